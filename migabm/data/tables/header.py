"""Find the row of a sheet's column names, and work out its layout."""

import re
from collections.abc import Sequence

from migabm.data.tables.delimited import TOP_ROWS, Cells
from migabm.data.tables.description import Description
from migabm.data.tables.headings import Form, is_bookkeeping, is_heading, rank, words_of
from migabm.data.tables.labels import BARE, BOTH, READERS, without_sex
from migabm.data.tables.layout import Layout, closest_first, labels_in
from migabm.data.tables.numbers import is_number
from migabm.data.tables.place_labels import UNREAD, PlaceLabels
from migabm.data.tables.sheets import Sheet, text_of
from migabm.data.tables.titles import IN_TITLE, keys_around
from migabm.world.axes import SEXES
from migabm.world.names import fold
from migabm.world.world import PLACE_COLUMNS

ANY_NAME = "value"
"""The value column of a form that takes its numbers under whatever name."""
_SAMPLE = 2000


def find_layout(sheet: Sheet, description: Description, form: Form, places: PlaceLabels) -> Layout:
    """The first row that names all the form's columns, or else the one that comes nearest."""
    top = [[text_of(cell) for cell in row] for row in sheet.cells[:TOP_ROWS]]
    nearest = Layout(0, [], [], description, missing=[""] * 99)
    asked = set(map(fold, description.columns.values()))
    widest, filled = 0, [sum(map(bool, own)) for own in top]
    for row, own in enumerate(top):
        is_data = _is_data(own, top[row + 1 : row + 2], places)
        if is_data and 1 < filled[row] <= widest:
            continue
        above = top[row - 1] if row else [""] * len(own)
        stacked = [text or over for text, over in zip(own, above, strict=True)]
        for headings in (own, stacked)[: 1 + (stacked != own)]:
            is_first = filled[row] > 1 and (row == 0 or (row == filled.index(max(filled)) and not is_data))
            if is_first or any(is_heading(text) or fold(text) in asked for text in headings):
                titles = [sheet.tab, *(text for line in top[:row] for text in line if text)]
                layout = Layout(row, headings, titles, description)
                body = sheet.cells[row + 1 :]
                _read_as_header(layout, body[:: len(body) // _SAMPLE + 1], above, form, places)
                # A row that names no key may be only a title, such as "Population".
                if not layout.missing and (layout.keys or layout.across.keys() - layout.taken_from.keys()):
                    return layout
                widest = max(widest, filled[row])
                nearest = min(nearest, layout, key=lambda each: len(each.missing))
    return nearest


def _is_data(row: list[str], below: list[list[str]], places: PlaceLabels) -> bool:
    """Whether a row has a number, and either that is no year, age or place, or the next row repeats a label."""
    numbers = [
        text for text in row if is_number(text) and all(read(text) is None for read in READERS.values())
    ]
    repeats = any(text == under != "" for each in below for text, under in zip(row, each, strict=True))
    return (repeats and any(map(is_number, row))) or min(places.find(numbers, "country"), default=0) < 0


def _read_as_header(layout: Layout, body: Cells, above: list[str], form: Form, places: PlaceLabels) -> None:
    fixed = layout.description.fixed
    for ours, theirs in layout.description.columns.items():
        if (at := layout.column(theirs)) is None:
            layout.missing.append(f"'{theirs}'")
        elif ours in form.keys:
            layout.keys[ours] = at
        else:
            layout.values[ours] = [at]
    _find_keys(layout, body, form, places)
    _find_values(layout, body, form, places)
    for key in READERS:
        if key in form.keys and key not in (*layout.keys, *layout.across, *fixed):
            _find_by_labels(layout, body, key, form)
    if layout.values:
        columns = next(iter(layout.values.values()))
        absent = [key for key in form.keys if key not in (*layout.keys, *layout.across, *fixed)]
        groups = [next(filter(None, reversed(above[: at + 1])), "") for at in columns]
        headings = [layout.headings[at] for at in columns]
        found = keys_around(absent, groups, headings, layout.titles, layout.description, form, places)
        for key, (labels, where) in found.items():
            layout.across[key], layout.taken_from[key] = labels, where
    known = (*layout.keys, *layout.across, *fixed, *form.optional, *(["year"] if form.undated else []))
    layout.missing += [key for key in form.keys if key not in (*known, *layout.description.columns)]
    if not layout.values and form.value not in layout.description.columns:
        layout.missing.append(form.value)


def _find_keys(layout: Layout, body: Cells, form: Form, places: PlaceLabels) -> None:
    def unread(column: int, key: str) -> int:
        found = places.find(labels_in(body, column), key)
        return len(found) + 1 if max(found, default=0) < 0 else found.count(UNREAD)

    for key in form.keys:
        free = layout.unread
        if key not in layout.keys and (named := [at for at in layout.named(key) if at in free]):
            is_place = key in PLACE_COLUMNS and len(named) > 1
            is_open = is_place and rank(free[named[0]], key) != 0
            own = layout.keys[key] = min(named, key=lambda at: unread(at, key)) if is_open else named[0]
            if is_place:
                layout.twins[key] = [
                    at for at in named if at != own and _is_twin(free[at], free[own], body[:, at])
                ]
    may_be_index = "country" in form.keys and layout.unread.get(0) in ("", "index", "Unnamed: 0")
    if may_be_index and "country" not in layout.keys and unread(0, "country") <= len(body) / 2:
        layout.keys["country"] = 0


def _is_twin(heading: str, other: str, cells: Cells) -> bool:
    """Whether a column names the same place as another. A region does not, nor a mere running number."""
    words = words_of(heading)
    if words.startswith("region") and "country" not in words:
        return False
    if words in ("id", "code") and any(map(is_number, cells)):
        return False
    return all((rank(heading, key) is None) == (rank(other, key) is None) for key in ("country", "origin"))


def _find_values(layout: Layout, body: Cells, form: Form, places: PlaceLabels) -> None:
    asked = {at: layout.headings[at] for at in layout.value_columns}
    free = {at: text for at, text in layout.unread.items() if not _is_of_units(text)}
    numeric = [at for at in free if not is_bookkeeping(free[at]) and any(map(is_number, body[:, at]))]
    absent = [key for key in form.keys if key not in layout.keys]
    by_age = "age" not in absent or "age" not in form.optional or "age" in layout.description.fixed
    by_age |= any(_holds(labels_in(body, at), "age") for at in free if "age" in absent)
    for value in form.values:
        ranks = {at: form.rank(text, value, by_age) for at, text in free.items()}
        named = closest_first(ranks)
        named = [at for at in named if at in numeric] or named
        if named and value not in layout.values:
            layout.values[value] = named[:1]
            if len(named) > 1 and ranks[named[0]] == ranks[named[1]]:
                layout.rivals = value, free[named[0]], free[named[1]]
    for key in sorted(absent, key=lambda key: key in PLACE_COLUMNS):
        if asked and (key in layout.description.fixed or len(asked) > 1):
            continue
        texts = {at: layout.description.label(key, text) for at, text in (asked or free).items()}
        labels = _across(key, texts, numeric, form, by_age, places)
        if len(labels) > (bool(layout.values) and not asked):
            layout.values = {next(iter(layout.values)) if asked else form.value: list(labels)}
            layout.rivals = None
            layout.across[key] = list(labels.values())
            if key != "sex" and not asked:
                layout.passed_over = [
                    free[at] for at in numeric if at not in labels and re.search(r"\d", free[at])
                ]
            break
    if not layout.values and ANY_NAME in form.values:
        others = [at for at in numeric if not any(rank(free[at], key) is not None for key in form.keys)]
        layout.values = {ANY_NAME: others} if len(others) == 1 else {}
    if form.name == "pairs" and layout.values and not layout.across:
        unread = layout.unread
        layout.values |= {free[at]: [at] for at in numeric if at in unread and free[at] not in layout.values}


def _is_of_units(heading: str) -> bool:
    return any(rank(heading, role) is not None for role in ("unit", "multiplier", "frequency"))


def _across(
    key: str, free: dict[int, str], numeric: Sequence[int], form: Form, by_age: bool, places: PlaceLabels
) -> dict[int, str]:
    """The columns whose names are labels of the key. Among places, a misspelt one must not be passed over."""
    if key in READERS:
        labels = {at: text for at, text in free.items() if READERS[key](text) is not None}
        if key == "sex":
            parted = {at: parts for at, text in free.items() if (parts := without_sex(text))}
            named = {
                at: SEXES[sex]
                for at, (rest, sex) in parted.items()
                if form.rank(rest, form.value, by_age) is not None
            }
            return labels | named
        return labels
    if key not in PLACE_COLUMNS:
        return {}
    found = dict(zip(free, places.find(list(free.values()), key), strict=True))
    if max(found.values(), default=UNREAD) < 0:
        return {}
    return {at: free[at] for at in free if found[at] >= 0 or at in numeric}


def _find_by_labels(layout: Layout, body: Cells, key: str, form: Form) -> None:
    """Find a key that no heading names: in a column of nothing but its labels, or in the variables' names."""
    for at, heading in layout.unread.items():
        is_other = is_bookkeeping(heading) or _is_of_units(heading)
        if not is_other and _holds(labels_in(body, at), key):
            layout.keys[key], layout.taken_from[key] = at, f"the column '{heading}'"
            return
    may_be_named = key == "sex" or (key == "age" and form.values[form.value] != "rate")
    for at in layout.named("variable") if may_be_named else ():
        if any(IN_TITLE[key](label) for label in labels_in(body, at)):
            layout.keys[key], layout.taken_from[key] = at, f"the column '{layout.headings[at]}'"
            layout.within.append(key)
            return


def _holds(labels: list[str], key: str) -> bool:
    """Whether the labels can be nothing but a key's. Bare numbers could be anything but years, and `M` too."""
    read = [READERS[key](label) for label in labels if label]
    if not read or None in read:
        return False
    if key == "age":
        return any(last != BARE and first > 0 for first, last in read)
    return key == "year" or len(set(read) - {BOTH}) > (max(map(len, labels)) == 1)
