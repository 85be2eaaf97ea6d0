"""The modifiers of a step, in the order in which they act."""

from collections.abc import Iterator, Mapping

from migabm.engine.alignment.kept import MULTIPLIERS
from migabm.engine.alignment.multipliers import MultiplierFinder, Multipliers
from migabm.engine.asking.rates import Answers
from migabm.engine.modifiers.admission_rules import AdmissionRules
from migabm.engine.modifiers.children import ChildrenFollow
from migabm.engine.modifiers.diversion import Diversion
from migabm.engine.modifiers.effects import DriverEffect
from migabm.engine.modifiers.level_finding import LevelFinder
from migabm.engine.modifiers.likelihood import Likelihood
from migabm.engine.modifiers.luck import LuckEffect
from migabm.engine.modifiers.policies import policies_of
from migabm.engine.modifiers.policies.levels import Level
from migabm.engine.modifiers.targets import Targets
from migabm.engine.moves.moves import Modifier
from migabm.engine.plan import Plan
from migabm.engine.states.descent import Descendants
from migabm.engine.states.levels import Levels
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
    levels = [each for each in policies if isinstance(each, Level)]
    families = [state for state in view.states.values() if isinstance(state, Descendants)][:1]
    on_wishes = [
        *_likelihoods(view, answers),
        *effects,
        *_alignment(plan, view.year),
        *filter(None, [targets]),
        *at("returns"),
        *(ChildrenFollow(each, sent_home=False) for each in families),
        *([LuckEffect(plan.config.luck)] if plan.config.luck else []),
        *at("scale"),
        *at("limit"),
    ]
    on_admission = [
        *([LevelFinder(levels), *levels, *at("limit")] if levels else []),
        Diversion(policies),
        AdmissionRules(levels),
        *at("limit"),  # Again, since an admission rule may recruit.
        *at("add"),
        *(ChildrenFollow(each, sent_home=True) for each in families),
    ]
    return on_wishes, on_admission


def _likelihoods(view: Step, answers: Mapping[str, Answers]) -> Iterator[Modifier]:
    """Those that the migration rules gave, and those of the states' own rules."""
    for kind, own in answers.items():
        yield from (Likelihood(kind, *each) for each in own.likelihood.items())
    for name, state in view.states.items():
        if isinstance(state, Levels):
            yield from (Likelihood(kind, name, own) for kind, own in state.rules.likelihood.items())


def _alignment(plan: Plan, year: int) -> Iterator[Modifier]:
    if plan.solving and year in plan.references:
        yield MultiplierFinder(plan.references[year])
    elif plan.kept and (MULTIPLIERS, year) in plan.kept.values:
        yield Multipliers(plan.kept.values[MULTIPLIERS, year])
