"""Policies that scale a destination's intake, or put a ceiling on it."""

import numpy as np

from migabm.engine.bounds import LARGEST
from migabm.engine.moves.moves import Moves
from migabm.engine.policies.kind import PolicyKind
from migabm.world.axes import INTAKE, STEP, ratio


class Factor(PolicyKind):
    """intake[origin, destination] · factor"""

    main_keys = ("factor",)
    stage = "scale"

    @property
    def restricts(self) -> bool:  # type: ignore[override]
        return self.amount < 1

    def apply(self, moves: Moves) -> Moves:
        return self.scaled(moves, "policy", min(self.amount, LARGEST))


class Quota(PolicyKind):
    """intake[origin, destination] · min(1, quota / Σ_origin intake[origin, destination])"""

    main_keys = ("quota", "quota_per_year")
    stage = "limit"
    restricts = True

    @property
    def quota(self) -> float:
        """For a whole step."""
        return self.amount * (STEP if self.policy.quota is None else 1)

    def apply(self, moves: Moves) -> Moves:
        whom = self.whom(moves.view)
        moves = moves.divided(INTAKE, whom)
        wishing = self.groups @ (moves.flows(INTAKE, whom) * self.routes).sum(axis=0)
        is_held = all("quota" in stream.factors for stream in moves.within(INTAKE, whom))
        if is_held and (wishing <= self.quota * (1 + 1e-12)).all():
            return moves
        return self.scaled(moves, "quota", ratio(np.minimum(wishing, self.quota), wishing, 1) @ self.groups)
