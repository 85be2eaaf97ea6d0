"""How a simulation moves from turn to turn, stays whole when a step fails, and forks."""

import copy
import inspect
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, Self, cast

from migabm.catalogue.table_driver import TableDriver
from migabm.errors import InputError, RuleError
from migabm.interface.rule import AnyDriver, Rule
from migabm.interface.step import Step
from migabm.scenario.keys import Scenario
from migabm.simulation import ledger
from migabm.simulation.asking import Question
from migabm.simulation.clock import CountingModel
from migabm.simulation.country import Country
from migabm.simulation.graph import DiasporaGraph
from migabm.simulation.plan import Plan
from migabm.simulation.state import State
from migabm.simulation.turn import Turn
from migabm.world import World
from migabm.world.axes import STEP, Array

if TYPE_CHECKING:
    from migabm.simulation.model import Simulation


class SteppedModel(CountingModel):
    """The part of `Simulation` that holds the plan, the agents and the turn."""

    _turn: Turn

    def _set_up(
        self, plan: Plan, state: State, phases_done: int = 0, parent: "SteppedModel | None" = None
    ) -> None:
        super().__init__(plan.config.seed, len(plan.world.places))
        self._plan = plan
        self._question = Question()
        self._graph: DiasporaGraph | None = None
        self._countries = tuple(
            Country(cast("Simulation", self), index) for index in range(len(plan.world.places))
        )
        self._release_from_mesa()
        if parent:
            self._take_after(parent)
        # A parent whose latest swap fails is still looked at under its last good plan.
        unopened = parent and parent._turn.plan is not parent._plan
        self._turn = self._open(parent._turn.plan if parent and unopened else self._plan, state, phases_done)
        self._phases_done = phases_done
        for _ in state.periods:
            self._tick()
        self.running = state.year < plan.end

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

    def step(self) -> None:
        """Take five years, or what is left of them. If a rule fails, the run is as it was before the step."""
        self._advance(len(self._turn.phases))

    def step_phase(self) -> str:
        """Take one phase of the step, and give its name."""
        phase = self.phase
        self._advance(self._phases_done + 1)
        return phase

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
        other._set_up(self._plan, turn.state, turn.done, self)
        return other

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self.fork()

    def _let_go(self) -> None:
        """Free the arrays now, without waiting for the cycle collector. The simulation is then unusable."""
        self._turn.close()
        self._alive.pop(self)
        self.__dict__.clear()

    def _take_after(self, parent: "SteppedModel") -> None:
        """Copy whatever may hold state: rules, and attributes that the user gave the model or its agents."""
        pairs = [(self, parent), *zip(self._countries, parent._countries, strict=True)]
        own = partial(
            _own_copy, memo={id(self.world): self.world} | {id(theirs): mine for mine, theirs in pairs}
        )
        self._plan = self._plan.mapping(own)
        for mine, theirs in pairs:
            for name in vars(theirs).keys() - vars(mine).keys():
                if not name.startswith("_") and name != "running":
                    setattr(mine, name, own(getattr(theirs, name)))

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
                self._plan = self._plan.adding(tie)
            self._show_graph()

    def _show_graph(self) -> None:
        if self._graph:
            self._graph.show(self.year, self._turn.view.stocks, *self._plan.ties(self.year))

    def _check_outside_rules(self) -> None:
        if self._question.view:
            raise InputError(
                "a rule cannot step or change the simulation. Return rates, and swap between steps."
            )


def _own_copy(held: Any, memo: dict[int, Any]) -> Any:
    """A copy of what can hold state and be copied; anything else is shared."""
    if inspect.isroutine(held) or isinstance(held, Rule | TableDriver | partial):
        return held
    try:
        return copy.deepcopy(held, memo)
    except (TypeError, copy.Error):
        return held
