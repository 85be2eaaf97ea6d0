"""The simulation: a Mesa model of country agents, stepped five years at a time."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

from migabm.errors import InputError, RuleError
from migabm.progress import log, track
from migabm.results import Results
from migabm.results.display import Displayed, Page
from migabm.rules.catalogue import Plugin
from migabm.rules.interface import AnyDriver
from migabm.rules.step import Step
from migabm.scenario.checking import checked
from migabm.scenario.files import Source, read_scenario
from migabm.scenario.keys import Change, Effect, Policy, Scenario
from migabm.scenario.writing import resolved, write_scenario
from migabm.simulation import ledger
from migabm.simulation.asking import Question
from migabm.simulation.checkpoint import read_checkpoint, write_checkpoint
from migabm.simulation.clock import CountingModel
from migabm.simulation.country import Country
from migabm.simulation.explaining.explanation import Explanation, TakenStep
from migabm.simulation.graph import DiasporaGraph
from migabm.simulation.plan import Plan
from migabm.simulation.recording import results_of
from migabm.simulation.replay import check_same_flows
from migabm.simulation.state import State
from migabm.simulation.turn import Turn
from migabm.world import World
from migabm.world.axes import STEP, Array

if TYPE_CHECKING:
    from pandas import DataFrame

Entry = TypeVar("Entry", Change, Policy, Effect)
Countries = str | Iterable[str] | None


class Simulation(Displayed, CountingModel):
    """A run of a scenario: a shipped name, a TOML file, a dict of keys or a `Scenario`. Keywords override keys."""

    def __init__(self, scenario: Source = "ssp2", **overrides: Any) -> None:
        plan = Plan(read_scenario(scenario, **overrides))
        log.info("Scenario %s on the world %s", plan.config.name, plan.world.name)
        self._set_up(plan, State(plan.start, plan.take_first_people()))

    def _set_up(self, plan: Plan, state: State, phases_done: int = 0, turn_plan: Plan | None = None) -> None:
        super().__init__(plan.config.seed)
        self._plan = plan
        self._question = Question()
        self._replay: Simulation | None = None
        self._graph: DiasporaGraph | None = None
        self._countries = tuple(Country(self, index) for index in range(len(plan.world.places)))
        self._release_from_mesa()
        self._turn = self._open(turn_plan or plan, state, phases_done)
        self._phases_done = phases_done
        for _ in state.periods:
            self._tick()
        self.running = state.year < plan.end

    def __repr__(self) -> str:
        return f"<Simulation {self._plan.config.name} on {self.world.name} in {self.year}>"

    @property
    def world(self) -> World:
        """The run's input, after `data` and `exclude`."""
        return self._plan.world

    @property
    def year(self) -> int:
        """The year in which the next step, or the one under way, starts."""
        return (self._question.view or self._turn).year

    @property
    def config(self) -> Scenario:
        """The scenario, with every swap, policy and edit made since the start."""
        self._take_graph_edits()
        return self._plan.config

    @property
    def phase(self) -> str:
        """The phase that comes next: vital, migration, admission, settlement or participation."""
        return self._turn.phases[self._phases_done]

    @property
    def mid_step(self) -> bool:
        """Whether some phases of the step from `year` have been taken."""
        return self._phases_done > 0

    @property
    def moves(self) -> Array | None:
        """[kind, origin, destination]: in mid-step the moves as they stand, if asked for yet; else the last step's."""
        turn = self._current()
        if self.mid_step:
            return turn.moves()
        return turn.periods[-1].flows if turn.periods else None

    @property
    def diaspora(self) -> Any:
        """A `networkx.DiGraph`, birthplace → residence. Edits to `strength` and `seed` hold from this step on."""
        if self._graph is None:
            self._graph = DiasporaGraph(self.world.places, self.world.caveat)
            self._show_graph()
        return self._graph.graph

    def country(self, name: str) -> Country:
        """The agent with this code, name or exact alias."""
        return self._countries[self.world.places.index(str(name))]

    def step(self) -> None:
        """Take five years, or what is left of them. If a rule fails, the run is as it was before the step."""
        self._advance(len(self._turn.phases))

    def step_phase(self) -> str:
        """Take one phase of the step, and give its name."""
        phase = self.phase
        self._advance(self._phases_done + 1)
        return phase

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

    def driver(self, driver: str | AnyDriver) -> Any:
        """A driver's value in the step from this year. Looking changes nothing."""
        self._take_graph_edits()
        turn = self._open(
            self._plan, self._turn.state, int(self._turn.phases[0] == "vital" and self._can_step())
        )
        try:
            return turn.driver(driver)
        finally:
            turn.close()

    def fork(self) -> Self:
        """An independent simulation that carries on from here."""
        self._check_outside_rules()
        self._take_graph_edits()
        turn = self._current()
        other = type(self).__new__(type(self))
        plan = self._plan.forked({id(self): other})
        other._set_up(plan, turn.state, turn.done, None if turn.plan is self._plan else turn.plan)
        return other

    def explain(
        self,
        country: str,
        year: int | None = None,
        to: str | None = None,
        against: "Simulation | None" = None,
    ) -> Explanation:
        """Why a country's numbers moved in the step from `year`, by default the one under way or just taken.

        `to` adds the factors of one corridor, and `against` those that account for the difference from
        another simulation. A step still to come is taken on a fork.
        """
        self.country(country)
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
        if year not in range(start, self.world.last_year, STEP):
            raise InputError(
                f"No step starts in {year}. Choose {start} to {self.world.last_year - STEP}, by fives."
            )
        number = (year - start) // STEP
        if year in state.traces:
            stocks = [snapshot.stocks for snapshot in (*state.snapshots, self._turn.snapshot)]
            return TakenStep(
                self._plan, state.periods[number], state.traces[year], *stocks[number : number + 2]
            )
        if year >= self.year:
            other = self.fork()
        elif self._replay and (self._replay.year <= year or year in self._replay._turn.state.traces):
            other = self._replay
        else:
            other = self._replay = Simulation(self._plan.config)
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
        self._plan, self._replay = self._plan.adding(entry), None

    def _advance(self, phases_done: int) -> None:
        """Carry the step on until this many of its phases are done."""
        self._check_outside_rules()
        if not self._can_step():
            raise InputError(
                f"World '{self.world.name}' has no rates after {self.year}, so the run ends there."
            )
        self._take_graph_edits()
        try:
            self._reopen()
            turn = self._turn
            while turn.done < min(phases_done, len(turn.phases) - 1):
                turn.advance()
            if phases_done == len(turn.phases):
                state = turn.finish()
                following = self._open(self._plan, state, 0)
                ledger.check_balance(state.periods[-1], turn.snapshot.stocks, following.snapshot.stocks)
                self._turn, phases_done = following, 0
                self._tick()
                self.running = self.year < self._plan.end
                turn.close()
            self._phases_done = phases_done
        except BaseException:
            self._phases_done = 0
            self._turn.abandon()
            raise
        finally:
            self._show_graph()

    def _open(self, plan: Plan, state: State, phases_done: int) -> Turn:
        countries = [agent for agent in self.agents if isinstance(agent, Country)]
        if len(countries) != len(self._countries):
            raise InputError("Countries cannot be added or removed in mid-run. Use the scenario's `exclude`.")
        turn = Turn(plan, state, countries, self._question)
        while turn.done < phases_done:
            turn.advance()
        return turn

    def _reopen(self) -> None:
        """Take the step again as far as it had come, if the plan has changed or the step has failed."""
        if self._turn.plan is not self._plan or self._turn.abandoned:
            earlier, self._turn = self._turn, self._open(self._plan, self._turn.state, self._phases_done)
            earlier.close()

    def _current(self) -> Turn:
        """The turn to look at. If a new rule fails, that is the last good one; the next step reports it."""
        if not self._question.view:
            with suppress(RuleError):
                self._reopen()
        return self._turn

    def _view(self) -> Step:
        return self._question.view or self._current().view

    def _can_step(self) -> bool:
        return self.year + STEP <= self.world.last_year

    def _take_graph_edits(self) -> None:
        if self._graph and not self._question.view and (edits := list(self._graph.edits(self.year))):
            for tie in edits:
                self._plan, self._replay = self._plan.adding(tie), None
            self._show_graph()

    def _show_graph(self) -> None:
        if self._graph:
            self._graph.show(self.year, self._turn.view.stocks, *self._plan.ties(self.year))

    def _check_outside_rules(self) -> None:
        if self._question.view:
            raise InputError(
                "a rule cannot step or change the simulation. Return rates, and swap between steps."
            )

    def _page(self) -> Page:
        page = self.results()._page()
        if self.running:
            page.text(
                f"Next: the {self.phase} phase of the step from {self.year}. The run ends in {self._plan.end}."
            )
        return page
