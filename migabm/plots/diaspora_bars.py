"""A country's place in the diaspora graph: where its foreign-born are from, and where its people live."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from migabm.errors import InputError
from migabm.plots.choices import footnotes, largest, source, subtitle, year_in, year_text
from migabm.plots.colours import BLUE, INK, OTHER, VERMILION
from migabm.plots.lettering import BODY, SMALL, text_height, text_width, wrapped
from migabm.plots.sheet import WIDTH, Sheet
from migabm.results import Results
from migabm.results.between import Between
from migabm.results.display import HOW_SURE, rough_text
from migabm.results.measures import PEOPLE
from migabm.what_ifs.runs import results_from
from migabm.world.axes import Array

if TYPE_CHECKING:
    from migabm.what_ifs.runs import Run

_NODE, _MIDDLE, _PAD, _THICKEST = 0.06, 0.16, 0.07, 1.7
"""Inches: a node's width, half the country's, the room between rows, and the larger of the two bundles."""

Edge = tuple[str, float, bool]
"""A label, people, and whether it stands for a single place."""


def diaspora(
    run: "Run", country: str, year: int | None = None, *, top: int = 8, width: float = WIDTH
) -> Figure:
    """The `top` edges into and out of a country, by default in the last year. An edge's width is its people."""
    sheet, results = Sheet(width), results_from(run)
    if not isinstance(top, int) or top < 1:
        raise InputError(f"Give `top` as a whole number above zero, not {top!r}.")
    year, index = year_in(results, year), results.places.index(country)
    sides = edges(results, index, year, top)
    totals = [sum(people for _, people, _ in side) for side in sides]
    sheet.frame(
        f"Diasporas: {results.places.names[index]}, {year_text(results, year)}",
        subtitle("bands widen with their people", source(results)),
        notes=[HOW_SURE, *footnotes(results)],
    )
    if not any(totals):
        return sheet.say("It has no foreign-born residents, and nobody born there lives abroad.")

    size = SMALL if sheet.narrow else BODY
    room = sheet.width * (0.33 if sheet.narrow else 0.28)
    scale = _THICKEST / max(totals)
    labels = [[_label(name, people, room, size) for name, people, _ in side] for side in sides]
    rows = [
        np.array(
            [max(text_height(label, size), edge[1] * scale) + _PAD for label, edge in zip(*pair, strict=True)]
        )
        for pair in zip(labels, sides, strict=True)
    ]
    heads = [
        wrapped(f"{PEOPLE.text(total)} {words}", sheet.width / 2 - 0.1, bold=True)
        for total, words in zip(totals, ("foreign-born, from", "living abroad, in"), strict=True)
    ]
    half = max(*(each.sum() for each in rows), _THICKEST + 0.5) / 2
    head = max(map(text_height, heads)) + 0.2
    axes = sheet.canvas(2 * half + head)
    axes.set(xlim=(-sheet.width / 2, sheet.width / 2), ylim=(-half, half + head))
    node = sheet.width / 2 - room - 0.06
    for at, (side, colour) in enumerate(((-1, VERMILION), (1, BLUE))):
        outer, inner = ("right", "left")[::side]
        axes.text(
            side * sheet.width / 2, half + 0.1, heads[at], size=BODY, weight="bold", color=colour, ha=outer
        )
        levels = rows[at].sum() / 2 - np.cumsum(rows[at]) + rows[at] / 2
        _bundle(axes, sides[at], levels, side * node, scale, colour)
        for label, level in zip(labels[at], levels, strict=True):
            axes.text(side * (node + 0.06), level, label, size=size, color=INK, ha=inner, va="center")
    axes.fill_between([-_MIDDLE, _MIDDLE], -_THICKEST / 2, _THICKEST / 2, color=INK, linewidth=0, zorder=3)
    name = wrapped(results.places.names[index], _THICKEST - 0.1, size, bold=True, most=2)
    axes.text(0, 0, name, size=size, weight="bold", color="white", rotation=90, ha="center", va="center")
    return sheet.finish()


def edges(results: Results, index: int, year: int, top: int) -> tuple[list[Edge], list[Edge]]:
    """The foreign-born by birthplace and those abroad by residence: the largest, then the rest as one."""
    stocks = Between(results.dataset).stock("stocks", year)
    others = np.arange(len(stocks)) != index

    def side(people: Array) -> list[Edge]:
        shown = largest(people, top + (np.count_nonzero(people) == top + 1))
        rest = np.delete(people, shown)
        named = [(results.places.names[at], float(people[at]), True) for at in shown]
        return named + (
            [(f"{np.count_nonzero(rest)} others", float(rest.sum()), False)] if rest.any() else []
        )

    unknown = float(stocks[index, -1])
    inward = side(stocks[index, :-1] * others) + ([("Unknown", unknown, False)] if unknown >= 0.5 else [])
    return inward, side(stocks[:, index] * others)


def _label(name: str, people: float, room: float, size: float) -> str:
    lines, count = wrapped(name, room, size, most=3), rough_text(people)
    fits = text_width(f"{lines.splitlines()[-1] if lines else ''}  {count}", size) <= room
    return lines + ("  " if fits else "\n") + count


def _bundle(axes: Axes, side: list[Edge], levels: Array, x: float, scale: float, colour: str) -> None:
    """Bands from the country in the middle to nodes that end at `x`."""
    along = np.linspace(0, 1, 40)
    ease, node = along**2 * (3 - 2 * along), x - np.sign(x) * _NODE
    upper = sum(people for _, people, _ in side) * scale / 2
    for (name, people, single), level in zip(side, levels, strict=True):
        half, paint = people * scale / 2, colour if single else OTHER
        middle = (upper - half) * (1 - ease) + level * ease
        across = np.sign(x) * _MIDDLE * (1 - along) + node * along
        axes.fill_between(across, middle - half, middle + half, color=paint, alpha=0.4, lw=0.3, label=name)
        axes.fill_between([node, x], level - half, level + half, color=paint, linewidth=0.5)
        upper -= 2 * half
