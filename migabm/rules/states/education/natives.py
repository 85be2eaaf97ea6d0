"""The natives make up the national shares of education that the foreign-born leave open.

People and shares are [country, sex, age, level]. Rates are the share who rise (+) or fall (−) across a threshold.
"""

from functools import cache
from typing import Any

import numpy as np

from migabm.interface.states import EDUCATION, GRADUATE_AGES
from migabm.interface.step import Step
from migabm.rules.states.education.path import LEVELS, by_level, log_odds, logistic, passing_of, path_of
from migabm.world.axes import CHILDREN, Array, Mask, ages, ratio

GRADUATES_MISSED = "migabm.graduates-missed."
"""With a year, the key of how far the baseline's share of graduates is above the path's, [country]."""
_LOW, _SECONDARY, _TERTIARY = LEVELS
_REACH = np.log(3)
"""The natives' log odds are kept within this of the national ones. Where few are natives, the path is then missed."""
_NO_BASELINE = (
    "No baseline gives the natives' schooling, so it is set to keep the national shares of education, and no change "
    "in migration moves those. To let it, extend a scenario that has education and [alignment]."
)


def natives_changes(step: Step, keeps_to_path: Mask) -> dict[tuple[str, str], dict[str, Array]]:
    """The transitions that bring some countries to their path. A what-if keeps its baseline's."""

    @cache
    def worked_out() -> tuple[Array, Array, Array]:
        education: Any = step.states[EDUCATION]
        people = np.stack(list(education.by_nativity().values()), axis=-1)
        natives, foreign_born = people[..., 0, :], people[..., 1, :]
        shares = ratio(natives, natives.sum(axis=-1, keepdims=True))
        lacking = passing_of(natives_wanted(step, natives.sum(axis=-1), foreign_born)) - passing_of(shares)
        rates = ratio(lacking, np.where(lacking > 0, shares[..., :-1], shares[..., 1:])).clip(-1, 1)
        rates[~keeps_to_path] = 0
        new_graduates = rates[..., 1] * np.where(rates[..., 1] > 0, natives[..., 1], natives[..., 2])
        missed = missed_by(step, people[..., 2].sum(axis=-1) + new_graduates, people.sum(axis=(-2, -1)))
        return rates[..., 0], rates[..., 1], missed * keeps_to_path[:, None, None]

    secondary = step.from_baseline("natives_secondary", lambda: worked_out()[0], _NO_BASELINE)
    tertiary = step.from_baseline("natives_tertiary", lambda: worked_out()[1])
    record_miss(step, step.from_baseline("graduates_missed", lambda: worked_out()[2]))
    to_tertiary = np.maximum(tertiary, 0)
    changes = {
        (_LOW, _SECONDARY): np.maximum(secondary, 0),
        (_SECONDARY, _LOW): np.minimum(np.maximum(-secondary, 0), 1 - to_tertiary),
        (_SECONDARY, _TERTIARY): to_tertiary,
        (_TERTIARY, _SECONDARY): np.maximum(-tertiary, 0),
    }
    return {pair: {"native": share[:, None]} for pair, share in changes.items()}


def natives_wanted(step: Step, natives: Array, foreign_born: Array) -> Array:
    """The natives' shares that make up the path's, as far as those are within reach. `natives` have no levels."""
    national = passing_of(path_of(step.world).shares(step.year))
    everyone = natives + foreign_born.sum(axis=-1)
    needed = ratio(national * everyone[..., None] - passing_of(foreign_born), natives[..., None])
    wanted = needed.clip(*within_reach(national))
    wanted[:, :, CHILDREN] = 0
    return by_level(wanted)


def within_reach(national: Array) -> tuple[Array, Array]:
    """The least and the greatest share that natives can have, beside a national one."""
    return logistic(log_odds(national) - _REACH), logistic(log_odds(national) + _REACH)


def missed_by(step: Step, graduates: Array, people: Array) -> Array:
    """[country, sex, age]: each cell's part in how far the share of graduates at 25–64 is above the path's."""
    counted, missed = ages(*GRADUATE_AGES), np.zeros_like(people)
    above = graduates - path_of(step.world).shares(step.year)[..., -1] * people
    missed[..., counted] = ratio(above[..., counted], people[..., counted].sum(axis=(1, 2), keepdims=True))
    return missed


def record_miss(step: Step, missed: Array) -> None:
    """Keep those for the run's summary."""
    step.remember(f"{GRADUATES_MISSED}{step.year}", lambda: {"share": missed.sum(axis=(1, 2))})
