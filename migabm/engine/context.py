"""One step's plan, countries and records. It works out what rules read through their view."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from migabm.catalogue.names import FROM_PYTHON
from migabm.catalogue.parameters import maker_of
from migabm.catalogue.plugins import describe_failure
from migabm.engine.alignment.baseline_values import ADJUSTMENT_RATES, MISSED, MULTIPLIERS, memory_key
from migabm.engine.answers.countries import Agent, Countries, OpenQuestion, numbers
from migabm.engine.answers.economy import ask_income, ask_participation
from migabm.engine.plan import Plan
from migabm.engine.population import View, dense
from migabm.engine.step_start import StepStart
from migabm.errors import InputError, RuleError
from migabm.interface.history import Snapshot
from migabm.interface.rule import DRIVER, AnyDriver, AnyRule, mark_of
from migabm.interface.states import STATUS
from migabm.interface.step import RuleRecords, Step, forgetting, read_only
from migabm.world.axes import SEX_AND_AGE, STEP, Array

_UNDER_WAY = object()


class Context:
    """The plan, the year, the countries and the rules' records. It changes nothing outside itself.

    Its methods without a docstring are those that `interface.step.Engine` lists, and `Step` describes.
    """

    snapshot: Snapshot
    """The count of the people in `year`."""
    opening_records: RuleRecords
    """The rules' records as they were after that count."""

    def __init__(
        self, plan: Plan, step_start: StepStart, agents: Sequence[Agent], question: OpenQuestion
    ) -> None:
        self.plan, self.step_start = plan, step_start
        self.world, self.start, self.seed = plan.world, plan.start, plan.config.seed
        self.year = step_start.year
        self.snapshots, self.periods = step_start.snapshots, step_start.periods
        self.records = step_start.records.copy()
        self.countries = Countries(plan, self.year, agents, question)
        population = replace(step_start.population, states=dict(step_start.population.states))
        self.opening = self._first = View(self, population, self.year)
        """The view of the people in `year`. Incomes and states are asked for with `_first`, which has no status yet."""
        self.migration_view = self.opening if plan.config.order == "migration-first" else None
        """The view that the migration rules read, once it is known."""
        self.wishing: Array | None = None
        """[origin, destination]: what the admission rules read as `step.wishes`."""
        self._known: dict[Any, Any] = {}
        self._drivers: dict[int, tuple[AnyDriver, Any]] = {}

    def close(self) -> None:
        """Let go of the views, which point back here, so that their memory is freed at once."""
        del self.opening, self._first, self.migration_view

    def show_opened_states(self) -> None:
        """Make the year's view, once its states have been asked for.

        While they were asked, the labor force was the participation rule's. From now on it is any carried status.
        """
        population = self._first.population
        if self.year == self.start:
            population = population.on_occupied_corridors()
        if STATUS in population.states or population is not self._first.population:
            self.opening = View(self, population, self.year)
            self.migration_view = self.migration_view and self.opening

    @contextmanager
    def on_trial(self) -> Iterator[None]:
        """Forget whatever rules write or work out within the block."""
        before = self.records, self.wishing, self._drivers
        self.records, self._drivers = self.records.copy(), dict(self._drivers)
        assert self.migration_view
        try:
            with forgetting(self.migration_view):
                yield
        finally:
            self.records, self.wishing, self._drivers = before

    @property
    def subject(self) -> str:
        return self.countries.question.subject

    def income(self) -> Array:
        return self._first.shared(self._ask_income)

    def unswapped_income(self) -> Array:
        if self.year == self.start:
            raise InputError("no income is handed over in the first year. Check `step.since` first.")
        held = self.plan.held_at(self.year - STEP)
        other = Context(held, self.step_start, self.countries.agents, self.countries.question)
        income = other.income()
        other.close()
        return income

    def _ask_income(self, view: Step) -> Array:
        return ask_income(self.countries, view)

    def participation(self, view: Step) -> Sequence[Array]:
        if STATUS in view.states and view is not self._first:
            assert isinstance(view, View)
            return tuple(dense(view.population.corridors, view.in_labor_force))
        return ask_participation(self.countries, view)

    def from_baseline(self, view: Step, name: str, compute: Callable[[], ArrayLike], note: str) -> Array:
        if self.plan.baseline and (name, self.year) in self.plan.baseline.values:
            return self.plan.baseline.values[name, self.year]
        values = numbers(compute())
        if (
            not name.isidentifier()
            or name in (MULTIPLIERS, ADJUSTMENT_RATES, MISSED)
            or values.shape != (len(self.world.places), *SEX_AND_AGE)
        ):
            raise InputError(
                "`from_baseline` needs a name like `my_value`, and values by [country, sex, age]."
            )
        if self.plan.solving:
            return view.remember(memory_key(name, self.year), lambda: {"values": values})["values"]
        if note:
            view.note(note)
        return values

    def wishes(self) -> Array:
        if self.wishing is None:
            raise InputError(
                "`step.wishes` is known only to admission rules. "
                "`step.periods[-1].wishes` has the last step's, by kind and before any policy."
            )
        return self.wishing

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
        return self.countries.rules(slot)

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
        view = self.migration_view if mark and mark.reads == "migration" else self.opening
        if view is None:
            raise InputError(
                f"the driver '{name}' is known only after the vital phase. Read it in a migration rule."
            )
        with self.countries.question.about(f"{DRIVER} {name}", view):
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
