"""A step between two of its phases."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from migabm.engine.context import Context
from migabm.engine.moves.moves import Moves
from migabm.engine.population import View
from migabm.world.axes import Array

Phase = Callable[["PartialStep"], "PartialStep"]


@dataclass(frozen=True, eq=False)
class VitalEvents:
    """`births[country]` and `deaths[residence, birthplace]`."""

    births: Array
    deaths: Array


@dataclass(frozen=True, eq=False)
class PartialStep:
    """What the phases so far have made. A phase gives a new one. If one fails, the step is begun again."""

    context: Context
    view: View
    """The people as they stand."""
    phases: tuple[Phase, ...]
    done: int = 0
    events: VitalEvents | None = None
    moves: Moves | None = None

    def after_phase(self) -> "PartialStep":
        """One phase further. After the last phase, that is the next step with none done."""
        return self.phases[self.done](replace(self, done=self.done + 1))

    def finished(self) -> "PartialStep":
        """The next step, with none of its phases done."""
        step = self.after_phase()
        while step.done:
            step = step.after_phase()
        return step
