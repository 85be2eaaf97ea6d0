"""Which of a sheet's rows belong to the table: not its remarks, and of several variables only one."""

import re
from collections.abc import Callable, Iterator
from math import isnan
from typing import Any

import numpy as np
import pandas as pd

from migabm.data.tables.dates import offset_of
from migabm.data.tables.delimited import Cells
from migabm.data.tables.findings import Findings, listing
from migabm.data.tables.headings import Form, is_bookkeeping, rank, words_of
from migabm.data.tables.labels import READERS, spellings
from migabm.data.tables.layout import Layout, labels_in
from migabm.data.tables.numbers import is_number
from migabm.data.tables.place_labels import UNREAD, PlaceLabels
from migabm.data.tables.sheets import Sheet, text_of
from migabm.data.tables.titles import sex_of_file
from migabm.errors import InputError, suggest
from migabm.world.axes import SEXES, Mask
from migabm.world.names import fold
from migabm.world.world import PLACE_COLUMNS

FOOTER = re.compile(r"(sources?|notes?|data from|last updated)\b|[©*#]|```", re.IGNORECASE)
_TOTAL = r"(.*[_ ])?total|total\b.*|all( .*)?|(sex)?_?[tz]|both sexes|pop|not applicable|"
_USUAL = re.compile(rf"{_TOTAL}medium|estimates|bsl|baseline.*")
"""The label of the rows to keep where a column that is not read breaks the numbers down."""
_CITIZENSHIP = re.compile(r"citizen|nationality|^natio$")
_BREAKDOWNS = {
    r"(c |country of |place of )birth|birth ?(place|country)|nativity": ("migrants", "migrant_ages"),
    r"wstatus|(activity|employment|labou?r force) status": ("employment", "participation"),
    r"marsta|marital|isced|^education|attainment|ethnic|^race|religio|deg urb|urbani[sz]": ("education",),
    _CITIZENSHIP.pattern: ("migrants", "refugees", "inflows", "flows", "recent_flows"),
}
"""Headings that break people down, and the tables that may well be of one such part."""


def choose_rows(
    sheet: Sheet, layout: Layout, form: Form, places: PlaceLabels, findings: Findings
) -> tuple[Mask, list[str]]:
    """Which of the rows under the headings to read, and the row of units if there is one."""
    body, lines = sheet.cells[layout.row + 1 :], sheet.lines[layout.row + 1 :]
    keys, columns = list(layout.keys.values()), layout.value_columns
    reading = findings.reading(form.name)
    reading.rows += len(body)
    kept = np.ones(len(body), bool)

    def leave_out(mask: Mask, reason: str) -> None:
        reading.left_out[reason] += int((kept & mask).sum())
        kept[mask] = False

    units = [""] * body.shape[1]
    if len(body) and _is_units_row(body[0], layout, places):
        units = [text_of(cell) for cell in body[0]]
        leave_out(lines == lines[0], "remarks")
    remarks = _remarks(body, layout, places)
    stray = _stray(body, lines, layout, places)
    for mask, what in ((remarks, "Remarks"), (stray & ~remarks, "Rows that stand apart under the table")):
        if numbered := [
            line
            for line, row in zip(lines[mask], body[mask], strict=True)
            if any(map(is_number, row[columns]))
        ]:
            findings.note(form.name, f"{what} are left out: row {listing(numbered)}.")
    leave_out(remarks | stray, "remarks")
    has_keys = (body[:, keys] != "").all(axis=1) & (len(columns) == 1)
    leave_out(~((body[:, columns] != "").any(axis=1) | has_keys), "no number")
    for mask in _asked_for(body, sheet, layout, form, places):
        leave_out(~mask, "not chosen by `where`")
    for at, label, mask in _breakdowns(body, kept, layout, form):
        findings.note(
            form.name, f"Of the rows that differ in '{layout.headings[at]}', those of {label} are read."
        )
        leave_out(~mask, f"another '{layout.headings[at]}'")
    if form.name != "driver" and kept.any():
        for part in _parts(body, kept, layout, form):
            text = f"The {form.name} table is for all people, but these numbers are for {part}. Give totals."
            findings.doubt(sheet.name, text)
        doubt_citizenship(sheet, layout, form, findings)
    return kept, units


