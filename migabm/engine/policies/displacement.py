"""A shock: so many natives leave at once, and nobody refuses them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from migabm.engine.bounds import LARGEST, bounded_ratio
from migabm.engine.moves.moves import Moves
from migabm.engine.moves.streams import Stream
from migabm.engine.policies.kind import Figures, PolicyKind
from migabm.errors import InputError
from migabm.interface.step import Step
from migabm.world.axes import Array, over_cells, ratio
from migabm.world.tables import by_route


class Displacement(PolicyKind):
    """moves[i, j] = people · natives[i] / Σ natives · draw[i, j] / Σ_j draw[i, j]"""

    main_keys = ("people",)
    stage = "add"
    source = "shock"
    """The name of its moves in `explain`."""

    def apply(self, moves: Moves) -> Moves:
        view, draw, whom = moves.view, self.draw(moves.view), self.whom(moves.view)
        natives = over_cells(whom.people(moves.people)[: len(draw)]) * draw.any(axis=1)
        leaving = min(self.amount, LARGEST) * ratio(natives, natives.sum())
        shares = ratio(draw, draw.sum(axis=1, keepdims=True))
        corridors = view.population.corridors.including(leaving * shares.T > 0)
        weights = np.ones((len(corridors), whom.cells.sum()))
        stream = Stream("emigration", self.source, corridors, np.empty(len(corridors)), weights, whom.cells)
        (stream,) = whom.part_of(stream.applied_to(moves.people))
        stream = replace(stream, added_by=self, policy=self.number)
        return moves.adding(self.moving(stream, leaving[:, None], shares))

    def moving(self, stream: Stream, leaving: Array, shares: Array) -> Stream:
        """The stream with the rates that move `leaving[origin, 1]` by `shares[origin, destination]`."""
        return replace(stream, rate=bounded_ratio(stream.by_corridor(leaving * shares), stream.exposure))

    def figures(self, moves: Moves) -> Figures:
        moved = sum(stream.flows for stream in moves.streams if stream.added_by is self)
        origins = self.plan.where(self.policy.origins)
        residents = moves.view.residents[origins].sum()
        foreign_born = residents - moves.view.stocks[origins, origins].sum()
        return {"moved": np.sum(moved, axis=0), "foreign-born": foreign_born, "residents": residents}

    def draw(self, view: Step) -> Array:
        """[origin, destination]: how strongly each destination draws."""
        shares = self.policy.shares
        if isinstance(shares, Mapping):
            return self.routes * self._stated(shares, view)
        draw = self.routes * (_latest_refugees(view) if shares == "refugees" else view.diaspora)
        for origin in (
            np.flatnonzero(self.routes.any(axis=1) & ~draw.any(axis=1)) if shares == "refugees" else ()
        ):
            name = view.world.places.names[origin]
            view.note(
                f"No refugees from {name} are known, so {self.label} sends its people to their diaspora."
            )
        for otherwise in (view.diaspora, view.residents, 1):
            draw = np.where(draw.any(axis=1, keepdims=True), draw, self.routes * otherwise)
        return draw

    def _stated(self, shares: Mapping[str, float], view: Step) -> Array:
        """A group's share goes to its members by the origin's diaspora there, or else by their residents."""
        draw = np.zeros(self.routes.shape)
        for word, share in shares.items():
            within = self.plan.routes(None, (word,))
            own = within * view.diaspora
            own = np.where(own.any(axis=1, keepdims=True), own, within * (view.residents + 1))
            draw += share * ratio(own, own.sum(axis=1, keepdims=True))
        return draw


def _latest_refugees(view: Step) -> Array:
    """[origin, destination]: each origin's refugees in the last year up to the step's in which it had any."""
    if "refugees" not in view.world.tables:
        raise InputError(
            f"A shock has shares = \"refugees\", but the world '{view.world.name}' has no `refugees` table. "
            "Add one, fetch the UN's data, or state the shares: shares = { DEU = 0.6, POL = 0.4 }."
        )
    table = view.world.table("refugees").query(
        f"year <= {view.year} and people > 0 and origin != destination"
    )
    return by_route(
        table[table["year"] == table.groupby("origin")["year"].transform("max")], view.world.places
    )
