"""The ledger of one state, by level. It is read off a run that is taken again, phase by phase."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from migabm.engine.moves.settling import Settlement
from migabm.engine.population import CarriedState, View
from migabm.engine.run import Run
from migabm.engine.settlement import move_people
from migabm.engine.states.levels import LevelState
from migabm.engine.states.opening import carried
from migabm.world.axes import Array, ratio

if TYPE_CHECKING:
    from pandas import DataFrame

_COLUMNS = ("start", "births", "deaths", "arrivals", "departures", "changes", "end", "adjustment")


def state_ledger(run: Run, state: str, until: int) -> "DataFrame":
    """Take a run from its start to a year. For each step, country and level:

    end = start + births − deaths + arrivals − departures + adjustment + changes

    The changes are net moves between levels.
    """
    import pandas as pd

    codes, levels = run.plan.world.places.codes, list(run.step.view.states[state])
    years, steps = [], []
    while run.year < until:
        years.append(run.year)
        steps.append(_one_step(run, state))
    index = pd.MultiIndex.from_product([years, codes, levels], names=["year", "country", "level"])
    return pd.DataFrame(
        {name: np.ravel([step[name] for step in steps]) for name in _COLUMNS}, index
    ).reset_index()


def _one_step(run: Run, state: str) -> dict[str, Array]:
    """Each column as [country, level]."""

    def totals(view: View, ages: slice = slice(None)) -> Array:
        return _totals(carried(view)[state], ages)

    book = {"start": totals(run.step.view), "changes": 0 * totals(run.step.view)}
    unadjusted = None
    for done, phase in enumerate(run.phases, 1):
        earlier, before = run.step, totals(run.step.view)
        if phase == "settlement":
            assert earlier.moves
            stayers = carried(earlier.view)[state].stayers(Settlement(earlier.view, earlier.moves.streams))
            if earlier.moves.adjustment_rates:
                moves = replace(earlier.moves, adjustment_rates=None)
                unadjusted = totals(move_people(replace(earlier, moves=moves)).view)
        run.advance(done)
        after = totals(run.step.view)
        if phase == "vital":
            assert run.step.events
            if isinstance(levels := carried(earlier.view)[state], LevelState):
                progressed = _totals(replace(levels, layers=levels.progressed()))
                book["changes"] += progressed - before
                before = progressed
            newborns = totals(run.step.view, slice(1))
            book["births"] = run.step.events.births[:, None] * ratio(
                newborns, newborns.sum(axis=1, keepdims=True)
            )
            book["deaths"] = before + book["births"] - after
        elif phase == "settlement":
            moved = after if unadjusted is None else unadjusted
            book["departures"] = np.maximum(before - stayers.sum(axis=2), 0)
            book["arrivals"] = np.maximum(moved - stayers.sum(axis=1), 0)
            book["adjustment"] = after - moved
            book["changes"] += stayers.sum(axis=1) - stayers.sum(axis=2)
        elif phase == "participation":
            book["changes"] += after - before
    return book | {"end": after}


def _totals(state: CarriedState, ages: slice = slice(None)) -> Array:
    return np.array([people[:, :, ages].sum(axis=(1, 2, 3)) for people in state.by_nativity().values()]).T
