"""The curves of Buettner and Muenz: logistic functions laid through a kernel regression of rates on income."""

from collections.abc import Callable, Mapping
from itertools import combinations, product
from typing import NamedTuple, get_args

import numpy as np
import pandas as pd

from migabm.errors import InputError
from migabm.fitting import transition
from migabm.fitting.findings import (
    INCOME,
    Correlations,
    Curve,
    Estimate,
    Findings,
    Goodness,
    Panel,
    Parameter,
)
from migabm.fitting.history import History
from migabm.fitting.kernel import RESAMPLES, middle_range
from migabm.fitting.least_squares import Unknown, Values, at_bounds, check_enough, r_squared, search
from migabm.fitting.transition import RATE, Regression, Side
from migabm.progress import track
from migabm.rules.hump import curves
from migabm.rules.hump.curves import Form, Logistic
from migabm.world.axes import STEP, Array

FORMS: tuple[str, ...] = get_args(Form)

_SYMBOLS = {"size": "k", "width": "Δ", "middle": "m"}
_UNUSUAL = ("ARE", "BHR", "HKG", "KWT", "MAC", "OMN", "QAT", "SAU", "SGP")
"""The Gulf states and Asia's city-states, which the paper leaves out of the immigration curve."""
_ANY_INCOME = np.geomspace(100, 1e6, 25)
_FIRMNESS = 30
_HELD_UP = "Beyond the observed incomes the curve would fall toward zero or below, and is held up."
_METHOD = (
    "A kernel regression on log income (bandwidth {:g}), and least squares through it. Each corridor is net of "
    f"the opposite one. Intervals: both steps again on {RESAMPLES} resamples of the countries."
)

_Shape = Callable[[Values, Array], Array]


class _Laid(NamedTuple):
    estimates: dict[str, Estimate]
    correlations: Correlations
    goodness: list[Goodness]
    panel: Panel
    notes: list[str]


def fit_hump(history: History, form: str | None, bandwidth: float = 1.0) -> Findings:
    """`form` says whether the two logistic curves run over the logarithm of income or over its level."""
    table = history.rule("emigration", "hump")
    chosen: Form = "level" if (form or table.get("form")) == "level" else "log"
    floor, words = table.get("income_floor", curves.INCOME_FLOOR), ("rise", "fall")
    flows = _flow_regression(history, "emigration", bandwidth)

    def shape(values: Values, income: Array) -> Array:
        rise, fall = (Logistic(*(values[f"{word}_{name}"] for name in _SYMBOLS)) for word in words)
        return curves.emigration_curve(income, chosen, (rise, fall), floor)

    def named(parts: tuple[Logistic, Logistic]) -> dict[str, float]:
        return {
            f"{w}_{name}": v
            for w, part in zip(words, parts, strict=True)
            for name, v in part._asdict().items()
        }

    published = named(curves.EMIGRATION[chosen])
    laid = _lay_through(flows, shape, published, _hump_starts(flows, chosen, floor), history.level)
    others = [transition.stock_regression(history, "emigration"), *transition.employment_regressions(history)]
    notes = [
        "Values drawn from these intervals can make the curve negative, so the scenario leaves them out."
    ]
    if len(others) == 1:
        notes.append("The world has no 'employment' table for these years, so employment is not regressed.")
    symbols = {name: _SYMBOLS[name[5:]] + str(1 + words.index(name[:4])) for name in published}
    return Findings(
        f"Buettner and Muenz's hump, {chosen} form",
        (history.periods[0], history.periods[-1] + STEP),
        {"emigration": table | {"form": chosen}},
        [Parameter(("emigration",), n, each, symbols[n], published[n]) for n, each in laid.estimates.items()],
        [*laid.goodness, *(each.goodness() for each in others)],
        [laid.panel, *(each.panel(history.level) for each in others)],
        _METHOD.format(bandwidth),
        laid.notes + notes,
        laid.correlations,
        for_ensembles=False,
    )


def fit_immigration(rule: str, history: History, bandwidth: float = 2.0) -> Findings:
    """The curve of the admission rule of that name."""
    flows = _flow_regression(history, "immigration", bandwidth)
    top, richest = flows.means(flows.points)[0].max(), flows.points[-1]
    unknowns = {
        "size": Unknown(top, 0, 10 * top),
        "width": Unknown(richest, richest / 100, 10 * richest),
        "middle": Unknown(richest / 2, -richest, 3 * richest),
    }
    published = curves.IMMIGRATION._asdict()

    def shape(values: Values, income: Array) -> Array:
        return curves.immigration_curve(income, Logistic(**values))

    laid = _lay_through(flows, shape, published, [unknowns], history.level)
    stocks = transition.stock_regression(history, "immigration")
    left_out = ", ".join(code for code in _UNUSUAL if code in history.world.places.codes)
    return Findings(
        "Buettner and Muenz's immigration curve",
        (history.periods[0], history.periods[-1] + STEP),
        {"admission": history.rule("admission", rule)},
        [Parameter(("admission",), n, each, _SYMBOLS[n], published[n]) for n, each in laid.estimates.items()],
        [*laid.goodness, stocks.goodness()],
        [laid.panel, stocks.panel(history.level)],
        _METHOD.format(bandwidth),
        laid.notes
        + (
            [f"As in the paper, the flows leave out Gulf states and city-states: {left_out}."]
            if left_out
            else []
        ),
        laid.correlations,
    )


