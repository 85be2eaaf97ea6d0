"""What a rule is held to when it is fitted by running it: the observed flows, or the observed stocks."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from migabm.fitting.findings import Goodness, Panel, against_fitted
from migabm.fitting.history import History
from migabm.fitting.least_absolute import least_absolute
from migabm.fitting.least_squares import Solution, Unknown, Values, nonlinear, r_squared, search
from migabm.forecasts import at_date, from_year, known_in, stocks_of
from migabm.scenario import Scenario
from migabm.simulation import Simulation
from migabm.world.axes import STEP, Array
from migabm.world.world import years_like

Rules = Mapping[str, Any]
Agreement = tuple[list[Goodness], list[Panel]]
_SMALL_SHARE, _FEW_PEOPLE = 0.02, 100
"""A corridor's error counts by its square below this share of its first stock, plus these people."""


class Flows:
    """The moves of one step from each period's observed stocks, by corridor."""

    method = (
        "Nonlinear least squares on the moves of one step from each period's observed stocks, with the "
        "scenario's other rules as they are. Intervals: a jackknife over origins."
    )

    def __init__(self, history: History) -> None:
        self._history, self._seen = history, ~np.isnan(history.flows)
        self._period, self.origins, _ = np.nonzero(self._seen)
        self.observed: Array = history.flows[self._seen]
        self.starts = history.periods
        self.years = history.periods[0], history.periods[-1] + STEP

    def runs(self, config: Scenario) -> list[Simulation]:
        """One from each start, not yet stepped."""
        return [Simulation(from_year(config, self._history.whole, year, year + STEP)) for year in self.starts]

    def made(self, runs: list[Simulation], phase: str = "settlement") -> Array:
        """What the runs give for `observed`, once a phase of their first step is taken."""
        moves = []
        for run in runs:
            while run.step_phase() != phase:
                pass
            assert run.moves is not None
            moves.append(run.moves.sum(axis=0))
        made: Array = np.array(moves)[self._seen]
        return made

    def solve(self, tried: Callable[..., Array], unknowns: Mapping[str, Unknown], rules: Rules) -> Solution:
        """`tried(values)` is what `made` gives with those values, or NaN if the rule refuses them."""
        if "admission" not in rules:
            # Where a cap or an empty cell binds, moves do not answer to the parameters. Wishes always do.
            near = search(lambda values: tried(values, "migration"), self.observed, unknowns).x.tolist()
            unknowns = {key: unknowns[key]._replace(start=x) for key, x in zip(unknowns, near, strict=True)}
        return nonlinear(tried, self.observed, unknowns, self.origins, self._history.level)

    def agreement(self, fitted: Array) -> Agreement:
        """By corridor, and summed over each origin and period."""
        leaver = np.unique(self._period * len(self._seen[0]) + self.origins, return_inverse=True)[1]
        departures = (np.bincount(leaver, each).astype(float) for each in (self.observed, fitted))
        pairs = {"flows by corridor": (self.observed, fitted), "departures by origin": tuple(departures)}
        return (
            [Goodness(what, len(pair[0]), r_squared(*pair)) for what, pair in pairs.items()],
            [against_fitted(what.capitalize(), *pair) for what, pair in pairs.items()],
        )


class Stocks:
    """The stocks of every later year, by corridor, forecast from each start on what was known then."""

    method = (
        "Least absolute errors of corridors' stocks in every later year, forecast from each start on what was "
        "known then, with the scenario's other rules as they are. Intervals: a jackknife over birthplaces."
    )

    def __init__(self, history: History) -> None:
        self._history, world = history, history.world
        years = years_like(world, world.start_years[0])
        dates = {year: world.stock_year(year) for year in years if year <= world.last_year}
        # As in a backtest, the world's first year is a start only if no other is: it has no past to go by.
        possible = list(dates)[1:-1] or list(dates)[:-1]
        following = dict(zip(dates, list(dates.values())[1:], strict=False))
        self.starts = history.between({year: following[year] for year in possible}, "stocks to forecast")
        self._dates = {year: date for year, date in dates.items() if date <= (history.last or date)}
        self._forecasts = [(start, year) for start in self.starts for year in self._dates if year > start]
        self.years = self.starts[0], max(self._dates.values())
        first, last = (
            np.array([world.migrants.at(year).sum(axis=-1)[:, :-1] for year in each])
            for each in zip(*self._forecasts, strict=True)
        )
        self._seen = first + last > 0
        self.origins = np.nonzero(self._seen)[2]
        self._first: Array = first[self._seen]
        self.observed: Array = last[self._seen]

    def runs(self, config: Scenario) -> list[Simulation]:
        """One from each start, not yet stepped."""
        whole, end = self._history.whole, max(self._dates)
        return [Simulation(from_year(config, known_in(whole, year), year, end)) for year in self.starts]

    def made(self, runs: list[Simulation]) -> Array:
        """What the runs give for `observed`."""
        stocks = {start: stocks_of(run.run()) for start, run in zip(self.starts, runs, strict=True)}
        later = [at_date(stocks[start], year, self._dates[year]) for start, year in self._forecasts]
        made: Array = np.array(later)[..., :-1][self._seen]
        return made

    def solve(self, tried: Callable[[Values], Array], unknowns: Mapping[str, Unknown], _: Rules) -> Solution:
        """`tried(values)` is what `made` gives with those values, or NaN if the rule refuses them."""
        small = _SMALL_SHARE * self._first + _FEW_PEOPLE
        return least_absolute(tried, self.observed, small, unknowns, self.origins, self._history.level)

    def agreement(self, fitted: Array) -> Agreement:
        """Of the stocks, and of their changes since the start, which are what a rule has to explain."""
        changes = self.observed - self._first, fitted - self._first
        goodness = [
            Goodness("stocks by corridor", len(fitted), r_squared(self.observed, fitted)),
            Goodness("their changes since the start", len(fitted), r_squared(*changes)),
        ]
        return goodness, [against_fitted("Stocks by corridor", self.observed, fitted)]


FORMS: dict[str, type[Flows | Stocks]] = {"flows": Flows, "stocks": Stocks}
