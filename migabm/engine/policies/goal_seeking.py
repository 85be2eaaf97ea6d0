"""Find the factors on intake that reach the goals of all policies at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from migabm.engine.moves.moves import Modifier, Moves
from migabm.engine.policies.goals import GoalPolicy, Trial
from migabm.engine.settlement import settle
from migabm.world.axes import INTAKE, Array, Mask, ratio

_MOST_TRIALS = 40
_LARGEST_FACTOR = 1e9
_NO_RESPONSE = 1e-7
_NOBODY = 1e-100
"""An intake below this cannot be scaled to anything without overflow."""


class GoalSeeker(Modifier):
    """Solve miss(factors) = 0 by Newton's method, with the rest of the step taken on trial.

    The slopes come from the wishes: a destination's factor adds to its own arrivals and to others' departures.
    After each trial they are corrected by how the miss really changed. It only sets the goals' `factors`. The
    goals come next among the modifiers, and apply them.
    """

    def __init__(self, goals: Sequence[GoalPolicy]) -> None:
        self._goals = goals

    def apply(self, moves: Moves) -> Moves:
        for goal in self._goals:
            goal.begin(moves.context)
        self._search(moves)
        while self._take_up_limits():
            self._search(moves)
        return moves

    def _take_up_limits(self) -> bool:
        """Whether any limit has been passed, and so has come into force."""
        passed = {goal: goal.take_up_limits() for goal in self._goals}
        for limit, countries in passed.items():
            for goal in self._goals:
                if limit.policy.overrides(goal.policy):
                    goal.give_way(countries)
        return any(map(len, passed.values()))

    def _search(self, moves: Moves) -> None:
        in_force, factors, correction = map(self._joined, ("in_force", "factors", "correction"))
        slopes = self._slopes(moves)
        stuck = ~in_force | (np.abs(np.diagonal(slopes)) < _NOBODY)
        is_rough = not any(goal.needs_whole_trials for goal in self._goals)

        def next_factors(miss: Array) -> tuple[Array, Mask]:
            wants_more = miss * np.diagonal(slopes) * correction < 0
            free = ~stuck & np.where(wants_more, factors < _LARGEST_FACTOR, factors > 0)
            return np.clip(
                factors + _newton_step(slopes * correction[:, None], miss, free), 0, _LARGEST_FACTOR
            ), free

        if not is_rough and moves.context.plan.config.order == "vital-first":
            factors, _ = next_factors(self._try(moves, factors, is_rough=True)[0])
        miss, allowed = self._try(moves, factors, is_rough)
        tried = [(np.abs(miss / allowed)[in_force].sum(), factors)]
        for _ in range(_MOST_TRIALS):
            better, free = next_factors(miss)
            if (np.abs(miss) <= allowed)[free].all():
                break
            change, factors, before = better - factors, better, miss
            miss, allowed = self._try(moves, factors, is_rough)
            tried.append((np.abs(miss / allowed)[in_force].sum(), factors))
            # A group's slope is corrected where most of the change in its miss was due to its own factor.
            expected, own = slopes @ change, np.diagonal(slopes) * change
            is_mostly_own = (np.abs(expected - own) < np.abs(own) / 2) & (np.abs(own) > allowed / 10)
            slope_ratio = ratio(miss - before, expected)
            is_flat = np.abs(slope_ratio) < _NO_RESPONSE
            stuck |= is_mostly_own & is_flat & (change > 0)
            correction = np.where(is_mostly_own, np.where(is_flat, _NO_RESPONSE, slope_ratio), correction)
        if in_force.sum() == 1 and (nearest := min(tried, key=lambda each: each[0])[1]) is not factors:
            miss, allowed = self._try(moves, nearest, is_rough)
        self._hand_out("is_met", np.abs(miss) <= 2 * allowed)
        self._hand_out("correction", correction.clip(0.5, 2))

    def _try(self, moves: Moves, factors: Array, is_rough: bool) -> tuple[Array, Array]:
        """Each group's miss with these factors, and how large it may be."""
        self._hand_out("factors", factors)
        with moves.context.on_trial():
            population, settled = settle(moves.modified(), with_states=not is_rough)
            trial = Trial(settled, population, None if is_rough else moves.finish(population, settled)[0])
        miss, allowed = zip(*(goal.miss(trial) for goal in self._goals), strict=True)
        return np.concatenate(miss), np.concatenate(allowed)

    def _slopes(self, moves: Moves) -> Array:
        """[group, group]: the change in one group's miss for each unit of another's factor."""
        whom = {goal: goal.whom(moves.view) for goal in self._goals}
        intakes = [moves.flows(INTAKE, whom[goal]) * goal.routes for goal in self._goals]
        rows = []
        for goal in self._goals:
            counted, per_arrival, row = goal.counted(), goal.per_arrival(moves), []
            for other, intake in zip(self._goals, intakes, strict=True):
                net = np.diag((intake * counted).sum(axis=0)) - intake * counted.T
                row.append(goal.groups @ net @ other.groups.T * whom[goal].overlap(whom[other]))
            rows.append(per_arrival[:, None] * np.hstack(row))
        return np.vstack(rows)

    def _joined(self, name: str) -> Any:
        return np.concatenate([getattr(goal, name) for goal in self._goals])

    def _hand_out(self, name: str, values: Array | Mask) -> None:
        ends = np.cumsum([len(goal.groups) for goal in self._goals])
        for goal, own in zip(self._goals, np.split(values, ends[:-1]), strict=True):
            setattr(goal, name, own)


def _newton_step(slopes: Array, miss: Array, free: Mask) -> Array:
    """Rows are scaled alike first, since one country's may be a million times another's."""
    if not free.any():
        return np.zeros(len(miss))
    own = slopes[np.ix_(free, free)]
    scale = np.abs(np.diagonal(own))
    change = np.zeros(len(miss))
    change[free] = np.linalg.lstsq(own / scale[:, None], -miss[free] / scale)[0]
    return change
