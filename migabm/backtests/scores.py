"""The errors of a forecast."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from migabm.backtests.observed import Course, Observed
from migabm.forecasts import at_date
from migabm.world.axes import STEP, Array, ratio

FLOWS, STOCKS, CHANGES, NET = "flows", "stocks", "stock changes", "net migration"
FOREIGN_BORN, INFLOWS, INFLOW_CHANGES = "foreign-born", "inflows", "inflow changes"
UNITS = {
    FLOWS: "mean absolute error of a corridor, in people",
    STOCKS: "summed absolute error of corridors, as a share of the summed stock",
    CHANGES: "summed absolute error of corridors, as a share of their summed absolute change",
    FOREIGN_BORN: "summed absolute error of countries, as a share of their summed foreign-born",
    NET: "mean absolute error of a country, per 1,000 residents a year",
    INFLOWS: "summed absolute error of countries, as a share of their summed reported inflows",
    INFLOW_CHANGES: "summed absolute error of countries' changes since the first period, as a share of the "
    "summed absolute change reported",
}
_Errors = dict[str, Any]


def score(course: Course, observed: Observed, start: int) -> Iterator[dict[str, Any]]:
    """One row for each measure and each later year that is both forecast and observed.

    Corridors and countries count only if the period before the start has them too, so that all forecasts and
    baselines meet the same ones.
    """
    for year in range(start + STEP, observed.last + 1, STEP):
        for end, found in (
            (year, _of_moves(course, observed, start, year - STEP)),
            (observed.dates.get(year), _of_stocks(course, observed, start, year)),
        ):
            for measure, errors in found:
                if errors["count"]:
                    yield {"measure": measure, "start": start, "end": end, **errors}


def per_thousand(people: Array, residents: Array) -> Array:
    """People in a step, as a yearly rate per 1,000 residents; NaN where there are none."""
    return ratio(people * 1000 / STEP, residents, np.nan)


def _of_stocks(course: Course, observed: Observed, start: int, year: int) -> Iterator[tuple[str, _Errors]]:
    if year not in observed.stocks:
        return
    date = observed.dates[year]
    stocks, foreign_born = (at_date(each, year, date) for each in (course.stocks, course.foreign_born))
    if stocks is None or foreign_born is None:
        return
    corridors = ~np.eye(len(stocks), dtype=bool)
    made, real, base = (each[corridors] for each in (stocks, observed.stocks[year], observed.stocks[start]))
    yield STOCKS, _errors(made, real, relative=True)
    yield CHANGES, _errors(made - base, real - base, relative=True)
    yield FOREIGN_BORN, _errors(foreign_born, observed.foreign_born[year], relative=True)


def _of_moves(course: Course, observed: Observed, start: int, period: int) -> Iterator[tuple[str, _Errors]]:
    def reported(series: dict[int, Array]) -> Array:
        """The period's figures, with NaN also where the period before the start has none."""
        return series[period] + 0 * series.get(start - STEP, 0)

    if period in course.flows and period in observed.flows:
        yield FLOWS, _errors(course.flows[period], reported(observed.flows))
    if period in course.net and period in observed.net:
        residents = observed.residents.get(period, observed.residents[start])
        made, real = (per_thousand(each, residents) for each in (course.net[period], reported(observed.net)))
        yield NET, _errors(made, real) | {"total_ratio": np.nan}
    if period in course.inflows and period in observed.inflows:
        real = reported(observed.inflows)
        yield INFLOWS, _errors(course.inflows[period], real, relative=True)
        if period > start and start in observed.inflows:
            # Countries define an inflow differently, so the forecast's growth is laid on each one's own level.
            first, growth = observed.inflows[start], ratio(course.inflows[period], course.inflows[start], 1)
            yield INFLOW_CHANGES, _errors(first * (growth - 1), real - first, relative=True)


def _errors(made: Array, real: Array, relative: bool = False) -> _Errors:
    """Over all that is not NaN in `real`."""
    made, real = made[np.isfinite(real)], real[np.isfinite(real)]
    varies = len(real) > 1 and np.ptp(made) > 0 and np.ptp(real) > 0
    return {
        "error": float(
            ratio(np.abs(made - real).sum(), np.abs(real).sum() if relative else len(real), np.nan)
        ),
        "correlation": float(np.corrcoef(made, real)[0, 1]) if varies else np.nan,
        "total_ratio": float(ratio(made.sum(), real.sum(), np.nan)),
        "count": len(real),
    }
