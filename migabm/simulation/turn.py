"""One step under way, phase by phase. It changes nothing outside itself, so a failed one is simply dropped."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from migabm.catalogue.names import FROM_PYTHON
from migabm.catalogue.parameters import maker_of
from migabm.catalogue.plugins import describe_failure
from migabm.errors import InputError, RuleError
from migabm.interface.rule import DRIVER, AnyDriver, AnyRule, Place, check_slot, mark_of
from migabm.interface.step import Step, read_only
from migabm.simulation import ledger
from migabm.simulation.asking import Asking, Question
from migabm.simulation.census import ask_income, ask_participation, take_snapshot
from migabm.simulation.migration import Migration, flows_by_kind
from migabm.simulation.plan import Plan
from migabm.simulation.state import State, Trace
from migabm.simulation.streams import Stream
from migabm.simulation.vital import VitalEvents, live_one_step
from migabm.world.axes import STEP, Array

_MOVING = ("migration", "admission", "settlement")
PHASES = {
    "vital-first": ("vital", *_MOVING, "participation"),
    "migration-first": (*_MOVING, "vital", "participation"),
}
_UNDER_WAY = object()


class Turn:
    """Made with the year's incomes and participation worked out. It is the engine behind the rules' views."""

    def __init__(self, plan: Plan, state: State, countries: Sequence[Place], question: Question) -> None:
        self.plan, self.state = plan, state
        self.world, self.year, self.start, self.seed = plan.world, state.year, plan.start, plan.config.seed
        self.snapshots, self.periods = state.snapshots, state.periods
        self.notebook = state.notebook.copy()
        self.phases = PHASES[plan.config.order]
        self.done = 0
        """How many of the phases are done."""
        self.abandoned = False
        self.migration: Migration | None = None
        self.vital: VitalEvents | None = None
        self.streams: list[Stream] = []
        self._asking = Asking(plan, self.year, countries, question)
        self._known: dict[Any, Any] = {}
        self._drivers: dict[int, tuple[AnyDriver, Any]] = {}
        self.opening = self.view = Step(self, state.people, self.year)
        self._moving = self.opening if self.phases[0] == "migration" else None
        self.snapshot = take_snapshot(self.opening, plan.config.full_state)
        self.opening_notebook = self.notebook.copy()

    def advance(self) -> None:
        """Take the next phase. The last, participation, is the opening of the next turn."""
        phase = self.phases[self.done]
        if phase == "vital":
            self.vital = live_one_step(self._asking, self.view)
            self.view = Step(self, self.vital.people, self.year + STEP)
            self._moving = self._moving or self.view
        elif self.migration is None:
            self.migration = Migration(self._asking, self.view)
        elif phase == "admission":
            self.migration.admit()
        else:
            people, self.streams = self.migration.settle()
            self.view = Step(self, people, self.view.date)
        self.done += 1

    def moves(self) -> Array | None:
        """[kind, origin, destination]: the moves wished for, admitted or made, as far as the phases have come."""
        if self.streams:
            return flows_by_kind(self.streams)
        return self.migration.flows() if self.migration else None

    def finish(self) -> State:
        """The state five years on."""
        assert self.migration and self.vital and self._moving
        period = ledger.enter(self.year, self.streams, self.migration, self.vital)
        # Copies of the streams, so that the arrays they have cached are not kept.
        trace = Trace(
            tuple(map(replace, self.streams)),
            self._moving.stocks,
            self.migration.admission,
            self.migration.gaps,
        )
        traces = {year: kept for year, kept in self.state.traces.items() if kept.is_light} | {
            self.year: trace
        }
        snapshots, periods = (*self.snapshots, self.snapshot), (*self.periods, period)
        return State(self.year + STEP, self.view.people, self.notebook, snapshots, periods, traces)

    def abandon(self) -> None:
        """After a failure: show the people as they were at the start, and take no more phases."""
        self.view, self.done, self.abandoned = self.opening, 0, True

    def close(self) -> None:
        """Let go of the views, which point back here, so that their memory is freed at once."""
        del self.opening, self.view, self._moving, self.migration

    @property
    def asking(self) -> str:
        return self._asking.question.subject

    def income(self) -> Array:
        return self.opening.shared(self.incomes)

    def unswapped_income(self) -> Array:
        if self.year == self.start:
            raise InputError("no income is handed over in the first year. Check `step.since` first.")
        turn = Turn(
            self.plan.held_at(self.year - STEP), self.state, self._asking.countries, self._asking.question
        )
        turn.close()
        return turn.snapshot.income

    def incomes(self, view: Step) -> Array:
        return ask_income(self._asking, view)

    def participation(self, view: Step) -> Sequence[Array]:
        return ask_participation(self._asking, view)

    def wishes(self) -> Array:
        if self.migration is None:
            raise InputError(
                "`step.wishes` is known only to admission rules. Read `step.periods[-1].wishes`."
            )
        return self.migration.wishing

    def diaspora(self, stocks: Array) -> Array:
        abroad = stocks[:, :-1].T.copy()
        if self.plan.config.diaspora:
            strength, seed = self.plan.ties(self.year)
            abroad = (abroad + seed) * strength
        np.fill_diagonal(abroad, 0)
        return abroad

    def rule(self, slot: str, choice: Any) -> AnyRule:
        if callable(choice) and not isinstance(choice, type):
            return self.plan.catalogue.build(slot, choice)
        rule: AnyRule = self._once((slot, repr(choice)), lambda: self.plan.catalogue.build(slot, choice))
        return rule

    def rules(self, slot: str) -> Sequence[AnyRule]:
        return tuple(self._asking.rules(check_slot(slot)))

    def since(self, index: int, slot: str) -> int:
        year: int = self._once(slot, lambda: self.plan.schedule.since(slot, self.year))[index]
        return year

    def driver(self, driver: str | AnyDriver) -> Any:
        made: Any = self.plan.driver(driver) if isinstance(driver, str) else driver
        if isinstance(made, type):
            made = self.rule(DRIVER, made)
        if getattr(made, "__hash__", None):
            made = self._once(made, lambda: made)
        if id(made) not in self._drivers:
            self._drivers[id(made)] = made, _UNDER_WAY
            try:
                self._drivers[id(made)] = made, self._work_out(made)
            except BaseException:
                del self._drivers[id(made)]
                raise
        value = self._drivers[id(made)][1]
        if value is _UNDER_WAY:
            raise InputError(
                "it reads a driver that is being worked out. Read earlier years in `step.snapshots`."
            )
        return value

    def _work_out(self, driver: AnyDriver) -> Any:
        named = (name for name, known in self.plan.drivers.items() if known is driver)
        name = next(named, self.plan.catalogue.name(driver).removeprefix(FROM_PYTHON))
        mark = mark_of(maker_of(driver))
        view = self._moving if mark and mark.reads == "migration" else self.opening
        if view is None:
            raise InputError(
                f"the driver '{name}' is known only after the vital phase. Read it in a migration rule."
            )
        with self._asking.question.about(f"{DRIVER} {name}", view):
            try:
                value = driver(view)
            except RuleError:
                raise
            except Exception as error:
                raise RuleError(
                    f"The driver '{name}' failed in {self.year}: {describe_failure(error)}"
                ) from error
        return read_only(value.copy() if isinstance(value, np.ndarray) and value.flags.writeable else value)

    def _once(self, key: Any, compute: Callable[[], Any]) -> Any:
        if key not in self._known:
            self._known[key] = compute()
        return self._known[key]
