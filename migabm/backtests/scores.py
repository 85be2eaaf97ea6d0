"""The errors of a forecast, and how often an ensemble's intervals held."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from migabm.backtests.observed import Course, Observed
from migabm.world.axes import STEP, Array, ratio

if TYPE_CHECKING:
    from pandas import DataFrame

FLOWS, STOCKS, CHANGES, NET = "flows", "stocks", "stock changes", "net migration"
UNITS = {
    FLOWS: "mean absolute error of a corridor, in people",
    STOCKS: "summed absolute error of corridors, as a share of the summed stock",
    CHANGES: "summed absolute error of corridors, as a share of their summed absolute change",
    NET: "mean absolute error of a country, per 1,000 residents a year",
}
COVERED = 0.9
_ENDS = (0.05, 0.95)


def score(course: Course, observed: Observed, start: int) -> Iterator[dict[str, Any]]:
    """One row for each measure and each later year that is both forecast and observed.

    Corridors and countries count only if the period before the start has them too, so that all forecasts and
    baselines meet the same ones.
    """
    base = observed.stocks[start]
    corridors = ~np.eye(len(base), dtype=bool)
    for end in range(start + STEP, observed.last + 1, STEP):
        period, found = end - STEP, {}
        if period in course.flows and period in observed.flows:
            known = np.isfinite(observed.flows[period] + observed.flows.get(start - STEP, 0))
            found[FLOWS] = _errors(course.flows[period][known], observed.flows[period][known])
        if end in course.stocks and end in observed.stocks:
            made, real = course.stocks[end][corridors], observed.stocks[end][corridors]
            found[STOCKS] = _errors(made, real, relative=True)
            found[CHANGES] = _errors(made - base[corridors], real - base[corridors], relative=True)
        if period in course.net and period in observed.net:
            residents = observed.residents.get(period, observed.residents[start])
            known = np.isfinite(observed.net[period] + observed.net.get(start - STEP, 0)) & (residents > 0)
            made, real = (
                each.net[period][known] / residents[known] * 1000 / STEP for each in (course, observed)
            )
            found[NET] = _errors(made, real) | {"total_ratio": np.nan}
        for measure, errors in found.items():
            if errors["count"]:
                yield {"measure": measure, "start": start, "end": end, **errors}


def coverage(quantiles: "DataFrame", observed: Observed, start: int) -> Iterator[dict[str, Any]]:
    """For countries' arrivals and departures in the first period: where they fell, and the intervals' widths."""
    flows, first = observed.flows[start], quantiles[quantiles["year"] == start]
    for measure, axis in (("arrivals", 0), ("departures", 1)):
        known = np.isfinite(flows).any(axis=axis)
        real = np.nansum(flows, axis=axis)[known]
        low, median, high = (
            first[first["quantile"] == level][measure].to_numpy()[known]
            for level in (_ENDS[0], 0.5, _ENDS[1])
        )
        widths = (high - low)[median > 0] / median[median > 0]
        yield {
            "measure": measure,
            "start": start,
            "end": start + STEP,
            "held": float(np.mean((low <= real) & (real <= high))),
            "below": float(np.mean(real < low)),
            "above": float(np.mean(real > high)),
            "width": float(np.median(widths)) if len(widths) else np.nan,
            "width_people": float(np.mean(high - low)),
            "count": len(real),
        }


def _errors(made: Array, real: Array, relative: bool = False) -> dict[str, Any]:
    varies = len(real) > 1 and np.ptp(made) > 0 and np.ptp(real) > 0
    return {
        "error": float(
            ratio(np.abs(made - real).sum(), np.abs(real).sum() if relative else len(real), np.nan)
        ),
        "correlation": float(np.corrcoef(made, real)[0, 1]) if varies else np.nan,
        "total_ratio": float(ratio(made.sum(), real.sum(), np.nan)),
        "count": len(real),
    }
