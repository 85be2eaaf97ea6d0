"""How often an ensemble's intervals held what happened, and how wide they were."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from migabm.backtests.observed import Observed
from migabm.backtests.scores import FOREIGN_BORN, NET, per_thousand
from migabm.forecasts import at_date
from migabm.world.axes import STEP, Array, ratio

if TYPE_CHECKING:
    from pandas import DataFrame

COVERED = 0.9
_LEVELS = (0.05, 0.5, 0.95)


def coverage(quantiles: "DataFrame", observed: Observed, start: int) -> Iterator[dict[str, Any]]:
    """For countries' migrants and net migration in each later year, and their moves in the first period.

    A country without foreign-born at the start has no figures to go by, and is left out but for the moves.
    """

    def row(measure: str, end: int, band: Array, real: Array, widths: Array) -> dict[str, Any]:
        return {"measure": measure, "start": start, "end": end, **_held(band, real, widths)}

    if start in observed.flows:
        flows = observed.flows[start]
        for measure, axis in (("arrivals", 0), ("departures", 1)):
            real = np.where(np.isfinite(flows).any(axis=axis), np.nansum(flows, axis=axis), np.nan)
            band = _bands(quantiles, measure)[start]
            yield row(measure, start + STEP, band, real, _relative_width(band))
    counted = np.where(observed.foreign_born[start] > 0, 1, np.nan)
    foreign_born, abroad, net = (
        _bands(quantiles, name) for name in ("foreign_born", "abroad", "net_migration")
    )
    for year in range(start + STEP, observed.last + 1, STEP):
        date, period = observed.dates.get(year), year - STEP
        if date and (then := at_date(foreign_born, year, date)) is not None:
            yield row(FOREIGN_BORN, date, then, observed.foreign_born[year] * counted, _relative_width(then))
        if date and (then := at_date(abroad, year, date)) is not None:
            yield row(
                "people abroad",
                date,
                then,
                observed.stocks[year].sum(axis=0) * counted,
                _relative_width(then),
            )
        if period in observed.net:
            band, residents = net[period], observed.residents.get(period, observed.residents[start])
            yield row(
                NET, year, band, observed.net[period] * counted, per_thousand(band[2] - band[0], residents)
            )


def _bands(quantiles: "DataFrame", column: str) -> dict[int, Array]:
    """By year, [low | median | high, country]."""
    return {
        int(year): np.array([rows.loc[rows["quantile"] == level, column] for level in _LEVELS], dtype=float)
        for year, rows in quantiles.groupby("year")
    }


def _relative_width(band: Array) -> Array:
    low, median, high = band
    return ratio(high - low, median, np.nan)


def _held(band: Array, real: Array, widths: Array) -> dict[str, Any]:
    """Over the countries that are not NaN in `real`."""
    known = np.isfinite(real)
    (low, _, high), real, widths = band[:, known], real[known], widths[known & np.isfinite(widths)]
    each = {
        "held": (low <= real) & (real <= high),
        "below": real < low,
        "above": real > high,
        "width_people": high - low,
    }
    means = {name: float(ratio(values.sum(), len(real), np.nan)) for name, values in each.items()}
    return means | {"width": float(np.median(widths)) if len(widths) else np.nan, "count": len(real)}
