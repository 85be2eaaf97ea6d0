"""Length of stay, and a return rule that follows it."""

from collections.abc import Mapping
from itertools import pairwise

from pydantic import Field

from migabm.demography.replay import past_of
from migabm.errors import InputError
from migabm.interface.answers import Rates
from migabm.interface.rule import STATE, Place, Rule, rule
from migabm.interface.states import State
from migabm.interface.step import Step
from migabm.world.axes import STEP, Array

STAY, RECENT, SETTLED = "stay", "recent", "settled"


@rule(STATE, name="since-arrival", source="migabm's own")
class SinceArrival(Rule):
    """Years since arrival: "recent" for the last five, then "5-9" and so on up to `years`, then "settled".

    Natives are settled. The first year's shares come from the replay of the past.
    """

    years: int = Field(
        5, ge=5, le=50, multiple_of=STEP, description="The stay after which the foreign-born count as settled"
    )

    def __call__(self, country: Place, step: Step) -> State:
        return step.shared(self._state)

    def _state(self, step: Step) -> State:
        levels, first = _levels(self.years), {}
        if step.year == step.start:
            past = past_of(step.world, step.year)
            within: list[float | Array] = [0.0, *map(past.arrived_within, range(STEP, self.years + 1, STEP))]
            first = {
                level: more - fewer for level, (fewer, more) in zip(levels, pairwise(within), strict=False)
            }
        after = {"emigration": RECENT, "transit": RECENT, "return": SETTLED}
        return State(levels, first, newborn=SETTLED, after={**after, "staying": dict(pairwise(levels))})


@rule("return", name="by-stay", source="migabm's own")
class ReturnByStay(Rule):
    """Those who came in the last five years go home at one rate, and everyone else at another.

    m[j,i→j] = recent · their share + settled · the others' share
    """

    recent: float = Field(
        0.2, ge=0, description="The share of recent arrivals who go home in a step; assumed"
    )
    settled: float = Field(0.05, ge=0, description="The share of the other foreign-born who do")

    def __call__(self, country: Place, step: Step) -> Rates:
        return step.shared(self._rates)

    def _rates(self, step: Step) -> Rates:
        base = self.settled or self.recent or 1.0
        shares = dict.fromkeys(by_stay(step), self.settled / base) | {RECENT: self.recent / base}
        return Rates({"level": base}, likelihood={STAY: shares})


def by_stay(step: Step, years: int = STEP) -> Mapping[str, Array]:
    """The people by length of stay, if the run tells it apart up to so many years."""
    if list(step.states.get(STAY, ()))[: years // STEP] != list(_levels(years)[:-1]):
        choice = '"since-arrival"' if years == STEP else f'{{ use = "since-arrival", years = {years} }}'
        raise InputError(
            f"it needs the length of stay up to {years} years. Add stay = {choice} under [states]."
        )
    return step.states[STAY]


def _levels(years: int) -> tuple[str, ...]:
    return RECENT, *(f"{first}-{first + STEP - 1}" for first in range(STEP, years, STEP)), SETTLED
