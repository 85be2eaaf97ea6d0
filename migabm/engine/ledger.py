"""The ledger. For every residence and birthplace:

    end = start + births − deaths + arrivals − departures + adjustment

Its entries come from the flows, and the stocks from the cells, so that the balance checks one against the other.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from migabm.engine.moves.moves import Moves
from migabm.engine.partial_step import VitalEvents
from migabm.interface.history import Period, Snapshot
from migabm.world.axes import UNKNOWN, Array
from migabm.world.corridors import Corridors

if TYPE_CHECKING:
    from pandas import DataFrame

_TOLERANCE = 1e-9


def enter(year: int, moves: Moves, vital: VitalEvents, after: Corridors) -> Period:
    """The record of a step. `after` is the list of corridors after the moves."""
    population = moves.view.population
    arriving, (leaving, lacking) = np.zeros((len(after), 1)), np.zeros((2, len(population.corridors), 1))
    for stream in moves.streams:
        movers = (stream.asked * stream.scaling)[:, None]
        held_back = (stream.asked * (1 - stream.scaling))[:, None]
        for total, people in (
            (leaving, stream.leaving(movers)),
            (lacking, stream.leaving(held_back)),
            (arriving, stream.arriving(movers, after, population.totals)),
        ):
            total[: len(people)] += people
    return Period(
        year,
        flows=moves.by_kind(),
        wishes=moves.asked,
        exposure=moves.natives_exposed,
        births=vital.births,
        deaths=vital.deaths,
        arrivals=after.to_dense(arriving[:, 0]),
        departures=population.corridors.to_dense(leaving[:, 0]),
        scaled_down=population.corridors.to_dense(lacking[:, 0]),
        adjustment=moves.adjustment.by_birthplace if moves.adjustment else None,
        graduate_flows=moves.graduate_flows,
    )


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
