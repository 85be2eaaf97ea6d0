"""Find a step with the record of its moves, to explain it. One whose record was not kept is taken again."""

from collections.abc import Callable, Collection, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from migabm.engine.plan import Plan
from migabm.engine.run import Run
from migabm.errors import InputError, check_year
from migabm.progress import log
from migabm.results.display import people_text
from migabm.simulation.explaining.explanation import TakenStep
from migabm.world.axes import STEP, Array

_BEFORE_1_2 = (
    "Steps of this run were taken by migabm 1.1, in which a policy or luck could let children move without their "
    "mothers."
)
_MOST_CORRECTED = 0.05
"""A larger share of the moves than this cannot be those children."""


def year_to_explain(run: Run, year: int | None) -> int:
    """The first year of the step that covers `year`: by default the one under way, or just taken."""
    if year is None:
        year = run.year - STEP if run.step_start.periods and not run.done else run.year
    if not isinstance(year, Integral):
        raise InputError(f"Give the year as a whole number, not {year!r}. A second country goes in `to=`.")
    last = run.plan.step_of(run.plan.world.last_year)
    check_year(year, range(run.plan.start, last), "No step covers")
    return run.plan.step_of(int(year))


class PastSteps:
    """The steps that a run has taken. `begin` gives a run of a plan, in its first year."""

    def __init__(self, begin: Callable[[Plan], Run]) -> None:
        self._begin = begin
        self._again: tuple[Plan, Run] | None = None

    def step(self, run: Run, year: int) -> TakenStep:
        """The one from `year`."""
        number = (year - run.plan.start) // STEP
        period = run.step_start.periods[number]
        if year in run.step_start.move_records:
            return TakenStep(
                run.plan, period, run.step_start.move_records[year], run.snapshots()[: number + 2]
            )
        plan, again = self._again or (None, run)
        if plan is not run.plan or (again.year > year and year not in again.step_start.move_records):
            again = self._begin(run.plan.afresh())
            self._again = run.plan, again
        while again.year <= year:
            again.advance(len(again.phases))
        step = self.step(again, year)
        check_same_flows(step, period.flows, run.step_start.records.notes)
        return step


def notes_on_version(record: Mapping[str, Any]) -> list[str]:
    """For the record of a stored run or checkpoint: a note, if this version would take its steps otherwise."""
    scenario = record["scenario"]
    has_descent = any(rule["use"] == "mother" for rule in scenario.get("states", {}).values())
    is_affected = has_descent and (scenario.get("policies") or scenario.get("luck"))
    is_older = str(record.get("versions", {}).get("migabm")).startswith("1.1.")
    return [_BEFORE_1_2] if is_affected and is_older else []


def check_same_flows(step: TakenStep, flows: Array, notes: Collection[str]) -> None:
    """Refuse to explain flows other than those that happened, unless the run's `notes` tell of a corrected fault."""
    again, name, year = step.period.flows, step.plan.config.name, step.period.year
    if again.shape == flows.shape:
        if np.allclose(again, flows, rtol=1e-9, atol=1e-9):
            return
        differing = np.abs(again - flows).sum()
        if _BEFORE_1_2 in notes and differing < _MOST_CORRECTED * flows.sum():
            log.warning(
                "Warning: %s This explains the corrected run of '%s', in which %s of the world's moves from %d differ.",
                _BEFORE_1_2,
                name,
                people_text(differing),
                year,
            )
            return
    raise InputError(
        f"Running '{name}' again gives other flows in {year}: its inputs, its plugins or migabm have changed, or a "
        "rule keeps state outside `step.remember` and `step.rng`. Run the scenario afresh, and explain that."
    )
