"""What each corridor has lately brought, by the world's tables. Arrays are [origin, destination]."""

import numpy as np

from migabm.demography.replay import past_of
from migabm.rules.calibrated.evidence import expected_moves, refugees_at
from migabm.world import World
from migabm.world.axes import STEP, Array, ratio
from migabm.world.tables import by_route
from migabm.world.world import years_like

TABLE = "recent_flows"
_FEW_PEOPLE, _SMALL_SHARE = 100, 0.001
"""Added to both sides of a corridor's ratio, the second as a share of the destination's arrivals."""


def recent_years(start: int) -> range:
    """The calendar years whose rows of `recent_flows` count for a run from `start`."""
    return range(start - 6, start + 3)


def recent_arrivals(world: World, start: int) -> tuple[Array, Array]:
    """The natives who arrived in five years, NaN where that is unknown, and the refugees among them.

    A destination that has recent rows in `recent_flows` takes those. Any other takes the last change in its stocks.
    """
    counted = _counted(world, start)
    arrivals = np.where(np.isfinite(counted).any(axis=0), counted, _from_stocks(world, start))
    fled = np.maximum(refugees_at(world, start) - refugees_at(world, start - STEP), 0)
    return arrivals, fled


def over_expected(arrivals: Array, fled: Array, expected: Array) -> Array:
    """A corridor's share of the destination's recent arrivals, over its share of those that a rule expects.

    Those who fled are left out, but that does not take a corridor below the rule's share. The ratio is one where
    nothing is known, and is drawn toward one for small corridors.
    """
    known = np.isfinite(arrivals) & (expected > 0)
    arrivals, expected = np.where(known, arrivals, 0), np.where(known, expected, 0)
    total, unforced = expected.sum(axis=0), np.maximum(arrivals - fled, 0)
    usual = expected * ratio(unforced.sum(axis=0), total)
    lasting = np.maximum(unforced, np.minimum(arrivals, usual))
    lasting = np.where(lasting.any(axis=0), lasting * ratio(total, lasting.sum(axis=0)), expected)
    few = _FEW_PEOPLE + _SMALL_SHARE * total
    over: Array = (lasting + few) / (expected + few)
    return over


def _counted(world: World, start: int) -> Array:
    """Five times the mean of the recent years, less the share of returns and onward moves in the published rules."""
    unknown = np.full((len(world.places),) * 2, np.nan)
    if TABLE not in world.tables:
        return unknown
    table = world.table(TABLE)
    table = table[table["year"].isin(recent_years(start))]
    if table.empty:
        return unknown
    means = table.groupby(["origin", "destination"], as_index=False)["people"].mean()
    usual = expected_moves(world, start)
    of_natives = ratio(usual.emigration, usual.emigration + usual.transit + usual.returns.T)
    return STEP * by_route(means, world.places, absent=np.nan) * of_natives


def _from_stocks(world: World, start: int) -> Array:
    """Those whom the replay of the past has arriving in the last step."""
    if years_like(world, start)[0] == start:
        return np.full((len(world.places),) * 2, np.nan)
    recent = past_of(world, start).arrived_within(STEP)
    arrivals: Array = np.einsum("rbsa,rbsa->br", world.residents(start)[:, :-1], recent[:, :-1])
    return arrivals
