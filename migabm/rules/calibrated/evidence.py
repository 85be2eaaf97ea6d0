"""What a world's history says against the published diaspora rules, up to the year in which the run starts.

Corridors are [birthplace, residence]: emigration adds to one, and return takes from it.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from migabm.demography.life_table import survival
from migabm.interface.step import Memory, Step
from migabm.rules.diaspora import Diaspora, ProportionalReturn, relative_income
from migabm.rules.past_income import income_history
from migabm.world import World, Yearly
from migabm.world.axes import STEP, Array, ratio
from migabm.world.tables import by_route, observed_flows

if TYPE_CHECKING:
    from pandas import DataFrame

_SMALL_ORIGIN = 1000
"""An origin's gap is measured against this many emigrants more than were expected, which shrinks small ones."""


class Expected(NamedTuple):
    """One step of the published rules from observed stocks. Transit is [origin, destination]."""

    emigration: Array
    transit: Array
    returns: Array
    stocks: Array
    """At the end of the step."""


def evidence(step: Step) -> Memory:
    """Named arrays, worked out once in a run:

    - `emigration`, `returns`, `stocks`, `income`, `residents`: the start, and the step expected from it;
    - `flow_gap`, `stock_gap`, `return_gap`: observed less expected in the last period, without refugees;
    - `origin_gap` [origin]: the flow gap as a share of what was expected;
    - `refugees`: their share of each corridor at the start;
    - `intake` [country]: the most arrivals in any period, as a share of residents;
    - `year`: when the last period ended.
    """
    return step.remember("calibrated.evidence", lambda: _gather(step))


def refugees_at(world: World, start: int) -> Array:
    """[birthplace, residence], by the last count before a run starts; zero if there is none."""
    return _Past(world, start).refugees(start)


def expected_moves(world: World, start: int) -> Expected:
    """One step of the published rules from the stocks of a start year."""
    return _Past(world, start).expected(start)


def _gather(step: Step) -> Mapping[str, ArrayLike]:
    world, start = step.world, step.start
    past = _Past(world, start)
    now, stocks = past.expected(start), past.stocks(start)
    found: dict[str, ArrayLike] = {
        "emigration": now.emigration,
        "returns": now.returns,
        "stocks": stocks,
        "income": past.income(start),
        "residents": past.residents(start),
        "refugees": np.minimum(ratio(past.refugees(start), stocks + 1), 1),
    }
    has_stocks = len(past.years) > 1
    period = start - STEP if has_stocks else max(past.periods, default=start - STEP)
    had = {"earlier stocks": has_stocks, "flows": period in past.periods, "refugees": past.has_refugees}
    if lacking := [what for what, has in had.items() if not has]:
        rest = "uses the rest of its history" if any(had.values()) else "has no history to go by"
        step.note(
            f"The world has no {', no '.join(lacking)} to learn from by {start}, so `calibrated` {rest}."
        )
    then = past.expected(period)
    flows, stock_gap = past.lasting(period, then)
    emigration, returns = _split(flows, then, stock_gap)
    flow_gap = emigration - then.emigration
    intakes = [ratio(np.nansum(past.flows(year), axis=0), past.residents(year)) for year in past.periods]
    if has_stocks and not intakes:
        intakes = [ratio(flows.sum(axis=0), past.residents(period))]
    return found | {
        "flow_gap": flow_gap,
        "stock_gap": stock_gap,
        "return_gap": returns - then.returns,
        "origin_gap": np.clip(flow_gap.sum(axis=1) / (then.emigration.sum(axis=1) + _SMALL_ORIGIN), -1, 1),
        "intake": np.max([np.zeros(len(stocks)), *intakes], axis=0),
        "year": period + STEP,
    }


def _implied(expected: Expected, stock_gap: Array) -> tuple[Array, Array]:
    """Emigration and return, if a gain over the expected stock is the one and a loss the other."""
    return expected.emigration + np.maximum(stock_gap, 0), expected.returns + np.maximum(-stock_gap, 0)


def _split(flows: Array, expected: Expected, stock_gap: Array) -> tuple[Array, Array]:
    """Observed flows do not say who moved. Share them between the kinds as the stocks suggest."""
    emigration, returns = _implied(expected, stock_gap)
    scale = ratio(flows, emigration + returns.T + expected.transit)
    return emigration * scale, returns * scale.T


