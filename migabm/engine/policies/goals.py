"""Policies with a goal: each destination's intake is multiplied by whatever factor reaches it.

The manual calls them policies that set a level. `goal_seeking.py` finds the factors.
"""

from typing import ClassVar, NamedTuple

import numpy as np

from migabm.engine.context import Context
from migabm.engine.moves.moves import Moves
from migabm.engine.policies.kind import Figures, PolicyKind
from migabm.engine.population import Population
from migabm.interface.history import Snapshot
from migabm.results.measures import COUNTS, Count
from migabm.world.axes import CELLS, KINDS, STEP, Array, Mask, ratio

_TOLERANCE = 1e-4
"""The search for a goal ends within this share of it."""
_WHOLE_TRIAL_TOLERANCE = 4e-4
"""The same where trials are whole, and so slow."""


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
    """False for a group whose goal a later policy has taken over."""
    correction: Array
    """The true slope of the miss, over the slope that was estimated from the moves."""
    offset: Array
    """How much larger the miss was in a whole trial than in a rough one. It corrects the next rough trial."""

    def apply(self, moves: Moves) -> Moves:
        return self.scaled(moves, self.name, self.factors @ self.groups)

    def begin(self, context: Context) -> None:
        """Start from the factors that met the goal in the step before, and give way to any goal that began later."""
        year = context.year
        later = [
            other for other in self.plan.rivals(self.policy, year) if (other.from_ or 0) > self.first_year
        ]
        taken = np.zeros(len(self.routes), dtype=bool)
        for other in later:
            taken[self.plan.where(other.destinations)] = True
        self.in_force = self.groups @ taken == 0
        before = self.recorded(context.records, year).get(year - STEP)
        self.factors, self.correction, self.offset = (
            np.full(len(self.groups), usual)
            if before is None
            else np.where(before["is_met"], before[name], usual)
            for name, usual in (("factors", 1.0), ("correction", 1.0), ("offset", 0.0))
        )
        self.routes = self.routes & self.groups[self.in_force].any(axis=0)

    def miss(self, trial: Trial) -> tuple[Array, Array]:
        """[group]: how far the trial is above the goal, in people, and how far off it may be."""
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
    """arrivals − departures + adjustment = 5 · net_per_year, among the origins, sexes and ages that it covers

    The statistical adjustment has no origin, so it does not count toward a target that names `origins`.
    """

    main_keys = ("net_per_year",)
    name = "net target"

    def miss(self, trial: Trial) -> tuple[Array, Array]:
        flows = trial.moves.flows(KINDS, self.cells)
        self.wanted = np.full(len(self.groups), STEP * self.policy.amount)
        self.reached = self.groups @ (_net(flows, self.routes) + self._adjustment(trial.moves))
        leaving = self.groups @ (flows.T * self.routes).sum(axis=0)
        return self.reached - self.wanted, _TOLERANCE * (np.abs(self.wanted) + leaving / 100) + 1e-9

    def _adjustment(self, moves: Moves) -> Array:
        """[country]: the part of the statistical adjustment that counts."""
        if moves.adjustment is None or self.policy.origins:
            return np.zeros(len(self.routes))
        return moves.adjustment.by_cell @ self.cells

    def figures(self, moves: Moves) -> Figures:
        return {**super().figures(moves), "adjustment": self.groups @ self._adjustment(moves) * self.in_force}


class Hold(GoalPolicy):
    """measure at the step's end = the goal. For a ratio: top − goal · bottom = 0."""

    main_keys = ("hold",)
    name = "hold"

    @property
    def measure(self) -> Count:
        return COUNTS[str(self.policy.hold)]

    @property
    def needs_whole_trials(self) -> bool:  # type: ignore[override]
        return self.measure.reads_status or self.plan.config.order == "migration-first"

    def miss(self, trial: Trial) -> tuple[Array, Array]:
        def miss_of(population: Array) -> tuple[Array, Array]:
            top, bottom = self.measure.parts(population, self.groups)
            self.reached = ratio(top, bottom)
            tolerance = _WHOLE_TRIAL_TOLERANCE if self.needs_whole_trials else _TOLERANCE
            return top - self.wanted * bottom, tolerance * self.wanted * bottom + 1e-9

        # The rough count has the shares in the labor force as they were at the step's start.
        before = trial.moves.context.snapshot.population
        working = ratio(before[..., 0, :], before.sum(axis=-2))
        miss, allowed = miss_of(
            trial.population.by_nativity()[..., None, :] * np.stack([working, 1 - working], axis=-2)
        )
        if trial.at_end is None:
            return miss + self.offset, allowed
        if self.needs_whole_trials:
            rough, (miss, allowed) = miss, miss_of(trial.at_end.population)
            self.offset = miss - rough
        return miss, allowed

    def counted(self) -> Mask:
        return self.plan.routes(None, None)

    def begin(self, context: Context) -> None:
        super().begin(context)
        began = (*context.snapshots, context.snapshot)[(self.first_year - context.start) // STEP]
        at = self.policy.at
        self.wanted = (
            self.measure.of(began.population, self.groups) if at is None else np.full(len(self.groups), at)
        )

    def per_arrival(self, moves: Moves) -> Array:
        """Arrivals have the sexes and ages of the emigrants who come, and the residents' share in the labor force."""
        arriving = np.zeros((len(self.routes), CELLS))
        for stream in moves.within(["emigration"], self.cells):
            emigrants = stream.people * stream.shares() * stream.by_corridor(self.routes)[:, None]
            arriving[:, stream.columns] += stream.corridors.by_residence(emigrants)
        now = moves.context.snapshot.population
        working = ratio(now[..., 0, :].sum(axis=-1), now.sum(axis=(-2, -1)))
        added = np.zeros_like(now)
        added[..., 1] = arriving.reshape(working.shape)[..., None] * np.stack([working, 1 - working], axis=-1)
        top, bottom = self.measure.parts(added, self.groups)
        change = top - (self.wanted * bottom if self.measure.bottom is not None else 0)
        return ratio(change, self.groups @ arriving.sum(axis=1), 1)


def _net(flows: Array, routes: Mask) -> Array:
    """[country]: the moves to it along these routes, less the moves back."""
    net: Array = ((flows - flows.T) * routes).sum(axis=0)
    return net
