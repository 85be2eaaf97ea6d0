"""Policies on going home: more or fewer returns, or so many at once. Their routes run from `living_in` to `born_in`."""

from dataclasses import replace

import numpy as np

from migabm.engine.bounds import LARGEST
from migabm.engine.moves.by_level import Whom, chances_in, scaled_by_level
from migabm.engine.moves.moves import Moves
from migabm.engine.moves.settling import Settlement
from migabm.engine.moves.streams import AS_ASKED, Stream, mean_over_statuses
from migabm.engine.policies.kind import Figures, PolicyKind
from migabm.world.axes import over_cells, ratio

GOING_HOME, _FACTOR = "going home", "return factor"


class ReturnFactor(PolicyKind):
    """returns[residence, birthplace] · factor"""

    main_keys = ("return_factor",)
    stage = "returns"

    def apply(self, moves: Moves) -> Moves:
        factor, whom = np.where(self.routes, min(self.amount, LARGEST), 1.0), self.whom(moves.view)
        if (state := whom.state) is None:
            return moves.times(_FACTOR, factor, ["return"], whom)

        def change(stream: Stream) -> Stream:
            own = stream.by_corridor(factor)[:, None]
            factors = [own if level in whom.levels else 1.0 for level in range(len(state))]
            return scaled_by_level(stream, _FACTOR, state, factors)

        return moves.changing(change, ["return"], Whom(whom.cells))

    def figures(self, moves: Moves) -> Figures:
        covered = moves.within(["return"], self.whom(moves.view))
        streams = [each for each in covered if not (each.added_by or each.mothers)]
        went = sum(stream.flows[self.routes].sum() for stream in streams)
        asked = sum(replace(stream, scaling=1.0).flows[self.routes].sum() for stream in streams)
        return {"went": went, "lacking": asked - went}


class GoingHome(PolicyKind):
    """So many of those who would otherwise stay go home: moves[i, k, cell] = people · staying[i, k, cell] / Σ staying

    So they are on top of the rules' moves, which stay as they were. A share is of each corridor's people.
    """

    main_keys = ("going_home", "going_home_share")
    stage = "add"

    def apply(self, moves: Moves) -> Moves:
        view, whom = moves.view, self.whom(moves.view)
        others = [_as_met_by(whom, stream) for stream in moves.streams if not stream.takes_natives]
        settlement, corridors, cells = Settlement(view, others), view.population.corridors, whom.cells
        stream = Stream(
            "return",
            GOING_HOME,
            corridors,
            np.empty(len(corridors)),
            settlement.share_staying[:, cells],
            cells,
        )
        if settlement.by_status:
            staying = [own.share_staying[:, cells] for own in settlement.by_status]
            stream = replace(stream, by_status=mean_over_statuses(staying, view.in_labor_force[:, cells])[1])
        (stream,) = whom.part_of(stream.applied_to(moves.people))
        is_covered = stream.by_corridor(self.routes)
        available = stream.exposure * is_covered
        if self.policy.going_home is None:
            wanted = self.amount * over_cells(whom.people(moves.people)) * is_covered
            self._wanted = float(wanted.sum())
        else:
            self._wanted = self.amount
            wanted = min(self._wanted, LARGEST) * ratio(available, available.sum())
        rate = ratio(np.minimum(wanted, available), available)
        return moves.adding(
            replace(stream, rate=rate, exposure_parts={AS_ASKED: stream.exposure}, added_by=self)
        )

    def figures(self, moves: Moves) -> Figures:
        moved = sum(stream.flows for stream in moves.streams if stream.added_by is self)
        return {"moved": np.sum(moved, axis=0), "wanted": self._wanted * (len(self.years) / self.years_left)}


def _as_met_by(whom: Whom, stream: Stream) -> Stream:
    """The stream with the weights of some levels: times their mean relative chance to move."""
    if whom.state is None or whom.state.name not in stream.chances:
        return stream
    chances = chances_in(stream, whom.state)
    people = {level: stream.at_risk(whom.state.by_level[level]) for level in whom.levels}
    moving = sum(chances[level] * layer for level, layer in people.items())
    return replace(stream, weights=stream.weights * ratio(moving, sum(people.values())))
