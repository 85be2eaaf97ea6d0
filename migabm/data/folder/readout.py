"""What was read of each table, for `migabm data check`."""

from collections.abc import Iterator, Mapping

import numpy as np

from migabm.data.folder.effects import FIGURES, PEOPLE, figure_text
from migabm.data.folder.files import examine
from migabm.data.folder.forms import ARRAY_FORMS, LONG_FORMS
from migabm.data.folder.overlays import usual_start
from migabm.data.folder.rates import usual_name
from migabm.data.tables.findings import Findings, Reading, listing
from migabm.world import World
from migabm.world.axes import Array

_MOST_PLACES = 4


def check_folder(path: str) -> tuple[list[str], Findings]:
    """The readout of a folder's tables, and their problems and notes."""
    world, findings = examine(path)
    return readout(findings.readings, None, world, usual_start(world) if world else 0), findings


def readout(
    readings: Mapping[str, Reading], before: World | None, after: World | None, start: int
) -> list[str]:
    """A few lines for each table. Its totals are given if a world could be made."""
    lines: list[str] = []
    for name, reading in readings.items():
        if reading.sources:
            lines += [
                *_what_was_read(name, reading),
                *(_totals(name, reading, before, after, start) if after else ()),
            ]
    return lines


def _what_was_read(name: str, reading: Reading) -> Iterator[str]:
    """The lines on a table's files, rows, columns and units."""
    left_out = +reading.left_out
    reasons = "; ".join(f"{count:,} ({reason})" for reason, count in left_out.items())
    yield f"{name}: {listing(reading.sources)}"
    yield (
        f"  Rows used: {reading.rows - left_out.total():,} of {reading.rows:,}"
        + (f". Left out: {reasons}" if reasons else "")
    )
    if reading.columns:
        yield f"  Columns: {'; '.join(dict.fromkeys(reading.columns))}"
        yield f"  Units: {listing(reading.units) or 'none stated, so the numbers are taken as they are'}"
    if reading.unread:
        yield f"  Other columns: {listing(reading.unread, 12)}"


def _totals(name: str, reading: Reading, before: World | None, after: World, start: int) -> Iterator[str]:
    """The table's figure in its year nearest the start: for each place that it gives, or for all if they are many."""
    form = (ARRAY_FORMS | LONG_FORMS).get(name)
    if form is None or (name in LONG_FORMS and not {"year", "people"} <= {*form.keys, *form.values}):
        return
    years = {year for _, year, _ in reading.laid} or (
        set(after.table(name)["year"]) if name in LONG_FORMS else {start}
    )
    year = min(years, key=lambda own: abs(own - start), default=start)
    codes = sorted({code for code, own, _ in reading.laid if own == year}) or list(after.places.codes)
    path = min((path for _, own, path in reading.laid if own == year and name in ARRAY_FORMS), default="")
    is_count = form.value == "people"
    groups = {code: [code] for code in codes}
    if len(codes) > _MOST_PLACES:
        groups = {f"{'Sum' if is_count else 'Mean'} of {len(codes)} places": codes}
    figures = [_figure(world, name, year, path) for world in (before, after) if world]
    for label, members in groups.items():
        at = [after.places.codes.index(code) for code in members]
        texts = [figure_text(own[at].sum() if is_count else own[at].mean()) for own in figures]
        shown = f"{texts[0]} before, {texts[1]} after" if before else texts[0]
        yield f"  {label}, {FIGURES.get(name, [PEOPLE])[0].words} in {year}{path and f' ({path})'}: {shown}"


def _figure(world: World, name: str, year: int, path: str) -> Array:
    """[country], NaN where the world has none."""
    nothing = np.full(len(world.places), np.nan)
    if name in LONG_FORMS:
        if name not in world.tables:
            return nothing
        rows = world.table(name)
        rows = rows[rows["year"] == year]
        rows = rows.drop_duplicates("country") if "path" in rows else rows
        sums: Array = (
            rows.groupby(LONG_FORMS[name].place)["people"].sum().reindex(world.places.codes).to_numpy()
        )
        return sums
    series = getattr(world, name)
    if name in ("income", "fertility"):
        series = series.get(path, series[usual_name(series)])
    if series is None or (name == "migrants" and year not in series.years):
        return nothing
    return FIGURES[name][0].of(series.latest(year))
