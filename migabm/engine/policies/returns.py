"""Policies on going home: more or fewer returns, or so many at once."""

from dataclasses import replace

import numpy as np

from migabm.engine.answers.countries import check_level
from migabm.engine.bounds import LARGEST
from migabm.engine.modifiers.likelihood import as_met_by, selecting
from migabm.engine.moves.moves import Moves
from migabm.engine.moves.settling import Settlement
from migabm.engine.moves.streams import AS_ASKED, Stream, mean_over_statuses
from migabm.engine.policies.kind import Figures, PolicyKind
from migabm.interface.step import Step
from migabm.world.axes import ratio

GOING_HOME, _FACTOR = "going home", "return factor"


class _OnReturns(PolicyKind):
    """Its routes run from `living_in` to `born_in`."""

    def level(self, view: Step) -> tuple[str, str] | None:
        """The state and the level that it is limited to, if any."""
        for state, level in (self.policy.among or {}).items():
            with self.plan.config.blaming(f"policies[{self.number}]"):
                check_level(view, state, level)
            return state, level
        return None


class ReturnFactor(_OnReturns):
    """returns[residence, birthplace] · factor"""

    main_keys = ("return_factor",)
    stage = "returns"

    def apply(self, moves: Moves) -> Moves:
        factor = np.where(self.routes, min(self.amount, LARGEST), 1.0)
        if (among := self.level(moves.view)) is None:
            return moves.times(_FACTOR, factor, ["return"], self.cells)
        corridors = moves.view.population.corridors
        state, weights = among[0], {among[1]: factor[corridors.residence, corridors.homeland]}
        return moves.changing(
            lambda each: selecting(each, _FACTOR, state, weights, moves.view), ["return"], self.cells
        )

    def figures(self, moves: Moves) -> Figures:
        streams = [
            each for each in moves.within(["return"], self.cells) if not (each.added_by or each.mothers)
        ]
        went = sum(stream.flows[self.routes].sum() for stream in streams)
        asked = sum(replace(stream, scaling=1.0).flows[self.routes].sum() for stream in streams)
        return {"went": went, "lacking": asked - went}


class GoingHome(_OnReturns):
    """So many of those who would otherwise stay go home: moves[i, k, cell] = people · staying[i, k, cell] / Σ staying

    So they are on top of the rules' moves, which stay as they were. A share is of each corridor's people.
    """

    main_keys = ("going_home", "going_home_share")
    stage = "add"

    def apply(self, moves: Moves) -> Moves:
        view, among = moves.view, self.level(moves.view)
        others = [stream for stream in moves.streams if not stream.takes_natives]
        if among:
            others = [as_met_by(among[1], among[0], stream, view) for stream in others]
        settlement, corridors = Settlement(view, others), view.population.corridors
        stream = Stream(
            "return", GOING_HOME, corridors, np.empty(0), settlement.share_staying[:, self.cells], self.cells
        )
        if settlement.by_status:
            staying = [own.share_staying[:, self.cells] for own in settlement.by_status]
            stream = replace(
                stream, by_status=mean_over_statuses(staying, view.in_labor_force[:, self.cells])[1]
            )
        stream, people = stream.applied_to(moves.people), moves.people
        if among:
            state = view.population.states[among[0]]
            stream = selecting(
                stream, "level", state.name, {level: level == among[1] for level in state}, view
            )
            people = state.by_level[state.levels.index(among[1])]
        is_covered = stream.by_corridor(self.routes)
        available = stream.exposure * is_covered
        if self.policy.going_home is None:
            wanted = self.amount * (people @ self.cells) * is_covered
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
