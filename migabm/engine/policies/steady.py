"""`by`: the steady intake that brings a measure to its level in a later year. It is found by running ahead.

The run ahead knows only the entries of the scenario that have begun. So nothing acts before its year, and a policy
that is added in mid-run gives what it would have given in the file. When another entry begins, it is found again.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from migabm.engine.context import Context
from migabm.engine.moves.moves import Moves
from migabm.engine.partial_step import PartialStep
from migabm.engine.participation import open_year
from migabm.engine.policies.goals import TOLERANCE, GoalPolicy, Trial
from migabm.engine.policies.kind import STEADY_INTAKE, Figures
from migabm.engine.trial_ends import count_in, population_in
from migabm.interface.step import Memory, RuleRecords
from migabm.world.axes import INTAKE, STEP, Array, ratio

_KEY = "migabm.steady-intake-"
_MOST_RUNS = 10
_FIRST_GUESS = 0.002
"""A year's intake, as a share of the residents."""


class SteadyIntake(GoalPolicy):
    """intake = years · the intake a year that was found. A `hold` is this until its `by`."""

    name = STEADY_INTAKE

    def begin(self, context: Context) -> None:
        super().begin(context)
        self.wanted = STEP * self.latest(context.records)["intake"]

    def miss(self, trial: Trial) -> tuple[Array, Array]:
        own = [stream for stream in trial.moves.own_streams if not stream.added_by]
        intake = trial.moves.with_streams(own).flows(INTAKE, self.whom(trial.moves.view)) * self.routes
        self.reached = self.groups @ intake.sum(axis=0) * (STEP / self.years_left)
        return self.reached - self.wanted, TOLERANCE * self.wanted + 1e-9

    def figures(self, moves: Moves) -> Figures:
        return {
            **super().figures(moves),
            "in the year by": self.latest(moves.context.records).get("reached", np.nan),
        }

    def key(self, year: int) -> str:
        """Of the intake that was found in a year."""
        return f"{_KEY}{self.number}.{year}"

    def latest(self, records: RuleRecords) -> Memory:
        """What was last found for it, up to its years; or nothing."""
        keys = map(self.key, range(self.years.start, self.first_year - 1, -1))
        return next((records.memory[key] for key in keys if key in records.memory), {})


def find_steady_intakes(step: PartialStep) -> None:
    """In each year of the step in which such a policy begins, or another entry begins that it must allow for."""
    context, plan = step.context, step.context.plan
    for year in range(context.year, context.year + STEP):
        due = []
        for number, policy in enumerate(plan.config.policies, 1):
            if (policy.from_ or 0) <= year < (policy.by or 0):
                steady = SteadyIntake(policy, number, plan, range(year, year + 1))
                if not steady.latest(context.records) or any(entry.from_ == year for entry in plan.entries):
                    due.append(steady)
        due = [steady for steady in due if steady.key(year) not in context.records.memory]
        for steady, intake, reached in zip(due, *_search(due, step), strict=True) if due else ():
            step.view.remember(steady.key(year), {"intake": intake, "reached": reached}.copy)


def _search(policies: list[SteadyIntake], step: PartialStep) -> tuple[list[Array], list[Array]]:
    """Each policy's intake a year and the measure that it reaches, both [group]. It uses the secant method."""
    sizes = [len(steady.groups) for steady in policies]
    by_policy = partial(np.split, indices_or_sections=np.cumsum(sizes)[:-1])
    levels = np.repeat([steady.policy.amount_in(steady.years.start, "at") for steady in policies], sizes)
    aim = levels * (1 - TOLERANCE)  # So that "ten million by 2050" does not pass it.
    intake = _FIRST_GUESS * np.concatenate([steady.groups @ step.view.residents for steady in policies])
    reached = _run_ahead(policies, by_policy(intake), step)
    better, slope = 2 * intake, np.zeros(len(intake))
    for _ in range(_MOST_RUNS):
        change, reached_before, intake = better - intake, reached, better
        reached = _run_ahead(policies, by_policy(intake), step)
        slope = np.where(change != 0, ratio(reached - reached_before, change), slope)
        is_off = np.abs(reached - aim) > TOLERANCE * levels
        better = np.clip(intake - is_off * ratio(reached - aim, slope), 0, step.view.residents.sum())
        if np.array_equal(better, intake):
            break
    return by_policy(intake), by_policy(reached)


def _run_ahead(policies: list[SteadyIntake], intakes: list[Array], step: PartialStep) -> Array:
    """[group of each policy]: with these intakes, its measure in the year `by`."""
    context, year = step.context, policies[0].years.start
    records = context.step_start.records.copy()
    records.memory |= {key: found for key, found in context.records.memory.items() if key.startswith(_KEY)}
    records.memory |= {
        each.key(year): {"intake": intake} for each, intake in zip(policies, intakes, strict=True)
    }
    start, countries = replace(context.step_start, records=records), context.countries
    ahead = open_year(
        context.plan.as_known_in(year), start, countries.agents, countries.question, step.phases
    )
    while ahead.context.year < max(steady.policy.by or 0 for steady in policies):
        earlier, ahead = ahead, ahead.finished()
        earlier.context.close()
    ahead.context.close()

    measures = [
        count_in(steady.policy.by or 0, ahead.context, str(steady.policy.hold)) for steady in policies
    ]
    return np.concatenate(
        [
            measure.of(population_in(steady.policy.by or 0, ahead.context, measure), steady.groups)
            for steady, measure in zip(policies, measures, strict=True)
        ]
    )
