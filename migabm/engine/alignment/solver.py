"""Find the multipliers that give each country its net migration, in each cell of sex and age.

With x the logarithm of the multipliers, a corridor's moves are

    moves[i → j] = wishes[i → j] · exp(x[j] − x[i]),  scaled down where they pass the people who can leave

and x solves  arrivals[j] − departures[j] = wanted[j]  within its bounds. That is the least change to the moves, in
relative entropy, which meets the targets. The problem is convex, and Newton's method solves it.

Net migration adds up to zero over the world. So if every country has a target, whatever the targets add up to,
and whatever some countries miss, is shared among the others by `shares`, and Σ shares · x stays at zero.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg.lapack import dposv
from scipy.sparse import csr_array

from migabm.world.axes import Array, Indices, Mask, ratio

_MOST_ITERATIONS = 60
_LONGEST_STEP = 2.0
"""In x. A country's own limit is halved whenever its steps change direction."""
_FEW = 1e-6
"""So few people count as none."""


@dataclass(frozen=True, eq=False)
class Corridors:
    """Those that carry any moves of one kind, each with its `wishes[corridor, cell]`."""

    places: int
    origins: Indices
    destinations: Indices
    wishes: Array
    room: Array
    """The most who can leave: [origin, cell] if an origin's corridors `share_people`, else by corridor."""
    share_people: bool

    @cached_property
    def sums(self) -> tuple[Any, Any]:
        """Matrices [country, corridor] that add corridors up by origin, and by destination."""
        count = len(self.origins)
        ones, shape = np.ones(count), (self.places, count)
        by_origin, by_destination = (
            csr_array((ones, (ends, np.arange(count))), shape) for ends in (self.origins, self.destinations)
        )
        return by_origin, by_destination

    @cached_property
    def positions(self) -> Indices:
        """Each corridor's place in a flat [origin, destination] array."""
        return self.origins * self.places + self.destinations

    def only(self, cells: Mask) -> "Corridors":
        """For some of the cells."""
        fewer = replace(self, wishes=self.wishes[:, cells], room=self.room[:, cells])
        vars(fewer)["sums"] = self.sums
        return fewer

    def moves(self, multipliers: Array) -> tuple[Array, Array]:
        """[corridor, cell]: the moves, and those of them that rise with the destination's multiplier."""
        moves = multipliers[self.destinations]
        moves *= (1 / multipliers)[self.origins]
        moves *= self.wishes
        if not self.share_people:
            return np.minimum(moves, self.room), moves * (moves < self.room)
        leaving = self.sums[0] @ moves
        if (leaving > self.room).any():
            moves *= np.minimum(ratio(self.room, leaving, 1), 1)[self.origins]
        return moves, moves


def net_migration(kinds: list[Corridors], x: Array) -> tuple[Array, Array]:
    """[country, cell]: arrivals less departures, and the two added."""
    return _totals(kinds, [kind.moves(np.exp(x))[0] for kind in kinds])


def solve(
    kinds: list[Corridors], wanted: Array, shares: Array, bounds: tuple[Array, Array], tolerance: float
) -> Array:
    """x[country, cell]. It is zero where `wanted` is NaN or no move reaches; `bounds` lie either side of zero.

    `tolerance` is a share of a country's arrivals and departures.
    """
    x, limit, last = np.zeros_like(wanted), np.full(wanted.shape, _LONGEST_STEP), np.zeros_like(wanted)
    reached = _totals(kinds, [kind.wishes for kind in kinds])[1] > 0
    aligned = reached & ~np.isnan(wanted)
    shares = shares * aligned * (aligned == reached).all(axis=0)
    cells = np.arange(wanted.shape[1])
    for _ in range(_MOST_ITERATIONS):
        now, own, (lowest, highest) = x[:, cells], shares[:, cells], (bound[:, cells] for bound in bounds)
        moves, rising = zip(*(kind.moves(np.exp(now)) for kind in kinds), strict=True)
        net, gross = _totals(kinds, moves)
        excess = np.where(aligned[:, cells], net - wanted[:, cells], 0)
        inside = (lowest < now) & (now < highest)
        excess -= own * ratio((excess * inside).sum(axis=0), (own * inside).sum(axis=0))
        free = aligned[:, cells] & np.where(excess > 0, now > lowest, now < highest)
        unsolved: Any = (free & (np.abs(excess) > tolerance * gross + _FEW)).any(axis=0)
        if not unsolved.any():
            break
        damping = np.abs(excess) / limit[:, cells] + 1e-9 * gross + _FEW**2
        step = np.zeros_like(now)
        by_cell = [np.ascontiguousarray(each.T) for each in rising]
        for at in np.flatnonzero(unsolved).tolist():
            slopes = _slopes(kinds, [each[at] for each in by_cell], at)
            drift = own[:, at] @ now[:, at]
            step[:, at] = _newton_step(slopes, excess[:, at], damping[:, at], own[:, at], drift, free[:, at])
        turned = step * last[:, cells] < 0
        limit[:, cells] = np.minimum(limit[:, cells] * np.where(turned, 0.5, 1.5), _LONGEST_STEP)
        x[:, cells], last[:, cells] = np.clip(now + step, lowest, highest), step
        if not unsolved.all():
            cells, kinds = cells[unsolved], [kind.only(unsolved) for kind in kinds]
    return x


def _totals(kinds: list[Corridors], moves: Any) -> tuple[Array, Array]:
    pairs = list(zip(kinds, moves, strict=True))
    departures, arrivals = (np.sum([kind.sums[end] @ own for kind, own in pairs], axis=0) for end in (0, 1))
    return arrivals - departures, arrivals + departures


def _slopes(kinds: list[Corridors], rising: list[Array], cell: int) -> Array:
    """[country, country]: ∂ net migration / ∂ x in one cell."""
    places = kinds[0].places
    between = np.zeros((places, places))
    for kind, moves in zip(kinds, rising, strict=True):
        if kind.share_people:
            full = np.bincount(kind.origins, moves, places) >= kind.room[:, cell] * (1 - 1e-12)
            if (drained := full[kind.origins] & (moves > 0)).any():
                # All these origins' people leave, so their destinations can only take them from each other.
                own = np.zeros((places, places))
                own[kind.origins[drained], kind.destinations[drained]] = moves[drained]
                between += own[full].T @ ratio(own[full], 2 * kind.room[full, cell, None])
                moves = moves * ~drained
        between += np.bincount(kind.positions, moves, places**2).reshape(places, places)
    slopes: Array = np.negative(between + between.T)
    slopes.flat[:: places + 1] -= slopes.sum(axis=1)
    return slopes


def _newton_step(
    slopes: Array, excess: Array, damping: Array, shares: Array, drift: float, free: Mask
) -> Array:
    """Solve (slopes + damping) · step = −excess + μ · shares for those `free`, with Σ shares · step = −drift."""
    slopes[~free], slopes[:, ~free] = 0, 0
    slopes.flat[:: len(free) + 1] += damping + ~free
    shares = shares * free
    plain, by_share = dposv(slopes.T, np.array([-excess * free, shares]).T, lower=True, overwrite_a=True)[1].T
    response = shares @ by_share
    step: Array = plain - by_share * (drift + shares @ plain) / response if response else plain
    return step.clip(-_LONGEST_STEP, _LONGEST_STEP)
