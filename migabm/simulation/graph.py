"""The diaspora graph: an edge from birthplace to residence, with `people`, `strength` and `seed`."""

from collections.abc import Iterator
from numbers import Real
from typing import Any

import networkx as nx
import numpy as np

from migabm.errors import InputError
from migabm.scenario.keys import Tie
from migabm.world import Places
from migabm.world.axes import Array

_Edge = tuple[str, str]


class DiasporaGraph:
    """Keeps a networkx graph current, and finds what the user has changed in it."""

    def __init__(self, places: Places, caveat: str) -> None:
        self.graph: Any = nx.DiGraph(**({"caveat": caveat} if caveat else {}))
        self._places = places
        self._shown: dict[_Edge, tuple[float, float, float]] = {}

    def show(self, year: int, stocks: Array, strength: Array, seed: Array) -> None:
        """Bring the graph up to date. Attributes that the user added stay."""
        places, graph = self._places, self.graph
        graph.graph["year"] = year
        graph.remove_nodes_from(set(graph) - set(places.codes))
        for index, code in enumerate(places.codes):
            groups = {grouping: labels[index] for grouping, labels in places.groupings.items()}
            graph.add_nodes_from(
                [(code, groups | {"name": places.names[index], "population": float(stocks[index].sum())})]
            )
        people = stocks[:, :-1].T
        used = ((people > 0) | (strength != 1) | (seed > 0)) & ~np.eye(len(places), dtype=bool)
        values = zip(people[used].tolist(), strength[used].tolist(), seed[used].tolist(), strict=True)
        edges = ((places.codes[i], places.codes[j]) for i, j in np.argwhere(used).tolist())
        self._shown = dict(zip(edges, values, strict=True))
        graph.remove_edges_from([edge for edge in graph.edges if edge not in self._shown])
        graph.add_edges_from(
            (*edge, {"people": count, "strength": strong, "seed": extra})
            for edge, (count, strong, extra) in self._shown.items()
        )

    def edits(self, year: int) -> Iterator[Tie]:
        """What the user changed since the graph was shown. A removed edge has no strength."""
        places = self._places
        for edge in sorted(self._shown.keys() - self.graph.edges):
            yield Tie(from_=year, birthplace=edge[:1], residence=edge[1:], strength=0)
        for birthplace, residence, found in self.graph.edges(data=True):
            people, strength, seed = shown = self._shown.get((birthplace, residence), (0.0, 1.0, 0.0))
            now = found.get("people", people), found.get("strength", strength), found.get("seed", seed)
            if now == shown:
                continue
            edge_name = f"The diaspora edge {birthplace} → {residence}"
            if now[0] != people:
                raise InputError(
                    f"{edge_name}: `people` is a count and cannot be edited. Set it back to {people!r}, "
                    "and change `seed` or `strength`."
                )
            changed = {
                key: new
                for key, old, new in zip(("strength", "seed"), shown[1:], now[1:], strict=True)
                if new != old
            }
            for key, value in changed.items():
                if not isinstance(value, Real) or not 0 <= float(value) < np.inf:
                    raise InputError(f"{edge_name}: `{key}` is {value!r}. Give a number of zero or more.")
            try:
                ends = [places.codes[places.index(str(end))] for end in (birthplace, residence)]
            except InputError as error:
                raise InputError(f"{edge_name}: {error}") from None
            if ends[0] == ends[1]:
                raise InputError(f"{edge_name} joins a country to itself. Remove it.")
            yield Tie(from_=year, birthplace=(ends[0],), residence=(ends[1],), **changed)
