"""Which of a sheet's rows belong to the table: not its remarks, and of several variables only one."""

import re
from collections.abc import Iterator
from math import isnan
from typing import Any

import numpy as np
import pandas as pd

from migabm.data.tables.dates import offset_of
from migabm.data.tables.delimited import Cells
from migabm.data.tables.findings import Findings, listing
from migabm.data.tables.headings import Form, is_bookkeeping, rank
from migabm.data.tables.labels import READERS, spellings
from migabm.data.tables.layout import Layout, by_label, labels_in
from migabm.data.tables.numbers import is_number
from migabm.data.tables.place_labels import UNREAD, PlaceLabels
from migabm.data.tables.sheets import Sheet, text_of
from migabm.data.tables.subgroups import TOTAL_LABEL, doubt_parts
from migabm.errors import InputError, suggest
from migabm.world.axes import Mask
from migabm.world.names import fold
from migabm.world.world import PLACE_COLUMNS

FOOTER = re.compile(r"(sources?|notes?|data from|last updated)\b|[©*#]|```", re.IGNORECASE)
_USUAL = re.compile(rf"{TOTAL_LABEL}medium|estimates|bsl|baseline.*")
"""The label of the rows to keep where a column that is not read breaks the numbers down."""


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
    for mask in _asked_for(body, sheet, layout, places):
        leave_out(~mask, "not chosen by `where`")
    for at, label, mask in _breakdowns(body, kept, layout, form):
        findings.note(
            form.name, f"Of the rows that differ in '{layout.headings[at]}', those of {label} are read."
        )
        leave_out(~mask, f"another '{layout.headings[at]}'")
    if not form.of_anything and kept.any():
        doubt_parts(sheet, kept, layout, form, findings)
    return kept, units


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
        found = by_label(
            body[:, 0], lambda text: bool(FOOTER.match(text)) and places.find([text], "country") == [UNREAD]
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


def _asked_for(body: Cells, sheet: Sheet, layout: Layout, places: PlaceLabels) -> Iterator[Mask]:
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
        yield by_label(body[:, at], chosen.__contains__)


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
            yield at, listing(f"'{label}'" for label in chosen), by_label(body[:, at], chosen.__contains__)


def _rank_as_variable(label: str, form: Form) -> int | None:
    ranks = (form.rank(text, form.value) for text in (label, re.sub(r"[\[\]]", " ", label)))
    return min((own for own in ranks if own is not None), default=None)
