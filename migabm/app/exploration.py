"""One tab's runs: a baseline, a what-if made of edits to it, and the year on show."""

from collections.abc import Sequence
from typing import Any

from pandas import DataFrame

from migabm.app.edits import Edit
from migabm.catalogue.names import Catalogue
from migabm.catalogue.parameters import maker_of
from migabm.comparing.touched import Where, place_named
from migabm.errors import InputError, RuleError, check_year
from migabm.progress import log
from migabm.results import Results
from migabm.results.between import change_years
from migabm.results.tabled import table_of
from migabm.scenario import Scenario
from migabm.simulation import Simulation
from migabm.world.axes import STEP


class Run:
    """A simulation that only goes forward. Earlier years are read from its results."""

    def __init__(self, label: str, sim: Simulation) -> None:
        self.label, self.sim = label, sim
        self.results: Results = sim.results()
        self.shown = self.results
        """The same with the years between steps that are on show."""
        self._between: frozenset[int] | None = None
        self._tables: dict[tuple[str, ...], DataFrame] = {}

    def show(self, years: frozenset[int]) -> None:
        """Have these years between steps in `shown`."""
        if years != self._between:
            self.shown, self._between, self._tables = self.results._with_years(years), years, {}

    def table(self, words: tuple[str, ...]) -> DataFrame:
        """Every measure of the plots for these places as one, by year. Events are those of one year."""
        if words not in self._tables:
            self._tables[words] = table_of(self.shown, {"": words}).set_index("year")
        return self._tables[words]

    def reach(self, year: int) -> None:
        """Step to a year, unless past it. If a rule fails, the steps before that one are kept."""
        while self.sim.year < year:
            self.sim.step()
            self.results, self._between = self.sim.results(), None

    def rule(self, slot: str, place: int, year: int) -> dict[str, Any]:
        """The rule of a place in the step from `year`, as a table without its defaults."""
        plan = self.sim._plan  # `Country.rules` tells only of the year in which the run stands.
        return plan.catalogue.briefly(slot, plan.schedule.rules(slot, year)[place])


class Beginning:
    """What every tab forks: the baseline, run once, and the first year of a what-if. Neither steps again."""

    def __init__(self, scenario: Scenario, country: Where | None = None, year: int | None = None) -> None:
        self.country, self.year = country, year
        """What pages and answers open on, if the user has said."""
        swaps = (scenario.rules, *(change.rules for change in scenario.changes))
        from_python = [maker_of(rule) for rules in swaps for rule in rules.values() if callable(rule)]
        self.baseline = Simulation(scenario, plugins=from_python).fork()  # As plugins, they get forms too.
        config = self.baseline.config
        self.what_if = Simulation(config, name=f"{config.name} what-if").fork()
        self.catalogue = Catalogue(config.plugins)
        self.years = range(self.baseline.year, (config.end or 0) + 1, STEP)
        if len(self.years) < 2:
            raise InputError(f"Scenario '{config.name}' ends in the year it starts. Give it a later `end`.")
        if country is not None:
            place_named(self.baseline.world.places, country)
        if year is not None:
            _check_year(year, self.years)
        self.baseline.step()
        try:
            self.baseline.run()
        except RuleError as error:
            log.warning("The baseline stops in %s. %s", self.baseline.year, error)


class Exploration:
    """Every run has taken its first step, and has reached `year`."""

    def __init__(self, beginning: Beginning) -> None:
        self._beginning = beginning
        self.years, self.catalogue = beginning.years, beginning.catalogue
        self.world = beginning.baseline.world
        self.year = self.years[0]
        self.baseline = Run("Baseline", beginning.baseline.fork())
        self.what_if: Run | None = None
        self.edits: tuple[Edit, ...] = ()
        self._show(self.year)

    @property
    def runs(self) -> list[Run]:
        """The baseline, then the what-if if there is one."""
        return [self.baseline, self.what_if] if self.what_if else [self.baseline]

    @property
    def step(self) -> int:
        """The first year of the step that led to `year` or covers it, or in the first year of the one ahead."""
        return max((year for year in self.years if year < self.year), default=self.years[0])

    @property
    def period(self) -> int:
        """The first year of the events on show: that step's, or a later one in which a policy changed."""
        return max((year for year in self.baseline.shown.years if year < self.year), default=self.years[0])

    @property
    def period_end(self) -> int:
        """The year in which they end."""
        return min(year for year in self.baseline.shown.years if year > self.period)

    def go(self, year: int) -> None:
        """Show a year. If a rule fails on the way, show the last year before that, and raise."""
        _check_year(year, self.years)
        try:
            for then in range(self.years[0], year + STEP, STEP):
                for run in self.runs:
                    run.reach(then)
        finally:
            self._show(min(year, *(run.sim.year for run in self.runs)))

    def take(self, edits: Sequence[Edit], year: int) -> None:
        """Make these the what-if, or with none drop it, and show a year. If that fails, nothing changes."""
        _check_year(year, self.years)
        base, new = self._beginning.what_if, edits
        if self.what_if and tuple(edits[:-1]) == self.edits and self.what_if.sim.year <= edits[-1].first_year:
            base, new = self.what_if.sim, edits[-1:]
        what_if = None
        if edits:
            sim = base.fork()
            for edit in new:
                edit.make(sim)
            what_if = Run("What-if", sim)
            what_if.reach(max(year, self.years[1]))
        self.baseline.reach(year)
        self.what_if, self.edits = what_if, tuple(edits)
        self._show(year)

    def _show(self, year: int) -> None:
        self.year = year
        between = {year, *(then for run in self.runs for then in change_years(run.results.dataset))}
        for run in self.runs:
            run.show(frozenset(between - set(self.years)))


def _check_year(year: int, steps: range) -> None:
    check_year(year, range(steps[0], steps[-1] + 1), "The run has no year")
