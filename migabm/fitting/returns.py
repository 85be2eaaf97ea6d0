"""Fit return by length of stay, on the departures that reported inflows and the change in stocks imply."""

import numpy as np

from migabm.demography.life_table import survival
from migabm.fitting.findings import Findings, Goodness, Parameter, against_fitted
from migabm.fitting.history import History
from migabm.fitting.least_squares import Unknown, Values, nonlinear, r_squared
from migabm.world.axes import STEP, Array

_UNKNOWNS = {"recent": Unknown(0.2, 0, 1), "settled": Unknown(0.05, 0, 1), "short stays": Unknown(0.3, 0, 1)}


def fit_return_by_stay(history: History) -> Findings:
    """For each country and period, with s the share of the reported arrivals who are gone by its end:

    departures = survivors of the foreign-born + inflow − the foreign-born at the end
               = s · inflow + recent · R + settled · (survivors − R),  where R = (1 − s) · the inflow before
    """
    history.need("inflows")
    world = history.world
    yearly = (
        world.table("inflows").pivot_table("people", "year", "country").reindex(columns=world.places.codes)
    )
    exact = [year for year in world.start_years if world.stock_year(year) == year]
    covered = [
        year for year in exact if year + STEP in exact and {year - STEP, year + STEP - 1} <= {*yearly.index}
    ]
    periods = history.within(covered, STEP, "ten years of inflows around a year with stocks")

    def inflow(year: int) -> Array:
        total: Array = yearly.reindex(range(year, year + STEP)).to_numpy(float).sum(axis=0)
        return total

    def observations(year: int) -> list[Array]:
        abroad = 1 - np.eye(len(world.places), len(world.places) + 1)
        survivors = np.einsum(
            "rb,rbsa,rsa->r", abroad, world.residents(year), survival(world.mortality.at(year))[0]
        )
        return [survivors, inflow(year - STEP), inflow(year), world.migrants.at(year + STEP).sum(axis=(1, 2))]

    table = np.array([observations(year) for year in periods]).swapaxes(0, 1)
    known = np.isfinite(table).all(axis=0) & (table[0] > 0)
    survivors, earlier, arrivals, end = table[:, known]
    departures, scale = survivors + arrivals - end, np.sqrt(survivors)

    def model(values: Values) -> Array:
        recent = np.minimum((1 - values["short stays"]) * earlier, survivors)
        leaving = values["recent"] * recent + values["settled"] * (survivors - recent)
        scaled: Array = (values["short stays"] * arrivals + leaving) / scale
        return scaled

    found = nonlinear(model, departures / scale, _UNKNOWNS, np.nonzero(known)[1], history.level)
    fitted = found.fitted * scale
    note = (
        f"{found.values['short stays']:.0%} of the reported arrivals are gone by the end of their own period, and a "
        "run does not count them. Where a country reports only permanent arrivals, its departures come out too low."
    )
    return Findings(
        "The return rule by-stay",
        (periods[0], periods[-1] + STEP),
        {"return": history.rule("return", "by-stay")},
        [Parameter(("return",), name, found.estimates[name]) for name in ("recent", "settled")],
        [Goodness("departures by country and period", len(fitted), r_squared(departures, fitted))],
        [against_fitted("Departures of the foreign-born", departures, fitted)],
        "Least squares on the departures that reported inflows and the change in the foreign-born imply, each "
        "divided by the root of the stock. Intervals: a jackknife over countries.",
        [*found.notes, note],
    )
