"""Additive effects of origin, destination, sex and cohort, by weighted least squares."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from migabm.rules.cohort_pressure.regression import Decade, contributions
from migabm.world.axes import Array, ratio

_AXES = range(4)


class FixedEffects(NamedTuple):
    """δ. The origin's carry the constant; each of the others has a weighted mean of zero."""

    origin: Array
    destination: Array
    sex: Array
    cohort: Array

    def total(self) -> Array:
        """[origin, destination, sex, cohort]"""
        total: Array = sum(np.ix_(*self), np.zeros(()))
        return total


def fixed_effects(values: Array, weights: Array) -> FixedEffects:
    """The effects nearest to `values[origin, destination, sex, cohort]`. A level without weight is average."""
    margins = [_margin(weights, axis) for axis in _AXES]
    blocks = {(axis, axis): np.diag(margins[axis]) for axis in _AXES}
    for one, other in combinations(_AXES, 2):
        blocks[one, other] = _margin(weights, one, other)
        blocks[other, one] = blocks[one, other].T
    normal = np.block([[blocks[row, column] for column in _AXES] for row in _AXES])
    sums = np.concatenate([_margin(weights * values, axis) for axis in _AXES])
    # Cohorts differ ten-thousandfold in size, so the equations are first brought to one scale.
    scale = ratio(1, np.sqrt(normal.diagonal()))
    solution = scale * np.linalg.lstsq(normal * np.outer(scale, scale), sums * scale, rcond=1e-11)[0]
    effects = np.split(solution, np.cumsum(values.shape[:-1]))
    means = [ratio(effect @ margin, margin.sum()) for effect, margin in zip(effects, margins, strict=True)]
    origin, *others = ((e - mean) * (m > 0) for e, mean, m in zip(effects, means, margins, strict=True))
    return FixedEffects(origin + sum(means), *others)


def estimate_effects(decade: Decade, coefficients: Array) -> FixedEffects:
    """The effects that best fill what the given coefficients leave of a decade's changes."""
    explained = contributions(decade.pressure, decade.income_gap, decade.ties, coefficients)
    return fixed_effects(decade.change - sum(explained.values()), decade.weights)


def _margin(weights: Array, *kept: int) -> Array:
    margin: Array = weights.sum(axis=tuple(axis for axis in _AXES if axis not in kept))
    return margin
