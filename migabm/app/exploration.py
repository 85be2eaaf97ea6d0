"""One tab's runs: a baseline, a what-if made of edits to it, and the year on show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from migabm.catalogue.names import Catalogue
from migabm.catalogue.parameters import maker_of
from migabm.errors import InputError, RuleError, check_year
from migabm.progress import log
from migabm.results import Results
from migabm.scenario import Scenario
from migabm.simulation import Simulation
from migabm.world.axes import STEP


@dataclass(frozen=True)
class Edit:
    """A rule swap, or without a `slot` a policy. `keys` are those of `Simulation.swap` or `add_policy`."""

    text: str
    keys: Mapping[str, Any]
    slot: str | None = None
    number: int = field(default_factory=count().__next__)
    """Its own, so that a second click on Remove cannot take back the next edit."""

    def make(self, sim: Simulation) -> None:
        """Add it to a simulation that has not passed its first year."""
        if self.slot:
            sim.swap(self.slot, **self.keys)
        else:
            sim.add_policy(**self.keys)


class Run:
    """A simulation that only goes forward. Earlier years are read from its results."""

    def __init__(self, label: str, sim: Simulation) -> None:
        self.label, self.sim = label, sim
        self.results: Results = sim.results()

    def reach(self, year: int) -> None:
        """Step to a year, unless past it. If a rule fails, the steps before that one are kept."""
        while self.sim.year < year:
            self.sim.step()
            self.results = self.sim.results()

    def rule(self, slot: str, place: int, year: int) -> dict[str, Any]:
        """The rule of a place in the step from `year`, as a table without its defaults."""
        plan = self.sim._plan
        return plan.catalogue.briefly(slot, plan.schedule.rules(slot, year)[place])


class Origin:
    """What every tab forks: the baseline, run once, and the first year of a what-if. Neither steps again."""

    def __init__(self, scenario: Scenario) -> None:
        swaps = (scenario.rules, *(change.rules for change in scenario.changes))
        from_python = [maker_of(rule) for rules in swaps for rule in rules.values() if callable(rule)]
        self.baseline = Simulation(scenario, plugins=from_python).fork()  # As plugins, they get forms too.
        config = self.baseline.config
        self.what_if = Simulation(config, name=f"{config.name} what-if").fork()
        self.catalogue: Catalogue = self.what_if._plan.catalogue
        self.years = range(self.baseline.year, self.baseline._plan.end + 1, STEP)
        if len(self.years) < 2:
            raise InputError(f"Scenario '{config.name}' ends in the year it starts. Give it a later `end`.")
        self.baseline.step()
        try:
            self.baseline.run()
        except RuleError as error:
            log.warning("The baseline stops in %s. %s", self.baseline.year, error)


class Exploration:
    """Every run has taken its first step, and has reached `year`."""

    def __init__(self, origin: Origin) -> None:
        self._origin = origin
        self.years, self.catalogue, self.world = origin.years, origin.catalogue, origin.baseline.world
        self.year = self.years[0]
        self.baseline = Run("Baseline", origin.baseline.fork())
        self.what_if: Run | None = None
        self.edits: tuple[Edit, ...] = ()

    @property
    def runs(self) -> list[Run]:
        """The baseline, then the what-if if there is one."""
        return [self.baseline, self.what_if] if self.what_if else [self.baseline]

    @property
    def period(self) -> int:
        """The start of the step on show: the one that led to `year`, or in the first year the one ahead."""
        return max(self.year - STEP, self.years[0])

    def go(self, year: int) -> None:
        """Show a year. If a rule fails on the way, show the last year before that, and raise."""
        check_year(year, self.years, "The run has no year")
        try:
            for then in range(self.years[0], year + 1, STEP):
                for run in self.runs:
                    run.reach(then)
        finally:
            self.year = min(year, *(run.sim.year for run in self.runs))

    def add(self, edit: Edit) -> None:
        """Add an edit, and go on to its first results if they lie ahead. One that fails changes nothing."""
        year = max(self.year, edit.keys["from_"] + STEP)
        latest = self.runs[-1].sim
        if self.what_if and latest.year <= edit.keys["from_"]:
            self._take(latest, (edit,), year)
        else:
            self._take(self._origin.what_if, (*self.edits, edit), year)
        self.edits += (edit,)

    def remove(self, edit: Edit) -> None:
        """Take an edit back. If the others fail without it, nothing changes."""
        others = tuple(each for each in self.edits if each is not edit)
        if others:
            self._take(self._origin.what_if, others, self.year)
        else:
            self.what_if = None
        self.edits = others

    def _take(self, base: Simulation, edits: Sequence[Edit], year: int) -> None:
        sim = base.fork()
        for edit in edits:
            edit.make(sim)
        what_if = Run("What-if", sim)
        what_if.reach(max(year, self.years[1]))
        self.baseline.reach(year)
        self.what_if, self.year = what_if, year
