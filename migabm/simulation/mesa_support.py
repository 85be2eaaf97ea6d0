"""Everything that depends on Mesa's version or reaches into its internals, and the freeing of dropped models."""

import copy
import gc
import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import MethodType
from typing import Any
from weakref import WeakKeyDictionary

import mesa
import numpy as np

_HAS_EVENTS = hasattr(mesa.Model, "run_until")
"""From Mesa 3.5 on, a step is an event at each whole `time`, and users can schedule others."""
_MOST_UNCOLLECTED = 100_000
"""In pairs of places, over all models: a few hundred megabytes. A small model counts as a tenth of that."""


def with_whole_seed(keys: dict[str, Any]) -> dict[str, Any]:
    """Mesa calls the seed `rng` too, and takes None or a NumPy generator for it. A scenario records a number."""
    if "rng" in keys:
        rng = keys.pop("rng")
        keys["seed"] = rng if keys.get("seed") is None else keys["seed"]
    if isinstance(seed := keys.get("seed", 0), np.random.Generator | np.random.SeedSequence | None):
        keys["seed"] = int(np.random.default_rng(seed).integers(2**31))
    return keys


class MesaSupport:
    """Sets a model up with Mesa, and keeps Mesa's clock to the steps that succeed.

    Mesa moves its clock before it calls `step`, and leaves it moved if the step raises. Here it is put back.
    A step that is taken phase by phase moves the clock when it ends.
    """

    def __init__(self, model: Any, seed: int, places: int, before_step: Callable[[], None]) -> None:
        mesa.Model.__init__(model, rng=seed)
        self._model, self._before_step = model, before_step
        self._move_clock, self._register = model.step, model.register_agent
        model.step, model._user_step, model.register_agent = self._step, self._on_clock, self._number_agent
        # If Mesa 3.5 finds a scenario of its own, SolaraViz's Reset passes that in the place of ours.
        model._scenario = None
        self._taken, self._last_id = 0, 0
        _models.add(model, places)

    @contextmanager
    def taking_phases(self, year: Callable[[], int]) -> Iterator[None]:
        """Fire the events that are due before the step; and if the `year` moves on, count the step."""
        model = self._model
        if _HAS_EVENTS and model.steps == self._taken:
            now = model.time
            if now < (due := math.nextafter(self._taken + 1, 0)):
                model.run_until(due)
                model.time = now
        before = year()
        yield
        if year() > before:
            self.count_step()

    def count_step(self) -> None:
        """Count one more step, unless Mesa's clock has done so already."""
        self._taken += 1
        if self._model.steps < self._taken:
            self._tick()

    def take_after(self, parent: "MesaSupport", own: Callable[[Any], Any]) -> None:
        """Carry on from a parent's random numbers, added agents and events. `own` gives the fork's copy of anything."""
        model, theirs = self._model, parent._model
        model.rng = copy.deepcopy(theirs.rng)
        model.random.setstate(theirs.random.getstate())
        registered = set(model.agents)
        for agent in theirs.agents:
            if (mine := own(agent)) is agent:
                warnings.warn(f"The fork lacks the agent {agent!r}, which cannot be copied.", stacklevel=4)
            elif mine not in registered:
                model.register_agent(mine)
                mine.unique_id = agent.unique_id
        self._last_id = parent._last_id
        if _HAS_EVENTS:
            model.time = theirs.time
            self._copy_events(theirs, own)

    def let_go(self) -> None:
        """Free the model's arrays now, without waiting for the cycle collector. It is then unusable."""
        _models.sizes.pop(self._model)
        self._model.__dict__.clear()

    def _step(self) -> None:
        self._before_step()
        self._tick()

    def _tick(self) -> None:
        if _HAS_EVENTS:
            self._model.run_until(self._model.steps + 1.0)
        else:
            self._move_clock()

    def _on_clock(self) -> None:
        model = self._model
        if model.steps > self._taken:
            try:
                type(model).step(model)
            except BaseException:
                model.steps = self._taken
                if hasattr(model, "time"):
                    model.time = float(self._taken)
                if _HAS_EVENTS:
                    model._default_schedule._schedule_next(self._taken + 1.0)
                raise

    def _number_agent(self, agent: Any) -> None:
        """Mesa 3.3 numbers agents in a table that would keep the model for ever, so they are numbered here."""
        self._register(agent)
        getattr(mesa.Agent, "_ids", {}).pop(self._model, None)
        agent.unique_id = self._last_id = self._last_id + 1

    def _copy_events(self, theirs: Any, own: Callable[[Any], Any]) -> None:
        """A method of the model or of an agent becomes the fork's own. Any other function would act on the parent."""
        model = self._model
        for event in sorted(each for each in theirs._event_list._events if not each.CANCELED):
            call = event.fn()
            recurring: Any = getattr(call, "__self__", None)
            if call is None or recurring is theirs._default_schedule:
                continue
            if is_recurring := recurring in list(theirs._event_generators):
                call = recurring.function()
            owner = getattr(call, "__self__", None)
            if not (owner is theirs or isinstance(owner, mesa.Agent)):
                warnings.warn(
                    f"The fork lacks the event '{getattr(call, '__name__', call)}' at time {event.time:g}: only a "
                    "method of the model or of an agent can be carried over. Schedule it on the fork too.",
                    stacklevel=5,
                )
                continue
            method = MethodType(call.__func__, own(owner))
            if is_recurring:
                again = type(recurring)(model, method, recurring.schedule, recurring.priority).start()
                again._current_event.cancel()
                again._execution_count = recurring.execution_count
                again._schedule_next(event.time)
            else:
                model.schedule_event(method, at=event.time, priority=mesa.time.Priority(event.priority))


class _LiveModels:
    """A model and its agents refer to each other, and Python looks for such cycles without regard to their size."""

    def __init__(self) -> None:
        self.sizes: WeakKeyDictionary[Any, int] = WeakKeyDictionary()
        self._least = 0
        """The least that the sizes have summed to since the last collection."""

    def add(self, model: Any, places: int) -> None:
        self.sizes[model] = max(places**2, _MOST_UNCOLLECTED // 10)
        held = sum(self.sizes.values())
        if held > self._least + _MOST_UNCOLLECTED:
            gc.collect()
            self._least = sum(self.sizes.values())
        self._least = min(self._least, held)


_models = _LiveModels()
