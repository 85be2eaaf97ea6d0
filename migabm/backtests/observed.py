"""What happened in a world, and the baselines that need no model."""

from dataclasses import dataclass

import numpy as np

from migabm.forecasts import Forecast, observed_flows_by_year
from migabm.world import World
from migabm.world.axes import STEP, Array, ratio

BASELINES = ("no change", "last period", "constant share")


@dataclass(frozen=True, eq=False)
class Course:
    """A forecast, or what happened, by year. Flows and net migration cover the five years from theirs."""

    stocks: dict[int, Array]
    """[residence, birthplace], without natives and those of unknown birthplace."""
    flows: dict[int, Array]
    """[origin, destination]"""
    net: dict[int, Array]
    """[country]"""

    @classmethod
    def of(cls, forecast: Forecast) -> "Course":
        """A scenario's forecast."""
        return cls(forecast.stocks, forecast.flows, {year: _net(f) for year, f in forecast.flows.items()})


@dataclass(frozen=True, eq=False)
class Observed(Course):
    """What happened, with NaN where it is not known."""

    residents: dict[int, Array]
    last: int
    """The last year that stocks or flows reach."""


def observed_in(world: World, until: int | None = None) -> Observed:
    """Net migration is the world's own table, where its periods lie in the past, and else the flows' balance."""
    flows = observed_flows_by_year(world)
    last = max([world.migrants.years[-1], *(year + STEP for year in flows)])
    last = min(last, world.last_year, until or last)
    flows = {year: each for year, each in flows.items() if year + STEP <= last}
    net = {year: _net(each) for year, each in flows.items()}
    if "net_migration" in world.tables:
        for year, rows in world.table("net_migration").groupby("year"):
            if year + STEP <= last:
                net[int(year)] = (
                    rows.set_index("country")["people"].reindex(world.places.codes).to_numpy(float)
                )
    stocks = {
        year: world.migrants.at(year).sum(axis=-1)[:, :-1] for year in world.migrants.years if year <= last
    }
    residents = dict(zip(world.population.years, world.population.values.sum(axis=(2, 3)), strict=True))
    return Observed(stocks, flows, net, residents, last)


def baselines(observed: Observed, start: int) -> dict[str, Course]:
    """Each baseline from `start`, for the figures that the world's history lets it forecast.

    Constant shares of stocks take each destination's later population as known, which no scenario may.
    """
    stocks, residents, before = observed.stocks[start], observed.residents, start - STEP
    years = range(start, observed.last + 1, STEP)
    earlier = max((year for year in observed.stocks if year < start), default=None)
    still = Course(dict.fromkeys(years, stocks), {}, dict.fromkeys(years, np.zeros(len(stocks))))
    repeated, shares = Course({}, {}, {}), Course({}, {}, {})
    for year in years:
        if earlier is not None:
            trend = (stocks - observed.stocks[earlier]) / (start - earlier)
            repeated.stocks[year] = np.maximum(stocks + trend * (year - start), 0)
        if year in residents:
            shares.stocks[year] = stocks * ratio(residents[year], residents[start], 1)[:, None]
        growth = ratio(residents[year], residents[before], 1) if {year, before} <= residents.keys() else None
        if before in observed.flows:
            repeated.flows[year] = observed.flows[before]
            if growth is not None:
                shares.flows[year] = observed.flows[before] * growth[:, None]
        if before in observed.net:
            repeated.net[year] = observed.net[before]
            if growth is not None:
                shares.net[year] = observed.net[before] * growth
    return dict(zip(BASELINES, (still, repeated, shares), strict=True))


def _net(flows: Array) -> Array:
    net = np.nansum(flows, axis=0) - np.nansum(flows, axis=1)
    return np.where(np.isfinite(flows).any(axis=0), net, np.nan)
