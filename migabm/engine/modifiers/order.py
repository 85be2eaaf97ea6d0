"""The modifiers of a step, in the order in which they act."""

from migabm.engine.modifiers.admission_rules import AdmissionRules
from migabm.engine.modifiers.diversion import Diversion
from migabm.engine.modifiers.effects import DriverEffect
from migabm.engine.modifiers.level_finding import LevelFinder
from migabm.engine.modifiers.policies import policies_of
from migabm.engine.modifiers.policies.levels import Level
from migabm.engine.modifiers.targets import Targets
from migabm.engine.moves.moves import Modifier
from migabm.engine.plan import Plan
from migabm.interface.step import Step


def modifiers_of(plan: Plan, view: Step, targets: Targets | None) -> tuple[list[Modifier], list[Modifier]]:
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
    on_wishes = [*effects, *filter(None, [targets]), *at("scale"), *at("limit")]
    on_admission = [
        *([LevelFinder(levels), *levels, *at("limit")] if levels else []),
        Diversion(policies),
        AdmissionRules(levels),
        *at("limit"),  # Again, since an admission rule may recruit.
        *at("add"),
    ]
    return on_wishes, on_admission