def _flow_regression(history: History, side: Side, bandwidth: float) -> Regression:
    rates = transition.flow_rates(history, side)
    if side == "immigration":
        rates[:, np.isin(history.world.places.codes, _UNUSUAL)] = np.nan
    flows = Regression.of(
        side.capitalize(), (INCOME, RATE), history.income(history.periods), rates, bandwidth
    )
    check_enough(flows.countries, len(_SYMBOLS) * (2 if side == "emigration" else 1))
    if not flows.y.any() or flows.points[0] == flows.points[-1]:
        raise InputError(
            f"World '{history.world.name}' has no net flows between places of different incomes, so no curve "
            "can be fitted. Check its 'flows' and 'income' tables."
        )
    return flows


def _hump_starts(flows: Regression, form: Form, floor: float) -> list[dict[str, Unknown]]:
    """The same bounds with several starts, for two logistic curves have many local best fits."""
    top = flows.means(flows.points)[0].max()
    incomes = np.maximum(flows.points, floor)
    x = np.log(incomes) if form == "log" else incomes
    reach = max(x[-1] - x[0], x[-1] / 100)
    narrowest = reach / (10 if form == "log" else 100)
    starts = []
    for rising, falling, steepness in product((0.0, 0.25), (0.4, 0.8), (1, 3, 8)):
        parts = {"rise": (top, 0, 3 * top, rising), "fall": (-top / 3, -3 * top, 0, falling)}
        unknowns = {}
        for word, (size, least, most, share) in parts.items():
            middle = float(np.quantile(x, share))
            unknowns[f"{word}_size"] = Unknown(size, least, most)
            unknowns[f"{word}_width"] = Unknown(max(reach / steepness, 1.1 * narrowest), narrowest, 3 * reach)
            unknowns[f"{word}_middle"] = Unknown(middle, x[0] - reach, x[-1] + reach)
        starts.append(unknowns)
    return starts


def _lay_through(
    flows: Regression, shape: _Shape, published: Values, starts: list[dict[str, Unknown]], level: float
) -> _Laid:
    """The curve nearest to the kernel's, of those that stay above zero at any income."""
    means, incomes = flows.means(flows.points), np.append(flows.points, _ANY_INCOME)

    def nearest(
        kernel: Array, unknowns: Mapping[str, Unknown], tolerance: float
    ) -> tuple[float, list[float]]:
        lowest, count = _lowest(kernel, flows), len(kernel)

        def model(values: Values) -> Array:
            curve = shape(values, incomes)
            curve[count:] = _FIRMNESS * np.minimum(curve[count:] - lowest, 0)
            return curve

        found = search(model, np.append(kernel, 0 * _ANY_INCOME), unknowns, tolerance)
        return found.cost, found.x.tolist()

    best = dict(zip(starts[0], min(nearest(means[0], start, 1e-8) for start in starts)[1], strict=True))
    again = {name: unknown._replace(start=best[name]) for name, unknown in starts[0].items()}
    samples = [
        list(best.values()),
        *(nearest(each, again, 1e-4)[1] for each in track(means[1:], "Resampling")),
    ]
    ends = middle_range(np.array(samples), level).T.tolist()
    ranked = pd.DataFrame(samples, columns=list(best)).corr("spearman").fillna(0)
    held_up = bool((shape(best, _ANY_INCOME) < _lowest(means[0], flows)).any())
    span, what = flows.span(), flows.title.lower()
    return _Laid(
        {name: Estimate(value, *own) for (name, value), own in zip(best.items(), ends, strict=True)},
        {(a, b): ranked.loc[a, b] for a, b in combinations(best, 2)},
        [
            flows.goodness(),
            Goodness(f"{what}: fitted curve", len(flows.y), r_squared(flows.y, shape(best, flows.x))),
            Goodness(f"{what}: published curve", len(flows.y), r_squared(flows.y, shape(published, flows.x))),
            Goodness(
                "the kernel's values: fitted curve",
                len(means[0]),
                r_squared(means[0], shape(best, flows.points)),
            ),
        ],
        flows.panel(
            level, Curve("fitted", span, shape(best, span)), Curve("published", span, shape(published, span))
        ),
        at_bounds(best, starts[0]) + [_HELD_UP] * held_up,
    )


def _lowest(kernel: Array, flows: Regression) -> Array:
    """The least that a curve may be at `_ANY_INCOME`: runs take countries far beyond the incomes observed."""
    little = kernel.max() / 100
    lowest: Array = np.where(flows.points[-1] < _ANY_INCOME, max(kernel.min() / 2, little), little)
    return lowest
