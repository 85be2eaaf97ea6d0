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
from migabm.rules.states.education.path import LEVELS, TABLE, passing_of, path_of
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
    level: float = Field(0.483, description="The selection of graduates on a usual route")
    gap: float = Field(0.812, description="Its rise with the destination's lead in graduates")
    distance: float = Field(0.229, description="Its rise with the distance")
    language: float = Field(0.441, description="Its rise with a shared language")
    diaspora: float = Field(-0.115, description="Its rise with the size of the diaspora")

    def __call__(self, country: Place, step: Step) -> State:
        step.shared(_rules)
        return step.shared(self._state, step.since(country, EDUCATION) if self.speed != 1 else step.start)

    def _state(self, step: Step, since: int) -> State:
        path, is_first = path_of(step.world), step.year == step.start
        first = step.shared(_first_shares) if is_first else {}
        reaching = since + self.speed * (step.year + STEP - since)
        return State(
            LEVELS,
            first,
            {} if is_first else step.shared(_transitions),
            newborn=_LOW,
            selection=step.shared(_selection),
            progression=_schooling(path.shares(reaching - STEP), path.shares(reaching)),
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


def _schooling(before: Array, after: Array) -> dict[tuple[str, str], Array]:
    """[country, 1, sex, age]: the rates that take each young cohort from the path's shares to those a step later.

    Of the low, some pass the first threshold. Of all who then have secondary education, some pass the second.
    """
    now = passing_of(before[:, :, _SCHOOLED])
    then = np.maximum(passing_of(after[:, :, _A_STEP_LATER]), now)
    to_secondary, to_tertiary = np.zeros((2, len(before), 1, *SEX_AND_AGE))
    to_secondary[:, 0, :, _SCHOOLED] = ratio(then[..., 0] - now[..., 0], 1 - now[..., 0]).clip(0, 1)
    to_tertiary[:, 0, :, _SCHOOLED] = ratio(then[..., 1] - now[..., 1], then[..., 0] - now[..., 1]).clip(0, 1)
    return {
        (_LOW, _SECONDARY): to_secondary * (1 - to_tertiary),
        (_LOW, _TERTIARY): to_secondary * to_tertiary,
        (_SECONDARY, _TERTIARY): to_tertiary,
    }
