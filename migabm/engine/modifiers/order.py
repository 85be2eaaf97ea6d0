"""The modifiers of a step, in the order in which they act."""

from collections.abc import Iterator, Mapping, Sequence

from migabm.engine.alignment.baseline_values import ADJUSTMENT_RATES, MULTIPLIERS
from migabm.engine.alignment.multipliers import Multipliers
from migabm.engine.alignment.slack import slack_by_country
from migabm.engine.answers.rates import Answers
from migabm.engine.modifiers.admission_rules import AdmissionRules
from migabm.engine.modifiers.children import ChildrenFollow, ChildrenWait
from migabm.engine.modifiers.diversion import Diversion
from migabm.engine.modifiers.effects import DriverEffect
from migabm.engine.modifiers.likelihood import Likelihood
from migabm.engine.modifiers.luck import LuckEffect
from migabm.engine.modifiers.targets import Targets
from migabm.engine.moves.moves import Modifier
from migabm.engine.plan import Plan
from migabm.engine.policies import policies_of
from migabm.engine.policies.goal_seeking import GoalSeeker
from migabm.engine.policies.goals import GoalPolicy
from migabm.engine.policies.kind import DIVERSION
from migabm.engine.states.descent import DescentState
from migabm.engine.states.levels import LevelState
from migabm.interface.step import Step


def modifiers_of(
    plan: Plan, view: Step, answers: Mapping[str, Answers], targets: Targets | None
) -> tuple[list[Modifier], list[Modifier]]:
    """Those of the migration phase, and those of the admission phase."""
    policies = [each for each in policies_of(plan) if each.acts_in(view.year)]

    def at(stage: str) -> list[Modifier]:
        return [each for each in policies if each.stage == stage]

    effects = [
        DriverEffect(effect, number, plan, view)
        for number, effect in enumerate(plan.config.effects)
        if effect.covers(view.year)
    ]
    if targets:
        targets.effects = effects
    goals = [each for each in policies if isinstance(each, GoalPolicy)]
    descent = [name for name, state in view.states.items() if isinstance(state, DescentState)]
    if plan.config.children == "as-counted" and not descent:
        view.note(
            'children = "as-counted" has no effect: without a state of descent, no child follows its mother.'
        )
    before_admission = [
        *_likelihoods(view, answers),
        *effects,
        *_alignment(plan, view, goals),
        *filter(None, [targets]),
        *at("returns"),
        *([LuckEffect(plan.config.luck)] if plan.config.luck else []),
        *(ChildrenFollow(name, lambda mothers: True) for name in descent),
        *at("scale"),
        *at("limit"),
    ]
    at_admission = [
        *([GoalSeeker(goals), *goals, *at("limit")] if goals else []),
        Diversion(policies),
        *(ChildrenFollow(name, lambda mothers: mothers.source == DIVERSION) for name in descent),
        AdmissionRules(goals),
        *at("limit"),  # Again, since an admission rule may recruit.
        *at("add"),
        *(ChildrenFollow(name, lambda mothers: bool(mothers.added_by)) for name in descent),
        *([ChildrenWait()] if descent and policies else []),
    ]
    return before_admission, at_admission


def _likelihoods(view: Step, answers: Mapping[str, Answers]) -> Iterator[Modifier]:
    """Those that the migration rules gave, and those of the states' own rules."""
    for kind, own in answers.items():
        yield from (Likelihood(kind, *each) for each in own.likelihood.items())
    for name, state in view.states.items():
        if isinstance(state, LevelState):
            yield from (Likelihood(kind, name, own) for kind, own in state.answers.likelihood.items())


def _alignment(plan: Plan, view: Step, goals: Sequence[GoalPolicy]) -> Iterator[Modifier]:
    year, alignment = view.year, plan.config.alignment
    if alignment and plan.solving and year in plan.references:
        from migabm.engine.alignment.finding import (
            MultiplierFinder,  # Late, since SciPy's solver is slow to load.
        )

        slack = slack_by_country(alignment.slack, view)
        for goal in goals:  # An adjustment there would undo the policy.
            slack[plan.where(goal.policy.destinations)] = 0
        yield MultiplierFinder(plan.references[year], slack)
    elif plan.baseline and (MULTIPLIERS, year) in plan.baseline.values:
        yield Multipliers(
            plan.baseline.values[MULTIPLIERS, year], plan.baseline.values.get((ADJUSTMENT_RATES, year))
        )
