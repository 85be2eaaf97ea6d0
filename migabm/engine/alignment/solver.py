"""Find the multipliers that give each country its net migration, in one cell of sex and age.

With x the logarithm of the multipliers, a corridor's moves are

    moves[i → j] = wishes[i → j] · exp(x[j] − x[i]),  scaled down where they pass the people who can leave

and x solves  arrivals[j] − departures[j] = wanted[j]  within its bounds. That is the least change to the moves, in
relative entropy, which meets the targets. The problem is convex, and Newton's method solves it.

Net migration adds up to zero over the world. So if every country has a target, whatever the targets add up to,
and whatever some countries miss, is shared among the others by `shares`, and Σ shares · x stays at zero.

With slack, x solves  arrivals[j] − departures[j] + slack[j] · x[j] = wanted[j]  instead. The new term is the
statistical adjustment. It need not add up to zero, so nothing is left to share.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dposv

from migabm.world.axes import Array, Mask, ratio

_MOST_ITERATIONS = 60
_LONGEST_STEP = 2.0
"""In x. A country's own limit is halved whenever its steps change direction."""
_FEW = 1e-6
"""So few people count as none."""


@dataclass(frozen=True, eq=False)
class UnalignedMoves:
    """One cell's moves before alignment, each [origin, destination], and the people who could make them."""

    emigration: Array
    natives: Array
    """[origin]"""
    returns: Array
    abroad: Array
    """[residence, birthplace]"""

    def at(self, x: Array) -> "Aligned":
        """The moves with the multipliers exp(x)."""
        multipliers = np.exp(x)
        emigration = np.multiply.outer(1 / multipliers, multipliers)
        returns = self.returns * emigration
        emigration *= self.emigration
        ones = np.ones(len(x))
        leaving = emigration @ ones
        if (full := leaving > self.natives).any():
            emigration[full] *= (self.natives[full] / leaving[full])[:, None]
        moves = np.minimum(returns, self.abroad)
        moves += emigration
        arrivals, departures = ones @ moves, moves @ ones
        return Aligned(self, emigration, full, returns, arrivals - departures, arrivals + departures)


@dataclass(frozen=True, eq=False)
class Aligned:
    """The moves at some multipliers. `returns` are before scaling down; `net` and `gross` are [country]."""

    wishes: UnalignedMoves
    emigration: Array
    full: Mask
    """[origin]: whether all its natives leave."""
    returns: Array
    net: Array
    gross: Array

    def slopes(self) -> Array:
        """[country, country]: ∂ net / ∂ x. Moves that take all the people of a group do not rise further."""
        rising = self.returns * (self.returns < self.wishes.abroad)
        rising += self.emigration
        if self.full.any():
            # The destinations of an origin whose natives all leave can only take them from each other.
            drained = self.emigration[self.full]
            rising[self.full] -= drained
            rising += drained.T @ ratio(drained, 2 * self.wishes.natives[self.full, None])
        slopes: Array = np.subtract(-rising.T, rising, out=rising)
        slopes.flat[:: len(slopes) + 1] -= slopes @ np.ones(len(slopes))
        return slopes


def solve(
    now: Aligned,
    x: Array,
    wanted: Array,
    shares: Array,
    bound: float,
    tolerance: float,
    slack: Array | float = 0.0,
) -> tuple[Array, Aligned]:
    """The solution [country] and its moves, from a first guess `x` and its moves `now`.

    x is zero where `wanted` is NaN or no move reaches. `slack` is in people, and `tolerance` is a share of that
    and a country's gross moves together.
    """
    aligned = (now.gross > 0) & ~np.isnan(wanted)
    slack = np.where(aligned, slack, 0)
    shares = shares * aligned * ((aligned == (now.gross > 0)).all() and not slack.any())
    x, limit, last = x * aligned, np.full(len(x), _LONGEST_STEP), np.zeros(len(x))
    for _ in range(_MOST_ITERATIONS):
        excess, inside = np.where(aligned, now.net + slack * x - wanted, 0), np.abs(x) < bound
        if shares @ inside:
            excess -= shares * (excess @ inside) / (shares @ inside)
        free = aligned & np.where(excess > 0, x > -bound, x < bound)
        if (np.abs(excess) <= tolerance * (now.gross + slack) + _FEW)[free].all():
            break
        damping = np.abs(excess) / limit + 1e-9 * now.gross + _FEW**2
        step = _newton_step(now.slopes(), excess, damping + slack, shares, float(shares @ x), free)
        limit = np.minimum(limit * np.where(step * last < 0, 0.5, 1.5), _LONGEST_STEP)
        x, last = np.clip(x + step, -bound, bound), step
        now = now.wishes.at(x)
    return x, now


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
