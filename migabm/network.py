"""Measures and export of a diaspora graph, such as `sim.diaspora`. Edges run from birthplace to residence."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import networkx as nx
import pandas as pd

from migabm.engine.schedule import ties
from migabm.errors import InputError, check_year
from migabm.results.between import Between
from migabm.results.display import printable
from migabm.scenario.keys import Tie
from migabm.simulation.graph import DiasporaGraph
from migabm.staging import staged_file
from migabm.what_ifs.runs import results_from

if TYPE_CHECKING:
    from migabm.what_ifs.runs import Run

__all__ = ["centrality", "communities", "concentration", "export", "graph", "largest"]

_WRITERS = {".graphml": nx.write_graphml_xml, ".gexf": nx.write_gexf}


def graph(run: "Run", year: int | None = None) -> Any:
    """The diaspora graph of any run in any year, by default the last.

    Years between steps are interpolated. Editing the graph changes no run.
    """
    results = results_from(run)
    year = results.years[-1] if year is None else year
    check_year(year, range(results.years[0], results.years[-1] + 1), "The run has no year")
    edits = [Tie.model_validate(tie) for tie in results.scenario["diaspora"]]
    stocks = Between(results.dataset).stock("stocks", year)
    made = DiasporaGraph(results.places, results.caveat)
    made.show(year, stocks, *ties(edits, results.places, results.years[0], year))
    return made.graph


def largest(diaspora: Any, top: int = 10) -> pd.DataFrame:
    """The largest diasporas: birthplace, residence, people."""
    table = pd.DataFrame(
        list(_peopled(diaspora).edges(data="people")), columns=["birthplace", "residence", "people"]
    )
    return table.sort_values("people", ascending=False, kind="stable", ignore_index=True).head(top)


def concentration(diaspora: Any) -> pd.DataFrame:
    """By country, the Herfindahl index of where its people abroad live and of where its foreign-born are from.

    One means a single country; its inverse is the effective number of countries.
    """
    people = nx.to_pandas_adjacency(_peopled(diaspora), weight="people")
    indices = {
        name: (people**2).sum(axis=axis) / people.sum(axis=axis) ** 2
        for name, axis in (("destinations", 1), ("origins", 0))
    }
    return pd.DataFrame(indices).rename_axis("country").reset_index()


def centrality(diaspora: Any) -> pd.DataFrame:
    """By country, most central first: PageRank along people, people in and out, and betweenness.

    For betweenness an edge's length is one over its people. Those of unknown birthplace are on no edge.
    """
    peopled = _peopled(diaspora)
    nx.set_edge_attributes(
        peopled, {(a, b): 1 / people for a, b, people in peopled.edges(data="people")}, "length"
    )
    measures = {
        "pagerank": nx.pagerank(peopled, weight="people", max_iter=1000, tol=1e-10),
        "foreign_born": dict(peopled.in_degree(weight="people")),
        "abroad": dict(peopled.out_degree(weight="people")),
        "betweenness": nx.betweenness_centrality(peopled, weight="length"),
    }
    table = pd.DataFrame(measures).rename_axis("country").reset_index()
    return table.sort_values("pagerank", ascending=False, kind="stable", ignore_index=True)


def communities(diaspora: Any, resolution: float = 1.0, seed: int = 0) -> list[list[str]]:
    """Sets of countries that hold each other's people (Louvain), the largest first. A higher resolution splits more."""
    found = nx.community.louvain_communities(
        _peopled(diaspora), weight="people", resolution=resolution, seed=seed
    )
    return sorted((sorted(members) for members in found), key=lambda members: (-len(members), members))


def export(diaspora: Any, path: str | os.PathLike[str]) -> Path:
    """Write the graph as GraphML or GEXF, by the file's ending. `weight` repeats `people`, for Gephi."""
    target = Path(path).expanduser()
    if target.suffix.casefold() not in _WRITERS:
        raise InputError(f"{target}: give the file a name that ends in {' or '.join(_WRITERS)}.")
    written = diaspora.copy()
    written.graph["name"] = (
        f"Diasporas in {written.graph.get('year')}. {written.graph.get('caveat', '')}".strip()
    )
    for code, node in written.nodes(data=True):
        node["label"] = node.get("name", code)
        node.update({key: printable(value) for key, value in node.items() if isinstance(value, str)})
    for *_, edge in written.edges(data=True):
        edge["weight"] = edge.get("people", 0.0)
    with staged_file(target) as draft:
        _WRITERS[target.suffix.casefold()](written, draft)
    return target


def _peopled(diaspora: Any) -> Any:
    """A copy with only the edges that hold people."""
    peopled = nx.DiGraph()
    peopled.add_nodes_from(diaspora)
    peopled.add_weighted_edges_from(
        (edge for edge in diaspora.edges(data="people") if edge[2]), weight="people"
    )
    return peopled
