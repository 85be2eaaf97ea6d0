"""One step's moves between regions, as arrows across a ring."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch, Wedge
from matplotlib.path import Path

from migabm.errors import InputError
from migabm.plots.choices import footnotes, main_grouping, source, subtitle, year_in
from migabm.plots.colours import GROUPS, INK, OTHER
from migabm.plots.lettering import BODY, spread, text_height, wrapped
from migabm.plots.sheet import WIDTH, Sheet, swatch
from migabm.results.countries import Groups, places_named
from migabm.results.display import period_text
from migabm.results.measures import PEOPLE
from migabm.what_ifs.runs import results_from
from migabm.world import Places
from migabm.world.axes import STEP, Array

if TYPE_CHECKING:
    from migabm.what_ifs.runs import Run

_GAP = np.radians(3)
_RING, _TAIL, _HEAD = 0.94, 0.925, 0.86
"""Radii, where the ring's outer edge is 1."""
_LABEL = 1.6
"""Inches beside the ring."""


def chord(run: "Run", year: int | None = None, by: Groups | None = None, *, width: float = WIDTH) -> Figure:
    """Moves in the step from `year`, by default the last, between the groups of a grouping or a list.

    `by` is by default the world's first grouping, or in a small world its places. The nine with most moves are
    shown, and the rest as one.
    """
    sheet, results = Sheet(width), results_from(run)
    year = year_in(results, year, event=True)
    by_place = results.dataset["flows"].sel(period=year).values.sum(axis=0) / STEP
    names, paints, moves = _between(results.places, by, by_place)
    totals = [
        f"{PEOPLE.text(out)} out, {PEOPLE.text(into)} in"
        for out, into in zip(moves.sum(1), moves.sum(0), strict=True)
    ]
    key = [(f"{at + 1}. {name}", swatch(paints[at])) for at, name in enumerate(names) if sheet.narrow]
    inner = " Moves within a group count as both out and in." if moves.trace() else ""
    sheet.frame(
        f"Who moves where, {period_text(year)}",
        subtitle(f"{PEOPLE.text(moves.sum())} moves a year", source(results)),
        key,
        [f"Arrows have their origin's colour, and widen with their moves.{inner}", *footnotes(results)],
    )
    if not moves.any():
        return sheet.say("Nobody moves.")

    radius = min(sheet.width / 2 - (0.35 if sheet.narrow else _LABEL + 0.2), 3.0)
    half = radius + (0.2 if sheet.narrow else 0.45)
    axes = sheet.canvas(2 * half)
    axes.set(xlim=(-sheet.width / 2, sheet.width / 2), ylim=(-half, half))
    middles = _draw(axes, moves, paints, radius)
    labels = [
        str(at + 1) if sheet.narrow else f"{wrapped(name, _LABEL, most=2)}\n{totals[at]}"
        for at, name in enumerate(names)
    ]
    _label(axes, labels, middles, radius, half)
    return sheet.finish()


def _between(places: Places, by: Groups | None, moves: Array) -> tuple[list[str], list[str], Array]:
    """Names, colours and moves [origin, destination] of the groups that have any."""
    if by is None and len(places) > len(GROUPS):
        by = main_grouping(places)
    names, members = (list(places.names), np.eye(len(places))) if by is None else places_named(places, by)
    if (twice := members.sum(axis=0) > 1).any():
        raise InputError(
            f"{places.names[twice.argmax()]} is in two of the groups. Choose groups that do not overlap."
        )
    kept = np.sort(np.argsort(-(members @ (moves.sum(axis=0) + moves.sum(axis=1))))[: len(GROUPS)])
    members = np.vstack([members[kept], 1 - members[kept].sum(axis=0)])
    names, paints = [*(names[at] for at in kept), "All others"], [*GROUPS[: len(kept)], OTHER]
    moves = members @ moves @ members.T
    shown = np.flatnonzero(moves.sum(axis=0) + moves.sum(axis=1))
    return [names[at] for at in shown], [paints[at] for at in shown], moves[np.ix_(shown, shown)]


def _draw(axes: Axes, moves: Array, paints: list[str], radius: float) -> Array:
    """Draw the ring and the arrows, and give each group's middle as an angle clockwise from the top."""
    count = len(moves)
    spans = moves * (2 * np.pi - count * _GAP) / (2 * moves.sum())
    tails, heads, middles = np.zeros_like(moves), np.zeros_like(moves), np.zeros(count)
    angle = _GAP / 2
    for group in range(count):
        start = angle
        # Partners in this order keep the arrows of one group from crossing each other.
        partners = [(group - step) % count for step in range(1, count + 1)]
        for partner in partners:
            tails[group, partner], angle = angle, angle + spans[group, partner]
        for partner in np.roll(partners, 1):
            heads[partner, group], angle = angle, angle + spans[partner, group]
        sector = (90 - np.degrees(angle), 90 - np.degrees(start))
        axes.add_patch(Wedge((0, 0), radius, *sector, width=radius * (1 - _RING), facecolor=paints[group]))
        middles[group], angle = (start + angle) / 2, angle + _GAP
    for pair in sorted(zip(*np.nonzero(moves), strict=True), key=lambda pair: moves[pair]):
        arrow = _arrow(tails[pair], heads[pair], spans[pair], radius)
        edge = {"edgecolor": "white", "linewidth": 0.3 * (spans[pair] > 0.02)}
        axes.add_patch(PathPatch(arrow, facecolor=paints[pair[0]], alpha=0.8, **edge))
    return middles


def _arrow(tail: float, head: float, span: float, radius: float) -> Path:
    def at(angle: float, reach: float) -> tuple[float, float]:
        return radius * reach * np.sin(angle), radius * reach * np.cos(angle)

    base = [at(angle, _TAIL) for angle in np.linspace(tail, tail + span, 24)]
    # On a wide arrow the point follows the ring, where straight edges would cut across it.
    shares = np.linspace(0, 1, 25)
    point = [at(head + span * share, _TAIL - (_TAIL - _HEAD) * abs(2 * share - 1)) for share in shares]
    curve = [Path.CURVE3] * 2
    codes = [Path.MOVETO, *[Path.LINETO] * (len(base) - 1), *curve, *[Path.LINETO] * (len(point) - 1), *curve]
    return Path([*base, (0, 0), *point, (0, 0), base[0]], codes)


def _label(axes: Axes, labels: list[str], middles: Array, radius: float, half: float) -> None:
    outer = radius + 0.12
    for side in (1, -1):
        own = np.flatnonzero((middles < np.pi) == (side > 0))
        if not len(own):
            continue
        sizes = [text_height(labels[at]) + 0.05 for at in own]
        levels = spread(list((outer + np.array(sizes) / 3) * np.cos(middles[own])), sizes, -half, half)
        for at, level, size in zip(own, levels, sizes, strict=True):
            nearest = max(abs(level) - size / 2, 0)
            x = side * max(np.sqrt(max(outer**2 - nearest**2, 0)), outer * abs(np.sin(middles[at])), 0.1)
            start = radius * np.sin(middles[at]), radius * np.cos(middles[at])
            axes.plot([start[0], x], [start[1], level], color=OTHER, linewidth=0.6, zorder=0)
            align = "left" if side > 0 else "right"
            axes.text(x + side * 0.03, level, labels[at], size=BODY, color=INK, ha=align, va="center")
