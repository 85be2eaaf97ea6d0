"""Edit a scenario: put the wage rules in it, and raise some countries' productivity in them."""

from collections.abc import Mapping, Sequence
from typing import Any

from migabm.catalogue.names import Catalogue
from migabm.rules.wages.emigration import WageEquilibrium
from migabm.rules.wages.income import WageIncome
from migabm.rules.wages.parameters import NAME, WageModel
from migabm.scenario import Scenario
from migabm.world import Places


def with_wage_rules(config: Scenario) -> Scenario:
    """Emigration and income by `wage-equilibrium`. One that is added takes the other's parameters."""
    catalogue = Catalogue(config.plugins)
    built: dict[str, object] = {}
    for slot in ("emigration", "income"):
        with config.blaming(f"rules.{slot}"):
            built[slot] = catalogue.build(slot, config.rules[slot])
    given = next((rule for rule in built.values() if isinstance(rule, WageModel)), WageModel())
    usual = {"use": NAME, **given.model_dump(include=set(WageModel.model_fields), exclude_defaults=True)}
    rules = dict(config.rules)
    if not isinstance(built["emigration"], WageEquilibrium):
        rules["emigration"] = usual | {"fallback": config.rules["emigration"]}
    if not isinstance(built["income"], WageIncome):
        rules["income"] = usual
    return config.model_copy(update={"rules": rules})


def raised(config: Scenario, places: Places, where: Sequence[str], factors: Mapping[int, float]) -> Scenario:
    """The scenario with these factors, by year, on top of `productivity` in every wage rule."""
    chosen = places.select(where)
    if sum(len(places.select(word)) for word in where) > len(chosen):
        where = [places.codes[index] for index in chosen]
    catalogue = Catalogue(config.plugins)

    def edited(slot: str, choice: Any) -> Any:
        rule = catalogue.build(slot, choice)
        if not isinstance(rule, WageModel):
            return choice
        productivity = dict(rule.productivity)
        for word in where:
            own = WageModel(productivity={word: productivity[word]} if word in productivity else {})
            member = places.select(word)[0]
            productivity[word] = {
                str(y): f * float(own.factors(places, y)[member]) for y, f in factors.items()
            }
        return catalogue.describe(slot, rule) | {"productivity": productivity}

    def in_all(rules: Mapping[str, Any]) -> dict[str, Any]:
        return {slot: edited(slot, choice) for slot, choice in rules.items()}

    changes = tuple(change.model_copy(update={"rules": in_all(change.rules)}) for change in config.changes)
    keys = {"name": f"{config.name}-compact", "rules": in_all(config.rules), "changes": changes}
    return config.model_copy(update=keys)
