"""The simulation: a Mesa model of country agents, stepped five years at a time."""

import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

import mesa

from migabm.catalogue.names import Plugin
from migabm.engine import ledger
from migabm.engine.plan import Plan
from migabm.engine.run import Run
from migabm.engine.step_start import StepStart
from migabm.errors import InputError
from migabm.interface.rule import AnyDriver
from migabm.progress import log, track
from migabm.results import Results
from migabm.results.display import Displayed, Page
from migabm.scenario.checking import checked
from migabm.scenario.files import Source, read_scenario
from migabm.scenario.keys import Change, Effect, Scenario
from migabm.scenario.policies import Policy, first_year_of_paths
from migabm.scenario.spans import PLACE_KEYS
from migabm.scenario.writing import resolved, write_scenario
from migabm.simulation.checkpoint import read_checkpoint, write_checkpoint
from migabm.simulation.collecting import catch_up, new_collector
from migabm.simulation.country import Country
from migabm.simulation.explaining.explanation import Explanation, TakenStep
from migabm.simulation.forking import copier, copy_attributes
from migabm.simulation.graph import DiasporaGraph
from migabm.simulation.mesa_support import MesaSupport, with_whole_seed
from migabm.simulation.recording import results_of
from migabm.simulation.replay import PastSteps, year_to_explain
from migabm.simulation.solving import baseline_values_for
from migabm.simulation.state_ledger import state_ledger
from migabm.world import World
from migabm.world.axes import STEP, Array

if TYPE_CHECKING:
    from pandas import DataFrame

Entry = TypeVar("Entry", Change, Policy, Effect)
Countries = str | Iterable[str] | None


