"""Where a sheet's column names stand, and which columns hold the keys and the values."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from migabm.data.tables.headings import Form, is_bookkeeping, is_heading, rank
from migabm.data.tables.labels import read_age, read_sex, read_year, sex_in_title, year_in_title
from migabm.data.tables.numbers import is_number
from migabm.data.tables.place_labels import UNREAD, PlaceLabels
from migabm.data.tables.sheets import TOP_ROWS, Sheet, text_of
from migabm.world.axes import SEXES
from migabm.world.world import PLACE_COLUMNS

READERS: dict[str, Callable[[str], Any]] = {"year": read_year, "age": read_age, "sex": read_sex}
ANY_NAME = "value"
"""The value column of a form that takes its numbers under whatever name."""
_SAMPLE = 2000


@dataclass
class Layout:
    """A reading of one row as the column names."""

    row: int
    headings: list[str]
    titles: list[str]
    keys: dict[str, int] = field(default_factory=dict)
    values: dict[str, list[int]] = field(default_factory=dict)
    """The columns of each value: several where a key runs across the columns."""
    across: dict[str, list[str]] = field(default_factory=dict)
    """For the keys that are not in a column, the label of each value column."""
    from_titles: list[str] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    doubt: str = ""
    passed_over: list[str] = field(default_factory=list)
    """Columns of numbers that look like labels across the columns, but cannot be read as such."""


def find_layout(sheet: Sheet, form: Form, places: PlaceLabels) -> Layout:
    """The first row that names all the form's columns, or else the one that comes nearest."""
    top = [[text_of(cell) for cell in row] for row in sheet.cells[:TOP_ROWS]]
    nearest = Layout(0, [], [], missing=[*form.keys, *form.values, ""])
    for row, own in enumerate(top):
        above = top[row - 1] if row else [""] * len(own)
        stacked = [text or over for text, over in zip(own, above, strict=True)]
        for headings in (own, stacked)[: 1 + (stacked != own)]:
            if any(map(is_heading, headings)) or (row == 0 and sum(map(bool, headings)) > 1):
                titles = [sheet.tab, *(text for line in top[:row] for text in line if text)]
                layout = _read_as_header(sheet, Layout(row, headings, titles), above, form, places)
                if not layout.missing:
                    return layout
                nearest = min(nearest, layout, key=lambda each: len(each.missing))
    return nearest


def _read_as_header(
    sheet: Sheet, layout: Layout, above: list[str], form: Form, places: PlaceLabels
) -> Layout:
    body = sheet.cells[layout.row + 1 :][:_SAMPLE]
    free = dict(enumerate(layout.headings))

    def unread(column: int, key: str) -> int:
        labels = [text_of(cell) for cell in dict.fromkeys(body[:, column])]
        found = places.find(labels, key)
        return len(labels) + 1 if max(found, default=0) < 0 else found.count(UNREAD)

    for key in form.keys:
        if named := _named(free, key):
            is_place = key in PLACE_COLUMNS and len(named) > 1 and rank(free[named[0]], key) != 0
            layout.keys[key] = min(named, key=lambda at: unread(at, key)) if is_place else named[0]
            del free[layout.keys[key]]
    may_be_index = "country" in form.keys and free.get(0) in ("", "index", "Unnamed: 0")
    if may_be_index and "country" not in layout.keys and unread(0, "country") <= len(body) / 2:
        layout.keys["country"] = 0
        del free[0]
    numeric = [at for at in free if not is_bookkeeping(free[at]) and any(map(is_number, body[:200, at]))]

    for value in form.values:
        if named := _named(free, value):
            layout.values[value] = named[:1]
            if len(named) > 1 and rank(free[named[0]], value) == rank(free[named[1]], value):
                layout.doubt = (
                    f"Both '{free[named[0]]}' and '{free[named[1]]}' could be the {value}. Keep one."
                )
    absent = [key for key in form.keys if key not in layout.keys]
    for key in sorted(absent, key=lambda key: key in PLACE_COLUMNS):
        columns = _across(key, free, numeric, places)
        if len(columns) > bool(layout.values):
            layout.values, layout.doubt = {next(iter(form.values)): columns}, ""
            layout.across[key] = [free[at] for at in columns]
            layout.passed_over = [
                free[at] for at in numeric if at not in columns and re.search(r"\d", free[at])
            ]
            break
    if not layout.values and ANY_NAME in form.values:
        others = [at for at in numeric if not any(rank(free[at], key) is not None for key in form.keys)]
        layout.values = {ANY_NAME: others} if len(others) == 1 else {}
    if form.name == "pairs" and layout.values and not layout.across:
        taken = {at for (at,) in layout.values.values()}
        layout.values |= {
            free[at]: [at] for at in numeric if at not in taken and free[at] not in layout.values
        }
    if layout.values:
        _read_above(layout, above, form, [key for key in absent if key not in layout.across])
    layout.missing = [key for key in absent if key not in (*layout.across, *form.optional)]
    layout.missing += [] if layout.values else [next(iter(form.values))]
    return layout


def _named(headings: dict[int, str], column: str) -> list[int]:
    ranks = {at: found for at, text in headings.items() if (found := rank(text, column)) is not None}
    return sorted(ranks, key=ranks.__getitem__)


def _across(key: str, free: dict[int, str], numeric: Sequence[int], places: PlaceLabels) -> list[int]:
    """The columns whose names are labels of the key. Among places, a misspelt one must not be passed over."""
    if key in READERS:
        return [at for at, text in free.items() if READERS[key](text) is not None]
    if key not in PLACE_COLUMNS:
        return []
    found = dict(zip(free, places.find(list(free.values()), key), strict=True))
    if max(found.values(), default=UNREAD) < 0:
        return []
    return [at for at in free if found[at] >= 0 or at in numeric]


def _read_above(layout: Layout, above: list[str], form: Form, absent: Sequence[str]) -> None:
    """Take a sex or a year from the row of group names above the columns, or else from the titles."""
    columns = next(iter(layout.values.values()))
    groups = [next(filter(None, reversed(above[: at + 1])), "") for at in columns]
    for key, in_title in (("sex", sex_in_title), ("year", year_in_title)):
        if key not in absent or (key == "year" and key in form.optional):
            continue
        found = [in_title(text) if (own := READERS[key](text)) is None else own for text in groups]
        if len(set(found)) < 2:
            named = {in_title(text) for text in layout.titles} - {None}
            found = [named.pop() if len(named) == 1 else None] * len(columns)
        if key == "sex" and len(set(found)) > 1:
            found = [len(SEXES) if each is None else each for each in found]
        labels = [(*SEXES, "both")[each] if key == "sex" else str(each) for each in found if each is not None]
        if len(labels) == len(columns):
            layout.across[key] = labels
            layout.from_titles.append(key)