def doubt_citizenship(sheet: Sheet, layout: Layout, form: Form, findings: Findings) -> None:
    """Doubt a table by birthplace whose rows are told apart by citizenship."""
    for at, heading in enumerate(layout.headings if "birthplace" in form.keys else ()):
        if _CITIZENSHIP.search(words_of(heading)):
            labels = labels_in(sheet.cells[layout.row + 1 :], at)
            is_taken = layout.keys.get("birthplace") == at or "birthplace" in layout.missing
            if is_taken or not any(map(_is_total, labels)):
                text = (
                    f"'{heading}' gives citizenship, but the table is by birthplace. Foreign citizens are not the "
                    "foreign-born, many of whom are naturalised. Give the figures by country of birth."
                )
                findings.doubt(sheet.name, text)


def is_among(label: str, wanted: str, key: str, places: PlaceLabels) -> bool:
    """Whether a label is the one that is wanted, however a key's labels are spelt."""

    def meaning(text: str) -> Any:
        if key in PLACE_COLUMNS:
            return found if (found := places.find([text], key)[0]) in range(len(places.places)) else None
        if key == "year" and not isnan(offset_of(wanted)):  # A date is wanted, and not its whole year.
            return READERS[key](text), offset_of(text)
        return READERS[key](text) if key in READERS else None

    if fold(wanted) in map(fold, spellings(label)):
        return True
    return meaning(label) is not None and meaning(label) == meaning(wanted)


def _each(cells: Cells, test: Callable[[str], Any]) -> Mask:
    """A test of each cell's text, made once for each text."""
    codes, different = pd.factorize(cells)
    found: Mask = np.array([bool(test(text_of(cell))) for cell in different], bool)[codes]
    return found


def _is_units_row(row: Cells, layout: Layout, places: PlaceLabels) -> bool:
    if any(map(is_number, row[layout.value_columns])):
        return False
    labels = {key: text_of(row[at]) for key, at in layout.keys.items()}
    if named := [label for key, label in labels.items() if key in PLACE_COLUMNS]:
        return set(places.find(named, "country")) == {UNREAD}
    return bool(labels) and all(key in READERS and READERS[key](own) is None for key, own in labels.items())


def _remarks(body: Cells, layout: Layout, places: PlaceLabels) -> Mask:
    """Footers that spill into the value columns, subheadings, and the header where it is repeated."""
    keys = list(layout.keys.values())
    found = np.zeros(len(body), bool)
    if 0 in keys:
        found = _each(
            body[:, 0], lambda text: FOOTER.match(text) and places.find([text], "country") == [UNREAD]
        )
    keyless = np.flatnonzero((body[:, keys] == "").all(axis=1) & bool(keys))
    found[keyless] |= np.array([not any(map(is_number, body[row])) for row in keyless], bool)
    if any(layout.headings[at] for at in keys):
        found |= np.all([body[:, at] == layout.headings[at] for at in keys], axis=0)
    return found


def _stray(body: Cells, lines: Any, layout: Layout, places: PlaceLabels) -> Mask:
    """The blocks at the end, after empty rows, in which each row lacks a key or a number, and none has a place."""
    found = np.zeros(len(body), bool)
    named = [at for key, at in layout.keys.items() if key in PLACE_COLUMNS]
    end = len(body)
    for start in np.flatnonzero(np.diff(lines) > 1)[::-1] + 1:
        for row in body[start:end]:
            is_whole = (row[list(layout.keys.values())] != "").all() and any(
                map(is_number, row[layout.value_columns])
            )
            if (
                is_whole
                or max(places.find([text_of(cell) for cell in row[named]], "country"), default=-1) >= 0
            ):
                return found
        found[start:], end = True, start
    return found


