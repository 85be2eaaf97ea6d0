"""The years within a step. Every figure heads straight for the step's end, and people age as they go.

If policies change within the step, it has several ends: each is how it would have ended had nothing changed after
some year. A figure heads for one until that year, and then from where it stands for the next. So no change shows
before its year.
"""

from collections.abc import Sequence

import numpy as np

from migabm.world.axes import AGES, STEP, Array, ratio

_OLDEST = 110
"""Nobody is taken to be older."""


def weights_in(elapsed: int, changes: Sequence[int]) -> Array:
    """The weights of the step's start and of each of its ends, some years into it. `changes` are such years too."""
    weights: Array = np.eye(len(changes) + 2)[0]
    for end, (first, until) in enumerate(zip((0, *changes), (*changes, STEP), strict=True), 1):
        way = max(min(elapsed, until) - first, 0) / (STEP - first)
        weights *= 1 - way
        weights[end] = way
    return weights


def people_between(counts: Array, weights: Array, elapsed: int, bounds: Sequence[int] = AGES) -> Array:
    """[..., age, level, nativity] some years into a step, from `counts[start and ends, ..., age, level, nativity]`.

    `bounds` are the first ages of the groups to give, each of which lies within one of five years. A level, such as
    being in the labor force, belongs to an age more than to a cohort. So its share goes straight within each age group.
    """
    straight = np.tensordot(weights, counts, 1)
    if elapsed in (0, STEP) and tuple(bounds) == AGES:
        return straight
    of_all_ages = ratio(straight.sum(axis=-3, keepdims=True), straight.sum(axis=(-3, -2), keepdims=True))
    in_group = straight.sum(axis=-2, keepdims=True)
    shares = np.where(in_group > 0, ratio(straight, in_group), of_all_ages).take(
        np.array(bounds) // STEP, axis=-3
    )
    people: Array = _by_age(counts.sum(axis=-2), weights, elapsed, bounds)[..., None, :] * shares
    return people


def _by_age(counts: Array, weights: Array, elapsed: int, bounds: Sequence[int]) -> Array:
    """The same with no levels.

    Each five-year cohort of natives goes straight from its size at the start to its size at the end. The foreign-born
    are renewed by arrivals, whose ages stay much the same, so they go straight within each age group.
    """
    start, ends = weights[0] * counts[0], np.tensordot(weights[1:], counts[1:], 1)
    natives, foreign_born = np.moveaxis(start + ends, -1, 0)
    first_ages = list(AGES)
    if 0 < elapsed < STEP:
        natives, first_ages = ends[..., 0].copy(), [0, *(age + elapsed for age in AGES[:-1])]
        natives[..., 1:] += start[..., :-1, 0]
        natives[..., -1] += start[..., -1, 0]
    return np.stack(
        [_regrouped(natives, first_ages, bounds), _regrouped(foreign_born, AGES, bounds)], axis=-1
    )


def _regrouped(people: Array, first_ages: Sequence[int], bounds: Sequence[int]) -> Array:
    """[..., age] in other groups, by a smooth curve through the running total."""
    from scipy.interpolate import PchipInterpolator

    running = np.concatenate([np.zeros_like(people[..., :1]), people.cumsum(axis=-1)], axis=-1)
    with np.errstate(over="ignore"):  # In SciPy's slopes, where a group is all but empty.
        curve = PchipInterpolator([*first_ages, _OLDEST], running, axis=-1)
    regrouped: Array = np.diff(curve([*bounds, _OLDEST]), axis=-1).clip(min=0)
    return regrouped
