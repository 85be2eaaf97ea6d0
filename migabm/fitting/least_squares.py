"""Least squares, with intervals from a jackknife over countries."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, stats

from migabm.errors import InputError
from migabm.fitting.findings import Correlations, Estimate
from migabm.world.axes import Array, Indices, ratio

_NUDGE = 1e-6
_SINGULAR = 1e-5
"""Of derivatives scaled to length one: well above the error of taking them by differences."""
_MOST_TRIALS = 100
_FEWEST_COUNTRIES = 3
_NEAR = 1e-4

Values = Mapping[str, float]


class Unknown(NamedTuple):
    """Where the search for a parameter starts, and its bounds."""

    start: float
    least: float = -np.inf
    most: float = np.inf


@dataclass(frozen=True, eq=False)
class Solution:
    """Estimates by name, what they give for each observation, and what a reader should know of them."""

    estimates: dict[str, Estimate]
    fitted: Array
    shifts: pd.DataFrame
    """[country, parameter]: how far each estimate moves without that country; NaN if it is not determined."""
    notes: list[str]

    @property
    def values(self) -> dict[str, float]:
        """The estimates without their intervals."""
        return {name: estimate.value for name, estimate in self.estimates.items()}


def correlations(*solutions: Solution) -> Correlations:
    """Of all their estimates that have an interval, within and between them."""
    shifts = pd.concat([each.shifts for each in solutions], axis=1).fillna(0)
    shifts = shifts.loc[:, shifts.any()]
    unit = shifts / np.linalg.norm(shifts, axis=0)
    return {(a, b): float(np.clip(unit[a] @ unit[b], -1, 1)) for a, b in combinations(unit, 2)}


def r_squared(observed: Array, fitted: Array, weights: Array | None = None) -> float:
    """One less the squared error over the variance; NaN if the observations are all alike."""
    variance = np.average((observed - np.average(observed, weights=weights)) ** 2, weights=weights)
    return float(1 - ratio(np.average((observed - fitted) ** 2, weights=weights), variance, np.nan))


def check_enough(countries: Indices, parameters: int) -> None:
    """Refuse a sample that cannot give estimates with intervals. `countries` has one entry an observation."""
    if len(countries) <= parameters or len(np.unique(countries)) < _FEWEST_COUNTRIES:
        raise InputError(
            f"There are {len(countries)} observations of {len(np.unique(countries))} places, too few for "
            f"{parameters} parameters with intervals. Give more years or places, at least {_FEWEST_COUNTRIES}."
        )


def search(
    model: Callable[[Values], Array],
    observed: Array,
    unknowns: Mapping[str, Unknown],
    tolerance: float = 1e-8,
) -> optimize.OptimizeResult:
    """The values at which the model is nearest to the observations. It may give NaN for values it refuses."""
    start, least, most = np.array(list(unknowns.values()), dtype=np.float64).T
    size = np.where(start == 0, 1, np.abs(start))
    spread = float(np.linalg.norm(observed)) or 1.0
    last: dict[bytes, Array] = {}

    def misses(values: Array) -> Array:
        if values.tobytes() not in last:
            last.clear()
            with np.errstate(all="ignore"):
                fitted = model(dict(zip(unknowns, values.tolist(), strict=True)))
            last[values.tobytes()] = (fitted - observed) / spread
        return last[values.tobytes()]

    def derivatives(values: Array) -> Array:
        here, columns = misses(values), np.zeros((len(observed), len(values)))
        for index, nudge in enumerate(np.diag(_NUDGE * np.maximum(np.abs(values), size / 100))):
            for way in (1, -1):
                moved = values + way * nudge
                if least[index] < moved[index] < most[index] and np.isfinite(there := misses(moved)).all():
                    columns[:, index] = (there - here) / (way * nudge[index])
                    break
        return columns

    # The search's first step is as long as its start, so it counts from one size below that start.
    origin = start - size
    inside = np.clip(start, least + size * _NUDGE, most - size * _NUDGE)
    with np.errstate(all="ignore"):
        found = optimize.least_squares(
            lambda values: misses(origin + values),
            inside - origin,
            lambda values: derivatives(origin + values),
            bounds=(least - origin, most - origin),
            x_scale="jac",
            ftol=tolerance,
            gtol=1e-12,
            max_nfev=_MOST_TRIALS,
        )
    found.update(x=origin + found.x, fun=found.fun * spread, jac=found.jac * spread)
    return found


def nonlinear(
    model: Callable[[Values], Array],
    observed: Array,
    unknowns: Mapping[str, Unknown],
    countries: Indices,
    level: float,
    earlier: Solution | None = None,
) -> Solution:
    """Nonlinear least squares. `countries` says whose each observation is.

    The model is also given the estimates of an `earlier` step, whose errors then count in the intervals.
    """
    check_enough(countries, len(unknowns))
    held = earlier.values if earlier else {}
    found = search(lambda values: model({**held, **values}), observed, unknowns)
    values = dict(zip(unknowns, found.x.tolist(), strict=True))
    moved, effects = None, np.zeros((len(observed), len(held)))
    if earlier:
        moved = earlier.shifts.fillna(0)
        for column, (name, value) in enumerate(held.items()):
            nudge = _NUDGE * (abs(value) or 1)
            effects[:, column] = (model(held | values | {name: value + nudge}) - observed - found.fun) / nudge
    shifts = jackknife(list(unknowns), found.jac, found.fun, countries, effects, moved)
    return solution(found, unknowns, observed + found.fun, shifts, level)


def solution(
    found: optimize.OptimizeResult,
    unknowns: Mapping[str, Unknown],
    fitted: Array,
    shifts: pd.DataFrame,
    level: float,
) -> Solution:
    """The end of a search, with intervals from the jackknife's `shifts`."""
    values = dict(zip(unknowns, found.x.tolist(), strict=True))
    margins, notes = _margins(shifts, level)
    if not found.success:
        notes.append(
            f"The search had not settled after {_MOST_TRIALS} trials. Start it nearer, or fit fewer."
        )
    estimates = {
        name: _within_bounds(values[name], margin, unknown)
        for (name, unknown), margin in zip(unknowns.items(), margins, strict=True)
    }
    return Solution(estimates, fitted, shifts, notes + at_bounds(values, unknowns))