class Simulation(Displayed, mesa.Model):  # type: ignore[misc]
    """A run of a scenario: a shipped name, a TOML file, a dict of keys or a `Scenario`. Keywords override keys.

    As in Mesa, `seed=None` draws a fresh seed. It is then `config.seed`.
    """

    steps: int

    def __init__(self, scenario: Source = "ssp2", **kwargs: Any) -> None:
        plan = Plan(read_scenario(scenario, **with_whole_seed(kwargs)))
        log.info("Scenario %s on the world %s", plan.config.name, plan.world.name)
        if plan.config.alignment:
            plan.baseline = baseline_values_for(plan, plan.end, _run_of)
        self._set_up(plan, StepStart(plan.start, plan.first_population()))

    @staticmethod
    def _of(plan: Plan) -> "Simulation":
        """A simulation of a plan that has its multipliers already, or is to find them."""
        sim = Simulation.__new__(Simulation)
        sim._set_up(plan, StepStart(plan.start, plan.first_population()))
        return sim

    def _set_up(self, plan: Plan, step_start: StepStart, done: int = 0, parent: Self | None = None) -> None:
        self._run = run = Run(plan, self._deciding)
        self._mesa = MesaSupport(self, plan.config.seed, len(plan.world.places), run.check_outside_rules)
        self._countries = tuple(Country(self, index, run) for index in range(len(plan.world.places)))
        self._graph: DiasporaGraph | None = None
        self._collector: Any = None
        self._past = PastSteps(_run_of)
        for _ in step_start.periods:
            self._mesa.count_step()
        last_good = None
        if parent:
            self._take_after(parent)
            # A parent whose latest swap fails is still looked at under its last good plan.
            last_good = None if (opened := parent._run.step.context.plan) is plan else opened
        run.begin(step_start, done, last_good)
        self.running = self.year < plan.end

    def __repr__(self) -> str:
        return f"<Simulation {self._run.plan.config.name} on {self.world.name} in {self.year}>"

    # Stepping

    def step(self) -> None:
        """Take five years, or what is left of them. If a rule fails, the run is as it was before the step."""
        self._advance(len(self._run.phases))

    def step_phase(self) -> str:
        """Take one phase of the step, and give its name."""
        phase = self.phase
        self._advance(self._run.done + 1)
        return phase

    def run(self, to: int | None = None) -> Results:
        """Step to a year, by default the scenario's end, and give the results so far."""
        if not isinstance(to, Integral | None):
            raise InputError(f"Give the year to run to as a whole number, not {to!r}.")
        end = max(self._run.plan.end, self.year) if to is None else to
        self._run.plan.check_year(end, self.year)
        for _ in track(range(self.year, end, STEP), f"Stepping from {self.year} to {end}"):
            self.step()
        return self.results()

    def run_model(self) -> None:
        """Mesa's name for running to the end."""
        self.run()

    @property
    def year(self) -> int:
        """The year in which the next step, or the one under way, starts."""
        return self._run.year

    @property
    def phase(self) -> str:
        """The phase that comes next: vital, migration, admission, settlement or participation."""
        return list(self._run.phases)[self._run.done]

    @property
    def mid_step(self) -> bool:
        """Whether some phases of the step from `year` have been taken."""
        return self._run.done > 0

    # Looking

    @property
    def world(self) -> World:
        """The run's input, after `data` and `exclude`."""
        return self._run.plan.world

    @property
    def config(self) -> Scenario:
        """The scenario, with every swap, policy and edit made since the start."""
        self._take_graph_edits()
        return self._run.plan.config

    def country(self, name: str | Country) -> Country:
        """The agent with this code, name or exact alias."""
        return self._countries[self.world.places.index(name.code if isinstance(name, Country) else str(name))]

    @property
    def moves(self) -> Array | None:
        """[kind, origin, destination]: in mid-step the moves as they stand, if asked for yet; else the last step's."""
        step = self._run.current()
        if self.mid_step:
            return step.moves.by_kind() if step.moves else None
        return step.context.periods[-1].flows if step.context.periods else None

    @property
    def diaspora(self) -> Any:
        """A `networkx.DiGraph`, birthplace → residence. Edits to `strength` and `seed` hold from this step on."""
        if self._graph is None:
            self._graph = DiasporaGraph(self.world.places, self.world.caveat)
            self._show_graph()
        return self._graph.graph

    @cached_property
    def datacollector(self) -> Any:
        """A `mesa.DataCollector` with every year so far, which stays current. You may assign your own instead."""
        self._collector = new_collector()
        self._collect()
        return self._collector

    def driver(self, driver: str | AnyDriver) -> Any:
        """A driver's value in the step from this year. Looking changes nothing."""
        self._take_graph_edits()
        return self._run.driver(driver)

    def results(self) -> Results:
        """The years and steps so far."""
        self._take_graph_edits()
        context = self._run.current().context
        return results_of(self._run.plan, self._run.snapshots(), context.periods, context.opening_records)

    def ledger(self, state: str | None = None) -> "DataFrame":
        """By step, residence and birthplace: start, births, deaths, arrivals, departures, end, scaled_down, adjustment.

        For a `state`, by step, country and level, with `changes` between levels. That takes the run again.
        """
        plan = self._run.plan
        if state is None:
            return ledger.ledger_table(
                plan.world.places.codes, self._run.snapshots(), self._run.step_start.periods
            )
        if state not in self.config.states:
            raise InputError(f"The run carries no state '{state}'. Switch it on under [states].")
        return state_ledger(_run_of(self._run.plan.afresh()), state, self.year)

    def explain(
        self,
        country: str | Country,
        year: int | None = None,
        to: str | Country | None = None,
        against: "Simulation | None" = None,
    ) -> Explanation:
        """Why a country's numbers moved in the step that covers `year`, by default the one under way or just taken.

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

    # Changing

    def swap(self, slot: str, rule: Any, countries: Countries = None, **span: int | None) -> None:
        """Give countries or groups, by default all, another rule: from now on, or `from_` and `until` years."""
        key = "states" if slot in self._run.plan.config.states else "rules"
        self._add(Change, {key: {slot: rule}, "countries": countries, **span})

    def add_policy(self, **keys: Any) -> None:
        """Add a policy with the keys of `[[policies]]`: from now on, or `from_` a later year."""
        self._add(Policy, keys)

    def add_driver(self, name: str, driver: Any) -> None:
        """Name a function, a table's file or a DataFrame as a driver, for rules and effects to read."""
        self._before_edit()
        given = read_scenario({"drivers": {name: driver}}).drivers[name]
        self._run.plan = self._run.plan.with_driver(name, given)

    def add_effect(self, **keys: Any) -> None:
        """Add an effect with the keys of `[[effects]]`: from now on, or `from_` a later year."""
        self._add(Effect, keys)

    # Keeping

    def fork(self) -> Self:
        """An independent simulation that carries on from here."""
        self._before_edit()
        self._run.current()
        other = type(self).__new__(type(self))
        other._set_up(self._run.plan, self._run.step_start, self._run.done, self)
        return other

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self.fork()

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write a checkpoint file, from which `resume` carries on exactly."""
        self._before_edit()
        target = Path(path).expanduser()
        write_checkpoint(target, self._run.plan, self._run.step_start, self._run.done)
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
        keys = resolved(self.config, self._run.plan.catalogue, brief=True)
        return write_scenario({key: keys[key] for key in keys if key not in ("name", "description")}, path)

    # Behind the scenes

    @property
    def _plan(self) -> Plan:
        return self._run.plan

    def _deciding(self) -> list[Country]:
        """The countries, in the order of `agents`. That order changes no result."""
        countries = [agent for agent in self.agents if isinstance(agent, Country)]
        if len(countries) != len(self._countries):
            raise InputError("Countries cannot be added or removed in mid-run. Use the scenario's `exclude`.")
        return countries

    def _advance(self, done: int) -> None:
        """Carry the step on until this many of its phases are done."""
        self._run.check_outside_rules()
        with self._mesa.taking_phases(lambda: self.year):
            self._take_graph_edits()
            self._solve_further()
            try:
                self._run.advance(done)
            finally:
                self._show_graph()
            self.running = self.year < self._run.plan.end
            self._collect()

    def _solve_further(self) -> None:
        """Get the multipliers for a step past the scenario's end."""
        plan, baseline = self._run.plan, self._run.plan.baseline
        if baseline and baseline.until <= self.year and self._run.can_step:
            more = baseline_values_for(plan, max(plan.usual_end(), self.year + STEP), _run_of)
            baseline.until, baseline.values = more.until, more.values | baseline.values

    def _collect(self) -> None:
        if self._collector:
            catch_up(self._collector, self._run.snapshots(), self._countries, self._run.plan.config.seed)

    def _take_after(self, parent: Self) -> None:
        pairs = [(self, parent), *zip(self._countries, parent._countries, strict=True)]
        own = copier([*pairs, (self.world, self.world)])
        self._run.plan = self._run.plan.mapping(own)
        copy_attributes(pairs, own, but=parent._collector)
        self._mesa.take_after(parent._mesa, own)

    def _let_go(self) -> None:
        """Free the arrays now. The simulation is then unusable."""
        self._run.close()
        self._mesa.let_go()

    def _before_edit(self) -> None:
        self._run.check_outside_rules()
        self._take_graph_edits()

    def _take_graph_edits(self) -> None:
        if self._graph and not self._run.question.view and (edits := list(self._graph.edits(self.year))):
            for tie in edits:
                self._run.plan = self._run.plan.adding(tie)
            self._show_graph()

    def _show_graph(self) -> None:
        if self._graph:
            self._graph.show(self.year, self._run.step.view.stocks, *self._run.plan.ties(self.year))

    def _taken_step(self, year: int | None) -> TakenStep:
        """A step with the record of its moves: as kept, or taken on a fork, or taken again from the start."""
        self._before_edit()
        year = year_to_explain(self._run, year)
        if year < self.year:
            return self._past.step(self._run, year)
        other = self.fork()
        while other.year <= year:
            other.step()
        return other._taken_step(year)

    def _add(self, kind: type[Entry], keys: Mapping[str, Any]) -> None:
        self._before_edit()
        keys = {
            ("from" if key == "from_" else key): value for key, value in keys.items() if value is not None
        }
        for key in PLACE_KEYS:
            if key in keys:
                places = [keys[key]] if isinstance(keys[key], str | int | Country) else keys[key]
                keys[key] = [each.code if isinstance(each, Country) else each for each in places]
        what = f"The {kind.__name__.lower()}"
        entry = checked(kind, {"from": max(self.year, first_year_of_paths(keys) or 0)} | keys, what)
        if (entry.from_ or 0) < self.year:
            raise InputError(
                f"{what} cannot start in {entry.from_}: the run stands at {self.year}. Fork earlier, or go back."
            )
        self._run.plan = self._run.plan.adding(entry)

    def _page(self) -> Page:
        page = self.results()._page()
        if self.running:
            page.text(
                f"Next: the {self.phase} phase of the step from {self.year}. The run ends in {self._run.plan.end}."
            )
        return page


def _run_of(plan: Plan) -> Run:
    """A run of a plan from its start, with its own copy of any rule that can change."""
    return Simulation._of(plan.mapping(copier()))._run
