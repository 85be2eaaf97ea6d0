"""The settlement phase: the admitted moves happen, all at once, and then any statistical adjustment."""

from dataclasses import replace

from migabm.engine.settlement.adjustment import Adjustment
from migabm.engine.settlement.moving import settle
from migabm.engine.states.carried import carried
from migabm.engine.under_way import UnderWay
from migabm.interface.step import Step


def move_people(step: UnderWay) -> UnderWay:
    """The people and their states after the moves, and the moves as they happened."""
    moves, view = step.moves, step.view
    assert moves
    if known := moves.foreseen:
        moves = replace(moves, streams=known.moves.streams, adjustment=known.moves.adjustment)
        return replace(step, view=known.settled, moves=moves)
    groups = {name: state.groups(view, moves.streams) for name, state in carried(view).items()}
    settled = settle(view, moves.streams, [group for own in groups.values() for group in own])
    counts = iter(settled.groups)
    states = {
        name: state.moved(settled.people, [next(counts) for _ in groups[name]], view, moves.streams)
        for name, state in carried(view).items()
    }
    adjustment = None
    if moves.adjustment_rates:
        adjustment = Adjustment.of(settled.people, moves.adjustment_rates)
        for people in (settled.people, *(part for state in states.values() for part in state.counts)):
            adjustment.apply(people)
    after = Step(step.setting, settled.people, view.date, states)
    return replace(step, view=after, moves=replace(moves, streams=settled.streams, adjustment=adjustment))