def at_bounds(values: Values, unknowns: Mapping[str, Unknown]) -> list[str]:
    """A note, if the search ended at some parameters' bounds."""
    stuck = [
        name
        for name, (start, least, most) in unknowns.items()
        if min(values[name] - least, most - values[name]) < _NEAR * (max(abs(start), abs(values[name])) or 1)
    ]
    return [f"At a bound of the search, and so not a free estimate: {', '.join(stuck)}."] if stuck else []


def linear(design: Mapping[str, Array], observed: Array, countries: Indices, level: float) -> Solution:
    """Ordinary least squares on named columns. A column of zeros gets a coefficient of zero."""
    check_enough(countries, len(design))
    columns = np.column_stack(list(design.values()))
    values = np.linalg.lstsq(columns, observed, rcond=1e-10)[0] * columns.any(axis=0) + 0.0
    fitted = columns @ values
    shifts = jackknife(list(design), columns, fitted - observed, countries)
    margins, notes = _margins(shifts, level)
    found = zip(design, values.tolist(), margins, strict=True)
    return Solution(
        {name: Estimate(b, b - margin, b + margin) for name, b, margin in found}, fitted, shifts, notes
    )


def jackknife(
    names: list[str],
    derivatives: Array,
    misses: Array,
    countries: Indices,
    effects: Array | None = None,
    moved: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """`Solution.shifts`, by one Gauss–Newton step for each country left out.

    `moved` holds the shifts of an earlier step's estimates, and `effects` the model's derivatives by them.
    """
    effects = derivatives[:, :0] if effects is None else effects
    every = np.union1d(countries, countries if moved is None else moved.index)
    before = np.zeros((len(every), 0)) if moved is None else moved.reindex(every, fill_value=0).to_numpy()
    scale = ratio(1, np.linalg.norm(derivatives, axis=0))
    derivatives = derivatives * scale
    whole, crossed = derivatives.T @ derivatives, derivatives.T @ effects
    shifts = []
    for country, shift in zip(every, before, strict=True):
        own = derivatives[mine := countries == country]
        others = np.linalg.pinv(whole - own.T @ own, rcond=_SINGULAR**2, hermitian=True)
        shifts.append(others @ (own.T @ misses[mine] - (crossed - own.T @ effects[mine]) @ shift) * scale)
    strengths, directions = np.linalg.eigh(whole)
    loose = np.linalg.norm(directions[:, strengths < _SINGULAR**2], axis=1) > 1e-2
    return pd.DataFrame(np.where(loose, np.nan, shifts), every, names)


def _margins(shifts: pd.DataFrame, level: float) -> tuple[list[float], list[str]]:
    """Each interval's half width, and a note of those that have none."""
    count = len(shifts)
    errors = np.linalg.norm(shifts, axis=0) * np.sqrt((count - 1) / count)
    loose = ", ".join(shifts.columns[np.isnan(errors)])
    notes = [f"The data do not determine {loose}."] if loose else []
    return (errors * stats.t.ppf((1 + level) / 2, count - 1)).tolist(), notes


def _within_bounds(value: float, margin: float, unknown: Unknown) -> Estimate:
    """A positive parameter's interval is even in its logarithm, unless zero is well within reach."""
    if unknown.least == 0 and margin < 2 * value:
        ends = value * np.exp(np.array([-margin, margin]) / value)
    else:
        ends = value + np.array([-margin, margin])
    return Estimate(value, *np.clip(ends, unknown.least, unknown.most).tolist())
