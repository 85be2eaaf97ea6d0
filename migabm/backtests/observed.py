"""What happened in a world, and the baselines that need no model."""

from dataclasses import dataclass, field

import numpy as np

from migabm.forecasts import Forecast
from migabm.world import World
from migabm.world.axes import STEP, Array, ratio
from migabm.world.tables import given_by_year, net_of_flows, observed_flows
from migabm.world.world import years_like

BASELINES = ("no change", "last period", "constant share")
_FEWEST_YEARS = 4
"""A period's reported inflows count if this many of its calendar years are given."""


@dataclass(frozen=True, eq=False)
class Course:
    """A forecast, or what happened, by year. Flows, net migration and inflows cover the five years from theirs."""

    stocks: dict[int, Array] = field(default_factory=dict)
    """[residence, birthplace], without natives and those of unknown birthplace."""
    foreign_born: dict[int, Array] = field(default_factory=dict)
    """[country], with those of unknown birthplace."""
    flows: dict[int, Array] = field(default_factory=dict)
    """[origin, destination]"""
    net: dict[int, Array] = field(default_factory=dict)
    """[country]"""
    inflows: dict[int, Array] = field(default_factory=dict)
    """[country]: arrivals of those born elsewhere."""

    @classmethod
    def of(cls, made: Forecast) -> "Course":
        """A scenario's forecast."""
        net = {year: net_of_flows(flows) for year, flows in made.flows.items()}
        return cls(made.stocks, made.foreign_born, made.flows, net, made.inflows)


@dataclass(frozen=True, eq=False, kw_only=True)
class Observed(Course):
    """What happened, with NaN where it is not known."""

    residents: dict[int, Array]
    dates: dict[int, int]
    """For each year of `stocks`, the calendar year that they describe: 2024 for 2025 in `un2025`."""
    last: int
    """The last year of the five-year grid that stocks or flows reach."""


def observed_in(world: World, until: int | None = None) -> Observed:
    """Net migration is the world's own table, where its periods lie in the past, and else the flows' balance."""
    flows = observed_flows(world)
    unlike = set(world.start_years) - set(years_like(world, world.start_years[0]))
    dates = {year: world.stock_year(year) for year in world.migrants.years if year not in unlike}
    present = max([*dates.values(), *(year + STEP for year in flows)])
    present = min(present, world.last_year, until or present)
    dates = {year: date for year, date in dates.items() if date <= present and year <= world.last_year}
    last = max([present, *dates])
    flows = {year: each for year, each in flows.items() if year + STEP <= present}
    net = {year: net_of_flows(each) for year, each in flows.items()}
    net |= {
        year: each for year, each in given_by_year(world, "net_migration").items() if year + STEP <= present
    }
    migrants = {year: world.migrants.at(year).sum(axis=-1) for year in dates}
    return Observed(
        stocks={year: each[:, :-1] for year, each in migrants.items()},
        foreign_born={year: each.sum(axis=1) for year, each in migrants.items()},
        flows=flows,
        net=net,
        inflows=_reported_inflows(world, last),
        residents=dict(zip(world.population.years, world.population.values.sum(axis=(2, 3)), strict=True)),
        dates=dates,
        last=last,
    )


def baselines(observed: Observed, start: int) -> dict[str, Course]:
    """Each baseline from `start`, for the figures that the world's history lets it forecast.

    Constant shares of stocks take each destination's later population as known, which no scenario may.
    """
    residents, before = observed.residents, start - STEP
    earlier = max((year for year in observed.stocks if year < start), default=None)
    still, repeated, shares = Course(), Course(), Course()
    for year in range(start, observed.last + 1, STEP):
        still.net[year] = np.zeros(len(residents[start]))
        for name in ("stocks", "foreign_born"):
            seen = getattr(observed, name)
            getattr(still, name)[year] = seen[start]
            if earlier is not None:
                trend = (seen[start] - seen[earlier]) / (observed.dates[start] - observed.dates[earlier])
                getattr(repeated, name)[year] = np.maximum(seen[start] + trend * (year - start), 0)
            if year in residents:
                getattr(shares, name)[year] = _grown(seen[start], residents[year], residents[start])
        for name in ("flows", "net", "inflows"):
            if before in (seen := getattr(observed, name)):
                getattr(repeated, name)[year] = seen[before]
                if {year, before} <= residents.keys():
                    getattr(shares, name)[year] = _grown(seen[before], residents[year], residents[before])
    return dict(zip(BASELINES, (still, repeated, shares), strict=True))


def _grown(values: Array, residents: Array, earlier: Array) -> Array:
    """`values[country, ...]`, grown as the country's residents have."""
    grown: Array = (values.T * ratio(residents, earlier, 1)).T
    return grown


def _reported_inflows(world: World, last: int) -> dict[int, Array]:
    """Five times the mean of a period's calendar years: 2010 to 2014 for the step from 2010."""
    yearly, inflows = given_by_year(world, "inflows"), {}
    for period in range(world.start_years[0] - STEP, last - STEP + 1, STEP):
        years = np.array([yearly[year] for year in range(period, period + STEP) if year in yearly])
        if len(years) >= _FEWEST_YEARS:
            given = np.isfinite(years).sum(axis=0)
            inflows[period] = STEP * ratio(np.nansum(years, axis=0), given * (given >= _FEWEST_YEARS), np.nan)
    return inflows
