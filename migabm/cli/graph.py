"""`migabm graph`."""

from pathlib import Path
from typing import Annotated

import typer

_SHOWN = 8


def register(app: typer.Typer) -> None:
    app.command()(graph)


def graph(
    run: Annotated[str, typer.Argument(help="A run folder or a scenario.")],
    year: Annotated[int | None, typer.Option(help="[default: the last]")] = None,
    out: Annotated[Path | None, typer.Option(help="Write the graph to a .graphml or .gexf file.")] = None,
) -> None:
    """Describe or export the diaspora graph of a run."""
    from migabm import network
    from migabm.results.display import Page, people_text

    diaspora = network.graph(run, year)
    name = dict(diaspora.nodes(data="name"))
    page = Page(f"Diasporas in {diaspora.graph['year']}", diaspora.graph.get("caveat", ""))
    if out:
        network.export(diaspora, out)
    rows = [
        [name[a], name[b], people_text(people)] for a, b, people in network.largest(diaspora, _SHOWN).values
    ]
    page.table(rows, ["born in", "living in", "people"], text_columns=2)
    table = network.centrality(diaspora).merge(network.concentration(diaspora))
    columns = ["pagerank", "betweenness", "origins", "destinations"]
    rows = [
        [name[row["country"]], *(f"{row[c]:.3f}" for c in columns)]
        for _, row in table.head(_SHOWN).iterrows()
    ]
    page.table(rows, ["most central", *columns[:2], "concentration of origins", "of destinations"])
    rank = {code: place for place, code in enumerate(table["country"])}
    rows = [
        [", ".join(name[code] for code in sorted(members, key=rank.__getitem__)[:3]), str(len(members))]
        for members in network.communities(diaspora)[:_SHOWN]
    ]
    page.table(rows, ["community around", "countries"])
    page.text(f"Written to {out}" if out else "")
    print(page)