class _Past:
    """The world's observations, with nothing after `start`."""

    def __init__(self, world: World, start: int) -> None:
        self._world, self._start = world, start
        self.years = [year for year in world.start_years if year <= start]

    @property
    def periods(self) -> list[int]:
        return [year for year in self._flows if year + STEP <= self._start]

    @property
    def has_refugees(self) -> bool:
        return bool(self._refugees[1])

    @cached_property
    def _flows(self) -> dict[int, Array]:
        return observed_flows(self._world)

    @cached_property
    def _refugees(self) -> tuple["DataFrame", list[int]]:
        """The table, and its years up to the start."""
        if "refugees" not in self._world.tables:
            return None, []
        table = self._world.table("refugees")
        return table, sorted(int(year) for year in table["year"].unique() if year <= self._start)

    def stocks(self, year: int) -> Array:
        stocks: Array = self._between(self._world.migrants, year).sum(axis=-1)[:, :-1].T
        return stocks

    def residents(self, year: int) -> Array:
        residents: Array = self._between(self._world.population, year).sum(axis=(1, 2))
        return residents

    def income(self, year: int) -> Array:
        return income_history(self._world).latest(year)

    def flows(self, year: int) -> Array:
        if year not in self.periods:
            return np.full((len(self._world.places),) * 2, np.nan)
        return self._flows[year]

    def refugees(self, year: int) -> Array:
        """Annual counts are for the end of a year, so those of the year before come first."""
        table, years = self._refugees
        if not years:
            return np.zeros((len(self._world.places),) * 2)
        latest = max((own for own in years if own <= year), default=years[0])
        counted = year - 1 if year - 1 in years else latest
        return by_route(table[table["year"] == counted], self._world.places)

    def expected(self, year: int) -> Expected:
        world, moving = self._world, Diaspora()
        population, migrants = (self._between(each, year) for each in (world.population, world.migrants))
        ages = world.migrant_ages.latest(min(year, self._start)) if world.migrant_ages else population
        living = survival(world.mortality.latest(year))[0]
        stocks = self.stocks(year) * ratio((ages * living).sum(axis=(1, 2)), ages.sum(axis=(1, 2)), 1)
        residents, income = population.sum(axis=(1, 2)), self.income(year)
        natives = np.maximum(residents - migrants.sum(axis=(1, 2)), 0)
        shares = ratio(stocks, (natives + stocks.sum(axis=1))[:, None])
        relative = relative_income(income, residents)
        pull = shares**moving.diaspora_elasticity * relative**moving.income_elasticity
        push = moving.level * moving.hump(income)
        emigration, returns = (push * natives)[:, None] * pull, ProportionalReturn().level * stocks
        pushed = stocks * push
        transit = pushed.T @ pull * (1 - np.eye(len(stocks)))
        moved_on = pushed.sum(axis=1, keepdims=True) * pull - pushed * pull.sum(axis=1, keepdims=True)
        return Expected(emigration, transit, returns, stocks + emigration - returns + moved_on)

    def lasting(self, year: int, expected: Expected) -> tuple[Array, Array]:
        """The period's flows and the gap in its last stocks, less what the change in refugees can explain."""
        change = self.refugees(year + STEP) - self.refugees(year)
        fled, left = np.maximum(change, 0), np.maximum(-change, 0)
        stock_gap = np.zeros_like(change)
        if len(self.years) > 1:
            observed = self.stocks(year + STEP)
            stock_gap = np.clip(expected.stocks, observed - fled, observed + left) - expected.stocks
        emigration, returns = _implied(expected, stock_gap)
        flows = self.flows(year)
        usual = expected.emigration + expected.transit + expected.returns.T
        lasting = np.maximum(flows - fled - left.T, np.minimum(flows, usual))
        return np.where(np.isnan(flows), emigration + expected.transit + returns.T, lasting), stock_gap

    def _between(self, series: Yearly, year: int) -> Array:
        """On a line between the years that have stocks, and level before them."""
        after = min((own for own in self.years if own >= year), default=self.years[-1])
        before = max((own for own in self.years if own <= year), default=after)
        weight = (year - before) / (after - before) if after > before else 0
        return series.at(before) * (1 - weight) + series.at(after) * weight
