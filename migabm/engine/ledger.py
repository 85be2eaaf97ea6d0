"""The ledger. For every residence and birthplace:

    end = start + births − deaths + arrivals − departures + adjustment

Its entries come from the flows, and the stocks from the cells, so that the balance checks one against the other.
"""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from migabm.engine.moves.moves import Moves
from migabm.engine.moves.streams import Stream
from migabm.engine.settlement.moving import natives_leaving
from migabm.engine.under_way import VitalEvents
from migabm.interface.history import Period, Snapshot
from migabm.world.axes import UNKNOWN, Array

if TYPE_CHECKING:
    from pandas import DataFrame

_TOLERANCE = 1e-9


def enter(year: int, moves: Moves, vital: VitalEvents) -> Period:
    """The record of a step."""
    arrivals, departures, scaled_down = (np.zeros_like(vital.deaths) for _ in range(3))
    home = np.arange(len(arrivals))

    @cache
    def able() -> Array:
        return natives_leaving(moves.view, moves.streams)[1]

    def add_at_source(table: Array, stream: Stream, people: Array) -> None:
        if stream.kind == "emigration":
            table[home, home] += people.sum(axis=1)
        else:
            table[:, :-1] += people

    for stream in moves.streams:
        reach, movers = stream.reach, stream.movers()
        leaving = movers * reach
        add_at_source(departures, stream, leaving)
        if stream.kept is not None:
            add_at_source(scaled_down, stream, stream.rate * stream.exposure * reach * (1 - stream.kept))
        if stream.counted_as != stream.kind:
            stream.following.add_arrivals(arrivals[:, :-1, None], stream, able())
        elif stream.kind == "emigration":
            arrivals[:, :-1] += leaving.T
        elif stream.kind == "return":
            arrivals[home, home] += leaving.sum(axis=0)
        else:
            link = stream.corridor_factor
            for pull in stream.pulls:
                arrivals[:, :-1] += (link[pull.origins].T @ movers[pull.origins]) * pull.values.T
    flows = moves.by_kind(), moves.asked, moves.natives_exposed
    adjustment = moves.adjustment.by_birthplace if moves.adjustment else None
    return Period(year, *flows, vital.births, vital.deaths, arrivals, departures, scaled_down, adjustment)


def check_balance(period: Period, start: Array, end: Array) -> None:
    """Stop a run whose people and ledger disagree."""
    gains = start + _births(period) + period.arrivals
    expected = gains - period.deaths - period.departures + adjustment_in(period)
    balanced = np.abs(expected - end) <= _TOLERANCE * (gains + 1)
    if not balanced.all():
        residence, birthplace = np.argwhere(~balanced)[0]
        raise ArithmeticError(
            f"The ledger does not balance in {period.year} for residence {residence} and birthplace "
            f"{birthplace}. This is a fault in migabm; please report it with the scenario."
        )


def ledger_table(
    codes: Sequence[str], snapshots: Sequence[Snapshot], periods: Sequence[Period]
) -> "DataFrame":
    """One row for each step, residence and birthplace that ever holds anyone."""
    import pandas as pd

    columns = {
        "start": [snapshot.stocks for snapshot in snapshots[:-1]],
        "births": [_births(period) for period in periods],
        **{
            name: [getattr(period, name) for period in periods]
            for name in ("deaths", "arrivals", "departures")
        },
        "end": [snapshot.stocks for snapshot in snapshots[1:]],
        "scaled_down": [period.scaled_down for period in periods],
        "adjustment": [adjustment_in(period) for period in periods],
    }
    values = np.array(list(columns.values())).reshape(len(columns), -1, len(codes), len(codes) + 1)
    step, residence, birthplace = used = np.nonzero(values.any(axis=0))
    labels = np.array([*codes, UNKNOWN], dtype=object)
    years = np.array([period.year for period in periods], dtype=int)
    keys = {"year": years[step], "residence": labels[residence], "birthplace": labels[birthplace]}
    return pd.DataFrame(keys | {name: column[used] for name, column in zip(columns, values, strict=True)})


def adjustment_in(period: Period) -> Array:
    """[residence, birthplace]: the statistical adjustment, which is zero in a step that has none."""
    return np.zeros_like(period.deaths) if period.adjustment is None else period.adjustment


def _births(period: Period) -> Array:
    births: Array = np.eye(*period.deaths.shape) * period.births[:, None]
    return births
