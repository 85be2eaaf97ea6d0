"""A Mesa model whose clock counts only the steps that succeed, and that is freed when it is dropped."""

import gc
from typing import ClassVar
from weakref import WeakKeyDictionary

import mesa

_MOST_UNCOLLECTED = 100_000
"""In pairs of places, over all models: a few hundred megabytes. A small model counts as a tenth of that."""


class CountingModel(mesa.Model):  # type: ignore[misc]
    """Mesa wraps `step` so that its clock moves first, and stays moved if the step raises.

    Here `step` stays the subclass's own, and calls `_tick` when it has succeeded. Mesa's own runners, such
    as `run_for`, move the clock first as ever, and the step follows.
    """

    _alive: ClassVar["WeakKeyDictionary[CountingModel, int]"] = WeakKeyDictionary()
    _least_held: ClassVar[int] = 0
    """The least that `_alive` has summed to since the last collection."""
    steps: int

    def __init__(self, seed: int, places: int) -> None:
        self._taken = 0
        self.__dict__["step"] = self._on_clock
        super().__init__(rng=seed)
        self._move_clock = self.__dict__.pop("step")
        self._free_dropped_models(places)

    def _tick(self) -> None:
        self._taken += 1
        if self.steps < self._taken:
            self._move_clock()

    def _on_clock(self) -> None:
        if self.steps > self._taken:
            try:
                self.step()
            finally:
                self.steps = self._taken

    def _release_from_mesa(self) -> None:
        """Call once the agents are made: Mesa 3.3 would otherwise keep the model for ever."""
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    def _free_dropped_models(self, places: int) -> None:
        """A model and its agents refer to each other, and Python looks for such cycles without regard to size."""
        alive = CountingModel._alive
        alive[self] = max(places**2, _MOST_UNCOLLECTED // 10)
        held = sum(alive.values())
        if held > CountingModel._least_held + _MOST_UNCOLLECTED:
            gc.collect()
            CountingModel._least_held = sum(alive.values())
        CountingModel._least_held = min(CountingModel._least_held, held)