def _asked_for(body: Cells, sheet: Sheet, layout: Layout, form: Form, places: PlaceLabels) -> Iterator[Mask]:
    """The rows that each entry of `where` keeps. Keys that are in no column are chosen after unstacking."""
    for name, wanted in layout.description.where.items():
        at = layout.keys.get(name, layout.column(name))
        if name in layout.across or name in layout.within:
            continue
        if at is None:
            cure = suggest(name, filter(None, layout.headings))
            raise InputError(f"{sheet.name} has no column '{name}', which `where` names. {cure}")
        key = next((key for key, own in layout.keys.items() if own == at), "")
        labels, chosen = labels_in(body, at), set()
        for one in wanted:
            found = {
                label
                for label in labels
                if any(
                    is_among(own, one, key, places) for own in (label, layout.description.label(key, label))
                )
            }
            if not found and not sheet.tab:
                cure = suggest(one, labels, f"Choose from: {listing(labels, 12)}.")
                raise InputError(f"{sheet.name}: no row has '{one}' under '{layout.headings[at]}'. {cure}")
            chosen |= found
        yield _each(body[:, at], chosen.__contains__)


def _breakdowns(body: Cells, kept: Mask, layout: Layout, form: Form) -> Iterator[tuple[int, str, Mask]]:
    """Where rows repeat their keys, the columns that part them, and the rows of the total or the table's variable."""
    twins = [at for own in layout.twins.values() for at in own]
    keys = np.zeros(len(body), np.int64)
    for at in (*layout.keys.values(), *twins):
        codes, different = pd.factorize(body[:, at])
        keys = pd.factorize(keys * len(different) + codes)[0]
    for at, heading in layout.unread.items():
        series = len(pd.unique(keys[kept]))
        if series == kept.sum():
            return
        codes, different = pd.factorize(body[kept, at])
        if is_bookkeeping(heading) or len(pd.unique(keys[kept] * len(different) + codes)) == series:
            continue
        labels = [text_of(cell) for cell in different]
        chosen = [label for label in labels if any(_USUAL.fullmatch(fold(own)) for own in spellings(label))]
        if rank(heading, "variable") is not None:
            ranks = {label: _rank_as_variable(label, form) for label in labels}
            best = min((own for own in ranks.values() if own is not None), default=None)
            chosen = [label for label, own in ranks.items() if own == best is not None]
        if chosen and len(chosen) < len(labels):
            yield at, listing(f"'{label}'" for label in chosen), _each(body[:, at], chosen.__contains__)


def _rank_as_variable(label: str, form: Form) -> int | None:
    ranks = (form.rank(text, form.value) for text in (label, re.sub(r"[\[\]]", " ", label)))
    return min((own for own in ranks if own is not None), default=None)


def _is_total(label: str) -> bool:
    return any(re.fullmatch(_TOTAL, fold(own)) for own in spellings(label))


def _parts(body: Cells, kept: Mask, layout: Layout, form: Form) -> Iterator[str]:
    """The labels to which the rows are limited, in breakdowns that the table has no key for."""
    of_people = form.values[form.value] == "people"
    for at, heading in layout.unread.items():
        words, labels = words_of(heading), labels_in(body[kept, at, None], 0)
        tables = next((own for pattern, own in _BREAKDOWNS.items() if re.search(pattern, words)), None)
        if (
            any(map(_is_total, labels))
            or form.name in (tables or ())
            or rank(heading, "variable") is not None
        ):
            continue
        key = next(
            (key for key in ("sex", "age") if key not in form.keys and rank(heading, key) is not None), ""
        )
        if key and of_people and any(READERS[key](label) is not None for label in labels):
            yield f"the {key} {listing(labels)}"
        elif tables or (
            not is_bookkeeping(heading) and any(map(_is_total, filter(None, labels_in(body, at))))
        ):
            yield f"{heading} = {listing(labels)}"
    if of_people and "sex" not in form.keys and (sex := sex_of_file(layout.description)) in SEXES:
        yield f"the sex {sex}, by the file's name"
