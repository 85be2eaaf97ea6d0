"""Fit how fast the foreign-born's participation converges, on its observed gap to the natives'."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from migabm.fitting.findings import Axis, Findings, Goodness, Panel, Parameter
from migabm.fitting.history import History
from migabm.fitting.least_squares import Unknown, nonlinear, r_squared
from migabm.forecasts import from_year
from migabm.interface.states import STATUS
from migabm.progress import quietly
from migabm.simulation import Simulation
from migabm.world.axes import STEP, WORKING_AGES, Array, Indices, ratio

_TABLE, _RULE = "participation_by_birth", "carried"
_FASTEST = 1.0
_KNOTS = np.array([_FASTEST, 0.2, 0.08, 0])
"""The gaps are smooth in exp(−5 · convergence), so they are worked out at these values and interpolated."""


@dataclass(frozen=True, eq=False)
class Gaps:
    """The foreign-born's participation at 15–64 less the natives'. Arrays are [country and year]."""

    years: list[int]
    countries: Indices
    observed: Array
    uncarried: Array
    """If the foreign-born have their residence's rate at every sex and age."""
    carried: Callable[[Array | float], Array]
    """At a value of `convergence`, or for several along a first axis."""

    def left_out(self) -> Array:
        """Each country's gaps at the convergence that fits the other countries best."""
        tried = self.carried(np.linspace(0, _FASTEST, 501))
        squares, made = (tried - self.observed) ** 2, np.empty_like(self.observed)
        for country in np.unique(self.countries):
            own = self.countries == country
            made[own] = tried[squares[:, ~own].sum(axis=1).argmin(), own]
        return made

    def errors(self) -> dict[str, float]:
        """Mean absolute errors in percentage points."""
        made = {"carried": self.left_out(), "uncarried": self.uncarried, "no gap": 0 * self.observed}
        return {name: 100 * float(np.abs(each - self.observed).mean()) for name, each in made.items()}


def gaps_in(history: History) -> Gaps:
    """In every start year that the table covers, as a run from that year has them in its first year."""
    history.need(_TABLE)
    world, table = history.world, history.world.table(_TABLE)
    table = table.assign(gap=table["foreign_born"] - table["native_born"]).dropna(subset="gap")
    dates = {year: world.stock_year(year) for year in world.start_years}
    dates = {year: date for year, date in dates.items() if date in set(table["year"])}
    years = history.between(dates, "participation by birth in a start year")
    states = [{}, *({STATUS: {"use": _RULE, "convergence": float(each)}} for each in _KNOTS)]
    rows, made = [], []
    for year in years:
        rows.append(table[table["year"] == dates[year]])
        at = [world.places.index(code) for code in rows[-1]["country"]]
        made.append(np.array([_first_gaps(history, year, each)[at] for each in states]))
    gaps = np.concatenate(made, axis=1)
    seen = pd.concat(rows)[known := np.isfinite(gaps[0])]
    curve = CubicSpline(np.exp(-STEP * _KNOTS), gaps[1:, known])
    return Gaps(
        [dates[year] for year in years],
        pd.factorize(seen["country"])[0],
        seen["gap"].to_numpy(float),
        gaps[0, known],
        lambda convergence: curve(np.exp(-STEP * convergence)),
    )


def fit_convergence(history: History) -> Findings:
    """Least squares on the gaps."""
    gaps, unknowns = gaps_in(history), {"convergence": Unknown(0.05, 0, _FASTEST)}
    found = nonlinear(
        lambda values: gaps.carried(values["convergence"]),
        gaps.observed,
        unknowns,
        gaps.countries,
        history.level,
    )
    errors, given = gaps.errors(), history.config.states.get(STATUS)
    note = (
        f"On countries left out of the fit, the gap is off by {errors['carried']:.1f} points on average. Without "
        f"carried status it is off by {errors['uncarried']:.1f}, and no gap at all by {errors['no gap']:.1f}."
    )
    axes = Axis("Fitted gap", form="percent"), Axis("Observed gap", form="percent")
    return Findings(
        "The convergence of carried status",
        (gaps.years[0], gaps.years[-1]),
        {STATUS: given if isinstance(given, Mapping) and given.get("use") == _RULE else {"use": _RULE}},
        [Parameter((STATUS,), "convergence", found.estimates["convergence"])],
        [Goodness("gaps by country and year", len(gaps.observed), r_squared(gaps.observed, found.fitted))],
        [Panel("Participation of the foreign-born less the natives'", *axes, found.fitted, gaps.observed)],
        "Least squares on the gap between the foreign-born's and the natives' participation at 15–64, as the replay "
        "of the past gives it in each start year. Intervals: a jackknife over countries.",
        [*found.notes, note],
        for_ensembles=False,
    )


def _first_gaps(history: History, year: int, states: dict[str, Any]) -> Array:
    """[country], with NaN where either group is empty."""
    config = from_year(history.config, history.whole, year, year)
    with quietly():
        sim = Simulation(config.model_copy(update={"states": states, "changes": (), "policies": ()}))
    people = sim.results().dataset["population"].values[0][:, :, WORKING_AGES].sum(axis=(1, 2))
    native, foreign_born = ratio(people[:, 0], people.sum(axis=1), np.nan).T
    gaps: Array = foreign_born - native
    return gaps
