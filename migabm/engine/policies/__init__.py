"""The kinds of policy. Each subclass of `PolicyKind` in this folder is found by the scenario keys that it names."""

import pkgutil
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from migabm.engine.plan import Plan
    from migabm.engine.policies.kind import PolicyKind


def policies_of(plan: "Plan", years: range) -> list["PolicyKind"]:
    """The scenario's policies, each as its kind, to act in some years of one step."""
    policies = enumerate(plan.config.policies, 1)
    return [_kinds()[policy.main_key].of(policy, number, plan, years) for number, policy in policies]


@cache
def _kinds() -> dict[str, type["PolicyKind"]]:
    modules = [import_module(found.name) for found in pkgutil.iter_modules(__path__, f"{__name__}.")]
    classes = [each for module in modules for each in vars(module).values() if isinstance(each, type)]
    return {key: each for each in classes for key in vars(each).get("main_keys", ())}
