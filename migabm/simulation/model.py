"""The simulation: a Mesa model of country agents, stepped five years at a time."""

import os
from collections.abc import Iterable, Mapping
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

from migabm.catalogue.names import Plugin
from migabm.errors import InputError, check_year
from migabm.progress import log, track
from migabm.results import Results
from migabm.results.display import Displayed, Page
from migabm.scenario.checking import checked
from migabm.scenario.files import Source, read_scenario
from migabm.scenario.keys import Change, Effect, Policy
from migabm.scenario.writing import resolved, write_scenario
from migabm.simulation import ledger
from migabm.simulation.checkpoint import read_checkpoint, write_checkpoint
from migabm.simulation.country import Country
from migabm.simulation.explaining.explanation import Explanation, TakenStep
from migabm.simulation.plan import Plan
from migabm.simulation.recording import results_of
from migabm.simulation.replay import check_same_flows
from migabm.simulation.state import State
from migabm.simulation.stepped import SteppedModel
from migabm.world.axes import STEP

if TYPE_CHECKING:
    from pandas import DataFrame

Entry = TypeVar("Entry", Change, Policy, Effect)
Countries = str | Iterable[str] | None


class Simulation(Displayed, SteppedModel):
    """A run of a scenario: a shipped name, a TOML file, a dict of keys or a `Scenario`. Keywords override keys."""

    _replay: "tuple[Plan, Simulation] | None" = None
    """The run taken again under a plan, for the steps whose traces were not kept."""

    def __init__(self, scenario: Source = "ssp2", **overrides: Any) -> None:
        if "rng" in overrides:  # Mesa's name for the seed.
            overrides.setdefault("seed", overrides.pop("rng"))
        plan = Plan(read_scenario(scenario, **overrides))
        log.info("Scenario %s on the world %s", plan.config.name, plan.world.name)
        self._set_up(plan, State(plan.start, plan.take_first_people()))

    def __repr__(self) -> str:
        return f"<Simulation {self._plan.config.name} on {self.world.name} in {self.year}>"

    def country(self, name: str | Country) -> Country:
        """The agent with this code, name or exact alias."""
        return self._countries[self.world.places.index(name.code if isinstance(name, Country) else str(name))]

    def run(self, to: int | None = None) -> Results:
        """Step to a year, by default the scenario's end, and give the results so far."""
        if not isinstance(to, Integral | None):
            raise InputError(f"Give the year to run to as a whole number, not {to!r}.")
        end = max(self._plan.end, self.year) if to is None else to
        self._plan.check_year(end, self.year)
        for _ in track(range(self.year, end, STEP), f"Stepping from {self.year} to {end}"):
            self.step()
        return self.results()

    def run_model(self) -> None:
        """Mesa's name for running to the end."""
        self.run()

    def results(self) -> Results:
        """The years and steps so far."""
        self._take_graph_edits()
        turn = self._current()
        return results_of(self._plan, (*turn.snapshots, turn.snapshot), turn.periods, turn.opening_notebook)

    def ledger(self) -> "DataFrame":
        """By step, residence and birthplace: start, births, deaths, arrivals, departures, end, scaled_down."""
        turn = self._current()
        return ledger.ledger_table(self.world.places.codes, (*turn.snapshots, turn.snapshot), turn.periods)

    def swap(self, slot: str, rule: Any, countries: Countries = None, **span: int | None) -> None:
        """Give countries or groups, by default all, another rule: from now on, or `from_` and `until` years."""
        self._add(Change, {"rules": {slot: rule}, "countries": countries, **span})

    def add_policy(self, **keys: Any) -> None:
        """Add a policy with the keys of `[[policies]]`: from now on, or `from_` a later year."""
        self._add(Policy, keys)

    def add_driver(self, name: str, driver: Any) -> None:
        """Name a function, a table's file or a DataFrame as a driver, for rules and effects to read."""
        self._check_outside_rules()
        given = read_scenario({"drivers": {name: driver}}).drivers[name]
        self._plan = self._plan.with_driver(name, given)

    def add_effect(self, **keys: Any) -> None:
        """Add an effect with the keys of `[[effects]]`: from now on, or `from_` a later year."""
        self._add(Effect, keys)

    def explain(
        self,
        country: str | Country,
        year: int | None = None,
        to: str | Country | None = None,
        against: "Simulation | None" = None,
    ) -> Explanation:
        """Why a country's numbers moved in the step from `year`, by default the one under way or just taken.

        `to` adds the factors of one corridor, and `against` those that account for the difference from
        another simulation. A step still to come is taken on a fork.
        """
        country, to = self.country(country).code, None if to is None else self.country(to).code
        if not isinstance(against, Simulation | None):
            raise InputError(
                "`against` takes a Simulation here. For results or a folder use `migabm.explain`."
            )
        step = self._taken_step(year)
        return Explanation(step, country, to, against and against._taken_step(step.period.year))

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write a checkpoint file, from which `resume` carries on exactly."""
        self._check_outside_rules()
        self._take_graph_edits()
        target = Path(path).expanduser()
        write_checkpoint(target, self._plan, self._turn.state, self._phases_done)
        return target

    @classmethod
    def resume(
        cls, path: str | os.PathLike[str], *, world: Any = None, plugins: Iterable[Plugin] = ()
    ) -> Self:
        """The simulation in a checkpoint. Code is not stored: pass rules given in Python again as `plugins`."""
        sim = cls.__new__(cls)
        sim._set_up(*read_checkpoint(Path(path).expanduser(), world, plugins))
        return sim

    def save_scenario(self, path: str | os.PathLike[str]) -> Path:
        """Write the scenario, with every swap, policy and edit so far, as a TOML file."""
        keys = resolved(self.config, self._plan.catalogue, brief=True)
        return write_scenario({key: keys[key] for key in keys if key not in ("name", "description")}, path)

    def _taken_step(self, year: int | None) -> TakenStep:
        """A step with its trace: as kept, or taken on a fork, or taken again from the start."""
        self._check_outside_rules()
        self._take_graph_edits()
        state, start = self._turn.state, self._plan.start
        if year is None:
            year = self.year - STEP if state.periods and not self.mid_step else self.year
        if not isinstance(year, Integral):
            raise InputError(
                f"Give the year as a whole number, not {year!r}. A second country goes in `to=`."
            )
        check_year(year, range(start, self.world.last_year, STEP), "No step starts in")
        number = (year - start) // STEP
        if year in state.traces:
            stocks = [snapshot.stocks for snapshot in (*state.snapshots, self._turn.snapshot)]
            return TakenStep(
                self._plan, state.periods[number], state.traces[year], *stocks[number : number + 2]
            )
        other: Simulation
        if year >= self.year:
            other = self.fork()
        else:
            plan, other = self._replay or (None, self)
            if plan is not self._plan or (other.year > year and year not in other._turn.state.traces):
                other = Simulation(self._plan.config)
                self._replay = self._plan, other
        while other.year <= year:
            other.step()
        step = other._taken_step(year)
        if year < self.year:
            check_same_flows(step, state.periods[number].flows)
        return step

    def _add(self, kind: type[Entry], keys: Mapping[str, Any]) -> None:
        self._check_outside_rules()
        keys = {
            ("from" if key == "from_" else key): value for key, value in keys.items() if value is not None
        }
        for key in ("countries", "origins", "destinations"):
            if key in keys:
                places = [keys[key]] if isinstance(keys[key], str | int | Country) else keys[key]
                keys[key] = [each.code if isinstance(each, Country) else each for each in places]
        what = f"The {kind.__name__.lower()}"
        entry = checked(kind, {"from": self.year} | keys, what)
        if (entry.from_ or 0) < self.year:
            raise InputError(
                f"{what} cannot start in {entry.from_}: the run stands at {self.year}. Fork earlier."
            )
        self._take_graph_edits()
        self._plan = self._plan.adding(entry)

    def _page(self) -> Page:
        page = self.results()._page()
        if self.running:
            page.text(
                f"Next: the {self.phase} phase of the step from {self.year}. The run ends in {self._plan.end}."
            )
        return page
