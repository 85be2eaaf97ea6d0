"""Find a step with its trace, to explain it. One whose trace was not kept is taken again."""

from collections.abc import Callable
from numbers import Integral

import numpy as np

from migabm.engine.plan import Plan
from migabm.engine.run import Run
from migabm.errors import InputError, check_year
from migabm.simulation.explaining.explanation import TakenStep
from migabm.world.axes import STEP, Array


def year_to_explain(run: Run, year: int | None) -> int:
    """The first year of a step that the world allows: by default the one under way, or just taken."""
    if year is None:
        year = run.year - STEP if run.standing.periods and not run.done else run.year
    if not isinstance(year, Integral):
        raise InputError(f"Give the year as a whole number, not {year!r}. A second country goes in `to=`.")
    check_year(year, range(run.plan.start, run.plan.world.last_year, STEP), "No step starts in")
    return int(year)


class PastSteps:
    """The steps that a run has taken. `begin` gives a run of a plan, in its first year."""

    def __init__(self, begin: Callable[[Plan], Run]) -> None:
        self._begin = begin
        self._again: tuple[Plan, Run] | None = None

    def step(self, run: Run, year: int) -> TakenStep:
        """The one from `year`."""
        number = (year - run.plan.start) // STEP
        period = run.standing.periods[number]
        if year in run.standing.traces:
            return TakenStep(
                run.plan, period, run.standing.traces[year], *run.snapshots()[number : number + 2]
            )
        plan, again = self._again or (None, run)
        if plan is not run.plan or (again.year > year and year not in again.standing.traces):
            again = self._begin(run.plan.afresh())
            self._again = run.plan, again
        while again.year <= year:
            again.advance(len(again.phases))
        step = self.step(again, year)
        check_same_flows(step, period.flows)
        return step


def check_same_flows(step: TakenStep, flows: Array) -> None:
    """Refuse to explain flows other than those that happened."""
    again = step.period.flows
    if again.shape != flows.shape or not np.allclose(again, flows, rtol=1e-9, atol=1e-9):
        raise InputError(
            f"Running '{step.plan.config.name}' again gives other flows in {step.period.year}: its inputs, its "
            "plugins or migabm have changed, or a rule keeps state outside `step.remember` and `step.rng`. "
            "Run the scenario afresh, and explain that."
        )
