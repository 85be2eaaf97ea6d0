"""The settlement phase: the admitted moves happen, all at once."""

from dataclasses import replace

from migabm.engine.settlement.moving import settle
from migabm.engine.states.carried import carried
from migabm.engine.under_way import UnderWay
from migabm.interface.step import Step


def move_people(step: UnderWay) -> UnderWay:
    """The people and their states after the moves, and the moves as they happened."""
    moves, view = step.moves, step.view
    assert moves
    if known := moves.foreseen:
        return replace(step, view=known.settled, moves=moves.with_streams(known.streams))
    groups = {name: state.groups(view, moves.streams) for name, state in carried(view).items()}
    settled = settle(view, moves.streams, [group for own in groups.values() for group in own])
    counts = iter(settled.groups)
    states = {
        name: state.moved(settled.people, [next(counts) for _ in groups[name]], view, moves.streams)
        for name, state in carried(view).items()
    }
    after = Step(step.setting, settled.people, view.date, states)
    return replace(step, view=after, moves=moves.with_streams(settled.streams))
