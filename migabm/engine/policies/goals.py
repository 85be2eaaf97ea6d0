"""Policies with a goal: each destination's intake is multiplied by whatever factor reaches it.

The manual calls them policies that set a level. `goal_seeking.py` finds the factors.
"""

from typing import ClassVar, NamedTuple

import numpy as np

from migabm.engine.context import Context
from migabm.engine.moves.moves import Moves
from migabm.engine.policies.kind import NET_TARGET, Figures, PolicyKind
from migabm.engine.population import Population
from migabm.interface.history import Snapshot
from migabm.world.axes import KINDS, STEP, Array, Indices, Mask

TOLERANCE = 1e-4
"""The search for a goal ends within this share of it."""


class Trial(NamedTuple):
    """What the moves would come to with some factors. A rough trial stops after settlement, and moves no states."""

    moves: Moves
    population: Population
    """After settlement."""
    at_end: Snapshot | None
    """The count at the step's end, unless the trial is rough."""


class GoalPolicy(PolicyKind):
    """intake[origin, destination] · factor[the destination's group]

    Its arrays are [group], and the `GoalSeeker` sets them as it searches.
    """

    stage = "goal"
    restricts = True
    name: ClassVar[str]
    """The name of its factor in `explain`."""
    needs_whole_trials = False
    """Whether a rough trial cannot tell if the goal is met."""
    factors: Array
    wanted: Array
    reached: Array
    is_met: Mask
    in_force: Mask
    """False for a group whose goal another policy has taken over, or whose limit is not reached."""
    correction: Array
    """The true slope of the miss, over the slope that was estimated from the moves."""
    offset: Array
    """How much larger the miss was in a whole trial than in a rough one. It corrects the next rough trial."""

    def apply(self, moves: Moves) -> Moves:
        return self.scaled(moves, self.name, self.factors @ self.groups)

    def begin(self, context: Context) -> None:
        """Start from the factors that last met the goal, and give way to any goal that began later."""
        *_, before = None, *self.recorded(context.records, self.years.start).values()
        self.factors, self.correction, self.offset = (
            np.full(len(self.groups), usual)
            if before is None
            else np.where(before["is_met"], before[name], usual)
            for name, usual in (("factors", 1.0), ("correction", 1.0), ("offset", 0.0))
        )
        self.in_force = np.ones(len(self.groups), dtype=bool)
        for other in self.plan.rivals(self.policy, self.years.start):
            if (other.from_ or 0) > self.first_year:
                self.give_way(self.plan.where(other.destinations))

    def give_way(self, countries: Indices) -> None:
        """Leave the groups of these countries alone."""
        self.in_force = self.in_force & ~self.groups[:, countries].any(axis=1)
        self.factors = np.where(self.in_force, self.factors, 1)

    def take_up_limits(self) -> Indices:
        """Bring into force the limits that the last trial passed, and give their countries."""
        return np.empty(0, dtype=np.intp)

    @property
    def routes(self) -> Mask:
        """Those into the groups for which it is in force."""
        return super().routes & self.groups[self.in_force].any(axis=0)

    def miss(self, trial: Trial) -> tuple[Array, Array]:
        """[group]: how far the trial is above the goal, and how far off it may be.

        Both are in people, and as if its years were a whole step.
        """
        raise NotImplementedError

    def counted(self) -> Mask:
        """[origin, destination]: the moves that count toward the goal. Moves back count against it."""
        return self.routes

    def per_arrival(self, moves: Moves) -> Array:
        """[group]: about how much one more arrival adds to the miss."""
        return np.ones(len(self.groups))

    def figures(self, moves: Moves) -> Figures:
        names = ("factors", "wanted", "reached", "is_met", "in_force", "correction", "offset")
        found = {name: getattr(self, name) for name in names}
        net = self.groups @ _net(moves.flows(KINDS), self.plan.routes(None, None))
        return {**super().figures(moves), **found, "net": net * self.in_force}


class NetMigration(GoalPolicy):
    """arrivals − departures + adjustment = 5 · net_per_year, among the origins and people that it covers

    The statistical adjustment is no move, so it does not count toward a target that names `origins` or `among`.
    """

    main_keys = ("net_per_year",)
    name = NET_TARGET

    def miss(self, trial: Trial) -> tuple[Array, Array]:
        to_whole_step = STEP / self.years_left
        own = trial.moves.with_streams(trial.moves.own_streams)
        flows = own.flows(KINDS, self.whom(own.view)) * to_whole_step
        self.wanted = np.full(len(self.groups), STEP * self.amount)
        self.reached = self.groups @ (
            _net(flows, self.routes) + self._adjustment(trial.moves) * to_whole_step
        )
        leaving = self.groups @ (flows.T * self.routes).sum(axis=0)
        return self.reached - self.wanted, TOLERANCE * (np.abs(self.wanted) + leaving / 100) + 1e-9

    def _adjustment(self, moves: Moves) -> Array:
        """[country]: the part of the statistical adjustment that counts."""
        if self.policy.origins or self.policy.among:
            return np.zeros(len(self.routes))
        return moves.own_adjustment @ self.cells

    def figures(self, moves: Moves) -> Figures:
        adjustment = self.groups @ self._adjustment(moves) * (len(self.years) / self.years_left)
        return {**super().figures(moves), "adjustment": adjustment * self.in_force}


def _net(flows: Array, routes: Mask) -> Array:
    """[country]: the moves to it along these routes, less the moves back."""
    net: Array = ((flows - flows.T) * routes).sum(axis=0)
    return net
