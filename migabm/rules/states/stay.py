"""Length of stay."""

from migabm.demography.replay import past_of
from migabm.interface.rule import STATE, Place, Rule, rule
from migabm.interface.states import State
from migabm.interface.step import Step
from migabm.world.axes import STEP


@rule(STATE, name="since-arrival", source="migabm's own")
class SinceArrival(Rule):
    """The foreign-born who came in the last five years are "recent", and everyone else is "settled"."""

    def __call__(self, country: Place, step: Step) -> State:
        return step.shared(self._state)

    def _state(self, step: Step) -> State:
        first = (
            {"recent": past_of(step.world, step.year).arrived_within(STEP)} if step.year == step.start else {}
        )
        after = {"emigration": "recent", "transit": "recent", "return": "settled", "staying": "settled"}
        return State(("recent", "settled"), first, newborn="settled", after=after)
