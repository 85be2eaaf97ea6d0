"""The modifiers of a step, in the order in which they act."""

from collections.abc import Callable, Iterator, Mapping
from itertools import chain

from migabm.engine.alignment.baseline_values import ADJUSTMENT_RATES, MULTIPLIERS
from migabm.engine.alignment.multipliers import Multipliers
from migabm.engine.alignment.slack import slack_by_country
from migabm.engine.answers.rates import Answers
from migabm.engine.modifiers.admission_rules import AdmissionRules
from migabm.engine.modifiers.children import ChildrenFollow, ChildrenWait
from migabm.engine.modifiers.diversion import Diversion
from migabm.engine.modifiers.effects import DriverEffect
from migabm.engine.modifiers.likelihood import Likelihood, Selecting, WithinLevels
from migabm.engine.modifiers.luck import LuckEffect
from migabm.engine.modifiers.parts import EarlierPart, YearsLeft, parts_of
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
from migabm.scenario.keys import Effect
from migabm.world.axes import STEP


def modifiers_of(
    plan: Plan, view: Step, answers: Mapping[str, Answers], targets: Targets | None
) -> tuple[list[Modifier], list[Modifier]]:
    """Those of the migration phase, and those of the admission phase."""
    *earlier_parts, last_part = parts_of(plan, view.year)
    effects = _effects(plan, view, lambda effect: _lasts_the_step(effect, view))
    if targets:
        targets.effects = effects
    of_whole_step = [
        *_likelihoods(view, answers),
        *effects,
        *_alignment(plan, view),
        *filter(None, [targets]),
    ]
    earlier = [EarlierPart(years, [*chain(*_of_part(plan, view, years))]) for years in earlier_parts]
    before_admission, at_admission = _of_part(plan, view, last_part)
    return [*of_whole_step, *earlier, *before_admission], at_admission


def _of_part(plan: Plan, view: Step, years: range) -> tuple[list[Modifier], list[Modifier]]:
    """The same for the years of one part of the step, which are mostly all five."""
    policies = [each for each in policies_of(plan, years) if each.acts_in(years.start)]

    def at(stage: str) -> list[Modifier]:
        return [each for each in policies if each.stage == stage]

    goals = [each for each in policies if isinstance(each, GoalPolicy)]
    descent = [name for name, state in view.states.items() if isinstance(state, DescentState)]
    if plan.config.children == "as-counted" and not descent:
        view.note(
            'children = "as-counted" has no effect: without a state of descent, no child follows its mother.'
        )
    is_later_part = years.start > view.year
    before_admission = [
        *_effects(
            plan, view, lambda effect: effect.covers(years.start) and not _lasts_the_step(effect, view)
        ),
        *at("wishes"),
        *at("returns"),
        *([LuckEffect(plan.config.luck)] if plan.config.luck else []),
        *(Selecting(state) for state in _level_states(view) if state.answers.selection),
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
        *([YearsLeft(years.start)] if is_later_part else []),
        *at("add"),
        WithinLevels(),
        *(ChildrenFollow(name, lambda mothers: bool(mothers.added_by)) for name in descent),
        *([ChildrenWait()] if descent and (policies or is_later_part) else []),
    ]
    return before_admission, at_admission


def _effects(plan: Plan, view: Step, chosen: Callable[[Effect], bool]) -> list[Modifier]:
    effects = enumerate(plan.config.effects)
    return [DriverEffect(effect, number, plan, view) for number, effect in effects if chosen(effect)]


def _lasts_the_step(effect: Effect, view: Step) -> bool:
    return effect.covers(view.year) and effect.covers(view.year + STEP - 1)


def _likelihoods(view: Step, answers: Mapping[str, Answers]) -> Iterator[Modifier]:
    """Those that the migration rules gave, and those of the states' own rules."""
    for kind, own in answers.items():
        yield from (Likelihood(kind, *each) for each in own.likelihood.items())
    for state in _level_states(view):
        yield from (Likelihood(kind, state.name, own) for kind, own in state.answers.likelihood.items())


def _level_states(view: Step) -> list[LevelState]:
    return [state for state in view.states.values() if isinstance(state, LevelState)]


def _alignment(plan: Plan, view: Step) -> Iterator[Modifier]:
    year, alignment = view.year, plan.config.alignment
    if alignment and plan.solving and year in plan.references:
        # Imported late, since SciPy's solver is slow to load.
        from migabm.engine.alignment.finding import MultiplierFinder

        slack = slack_by_country(alignment.slack, view)
        for policy in plan.config.policies:
            if (
                policy.sets_a_level
                and not policy.is_limit
                and any(map(policy.covers, range(year, year + STEP)))
            ):
                slack[plan.where(policy.destinations)] = 0  # An adjustment there would undo the policy.
        yield MultiplierFinder(plan.references[year], slack)
    elif plan.baseline and (MULTIPLIERS, year) in plan.baseline.values:
        yield Multipliers(
            plan.baseline.values[MULTIPLIERS, year], plan.baseline.values.get((ADJUSTMENT_RATES, year))
        )
