"""The ledger. For every residence and birthplace:

    end = start + births − deaths + arrivals − departures + adjustment

Its entries come from the flows, and the stocks from the cells, so that the balance checks one against the other.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from migabm.engine.moves.moves import Moves
from migabm.engine.moves.settling import arrivals, corridors_after
from migabm.engine.under_way import VitalEvents
from migabm.interface.history import Period, Snapshot
from migabm.world.axes import UNKNOWN, Array

if TYPE_CHECKING:
    from pandas import DataFrame

_TOLERANCE = 1e-9


def enter(year: int, moves: Moves, vital: VitalEvents) -> Period:
    """The record of a step."""
    population = moves.view.population
    after = corridors_after(population.corridors, moves.streams)
    arriving, (leaving, lacking) = np.zeros(len(after)), np.zeros((2, len(population.corridors)))
    for stream in moves.streams:
        wishing = stream.rate * stream.exposure * stream.reach
        for total, people in ((leaving, wishing * stream.scaling), (lacking, wishing * (1 - stream.scaling))):
            people = stream.by_source(people)
            total[: len(people)] += people
        people = arrivals(stream, (stream.exposure * stream.scaling)[:, None], after, population.totals)
        arriving[: len(people)] += people[:, 0]
    return Period(
        year,
        flows=moves.by_kind(),
        wishes=moves.asked,
        exposure=moves.natives_exposed,
        births=vital.births,
        deaths=vital.deaths,
        arrivals=after.spread(arriving),
        departures=population.corridors.spread(leaving),
        scaled_down=population.corridors.spread(lacking),
        adjustment=moves.adjustment.by_birthplace if moves.adjustment else None,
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
