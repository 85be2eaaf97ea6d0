"""A measure in every place at one time: on outlines, on points, or as ranked bars."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.path import Path

from migabm.plots.choices import footnotes, source, subtitle, year_in, year_text
from migabm.plots.colours import BLUE, INK, LOSS, MUTED, NO_DATA
from migabm.plots.lettering import SMALL, label_points, text_height, text_width, wrapped
from migabm.plots.outlines import CREDIT, Atlas, atlas_of
from migabm.plots.shades import Shades, shades_for
from migabm.plots.sheet import WIDTH, Sheet, mark_values, write_beside
from migabm.results import Results
from migabm.results.measures import Measure
from migabm.results.tabled import measure_named, values_of
from migabm.what_ifs.runs import results_of_all
from migabm.world.axes import Array

if TYPE_CHECKING:
    from migabm.what_ifs.runs import Run

_MOST_BARS, _MOST_NAMED = 30, 40
_KEY = 0.55
"""Inches below the map."""


def world_map(
    run: "Run",
    measure: str = "migrant_share",
    year: int | None = None,
    *,
    against: "Run | None" = None,
    width: float = WIDTH,
) -> Figure:
    """A measure by place, by default in the last year or step; with `against`, this run's less that one's.

    Places that are not countries are points if the world has coordinates, and ranked bars if it has none.
    """
    sheet, runs = Sheet(width), results_of_all([run] if against is None else [run, against])
    results, what = runs[0], measure_named(measure, runs[0])
    year = year_in(results, min(year_in(each, year, what.event) for each in runs), what.event)
    values, names = _by_place(results, measure, year), results.places.names
    title = f"{what.title}, {what.when(year) if what.event else year_text(results, year)}"
    unit = what.unit
    whose = source(results)
    if against is not None:
        other = dict(zip(runs[1].places.codes, _by_place(runs[1], measure, year), strict=True))
        values = values - [other.get(code, np.nan) for code in results.places.codes]
        title, whose = f"{title}: the difference", f"{results.name} less {runs[1].name}, on {results.world}"
        unit = "percentage points" if what.form == "percent" else unit
    atlas, known = atlas_of(results), np.flatnonzero(np.isfinite(values))
    if atlas:
        absent = [name for at, name in enumerate(names) if at not in atlas.outlines | atlas.dots]
        notes = [f"{CREDIT} Grey land has no figure."] if atlas.outlines else []
        if absent:
            notes.append(f"Not on the map: {', '.join(absent[:8])}{' and others' if absent[8:] else ''}.")
    elif len(known) > _MOST_BARS:
        notes = [f"The {_MOST_BARS} furthest from zero, of {len(known)} places."]
    else:
        notes = []
    sheet.frame(title, subtitle(unit, whose), notes=[*notes, *footnotes(*runs)])
    if not values[known].any():
        return sheet.say("It is zero everywhere." if len(known) else "No place has a figure then.")
    if not atlas:
        shown = sorted(
            sorted(known, key=lambda at: -abs(values[at]))[:_MOST_BARS], key=lambda at: -values[at]
        )
        _bars(sheet, [names[at] for at in shown], values[shown], what)
        return sheet.finish()

    shades = shades_for(values, diverging=against is not None)
    axes, dot = _map(sheet, atlas, [shades.of(value) for value in values], shades, what)
    figure = sheet.finish()
    if not atlas.outlines and len(names) <= _MOST_NAMED:
        label_points(
            axes,
            ((f"{names[at]}: {what.text(values[at])}", x, y, dot / 2) for at, (x, y) in atlas.dots.items()),
        )
    return figure


def _by_place(results: Results, measure: str, year: int) -> Array:
    results = results if year in results.years else results._with_years([year])
    values: Array = values_of(results, measure)[results.years.index(year_in(results, year))]
    return values


def _map(sheet: Sheet, atlas: Atlas, paints: list[str], shades: Shades, what: Measure) -> tuple[Axes, float]:
    """The map's axes, and the width of its dots in points."""
    left, right, bottom, top = atlas.bounds
    height = sheet.width * (top - bottom) / (right - left)
    page = sheet.canvas(height + _KEY + 0.1)
    _key(page, sheet.width, shades, what)
    axes = page.inset_axes((0, _KEY, sheet.width, height), transform=page.transData)
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", xticks=[], yticks=[])
    axes.spines[:].set(visible=not atlas.outlines, color=NO_DATA)
    shapes = [*([ring] for ring in atlas.other_land), *atlas.outlines.values()]
    fills = [NO_DATA] * len(atlas.other_land) + [paints[at] for at in atlas.outlines]
    paths = [
        Path.make_compound_path(*(Path(np.vstack([r, r[:1]]), closed=True) for r in rings))
        for rings in shapes
    ]
    axes.add_collection(
        PathCollection(paths, facecolors=fills, edgecolors=MUTED, linewidths=0.18), autolim=False
    )
    dot = (
        sheet.width * 0.5 + 0.6
        if atlas.outlines
        else float(np.clip(sheet.width * 9 / len(paints) ** 0.5, 5, 16))
    )
    if atlas.dots:
        x, y = np.transpose(list(atlas.dots.values()))
        axes.scatter(x, y, dot**2, [paints[at] for at in atlas.dots], edgecolors=MUTED, linewidths=0.4)
    return axes, dot


def _key(page: Axes, width: float, shades: Shades, what: Measure) -> None:
    labels = [what.tick(limit) for limit in shades.limits]
    cell = min(
        max([0.55, *(text_width(label, SMALL) + 0.1 for label in labels)]), width / len(shades.colours)
    )
    crowded = any(text_width(label, SMALL) + 0.03 > cell for label in labels)
    start = (width - cell * len(shades.colours)) / 2
    for at, colour in enumerate(shades.colours):
        page.fill_between(
            [start + at * cell, start + (at + 1) * cell], 0.24, 0.35, fc=colour, ec=MUTED, lw=0.3
        )
    for at, label in enumerate(labels, 1):
        level = 0.43 if crowded and at % 2 == 0 else 0.14
        page.text(start + at * cell, level, label, size=SMALL, color=INK, ha="center", va="center")


def _bars(sheet: Sheet, names: list[str], values: Array, what: Measure) -> None:
    labels = [wrapped(name, sheet.width * 0.36, most=2) for name in names]
    row = max(0.4 if len(names) < 6 else 0.24, *(text_height(label) + 0.04 for label in labels))
    (axes,) = sheet.panels(row * len(names) + 0.35, grid="x")
    axes.barh(range(len(names)), values, 0.66, color=np.where(values < 0, LOSS, BLUE))
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.set_yticks(range(len(names)), labels)
    axes.set_ylim(len(names) - 0.4, -0.6)
    write_beside(axes, [what.text(value) for value in values])
    mark_values(axes.xaxis, what, 2 if sheet.narrow else 5)
