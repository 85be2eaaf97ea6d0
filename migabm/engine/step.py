"""The step: five years, phase by phase."""

from migabm.engine import migration, participation, settlement, vital
from migabm.engine.partial_step import Phase


def phases(order: str) -> dict[str, Phase]:
    """The phases of a step, in order. Each takes the step as it stands, and gives it one phase further."""
    living: dict[str, Phase] = {"vital": vital.age_and_give_birth}
    moving: dict[str, Phase] = {
        "migration": migration.ask_who_would_move,
        "admission": migration.admit,
        "settlement": settlement.move_people,
    }
    counting: dict[str, Phase] = {"participation": participation.open_next_year}
    return living | moving | counting if order == "vital-first" else moving | living | counting
