"""The kernel regressions of Buettner and Muenz: migration and employment over income, by country and period."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from migabm.fitting.findings import INCOME, Axis, Curve, Goodness, Panel
from migabm.fitting.history import History
from migabm.fitting.kernel import kernel_means, middle_range, resampled_weights
from migabm.fitting.least_squares import r_squared
from migabm.world.axes import STEP, WORKING_AGES, Array, Indices, ratio

Side = Literal["emigration", "immigration"]

RATE = Axis("Per 1,000 residents a year")
_EMPLOYED = Axis("Employed, over those aged 15–64", form="percent")
_WIDE, _OF_EMPLOYMENT = 2.0, 0.2
"""Bandwidths: the paper's for stocks, in log income; and in the employed share."""
_POINTS = 60
_OUTER = 0.01
"""Curves leave out this share of the observations at each end, where a few places would decide them."""


@dataclass(frozen=True, eq=False)
class Regression:
    """`y` over `x`, both [observation]. The kernel works on the logarithm of `x` if its axis is logarithmic."""

    title: str
    across: Axis
    up: Axis
    x: Array
    y: Array
    countries: Indices
    bandwidth: float

    @classmethod
    def of(cls, title: str, axes: tuple[Axis, Axis], x: Array, y: Array, bandwidth: float) -> "Regression":
        """From arrays [period, country], less what is NaN in either."""
        seen = ~np.isnan(x + y)
        return cls(title, *axes, x[seen], y[seen], np.nonzero(seen)[1], bandwidth)

    @cached_property
    def points(self) -> Array:
        """Values of `x` with equally many observations between them."""
        points: Array = np.quantile(self.x, np.linspace(_OUTER, 1 - _OUTER, _POINTS))
        return points

    def means(self, at: Array) -> Array:
        """[sample, point]: the regression on the observations, and then on each resample of the countries."""
        return self._means(at, resampled_weights(self.countries))

    def goodness(self) -> Goodness:
        """Of the kernel's curve."""
        fitted = self._means(self.x, np.ones((1, len(self.x))))[0]
        return Goodness(f"{self.title.lower()}: kernel", len(self.y), r_squared(self.y, fitted))

    def span(self) -> Array:
        """Values of `x` that lie evenly along its axis."""
        spaced = np.geomspace if self.across.scale == "log" else np.linspace
        span: Array = spaced(self.points[0], self.points[-1], 2 * _POINTS)
        return span

    def panel(self, level: float, *curves: Curve) -> Panel:
        """The observations, the kernel's curve with its band, and any other curves."""
        means = self.means(span := self.span())
        kernel = Curve("kernel", span, means[0], middle_range(means, level))
        return Panel(self.title, self.across, self.up, self.x, self.y, (kernel, *curves))

    def _means(self, at: Array, weights: Array) -> Array:
        x, at = (np.log(self.x), np.log(at)) if self.across.scale == "log" else (self.x, at)
        return kernel_means(x, self.y, at, self.bandwidth, weights)


def flow_rates(history: History, side: Side) -> Array:
    """[period, country]: moves per 1,000 person-years, each corridor net of the opposite one. NaN if unknown.

    The paper's flows are the least that explain the stocks. Gross flows hold much return, which hides the hump.
    """
    net = np.maximum(history.flows - history.flows.swapaxes(1, 2), 0)
    moves = np.nansum(net, axis=2 if side == "emigration" else 1)
    people = np.array([history.world.population.at(year).sum(axis=(1, 2)) for year in history.periods])
    return np.where(np.isnan(net).all(axis=2), np.nan, ratio(1000 * moves, STEP * people, np.nan))


def stock_regression(history: History, side: Side) -> Regression:
    """The share abroad of those born in a country, or its foreign-born share, at the start of each period."""
    stocks = np.array([history.world.residents(year).sum(axis=(2, 3)) for year in history.periods])
    natives = stocks.diagonal(axis1=1, axis2=2)
    if side == "emigration":
        title, label, everyone = "Emigrant stock", "Share of those born there", stocks[..., :-1].sum(axis=1)
    else:
        title, label, everyone = "Immigrant stock", "Share of residents", stocks.sum(axis=2)
    axes = INCOME, Axis(label, form="percent")
    return Regression.of(
        title, axes, history.income(history.periods), 1 - ratio(natives, everyone, np.nan), _WIDE
    )


def employment_regressions(history: History) -> list[Regression]:
    """Employment over income, and emigration over employment; nothing if no period starts with a count."""
    world, periods = history.world, history.periods
    if not history.has("employment"):
        return []
    table = world.table("employment").pivot(index="year", columns="country", values="people")
    employed = table.reindex(index=periods, columns=list(world.places.codes)).to_numpy(float)
    adults = np.array([world.population.at(year)[..., WORKING_AGES].sum(axis=(1, 2)) for year in periods])
    share, rates = ratio(employed, adults, np.nan), flow_rates(history, "emigration")
    if np.isnan(share + rates).all():
        return []
    return [
        Regression.of("Employment over income", (INCOME, _EMPLOYED), history.income(periods), share, _WIDE),
        Regression.of("Emigration over employment", (_EMPLOYED, RATE), share, rates, _OF_EMPLOYMENT),
    ]
