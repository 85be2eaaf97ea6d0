"""A measure over the years, by place and run."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from migabm.data.worlds.built_in import NAMES
from migabm.ensembles import Ensemble
from migabm.ensembles.arrays import COLUMNS
from migabm.errors import InputError
from migabm.plots import colours
from migabm.plots.choices import as_listed, labels_of, places_named, runs_made, subtitle, year_in
from migabm.plots.colours import INK, MUTED
from migabm.plots.lettering import BODY, wrapped
from migabm.plots.measures import measure_named, observed, values_of
from migabm.plots.sheet import WIDTH, Key, Sheet, mark_values, mark_years, stroke, swatch
from migabm.results import Results
from migabm.results.countries import Groups, membership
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
class _Series:
    """One run, or one variant of an ensemble. Arrays are [year, place]."""

    label: str
    years: Array
    values: Array
    band: tuple[Array, Array] | None = None


def trajectories(
    runs: Any,
    measure: str = "foreign_born",
    where: Groups = EVERYWHERE,
    *,
    history: bool = True,
    interval: float = 0.9,
    width: float = WIDTH,
) -> Figure:
    """A measure over time for a run or an ensemble, a list of them, or a dict of them by label.

    `where` is a country, a group, a list of those, or a grouping such as "region". Several runs get a panel for
    each place. `history` adds the world's own figures. An ensemble shows its median and its middle `interval`.
    """
    sheet = Sheet(width)
    if not isinstance(interval, float) or not 0 < interval < 1:
        raise InputError(f"Give the interval as a share between 0 and 1, such as 0.9, not {interval!r}.")
    given, labels = as_listed(runs)
    made = runs_made(given)
    first = next((run for run in made if isinstance(run, Results)), None)
    what = measure_named(measure, first)
    where = where if isinstance(where, str | Mapping) else list(where)
    names, members = places_named((first or made[0]).places, where)
    series: list[_Series] = []
    for run, label in zip(made, labels or labels_of(given, made), strict=True):
        _check_same_groups(where, run.places, (first or made[0]).places)
        series += _series(run, label, measure, where, interval)
    if len(names) > _MOST_PANELS or len(series) > colours.MOST_LINES:
        raise InputError(f"One plot holds {_MOST_PANELS} places and {colours.MOST_LINES} runs. Choose fewer.")

    worlds = list(dict.fromkeys(run.world for run in made))
    past = first if history and len(worlds) == 1 else None
    years, seen = observed(past, measure, members) if past else ([], np.empty((0, len(names))))
    reference = _reference(past, members) if past and measure == "population" else None
    together = len(series) == 1 and 1 < len(names) <= len(colours.GROUPS)
    pens: list[_Pen] = [(colour, ()) for colour in colours.GROUPS[: len(names)]]
    pens = pens if together else [colours.line(number) for number in range(len(series))]
    key = _key(names if together else [each.label for each in series], pens, series, interval)
    if years:
        key = [*key, ("Input data" if past and past.caveat else "Observed", stroke(INK, **_DOT))]
    if past and reference is not None:
        label = "UN medium variant" if past.world in NAMES else "Reference"
        key = [*key, (label, stroke(INK, **_REFERENCE))]
    alone = f"{series[0].label} on " if len(series) == 1 else "world "
    crossing = measure.endswith(("_in", "_out")) or measure in ("arrivals", "departures")
    sheet.frame(
        f"{what.title}: {names[0]}" if len(names) == 1 else what.title,
        subtitle(what.unit, alone + " and ".join(worlds)),
        key if len(key) > 1 else (),
        [
            "Moves between a group's own members are left out."
            * bool(crossing and members.sum(axis=1).max() > 1),
            "Each panel has its own scale." * (len(names) > 1 and not together),
            *(run.caveat for run in made),
        ],
    )

    count = 1 if together else len(names)
    panels, inches = _panels(sheet, count)
    for place, name in enumerate(names):
        axes = panels[0 if together else place]
        for number, each in enumerate(series):
            _draw(axes, each, place, pens[place if together else number], STEP / 2 * what.event)
        ink = pens[place][0] if together else INK
        if years:
            axes.plot(years, seen[:, place], color=ink, zorder=4, **_DOT)
        if past and reference is not None:
            axes.plot(past.years, reference[:, place], color=ink, **_REFERENCE)
        if count > 1:
            axes.set_title(wrapped(name, inches, bold=True, most=2), loc="left", size=BODY, weight="bold")
    span = [*years, *(year for each in series for year in each.years)]
    for axes in panels:
        if measure not in _FAR_FROM_ZERO:
            _include_zero(axes)
        room = max((max(span) - min(span)) * 0.02, 0.2 if len(set(span)) > 1 else STEP)
        axes.set_xlim(min(span) - room, max(span) + room)
        mark_years(axes, inches)
        mark_values(axes.yaxis, what, 6 if count == 1 else 4)
    return sheet.finish()


def _check_same_groups(where: Groups, own: Places, other: Places) -> None:
    if odd := ", ".join(sorted({*membership(own, where)[0]} ^ {*membership(other, where)[0]})):
        raise InputError(f"The runs' worlds differ in '{where}' ({odd}). List the groups that all have.")


def _series(run: Results | Ensemble, label: str, name: str, where: Groups, share: float) -> Iterator[_Series]:
    if isinstance(run, Results):
        year_in(run, None, measure_named(name, run).event)
        yield _Series(label, np.array(run.years), values_of(run, name, places_named(run.places, where)[1]))
        return
    if name not in COLUMNS:
        raise InputError(f"An ensemble keeps no '{name}'. Choose from: {', '.join(COLUMNS)}.")
    table = run.groups(where, ((1 - share) / 2, 0.5, (1 + share) / 2))
    if table[name].isna().all():
        raise InputError(
            f"An ensemble has '{name}' only for countries and named groups. Choose one of those."
        )
    for variant, rows in table.groupby("variant", sort=False) if "variant" in table else [(label, table)]:
        years = rows["year"].unique()
        low, median, high = np.moveaxis(rows[name].to_numpy(float).reshape(len(years), -1, 3), -1, 0)
        yield _Series(str(variant), years, median, (low, high))


def _reference(results: Results, members: Array) -> Array | None:
    """The world's reference projection, if it reaches past the years that were observed."""
    totals: Array = results.dataset["reference_population"].values @ members.T
    later = np.array(results.years) > results.dataset["observed_year"].values.max()
    return totals if np.isfinite(totals[later]).any() else None


def _key(labels: list[str], pens: list[_Pen], series: list[_Series], interval: float) -> Key:
    key = [
        (label, stroke(pen[0], linewidth=1.8, dashes=pen[1])) for label, pen in zip(labels, pens, strict=True)
    ]
    if banded := [number for number, each in enumerate(series) if each.band]:
        colour = pens[banded[0]][0] if len(banded) == 1 and len(pens) == len(series) else MUTED
        key.append((f"{interval * 100:g}% of members, around the median", swatch(colour, alpha=_BAND)))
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


def _draw(axes: Axes, series: _Series, place: int, pen: _Pen, shift: float) -> None:
    colour, dashes = pen
    years, values = series.years + shift, series.values[:, place]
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
