"""The shocks of `lean`: how far the scenario's forecasts of flows missed, in the periods before its start."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from migabm.errors import InputError
from migabm.forecasts import forecast, from_year, known_in
from migabm.progress import track
from migabm.rules.shocks import CORRIDOR_SIZES, COUNTRY_SIZES, size_classes
from migabm.scenario import Scenario
from migabm.scenario.worlds import less_excluded, whole_world
from migabm.world.axes import STEP, Array, Indices
from migabm.world.tables import observed_flows

_DRIVER = "forecast-errors"
_PERIODS = 4
"""The most recent periods that count."""
_LEVELS = 20
_FEWEST = 20
"""A size class with fewer errors than this takes those of all classes, and a world with fewer the usual ones."""
_FEW_PEOPLE = 100
"""Added to both sides of a ratio, so that a corridor of a handful cannot give a huge error."""
_OWN_SHARE = 0.68
"""How much of the error in a country's total is its own; the rest comes from its partners and corridors."""


class _Errors(NamedTuple):
    """Logarithms of observed over forecast moves, NaN where either is unknown, and each one's size class."""

    values: Array
    classes: Indices


def flow_errors(config: Scenario) -> tuple[dict[str, Any], str]:
    """The driver's table for a scenario with a start year, and a sentence on where its errors are from."""
    assert config.start
    whole = whole_world(config)
    world = less_excluded(whole, config)
    usual = "Shocks lean upward, and are as large as the errors of `calibrated` on un2024, since"
    reason = "there are too few past flows to measure this scenario's own."
    try:
        observed = observed_flows(world)
    except InputError as error:
        return {"use": _DRIVER}, f"{usual} the world's flows cannot be read. {error}"
    past = [year for year in world.start_years if year in observed and year + STEP <= config.start]
    years, periods = [], []
    for year in track(past[-_PERIODS:], "Measuring past forecast errors") if past else ():
        try:
            made = forecast(from_year(config, known_in(whole, year), year, year + STEP))
        except InputError as error:
            reason = f"this scenario cannot forecast the past. {error}"
        else:
            years.append(year)
            periods.append(_split(observed[year], made.flows[year], made.stocks[year]))
    if sum(np.isfinite(origin.values).sum() for origin, _, _ in periods) < _FEWEST:
        return {"use": _DRIVER}, f"{usual} {reason}"
    origin, destination, corridor = zip(*periods, strict=True)
    table = {
        "use": _DRIVER,
        "origin": _by_class(origin, len(COUNTRY_SIZES) + 1),
        "destination": _by_class(destination, len(COUNTRY_SIZES) + 1),
        "corridor": _by_class(corridor, len(CORRIDOR_SIZES) + 1),
        "correlation": _correlation(origin, destination),
        "persistence": [
            max(_correlation(each[:-1], each[1:]), 0) for each in (origin, destination, corridor)
        ],
    }
    return (
        table,
        f"Shocks lean upward, as did this scenario's errors in flows from {years[0]} to {years[-1] + STEP}.",
    )


def _split(observed: Array, expected: Array, stocks: Array) -> tuple[_Errors, _Errors, _Errors]:
    """Errors of origins and destinations from their totals, and of corridors for what is left."""
    counted = np.isfinite(observed) & (expected > 0)
    observed, expected = np.where(counted, observed, 0), np.where(counted, expected, 0)
    origin, destination = (
        ((observed.sum(axis=axis) + _FEW_PEOPLE) / (expected.sum(axis=axis) + _FEW_PEOPLE)) ** _OWN_SHARE
        for axis in (1, 0)
    )
    fitted = origin[:, None] * expected * destination
    corridor = (observed + _FEW_PEOPLE) / (fitted + _FEW_PEOPLE)
    countries, corridors = size_classes(stocks)
    return (
        _Errors(np.where(counted.any(axis=1), np.log(origin), np.nan), countries),
        _Errors(np.where(counted.any(axis=0), np.log(destination), np.nan), countries),
        _Errors(np.where(counted & (stocks + stocks.T > 0), np.log(corridor), np.nan), corridors),
    )


def _by_class(periods: Sequence[_Errors], count: int) -> list[list[float]]:
    """For each size class, errors that stand for equal shares of it."""
    values, classes = (np.concatenate([each.ravel() for each in part]) for part in zip(*periods, strict=True))
    known = np.isfinite(values)
    chosen = (known & (classes == number) for number in range(count))
    levels = (np.arange(_LEVELS) + 0.5) / _LEVELS
    samples = (values[own if own.sum() >= _FEWEST else known] for own in chosen)
    return [np.quantile(each if len(each) else [0.0], levels).round(2).tolist() for each in samples]


def _correlation(these: Sequence[_Errors], those: Sequence[_Errors]) -> float:
    """Of ranks, put on the scale of the normal deviates that the driver draws."""
    if not these:
        return 0.0
    pairs = np.array([np.concatenate([each.values.ravel() for each in side]) for side in (these, those)])
    pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
    if pairs.shape[1] < _FEWEST or not np.ptp(pairs, axis=1).all():
        return 0.0
    of_ranks = np.asarray(np.corrcoef(pairs.argsort(kind="stable").argsort()))[0, 1]
    return round(float(2 * np.sin(np.pi * of_ranks / 6)), 2)
