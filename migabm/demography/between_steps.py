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

    Each five-year cohort goes straight from its size at the start to its size at the end, and a smooth curve through
    the cohorts' running total divides them among the ages.
    """
    from scipy.interpolate import PchipInterpolator

    start, ends = weights[0] * counts[0], np.tensordot(weights[1:], counts[1:], 1)
    if elapsed in (0, STEP):
        cohorts, first_ages = start + ends, np.array(AGES)
    else:
        cohorts, first_ages = ends.copy(), np.array([0, *(age + elapsed for age in AGES[:-1])])
        cohorts[..., 1:, :] += start[..., :-1, :]
        cohorts[..., -1, :] += start[..., -1, :]
        cohorts[..., 0, 1] *= elapsed / STEP  # A foreign-born baby has had to be born, and to move.
        cohorts *= ratio((start + ends).sum(axis=-2, keepdims=True), cohorts.sum(axis=-2, keepdims=True))
    running = np.concatenate([np.zeros_like(cohorts[..., :1, :]), cohorts.cumsum(axis=-2)], axis=-2)
    with np.errstate(over="ignore"):  # In SciPy's slopes, where a cohort is all but empty.
        curve = PchipInterpolator([*first_ages, _OLDEST], running, axis=-2)
    people: Array = np.diff(curve([*bounds, _OLDEST]), axis=-2).clip(min=0)
    return people
