"""Education that people carry. In each step three things happen to it:

1. Residents under 30 are schooled, wherever they were born, at the rates of their country's path (`path.py`).
2. Emigrants are selected (`selection.py`), and all movers bring their level.
3. Some natives change level, so that in a baseline the national shares are the path's (`natives.py`).
"""

import numpy as np
from pydantic import Field

from migabm.errors import InputError
from migabm.interface.rule import STATE, Place, Rule, rule
from migabm.interface.states import EDUCATION, State
from migabm.interface.step import Step
from migabm.rules.states.education.first_year import FirstYear
from migabm.rules.states.education.natives import natives_changes
from migabm.rules.states.education.path import LEVELS, TABLE, AttainmentPath, passing_of, path_of
from migabm.rules.states.education.selection import TRAITS, Weights, chances, expected, traits_in
from migabm.world.axes import SEX_AND_AGE, STEP, Array, ages, ratio

NAME = "attainment"
_OFFSETS = "migabm.selection"
_LOW, _SECONDARY, _TERTIARY = LEVELS
_SCHOOLED, _A_STEP_LATER = ages(10, 24), ages(15, 29)


@rule(STATE, name=NAME, source="migabm's own")
class Attainment(Rule):
    """Low, secondary or tertiary education. Children are schooled where they live, and adults bring their level.

    selection = level + gap · the destination's lead in graduates + distance · ln(km / 5,000) + language if shared
    + diaspora · ln(the diaspora there per 1,000 of the origin's residents), all in log odds of being a graduate
    """

    speed: float = Field(
        1,
        ge=0,
        description="How many times as fast schooling goes along its path, from the year of assignment",
    )
    level: float = Field(0.486, description="The selection of graduates on a usual route")
    gap: float = Field(0.815, description="Its rise with the destination's lead in graduates")
    distance: float = Field(0.226, description="Its rise with the distance")
    language: float = Field(0.432, description="Its rise with a shared language")
    diaspora: float = Field(-0.114, description="Its rise with the size of the diaspora")

    def __call__(self, country: Place, step: Step) -> State:
        step.shared(_rules)
        return step.shared(self._state, step.since(country, EDUCATION) if self.speed != 1 else step.start)

    def _state(self, step: Step, since: int) -> State:
        path, is_first = path_of(step.world), step.year == step.start
        first = step.shared(_first_shares) if is_first else {}
        rates = _schooling(path, step.year + STEP)
        if self.speed != 1:  # A rate can fall along the path, but going faster is never to lower it.
            ahead = _schooling(path, since + self.speed * (step.year + STEP - since))
            rates = np.maximum(rates, ahead) if self.speed > 1 else np.minimum(rates, ahead)
        to_secondary, to_tertiary = rates
        return State(
            LEVELS,
            first,
            {} if is_first else step.shared(_transitions),
            newborn=_LOW,
            selection=step.shared(_selection),
            progression={
                (_LOW, _SECONDARY): to_secondary * (1 - to_tertiary),
                (_LOW, _TERTIARY): to_secondary * to_tertiary,
                (_SECONDARY, _TERTIARY): to_tertiary,
            },
            adults_only=True,
        )


def _rules(step: Step) -> list[Attainment]:
    """Each country's. One that has another rule is taken to have this one's defaults."""
    try:
        return [each if isinstance(each, Attainment) else Attainment() for each in step.rules(EDUCATION)]
    except InputError:
        raise InputError(f'it is for education. Write {EDUCATION} = "{NAME}" under [states].') from None


def _weights(step: Step) -> Weights:
    return {trait: np.array([[getattr(each, trait)] for each in step.shared(_rules)]) for trait in TRAITS}


def _first_shares(step: Step) -> dict[str, Array]:
    if (estimated := path_of(step.world).estimated).any():
        cure = "Fetch the UN's data, or give" if TABLE not in step.world.tables else "Give"
        step.note(
            f"Education is estimated from incomes in {estimated.sum()} of {estimated.size} places, and is rough there. "
            f"{cure} them an `{TABLE}` table."
        )
    first = FirstYear(step, _weights(step))
    step.remember(_OFFSETS, lambda: {"offsets": first.offsets})
    return first.shares()


def _transitions(step: Step) -> dict[tuple[str, str], dict[str, Array]]:
    return natives_changes(step, np.array([each.speed == 1 for each in step.shared(_rules)]))


def _selection(step: Step) -> dict[str, Array]:
    """By level, [origin, destination]. A corridor keeps the offset that its people have in the first year."""
    selection = expected(_weights(step), traits_in(step.world, step.year, step.stocks))
    if first := step.recall(_OFFSETS):
        selection += first["offsets"]
    by_route = chances(selection, path_of(step.world).of_adults(step.year)[:, None])
    return dict(zip(LEVELS, np.moveaxis(by_route, -1, 0), strict=True))


def _schooling(path: AttainmentPath, year: float) -> Array:
    """[threshold, country, 1, sex, age]: the rates that bring each young cohort along the path in the step to a year.

    Of the low, some pass the first threshold. Of all who then have secondary education, some pass the second.
    """
    before = passing_of(path.shares(year - STEP)[:, :, _SCHOOLED])
    after = np.maximum(passing_of(path.shares(year)[:, :, _A_STEP_LATER]), before)
    rates = np.zeros((2, len(before), 1, *SEX_AND_AGE))
    rates[0, :, 0, :, _SCHOOLED] = ratio(after[..., 0] - before[..., 0], 1 - before[..., 0])
    rates[1, :, 0, :, _SCHOOLED] = ratio(after[..., 1] - before[..., 1], after[..., 0] - before[..., 1])
    return rates.clip(0, 1)
