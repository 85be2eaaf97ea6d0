"""What each way of fitting hands back: estimates, goodness of fit, and what to draw."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from migabm.world.axes import Array

Scale = Literal["linear", "log", "symlog"]
Correlations = Mapping[tuple[str, str], float]
"""Of pairs of estimates. A name is a parameter's, with its slot before it if that is not the fit's first."""


class Estimate(NamedTuple):
    """A parameter's value and interval. The ends are NaN where the data do not determine it."""

    value: float
    low: float = np.nan
    high: float = np.nan


class Parameter(NamedTuple):
    """An estimate, and the slots whose rules take it."""

    slots: tuple[str, ...]
    name: str
    estimate: Estimate
    symbol: str = ""
    published: float = np.nan


class Goodness(NamedTuple):
    """How much of the variance of one set of observations is explained."""

    of: str
    observations: int
    r_squared: float
    published: float = np.nan


class Axis(NamedTuple):
    """One side of a panel. `form` is that of a plot's measure."""

    label: str
    scale: Scale = "linear"
    form: Literal["people", "percent", "dollars", "number"] = "number"


class Curve(NamedTuple):
    """A line through a panel, with the two edges of its band, [2, point], if it has one."""

    role: Literal["fitted", "published", "kernel"]
    x: Array
    y: Array
    band: Array | None = None


@dataclass(frozen=True, eq=False)
class Panel:
    """Observations as points, with curves. A panel without curves sets observed against fitted values."""

    title: str
    across: Axis
    up: Axis
    x: Array
    y: Array
    curves: tuple[Curve, ...] = ()
    note: str = ""


@dataclass(frozen=True, eq=False)
class Findings:
    """`rules` gives each slot's rule before the estimates go into it, and `years` the span of the data."""

    title: str
    years: tuple[int, int]
    rules: Mapping[str, Any]
    parameters: list[Parameter]
    goodness: list[Goodness]
    panels: list[Panel]
    method: str
    notes: list[str]
    correlations: Correlations = field(default_factory=dict)
    for_ensembles: bool = True
    """Whether values drawn from the intervals make a sound rule."""
    one_scale: bool = False
    """Whether the estimates are coefficients that can be drawn along one axis."""


INCOME = Axis("GDP per head, 2005 dollars", "log", "dollars")


def against_fitted(title: str, observed: Array, fitted: Array) -> Panel:
    """People as observed, over people as fitted."""
    return Panel(title, Axis("Fitted", "log", "people"), Axis("Observed", "log", "people"), fitted, observed)
