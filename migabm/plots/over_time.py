"""Measures over the years, by place and run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from migabm.comparing.touched import Where, place_named
from migabm.ensembles import Ensemble
from migabm.ensembles.arrays import columns_of
from migabm.errors import InputError, suggest
from migabm.plots import colours
from migabm.plots.choices import footnotes, runs_made, subtitle
from migabm.plots.colours import INK, MUTED
from migabm.plots.lettering import BODY, wrapped
from migabm.plots.past import Line, Past, past_of
from migabm.plots.series import Series, series_of
from migabm.plots.sheet import WIDTH, Key, Sheet, mark_values, mark_years, stroke, swatch
from migabm.results import Results
from migabm.results.countries import Groups, membership, places_named
from migabm.results.measures import MEASURES, OF_ORIGIN, Measure, measure_of
from migabm.results.tabled import measure_named
from migabm.what_ifs.runs import as_listed, labels_of
from migabm.world import Places
from migabm.world.axes import STEP, Array
from migabm.world.places import EVERYWHERE

_MOST_PANELS = 36
_FAR_FROM_ZERO = ("population", "labor_force", "participation_rate")
_DOT: dict[str, Any] = {"marker": "o", "markersize": 3.5, "linestyle": "none"}
_REFERENCE: dict[str, Any] = {"linewidth": 1.1, "linestyle": (0, (1, 1.6))}
_BAND = 0.18

_Pen = tuple[str, tuple[float, ...]]
"""A colour and dashes."""


@dataclass(frozen=True)
class _Chart:
    """All that is drawn of one measure."""

    name: str
    what: Measure
    series: list[Series]
    lacking: list[str]
    observed: Line | None
    reference: Line | None


def trajectories(
    runs: Any,
    measure: str | Sequence[str] = "foreign_born",
    where: Groups = EVERYWHERE,
    *,
    origin: Where | None = None,
    history: bool = True,
    interval: float = 0.9,
    width: float = WIDTH,
) -> Figure:
    """A measure over time for a run or an ensemble, a list of them, or a dict of them by label.

    `where` is a country, a group, a list of those, or a grouping such as "region". Several runs get a panel for
    each place, and several measures of one place a panel each. `origin` counts only the people born there and
    their children. `history` adds the world's own figures. An ensemble shows its median and its middle `interval`.
    """
    sheet = Sheet(width)
    if not isinstance(interval, float) or not 0 < interval < 1:
        raise InputError(f"Give the interval as a share between 0 and 1, such as 0.9, not {interval!r}.")
    given, labels = as_listed(runs)
    made = runs_made(given)
    plain = [run for run in made if isinstance(run, Results)]
    made = [run._with_accounts_of(plain) if isinstance(run, Results) else run for run in made]
    labelled = dict(zip(labels or labels_of(given, made), made, strict=True))
    ensembles = [run for run in made if isinstance(run, Ensemble)]
    kept = {name for run in ensembles for name in columns_of(run.record["variants"][0])}
    places, past = (plain or made)[0].places, past_of(made) if history else None
    where = where if isinstance(where, str | Mapping) else list(where)
    names, members = places_named(places, where)
    whose = None if origin is None else place_named(places, origin)
    for run in made:
        _check_same_groups(where, run.places, places)

    charts = []
    for name in _listed(measure, len(names)):
        if whose and name not in OF_ORIGIN:
            raise InputError(f"There is no measure '{name}' by origin. {suggest(name, OF_ORIGIN)}")
        if not whose and name in OF_ORIGIN.keys() - MEASURES.keys():
            raise InputError(f"The measure '{name}' is of the people of one origin. Give `origin` too.")
        what = OF_ORIGIN[name] if whose else measure_of(name) if name in kept else measure_named(name, *plain)
        own = past.lines(name, members, whose.members(places) if whose else None) if past else (None, None)
        charts.append(_Chart(name, what, *series_of(labelled, name, where, whose, interval), *own))
    lines = list(dict.fromkeys(each.label for chart in charts for each in chart.series))
    if len(names) * len(charts) > _MOST_PANELS or len(lines) > colours.MOST_LINES:
        raise InputError(f"One plot holds {_MOST_PANELS} panels and {colours.MOST_LINES} runs. Choose fewer.")

    together = len(lines) == 1 and 1 < len(names) <= len(colours.GROUPS)
    pens = {label: colours.line(at) for at, label in enumerate(lines)}
    if together:
        pens = {name: (colours.GROUPS[at], ()) for at, name in enumerate(names)}
    key = _key(pens, charts, past, interval)
    heading = ([charts[0].what.title] if len(charts) == 1 else []) + (names if len(names) == 1 else [])
    worlds = " and ".join(dict.fromkeys(run.world for run in made))
    crossing = any(
        each.name.endswith(("_in", "_out", "arrivals", "departures")) for each in charts if each.what.event
    )
    sheet.frame(
        ": ".join(heading) + (f", people from {whose.in_words}" if whose else ""),
        subtitle(
            charts[0].what.unit if len(charts) == 1 else "",
            f"{lines[0]} on {worlds}" if not lines[1:] else f"world {worlds}",
        ),
        key if len(key) > 1 else (),
        [
            (
                "Moves between a group's own members are left out."
                if crossing and members.sum(axis=1).max() > 1
                else ""
            ),
            ("Each panel has its own scale." if len(names) > 1 and not together else ""),
            *(
                f"{each.what.title} is not known for {', '.join(each.lacking)}."
                for each in charts
                if each.lacking
            ),
            *footnotes(*made),
        ],
    )
    _fill(sheet, charts, names, lines, together)
    return sheet.finish()


def _listed(measure: str | Sequence[str], places: int) -> list[str]:
    names = [measure] if isinstance(measure, str) else list(dict.fromkeys(measure))
    if not names or (len(names) > 1 and places > 1):
        raise InputError("A plot shows one measure for several places, or several for one place. Choose so.")
    return names


def _fill(sheet: Sheet, charts: list[_Chart], names: list[str], lines: list[str], together: bool) -> None:
    """One panel for each measure and place, or if `together` one for all places."""
    cells = [(chart, place) for chart in charts for place in range(len(names))]
    panels, inches = _panels(sheet, 1 if together else len(cells))
    for at, (chart, place) in enumerate(cells):
        axes = panels[0 if together else at]
        for each in chart.series:
            pen = (colours.GROUPS[place], ()) if together else colours.line(lines.index(each.label))
            _draw(axes, each, place, pen, chart.what)
        for line, style in ((chart.observed, _DOT), (chart.reference, _REFERENCE)):
            if line:
                ink = colours.GROUPS[place] if together else INK
                axes.plot(_drawn_at(line[0], chart.what), line[1][:, place], color=ink, zorder=4, **style)
        if len(panels) > 1:
            title = (
                chart.what.title + (" a year" if chart.what.years > 1 else "") if charts[1:] else names[place]
            )
            axes.set_title(wrapped(title, inches, bold=True, most=2), loc="left", size=BODY, weight="bold")
    span = [year for chart in charts for each in chart.series for year in each.years]
    span += [year for chart in charts if chart.observed for year in chart.observed[0]]
    room = max((max(span) - min(span)) * 0.02, 0.2 if len(set(span)) > 1 else STEP)
    for axes, (chart, _) in zip(panels, cells, strict=False):
        if chart.name not in _FAR_FROM_ZERO:
            _include_zero(axes)
        axes.set_xlim(min(span) - room, max(span) + room)
        mark_years(axes, inches)
        mark_values(axes.yaxis, chart.what, 6 if len(panels) == 1 else 5)


def _drawn_at(years: Array, what: Measure) -> Array:
    """Events stand halfway to the next year."""
    return years + np.append(np.diff(years), STEP) / 2 if what.event else years


def _check_same_groups(where: Groups, own: Places, other: Places) -> None:
    if odd := ", ".join(sorted({*membership(own, where)[0]} ^ {*membership(other, where)[0]})):
        raise InputError(f"The runs' worlds differ in '{where}' ({odd}). List the groups that all have.")


def _key(pens: Mapping[str, _Pen], charts: list[_Chart], past: Past | None, interval: float) -> Key:
    key = [(label, stroke(colour, linewidth=1.8, dashes=dashes)) for label, (colour, dashes) in pens.items()]
    if banded := list({each.label for chart in charts for each in chart.series if each.band}):
        colour = pens[banded[0]][0] if len(banded) == 1 and banded[0] in pens else MUTED
        key.append((f"{interval * 100:g}% of members, around the median", swatch(colour, alpha=_BAND)))
    if past and any(chart.observed for chart in charts):
        key.append((past.observed_label, stroke(INK, **_DOT)))
    if past and any(chart.reference for chart in charts):
        key.append((past.reference_label, stroke(INK, **_REFERENCE)))
    return key


def _panels(sheet: Sheet, count: int) -> tuple[list[Axes], float]:
    """The panels, and about how wide each is."""
    columns = 2 if count == 4 and not sheet.narrow else min(count, max(int(sheet.width / 2.2), 1))
    rows = -(-count // columns)
    height = min(max(sheet.width * 0.5, 2.4), 4.5) if count == 1 else rows * (2.4 if rows == 1 else 1.85)
    panels = sheet.panels(height, rows, columns)
    for spare in panels[count:]:
        spare.remove()
    return panels[:count], sheet.width / columns - 0.8


def _draw(axes: Axes, series: Series, place: int, pen: _Pen, what: Measure) -> None:
    colour, dashes = pen
    years, values = _drawn_at(series.years, what), series.values[:, place]
    if series.band:
        low, high = (edge[:, place] for edge in series.band)
        axes.fill_between(years, low, high, color=colour, alpha=_BAND, linewidth=0)
    lone = "o" if np.isfinite(values).sum() == 1 else ""
    axes.plot(years, values, color=colour, dashes=dashes, linewidth=1.8, marker=lone, label=series.label)


def _include_zero(axes: Axes) -> None:
    low, high = min(axes.dataLim.ymin, 0), max(axes.dataLim.ymax, 0)
    room = (high - low) * 0.06 or 1
    axes.set_ylim(low - room * (low < 0), high + room)
    if low < 0:
        axes.axhline(0, color=MUTED, linewidth=0.8, zorder=1.5)
