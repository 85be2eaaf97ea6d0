"""The scenario that a run's multipliers belong to: the one that declares `[alignment]`."""

from typing import Any

from migabm.scenario.checking import checked
from migabm.scenario.keys import Scenario

CARRIED_OVER = ("world", "start", "end", "exclude", "plugins")
"""The keys of a scenario that hold for the solving of its multipliers too, whoever they belong to."""
_BESIDE_THE_POINT = ("alignment", "description", "full_state", "intervals", "luck")


def own_keys(table: dict[str, Any]) -> dict[str, Any]:
    """Those keys of a scenario that stay with its multipliers."""
    return {key: value for key, value in table.items() if key not in (*CARRIED_OVER, *_BESIDE_THE_POINT)}


def declared(scenario: Scenario) -> Scenario:
    """The scenario as the owner of its multipliers, unless they have one. `to = "none"` becomes no alignment."""
    alignment = scenario.alignment
    if alignment is None or (alignment.solved_for is not None and alignment.to != "none"):
        return scenario
    owned = alignment.model_copy(update={"solved_for": own_keys(scenario.table())})
    return scenario.model_copy(update={"alignment": None if alignment.to == "none" else owned})


def solved_for(scenario: Scenario) -> Scenario:
    """The scenario whose run gives this one's multipliers."""
    if scenario.alignment is None or scenario.alignment.solved_for is None:
        return scenario
    keys = own_keys(scenario.alignment.solved_for) | {key: getattr(scenario, key) for key in CARRIED_OVER}
    keys["alignment"] = scenario.alignment.model_copy(update={"solved_for": None})
    return checked(Scenario, keys, f"Scenario '{scenario.name}': alignment.solved_for")
