"""The report's map of countries, which the page's script recolours."""

from typing import Any

import numpy as np

from migabm.plots.colours import NO_DATA
from migabm.plots.outlines import CREDIT, atlas_of
from migabm.plots.shades import shades_for
from migabm.report.picker import MAPPED
from migabm.results import Results
from migabm.results.measures import MEASURES
from migabm.results.tabled import table_of
from migabm.world.axes import Array

_ACROSS = 3000
"""The map's width in its own whole units."""


def drawn(runs: dict[str, Results]) -> dict[str, Any] | None:
    """The shapes, coloured for a reader whose viewer runs no script. None if the places have no outlines."""
    label, first = next(iter(runs.items()))
    atlas = atlas_of(first)
    if not atlas or not atlas.outlines:
        return None
    left, right, bottom, top = atlas.bounds
    scale, what = _ACROSS / (right - left), MEASURES[MAPPED[0]]
    values = table_of(first)[MAPPED[0]].to_numpy()[-len(first.places) :]
    shades = shades_for(_pooled(list(map(table_of, runs.values())), MAPPED[0]))

    def on_page(points: Array) -> Any:
        return ((points - (left, top)) * (scale, -scale)).round().astype(int).tolist()

    def path(rings: list[Array]) -> str:
        return "".join("M" + " ".join(f"{x},{y}" for x, y in on_page(ring)) + "Z" for ring in rings)

    def place(at: int) -> dict[str, str]:
        words = f"{first.places.names[at]}: {what.text(values[at])}"
        return {"key": first.places.codes[at], "fill": shades.of(values[at]), "words": words}

    return {
        "size": (_ACROSS, round((top - bottom) * scale)),
        "title": f"{what.title}, {first.years[-1]}",
        "subtitle": f"{what.unit.capitalize()} · {label}",
        "other_land": {"path": path(atlas.other_land), "fill": NO_DATA},
        "outlines": [place(at) | {"path": path(rings)} for at, rings in atlas.outlines.items()],
        "dots": [place(at) | {"at": on_page(point)} for at, point in atlas.dots.items()],
        "key": list(zip(shades.colours, ["", *map(what.tick, shades.limits)], strict=True)),
        "credit": CREDIT,
    }


def classes(runs: dict[str, Results]) -> dict[str, Any]:
    """For each measure, the classes of its levels and of its differences from the first run.

    They hold for all years and runs, so that a colour keeps its meaning.
    """
    first, *others = tables = [
        table_of(run).set_index(["year", "country"])[list(MAPPED)] for run in runs.values()
    ]
    pools = {"level": tables, "difference": [other - first for other in others]}
    made: dict[str, Any] = {name: {} for name in MAPPED}
    for name in MAPPED:
        for kind, pool in pools.items():
            shades = shades_for(_pooled(pool, name), diverging=kind == "difference")
            labels = [MEASURES[name].tick(limit) for limit in shades.limits]
            made[name][kind] = {"limits": shades.limits, "colours": shades.colours, "labels": labels}
    return made


def _pooled(tables: list[Any], name: str) -> Array:
    return np.concatenate([[], *(table[name].to_numpy(float) for table in tables)])
