"""Find the factors on intake that reach the levels of all policies at once."""

from collections.abc import Sequence

import numpy as np

from migabm.engine.modifiers.policies.levels import Level, Trial
from migabm.engine.moves.moves import Modifier, Moves
from migabm.world.axes import INTAKE, STEP, Array, Mask, ratio

_MOST_TRIALS = 40
_LARGEST_FACTOR = 1e9
_NO_RESPONSE = 1e-7


class LevelFinder(Modifier):
    """Solve miss(factors) = 0 by Newton's method, with the rest of the step taken on trial.

    The slopes come from the wishes: a destination's factor adds to its own arrivals and to others' departures.
    After each trial they are corrected by how the miss really changed. It sets the levels' `factors`, and
    leaves the moves to them.
    """

    def __init__(self, levels: Sequence[Level]) -> None:
        self._levels = levels

    def apply(self, moves: Moves) -> Moves:
        for level in self._levels:
            level.give_way(moves.view.year)
        in_force = np.concatenate([level.in_force for level in self._levels])
        slopes = self._slopes(moves)
        factors = np.concatenate([_first_guess(level, moves) for level in self._levels])
        correction, stuck = np.ones(len(factors)), ~in_force | (np.diagonal(slopes) == 0)
        miss, allowed = self._try(moves, factors)
        tried = [(np.abs(miss / allowed)[in_force].sum(), factors)]
        for _ in range(_MOST_TRIALS):
            wants_more = miss * np.diagonal(slopes) * correction < 0
            free = ~stuck & np.where(wants_more, factors < _LARGEST_FACTOR, factors > 0)
            if (np.abs(miss) <= allowed)[free].all():
                break
            change = _newton_step(slopes * correction[:, None], miss, free)
            change = np.clip(factors + change, 0, _LARGEST_FACTOR) - factors
            factors = factors + change
            before, (miss, allowed) = miss, self._try(moves, factors)
            tried.append((np.abs(miss / allowed)[in_force].sum(), factors))
            expected, own = slopes @ change, np.diagonal(slopes) * change
            is_telling = (np.abs(expected - own) < np.abs(own) / 2) & (np.abs(own) > allowed / 10)
            seen = ratio(miss - before, expected)
            stuck |= is_telling & (np.abs(seen) < _NO_RESPONSE) & (change > 0)
            correction = np.where(
                is_telling, np.where(np.abs(seen) < _NO_RESPONSE, _NO_RESPONSE, seen), correction
            )
        if in_force.sum() == 1 and (nearest := min(tried, key=lambda each: each[0])[1]) is not factors:
            miss, allowed = self._try(moves, nearest)
        for level, is_met in zip(self._levels, self._by_level(np.abs(miss) <= 5 * allowed), strict=True):
            level.is_met = is_met.astype(bool)
        return moves

    def _try(self, moves: Moves, factors: Array) -> tuple[Array, Array]:
        for level, own in zip(self._levels, self._by_level(factors), strict=True):
            level.factors = own
        countries = np.flatnonzero(sum(level.groups.sum(axis=0) for level in self._levels))
        with moves.setting.on_trial():
            trial = Trial(moves.modified(), countries)
            miss, allowed = zip(*(level.miss(trial) for level in self._levels), strict=True)
        return np.concatenate(miss), np.concatenate(allowed)

    def _slopes(self, moves: Moves) -> Array:
        """[group, group]: the change in one group's miss for each unit of another's factor."""
        intakes = [moves.flows(INTAKE, level.cells) * level.corridors for level in self._levels]
        rows = []
        for level in self._levels:
            counted, per_arrival, row = level.counted(), level.per_arrival(moves), []
            for other, intake in zip(self._levels, intakes, strict=True):
                net = np.diag((intake * counted).sum(axis=0)) - intake * counted.T
                row.append(level.groups @ net @ other.groups.T * (level.cells & other.cells).any())
            rows.append(per_arrival[:, None] * np.hstack(row))
        return np.vstack(rows)

    def _by_level(self, values: Array | Mask) -> list[Array]:
        ends = np.cumsum([len(level.groups) for level in self._levels])
        return np.split(values.astype(float), ends[:-1])


def _first_guess(level: Level, moves: Moves) -> Array:
    """[group]: the factors of the step before, where they met the level."""
    before = level.recorded(moves.setting.notebook, moves.view.year).get(moves.view.year - STEP)
    return (
        np.ones(len(level.groups)) if before is None else np.where(before["is_met"], before["factors"], 1.0)
    )


def _newton_step(slopes: Array, miss: Array, free: Mask) -> Array:
    """Rows are scaled alike first, since one country's may be a million times another's."""
    own = slopes[np.ix_(free, free)]
    scale = np.abs(np.diagonal(own))
    change = np.zeros(len(miss))
    change[free] = np.linalg.lstsq(own / scale[:, None], -miss[free] / scale)[0]
    return change
