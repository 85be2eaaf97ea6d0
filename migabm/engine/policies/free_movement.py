"""Free movement: moves on top of the rules', as many as the EU's openings to its eastern entrants brought.

    pull[i, j]  = ln(income[j] / income[i])² · residents[j] / 100 million, where j is the richer
    moves[i, j] = natives[i] · level · strength · pull[i, j] · fading, in each year
    fading      = 0.5^(years since the opening / half life), over the sum of that in the first ten years

They need no diaspora, and so can build one. An origin's pulls, under all such policies, are scaled down to
the greatest that any past origin met. Afterwards these movers draw others, move on and go home like any
migrants, and other policies can refuse them.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from migabm.data.open_borders import open_in
from migabm.engine.moves.moves import Moves
from migabm.engine.moves.profiles import stream_from_profiles
from migabm.engine.policies.kind import Figures, PolicyKind
from migabm.engine.population import occupied
from migabm.scenario.policies import Policy
from migabm.world.axes import STEP, Array, Mask, ratio

FREE_MOVEMENT = "free movement"
_RESIDENTS_PER_PULL = 1e8


class FreeMovement(PolicyKind):
    """Its routes run both ways between its two sides."""

    main_keys = ("free_movement",)
    stage = "wishes"

    @cached_property
    def routes(self) -> Mask:
        """Those that it opens: not any that were open at the start, or that another policy opened first."""
        is_open = open_in(self.plan.start, self.plan.world.places.codes)
        for number, other in enumerate(self.plan.config.policies, 1):
            began = max(other.from_ or 0, self.plan.start)
            is_first = (began, number) < (self.first_year, self.number)
            is_for_the_same = other.is_for_all_of(self.policy, ("sex", "ages", "among"))
            if other.free_movement and is_first and is_for_the_same and other.covers(self.years.start):
                is_open |= self.between_sides(other)
        return self.between_sides(self.policy) & ~is_open

    def between_sides(self, policy: Policy) -> Mask:
        """[origin, destination]: all routes between a policy's sides."""
        assert policy.free_movement
        one, other = policy.free_movement
        return self.plan.routes(one, other) | self.plan.routes(other, one)

    def apply(self, moves: Moves) -> Moves:
        view, opening = moves.view, self.plan.config.events.free_movement
        gap, size = gaps_and_sizes(view.income, view.residents)
        pull = (gap * size * self._all_openings(moves)).sum(axis=1, keepdims=True)
        self._within_history = ratio(np.minimum(pull, opening.greatest_pull), pull, 1)
        factors: dict[str, Array | float] = {
            "level of past openings": opening.level,
            "income gap, squared": gap,
            "size of the destination": size,
            "cut to the greatest past pull": self._within_history,
            "fading": self._fading(view.year),
            "strength": self.amount,
        }
        drawn = self.routes & (gap > 0)
        stream = stream_from_profiles("emigration", occupied(drawn.T), self.plan, view, {}, {})
        stream = replace(
            stream,
            source=FREE_MOVEMENT,
            policy=self.number,
            rate=stream.by_corridor(drawn),
            factors={name: np.broadcast_to(factor, drawn.shape) for name, factor in factors.items()},
        )
        return moves.adding(*self.whom(view).part_of(stream.applied_to(moves.people)))

    def _all_openings(self, moves: Moves) -> Array:
        """[origin, destination]: the routes that any policy opens to its people, as faded between their years."""
        whom, half_life = self.whom(moves.view), self.plan.config.events.free_movement.half_life
        openings = [
            FreeMovement(policy, number, self.plan, self.years)
            for number, policy in enumerate(self.plan.config.policies, 1)
            if policy.free_movement and policy.covers(self.years.start)
        ]
        return np.asarray(
            sum(
                each.routes * 0.5 ** (abs(self.opened_in - each.opened_in) / half_life)
                for each in openings
                if whom.overlap(each.whom(moves.view))
            )
        )

    @cached_property
    def opened_in(self) -> int:
        """Its first year, or that of the policies between the same sides from which it carries on."""
        year, sides = self.policy.from_ or self.plan.start, self.between_sides(self.policy)
        for other in sorted(self.plan.config.policies, key=lambda each: -(each.until or 0)):
            if (
                other.free_movement
                and other.until == year
                and np.array_equal(self.between_sides(other), sides)
            ):
                year = other.from_ or self.plan.start
        return year

    def figures(self, moves: Moves) -> Figures:
        own = [stream.flows for stream in moves.streams if stream.policy == self.number]
        return {
            "added": sum(flows.sum(axis=1) for flows in own),
            "taken in": sum(flows.sum(axis=0) for flows in own),
            "residents": moves.view.residents,
            "natives": moves.view.stocks.diagonal(),
            "cut": (self._within_history[:, 0] < 1).astype(float),
            "opened": float(self.routes.sum()),
        }

    def _fading(self, step: int) -> float:
        """Five times the mean over its years in the step, so that no other policy's years change it."""
        half_life = self.plan.config.events.free_movement.half_life
        elapsed = (
            np.array([year for year in range(step, step + STEP) if self.policy.covers(year)]) - self.opened_in
        )
        return float(
            STEP * np.mean(0.5 ** (elapsed / half_life)) / np.sum(0.5 ** (np.arange(10) / half_life))
        )


def gaps_and_sizes(income: Array, residents: Array) -> tuple[Array, Array]:
    """The two factors of the pull: [origin, destination] and [destination]."""
    return np.maximum(np.log(income / income[:, None]), 0) ** 2, residents / _RESIDENTS_PER_PULL
