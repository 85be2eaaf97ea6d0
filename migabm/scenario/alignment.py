"""The keys of `[alignment]`, and the scenario that its multipliers belong to."""

from typing import TYPE_CHECKING, Any, Literal

from pydantic import model_validator

from migabm.scenario.checking import checked
from migabm.scenario.spans import Span, Where

if TYPE_CHECKING:
    from migabm.scenario.keys import Scenario

CARRIED_OVER = ("world", "start", "end", "exclude", "plugins")
"""The keys of a scenario that hold for the solving of its multipliers too, whoever they belong to."""
_BESIDE_THE_POINT = ("alignment", "description", "full_state", "intervals")


class Alignment(Span):
    """What a baseline is made to follow. A word stands for `to`."""

    to: Literal["population", "net_migration", "none"]
    countries: Where | None = None
    solved_for: dict[str, Any] | None = None
    """The keys of the scenario that declared it. Reading a scenario fills this in."""

    @model_validator(mode="before")
    @classmethod
    def _from_word(cls, given: Any) -> Any:
        return {"to": given} if isinstance(given, str) else given


def own_keys(table: dict[str, Any]) -> dict[str, Any]:
    """Those keys of a scenario that stay with its multipliers."""
    return {key: value for key, value in table.items() if key not in (*CARRIED_OVER, *_BESIDE_THE_POINT)}


def declared(scenario: "Scenario") -> "Scenario":
    """The scenario as the owner of its multipliers, unless they have one. `to = "none"` becomes no alignment."""
    alignment = scenario.alignment
    if alignment is None or (alignment.solved_for is not None and alignment.to != "none"):
        return scenario
    owned = alignment.model_copy(update={"solved_for": own_keys(scenario.table())})
    return scenario.model_copy(update={"alignment": None if alignment.to == "none" else owned})


def solved_for(scenario: "Scenario") -> "Scenario":
    """The scenario whose run gives this one's multipliers."""
    if scenario.alignment is None or scenario.alignment.solved_for is None:
        return scenario
    keys = own_keys(scenario.alignment.solved_for) | {key: getattr(scenario, key) for key in CARRIED_OVER}
    keys["alignment"] = scenario.alignment.model_copy(update={"solved_for": None})
    return checked(type(scenario), keys, f"Scenario '{scenario.name}': alignment.solved_for")
