"""A run: it goes from step to step, takes edits between them, and stays whole when a step fails."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from migabm.engine.answers.countries import Agent, OpenQuestion
from migabm.engine.partial_step import PartialStep
from migabm.engine.participation import open_year
from migabm.engine.plan import Plan
from migabm.engine.step import phases
from migabm.engine.step_start import StepStart
from migabm.errors import InputError, RuleError
from migabm.interface.history import Snapshot
from migabm.interface.rule import AnyDriver
from migabm.interface.step import Step
from migabm.world.axes import STEP


class Run:
    """The plan, which edits replace, and the step under way. The model and its countries share one."""

    step: PartialStep

    def __init__(self, plan: Plan, agents: Callable[[], Sequence[Agent]]) -> None:
        self.plan = plan
        self.question = OpenQuestion()
        self.phases = phases(plan.config.order)
        self.done = 0
        """How many phases of the step are done."""
        self._agents = agents
        self._failed = False

    def begin(self, step_start: StepStart, done: int = 0, plan: Plan | None = None) -> None:
        """Begin in a year, with some phases done, under the run's plan or an earlier one."""
        self.step, self.done = self._open(plan or self.plan, step_start, done), done

    @property
    def step_start(self) -> StepStart:
        """The people at the start of the step, and the record before it."""
        return self.step.context.step_start

    @property
    def year(self) -> int:
        """The year in which the next step, or the one under way, starts."""
        return (self.question.view or self.step_start).year

    @property
    def can_step(self) -> bool:
        """Whether the world has rates for one more step."""
        return self.year + STEP <= self.plan.world.last_year

    def advance(self, done: int) -> None:
        """Carry the step on until this many of its phases are done. If a rule fails, none is."""
        if not self.can_step:
            raise InputError(
                f"World '{self.plan.world.name}' has no rates after {self.year}, so the run ends there."
            )
        try:
            self._reopen()
            self.step.context.countries.agents = self._agents()
            while self.done < done:
                earlier, self.step = self.step, self.step.after_phase()
                self.done += 1
            if not self.step.done:
                self.done = 0
                earlier.context.close()
        except BaseException:
            context = self.step.context
            self.step = PartialStep(context, context.opening, self.step.phases)
            self.done, self._failed = 0, True
            raise

    def current(self) -> PartialStep:
        """The step to look at. If a new rule fails, that is the last good one; the next step reports it."""
        if not self.question.view:
            with suppress(RuleError):
                self._reopen()
        return self.step

    def view(self) -> Step:
        """The people as they stand, or as the rule that is answering sees them."""
        return self.question.view or self.current().view

    def snapshots(self) -> tuple[Snapshot, ...]:
        """The count of every year so far, this one included."""
        context = self.current().context
        return *context.snapshots, context.snapshot

    def driver(self, driver: str | AnyDriver) -> Any:
        """A driver's value in the step from this year, which leaves the run as it is."""
        aged = self.plan.config.order == "vital-first" and self.can_step
        step = self._open(self.plan, self.step_start, int(aged))
        try:
            return step.context.driver(driver)
        finally:
            step.context.close()

    def close(self) -> None:
        """Free the arrays now. The countries point here, and would keep them until the next collection."""
        self.step.context.close()
        vars(self).clear()

    def check_outside_rules(self) -> None:
        """Refuse what must not be done while a rule is answering."""
        if self.question.view:
            raise InputError(
                "a rule cannot step or change the simulation. Return rates, and swap between steps."
            )

    def _open(self, plan: Plan, step_start: StepStart, done: int) -> PartialStep:
        step = open_year(plan, step_start, self._agents(), self.question, tuple(self.phases.values()))
        while step.done < done:
            step = step.after_phase()
        return step

    def _reopen(self) -> None:
        """Take the step again as far as it had come, if the plan has changed or the step has failed."""
        if self.step.context.plan is not self.plan or self._failed:
            earlier, self.step = self.step, self._open(self.plan, self.step_start, self.done)
            earlier.context.close()
            self._failed = False
