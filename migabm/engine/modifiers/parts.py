"""Policies and effects that begin, end or change within a step. The years between two changes are a **part** of it.

Each year has a fifth of the moves that the rules ask for, and a part's own policies act on those of its years. The
parts are taken in turn, each as though nothing were to change again:

    moves = the earlier parts' moves + years left / 5 · the wishes under this part's policies

For the last part those are the step's moves. For any other, the step is finished on trial, and how it would have
ended is recorded. `demography/between_steps.py` reads the figures of each year from those ends.
"""

from collections.abc import Sequence
from dataclasses import replace

from migabm.engine.modifiers.children import with_some_mothers
from migabm.engine.moves.moves import Modifier, Moves
from migabm.engine.moves.streams import Stream
from migabm.engine.plan import Plan
from migabm.engine.population import View
from migabm.engine.settlement import settle
from migabm.engine.trial_ends import record_end
from migabm.world.axes import STEP


def parts_of(plan: Plan, year: int) -> list[range]:
    """The years of each part of the step from `year`. Most steps have only one."""
    parts, end = [], year + STEP
    while year < end:
        until = min(
            [end, *(each.next_change(year) for each in (*plan.config.policies, *plan.config.effects))]
        )
        parts.append(range(year, until))
        year = until
    return parts


class EarlierPart(Modifier):
    """Takes a part that is not the last through its `modifiers`. It only adds to the `earlier` moves."""

    def __init__(self, years: range, modifiers: Sequence[Modifier]) -> None:
        self._years, self._modifiers = years, tuple(modifiers)

    def apply(self, moves: Moves) -> Moves:
        context, view = moves.context, moves.view
        with context.on_trial():
            admitted = replace(moves, modifiers=self._modifiers, applied=0).modified()
            population, settled = settle(admitted)
            end, notes = moves.finish(population, settled), context.records.notes
        context.records.notes |= notes
        record_end(context, view, self._years.stop, end)

        share = len(self._years) / (view.year + STEP - self._years.start)
        happened = settled.with_streams(_share_of(each, share, view) for each in settled.own_streams)
        for modifier in dict.fromkeys(self._modifiers):
            modifier.record(happened)
        own = (replace(_share_of(each, share, view), is_earlier=True) for each in admitted.own_streams)
        return replace(
            moves,
            earlier=(*moves.earlier, *own),
            earlier_adjustment=moves.earlier_adjustment + share * settled.own_adjustment,
        )


class YearsLeft(Modifier):
    """Cuts a whole step's moves down to the years from `first` on, and joins the earlier parts' moves to them."""

    def __init__(self, first: int) -> None:
        self._first = first

    def apply(self, moves: Moves) -> Moves:
        share = (moves.view.year + STEP - self._first) / STEP
        return moves.with_streams(
            [*moves.earlier, *(_share_of(each, share, moves.view) for each in moves.streams)]
        )


def _share_of(stream: Stream, share: float, view: View) -> Stream:
    return with_some_mothers(stream, share, view) if stream.mothers else stream.portion(share)
