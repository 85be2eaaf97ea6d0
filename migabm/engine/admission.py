"""The admission phase: destinations say whom they take, and policies add the moves that nobody refuses."""

from dataclasses import replace

from migabm.engine.under_way import UnderWay


def admit(step: UnderWay) -> UnderWay:
    """Apply the modifiers that the migration phase left. `modifiers/order.py` lists them."""
    assert step.moves
    return replace(step, moves=step.moves.modified())
