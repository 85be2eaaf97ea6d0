"""The settlement phase: the admitted moves happen, all at once."""

from dataclasses import replace

from migabm.engine.settlement.moving import settle
from migabm.engine.under_way import UnderWay
from migabm.interface.step import Step


def move_people(step: UnderWay) -> UnderWay:
    """The people after the moves, and the moves as they happened."""
    moves, view = step.moves, step.view
    assert moves
    settled = settle(view, moves.streams)
    after = Step(step.setting, settled.people, view.date)
    return replace(step, view=after, moves=moves.with_streams(settled.streams))
