"""Read each policy back to the user, with what it did."""

from migabm.engine.modifiers.backlog import MEMORY
from migabm.engine.modifiers.policies import policies_of
from migabm.engine.plan import Plan
from migabm.interface.step import Notebook
from migabm.world.axes import STEP


def accounts(plan: Plan, notebook: Notebook, year: int) -> tuple[list[str], list[str]]:
    """Up to `year`: a few sentences for each policy, and a warning for each that fell short or never acts."""
    sentences, warnings = [], []
    for each in policies_of(plan):
        name, steps = each.label.capitalize(), each.recorded(notebook, year)
        if steps:
            sentences.append(f"{name}, over {min(steps)}–{max(steps) + STEP}, {each.account(steps)}")
            if shortfall := each.shortfall(steps):
                warnings.append(f"{name} {shortfall}")
        elif not any(map(each.acts_in, range(plan.start, max(plan.end, year), STEP))):
            warnings.append(
                f"{name} has no effect: it is in force in no step from {plan.start} to {max(plan.end, year)}. "
                "Change its `from` or `until`, or the run's `end`."
            )
        if steps and each.policy.lapse and MEMORY not in notebook.memory:
            warnings.append(
                f"{name} has `lapse`, which has no effect: no rule of the run gives target stocks."
            )
        for number, other in enumerate(plan.config.policies, 1):
            if (other.from_ or 0) > each.first_year and other in plan.rivals(each.policy, other.from_ or 0):
                sentences.append(
                    f"From {other.from_}, policy {number} overrides {each.label} where both set a level."
                )
    return sentences, warnings
