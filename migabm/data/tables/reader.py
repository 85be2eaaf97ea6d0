"""The one reader of users' tables."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from migabm.data.tables.findings import Findings, listing
from migabm.data.tables.headings import Form
from migabm.data.tables.labels import BOTH, OPEN, age_from_date, age_label
from migabm.data.tables.layout import READERS, Layout, find_layout
from migabm.data.tables.numbers import UNREADABLE
from migabm.data.tables.place_labels import OUTSIDE, TOTAL, UNREAD, PlaceLabels
from migabm.data.tables.sheets import Sheet, Source, read_sheets, text_of
from migabm.data.tables.table import Table
from migabm.data.tables.unstacking import unstack
from migabm.errors import InputError
from migabm.world import Places
from migabm.world.axes import Mask
from migabm.world.names import fold
from migabm.world.world import MEDIUM, PLACE_COLUMNS

_ABSENT: dict[str, Any] = {"year": 0, "sex": BOTH, "age": (0, OPEN)}
"""What an optional key is where it is left out."""
_EXAMPLES = {"year": "2020 or 2020-2025", "sex": "female or male", "age": "0-4, 7 or 85+"}
_BOOKKEEPING = ["sheet", "line", "heading"]


def read_table(source: Source, form: Form, places: Places, findings: Findings) -> Table | None:
    """Read a table, recording every problem. Gives None if the source cannot be read as this form at all."""
    try:
        sheets = read_sheets(source, form.name)
    except InputError as error:
        findings.add(form.name, str(error))
        return None
    name = sheets[0].name if isinstance(source, pd.DataFrame) else str(source)
    labels = PlaceLabels(places)
    found = _usable({sheet: find_layout(sheet, form, labels) for sheet in sheets}, name, form, findings)
    if not found:
        return None
    rows = pd.concat([unstack(*each, form, labels, findings) for each in found.items()], ignore_index=True)
    values = [column.removeprefix("value:") for column in rows if column.startswith("value:")]
    given = frozenset([*values, *(key for key in form.keys if key in rows)])
    has_value = rows.filter(like="value:").notna().any(axis=1) | (rows["wrong"] != "")
    table = Table(form, name, rows[has_value].reset_index(drop=True), given, places, findings)
    errors = len(findings.errors)
    table = _read_keys(table, labels)
    table.report(table.rows["wrong"] != "", lambda row: row.wrong)
    table = _without_repeats(table, found)
    rows = table.rows.drop(columns="wrong")
    for value in values:
        numbers = rows[f"value:{value}"]
        if value in form.values and not form.signed:
            replace(table, rows=rows[_BOOKKEEPING].assign(number=numbers)).report(
                numbers < 0, lambda row: f"{row.number:g} is negative. Give zero or more."
            )
            numbers = numbers.mask(numbers < 0, UNREADABLE)
        rows[value if value not in rows else f"{value}_"] = numbers
    if rows.empty and len(findings.errors) == errors and form.name != "migrants":
        findings.add(
            name, "No row has a number for any of the world's places. Add some, or check the places."
        )
    return replace(table, rows=rows.drop(columns=[f"value:{value}" for value in values]))


def _usable(layouts: dict[Sheet, Layout], name: str, form: Form, findings: Findings) -> dict[Sheet, Layout]:
    """The sheets that hold this table. Where there is none, say what the nearest lacks."""
    usable = {sheet: layout for sheet, layout in layouts.items() if not layout.missing}
    for sheet, layout in usable.items():
        where = f"{sheet.name}, row {sheet.lines[layout.row]}" if sheet.lines[layout.row] > 0 else sheet.name
        if layout.doubt:
            findings.add(where, layout.doubt)
        for heading in layout.passed_over:
            key = next(iter(layout.across))
            findings.add(
                where, f"Column '{heading}' is not read, as it is no {key}. Rename it if it is one.", False
            )
    if usable:
        if others := [sheet.tab for sheet in layouts if sheet not in usable and sheet.cells.size]:
            findings.note(form.name, f"Sheets without the table's columns are left out: {listing(others)}.")
        return usable
    nearest = min(layouts, key=lambda sheet: len(layouts[sheet].missing), default=None)
    if nearest is None or not (layout := layouts[nearest]).headings:
        findings.add(name, f"There is no row of column names. Start the table with: {form.columns}.")
    else:
        line, lacking = nearest.lines[layout.row], " or ".join(layout.missing)
        names = [text or "(no name)" for text in layout.headings]
        findings.add(
            f"{nearest.name}, row {line}" if line > 0 else nearest.name,
            f"No column for {lacking} among: {listing(names, 10)}. Name the columns {form.columns}.",
        )
    return {}


def _read_keys(table: Table, places: PlaceLabels) -> Table:
    """Turn labels into numbers. Totals and places outside the world are left out, and unread rows dropped."""
    rows, form = table.rows, table.form
    texts = {key: _texts(rows[key] if key in rows else pd.Series("", rows.index)) for key in form.keys}
    read: dict[str, Any] = {"label": 0}
    left_out = np.zeros(len(rows), bool)
    unread: dict[str, Mask] = {}
    for key, (codes, labels) in texts.items():
        if key in PLACE_COLUMNS:
            found = np.array(places.find(labels, key), np.intp)
            _note_places(table, key, labels, found)
            if key == "birthplace":
                found[found == OUTSIDE] = len(table.places)
                spellings = pd.factorize(np.array([fold(label) for label in labels], object))[0]
                read["label"] = np.where(found == len(table.places), spellings, 0)[codes]
            read[key], unread[key] = found[codes], found[codes] == UNREAD
            left_out |= np.isin(found, (TOTAL, OUTSIDE))[codes]
        elif key in READERS:
            blank = _ABSENT[key] if key in form.optional and (key != "year" or key not in rows) else None
            parsed = [READERS[key](label) if label else blank for label in labels]
            unread[key] = np.array([each is None for each in parsed], bool)[codes]
            numbers = np.array([_ABSENT[key] if each is None else each for each in parsed], np.intp)
            if key == "age":
                read["age"], read["last_age"] = numbers.reshape(-1, 2)[codes].T
                if dates := [
                    f"{text} as {age_label(*ages)}" for text in labels if (ages := age_from_date(text))
                ]:
                    table.note(f"Ages that a spreadsheet turned into dates are read back: {listing(dates)}.")
            else:
                read[key] = numbers[codes]
        else:
            spelt = {fold(label): label for label in reversed(labels)}
            read[key] = np.array([_usual_spelling(spelt[fold(label)], key) for label in labels], object)[
                codes
            ]
    is_unread = np.any(list(unread.values()), axis=0)
    for codes, labels in texts.values():
        says_total = np.array(
            [bool(re.fullmatch(r"(grand )?totals?:?|sum", fold(text))) for text in labels], bool
        )
        if (totals := says_total[codes] & is_unread & ~left_out).any():
            table.note(f"Rows of totals are left out: row {listing(rows['line'][totals])}.")
            left_out |= totals
    spilt = rows["wrong"].str.startswith("The row").to_numpy(bool)
    table.report(spilt & (is_unread | left_out), lambda row: row.wrong)
    for key, mask in unread.items():
        _report_labels(table, key, *texts[key], mask & ~left_out & ~spilt, places)
    return replace(table, rows=rows.assign(**read)[~(is_unread | left_out)])


def _texts(column: pd.Series) -> tuple[Any, list[str]]:
    codes, cells = pd.factorize(column.to_numpy(object), use_na_sentinel=False)
    return codes, ["" if pd.isna(cell) else text_of(cell) for cell in cells]


def _usual_spelling(label: str, key: str) -> str:
    word = fold(label).replace(" ", "")
    if key == "variant" and word in ("low", "medium", "high", ""):
        return word or MEDIUM
    return word.upper() if re.fullmatch(r"ssp\d", word) else label


def _note_places(table: Table, key: str, labels: list[str], found: Any) -> None:
    outside = "count as of unknown birthplace" if key == "birthplace" else "are left out"
    for kind, text in ((TOTAL, "Totals are left out"), (OUTSIDE, f"Places outside this world {outside}")):
        if named := [label for label, each in zip(labels, found, strict=True) if each == kind]:
            table.note(f"{text}: {listing(named)}.")


def _report_labels(
    table: Table, key: str, codes: Any, labels: list[str], mask: Mask, places: PlaceLabels
) -> None:
    """One problem for each label that cannot be read, at its first row."""
    rows = table.rows.loc[mask, _BOOKKEEPING].assign(code=codes[mask])
    rows["heading"] = rows["heading"].where(rows["heading"] == np.array(labels, object)[codes[mask]], "")
    counts = rows.drop_duplicates(["sheet", "line", "code"])["code"].value_counts()

    def text(row: Any) -> str:
        label = labels[row.code]
        also = f" (Also in {counts[row.code] - 1:,} later rows.)" if counts[row.code] > 1 else ""
        if not label:
            return f"The {key} is empty. Fill it in on every row.{also}"
        if key in PLACE_COLUMNS:
            return places.cure(label) + also
        return f"Cannot read '{label[:40]}' as the {key}. Write it like {_EXAMPLES[key]}.{also}"

    replace(table, rows=rows).report(~rows["code"].duplicated(), text)


def _without_repeats(table: Table, layouts: dict[Sheet, Layout]) -> Table:
    rows = table.rows
    keys = [*table.form.keys, *(["last_age"] if "age" in table.form.keys else [])]
    repeated = rows.duplicated([*keys, "label"])
    sheets = {sheet.name: sheet for sheet in layouts}

    def text(row: Any) -> str:
        own = {key: getattr(row, key) for key in (*keys, "label")}
        first = next(rows[(rows[list(own)] == pd.Series(own, dtype=object)).all(axis=1)].itertuples())
        start = f"{table.describe(**own)} is duplicated: it is also in"
        if first.sheet != row.sheet or first.line == row.line:
            return f"{start} {table.where(first)}. Keep one."
        sheet = sheets[row.sheet]
        layout = layouts[sheet]
        one, other = sheet.cells[np.searchsorted(sheet.lines, [first.line, row.line])]
        used = {*layout.keys.values(), *(at for each in layout.values.values() for at in each)}
        differing = [
            f"'{name}'" for at, name in enumerate(layout.headings) if at not in used and one[at] != other[at]
        ]
        hint = f" They differ in {listing(differing)}, which migabm does not read." if differing else ""
        return f"{start} row {first.line}.{hint} Keep one."

    table.report(repeated, text)
    return table.only(~repeated)
