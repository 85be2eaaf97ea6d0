"""The map on which a place can be picked. Its shapes go to the browser once, and each view only colours them."""

from collections.abc import Mapping

import numpy as np

from migabm.app.areas import Area, place_key
from migabm.app.charts import Block, choice, table
from migabm.app.exploration import Exploration
from migabm.app.trajectories import source
from migabm.plots.colours import NO_DATA
from migabm.plots.outlines import CREDIT, atlas_of
from migabm.plots.shades import shades_for
from migabm.results.measures import MEASURES
from migabm.results.tabled import values_of
from migabm.wording.entries import capitalised
from migabm.world.axes import Array

_ACROSS, _DOT = 3000, 9
"""The map's width and a small place's radius, in the map's own whole units."""
_LISTED = 15
_MAPPED = {
    "difference": "The what-if less the baseline",
    "what-if": "The what-if",
    "baseline": "The baseline",
}


def shapes(shown: Exploration) -> Block:
    """The places as SVG paths, or nothing if the world does not say where they lie."""
    atlas = atlas_of(shown.baseline.results)
    if not atlas:
        return {}
    left, right, bottom, top = atlas.bounds
    scale, radius = _ACROSS / (right - left), _DOT if atlas.outlines else 4 * _DOT

    def corners(points: Array) -> str:
        return " ".join(f"{x:.0f},{y:.0f}" for x, y in (points - (left, top)) * (scale, -scale))

    def outline(rings: list[Array]) -> str:
        return "".join(f"M{corners(ring)}Z" for ring in rings)

    circle = f"m{-radius},0" + "".join(f"a{radius},{radius} 0 1 0 {way * 2 * radius},0" for way in (1, -1))
    paths = [(index, outline(rings)) for index, rings in atlas.outlines.items()]
    paths += [(index, f"M{corners(point[None])}{circle}") for index, point in atlas.dots.items()]
    return {
        "box": f"0 0 {_ACROSS} {(top - bottom) * scale:.0f}",
        "land": outline(atlas.other_land),
        "blank": NO_DATA,
        "shapes": [{"index": index, "key": place_key(index), "path": path} for index, path in paths],
    }


def map_view(shown: Exploration, area: Area, picked: Mapping[str, str]) -> list[Block]:
    """The map, and the choice of what it shows."""
    mapped = picked["mapped"] if shown.what_if else "baseline"
    return [
        *shaded_map(shown, area, picked["measure"], mapped),
        measure_choice(shown, picked["measure"]),
        *([choice("mapped", "Of", mapped, _MAPPED)] if shown.what_if else []),
    ]


def measure_choice(shown: Exploration, chosen: str) -> Block:
    """The list of what can be mapped."""
    columns = set(shown.baseline.table(shown.world.places.codes)) - {"moves_within"}
    return choice(
        "measure", "Measure", chosen, {key: each.title for key, each in MEASURES.items() if key in columns}
    )


def shaded_map(shown: Exploration, area: Area, name: str, mapped: str) -> list[Block]:
    """A measure in the year on show; `mapped` is a key of `_MAPPED`. With no map, the largest are listed."""
    what, names, signed = MEASURES[name], shown.world.places.names, mapped == "difference"
    year = shown.period if what.event else shown.year
    by_run = [values_of(run.shown, name) for run in shown.runs]
    baseline, latest = (each[shown.baseline.shown.years.index(year)] for each in (by_run[0], by_run[-1]))
    values = {"difference": latest - baseline, "what-if": latest, "baseline": baseline}[mapped]
    title = f"{what.title}, {what.when(year, shown.period_end)}" + (
        f": {_MAPPED[mapped].lower()}" if shown.what_if else ""
    )
    unit = "percentage points" if signed and what.form == "percent" else what.unit
    texts = [what.text(value, signed) for value in values]
    if not (atlas := atlas_of(shown.baseline.results)):
        rows = [[names[at], texts[at]] for at in np.argsort(-np.abs(values), kind="stable")[:_LISTED]]
        return [table(title, ["", unit], rows, wide=True, footnote=source(shown))]
    # Levels take their classes from all the baseline's years, so that a colour keeps its meaning.
    shades = shades_for(_not_negligible(values) if signed else by_run[0].ravel(), diverging=signed)
    limits = ["", *map(what.tick, shades.limits)]
    return [
        {
            "kind": "map",
            "title": title,
            "note": f"{capitalised(unit)}. Click a place to pick it.",
            "fills": [shades.of(value) for value in values],
            "tips": [f"{place}: {text}" for place, text in zip(names, texts, strict=True)],
            "marked": list(area.members) if len(area.members) < len(names) else [],
            "scale": [{"colour": c, "label": label} for c, label in zip(shades.colours, limits, strict=True)],
            "footnote": source(shown) + (f" {CREDIT}" if atlas.outlines else ""),
            "wide": True,
        }
    ]


def _not_negligible(differences: Array) -> Array:
    """Nearly every place differs a little, and those must not set the classes."""
    sizes = np.nan_to_num(np.abs(differences))
    return np.extract(sizes >= sizes.max() / 1000, differences)
