"""From a sheet in any layout to one row for each set of keys, with its numbers read."""

import re

import numpy as np
import pandas as pd

from migabm.data.tables.findings import Findings, listing
from migabm.data.tables.headings import Form, rank
from migabm.data.tables.layout import Layout
from migabm.data.tables.numbers import decimal_mark, is_number, read_numbers, stated_scale
from migabm.data.tables.place_labels import UNREAD, PlaceLabels
from migabm.data.tables.sheets import Cells, Sheet, text_of
from migabm.world.axes import Array, Mask
from migabm.world.world import PLACE_COLUMNS

FOOTER = re.compile(r"(sources?|notes?|data from|last updated)\b|[©*#]|```", re.IGNORECASE)


def unstack(
    sheet: Sheet, layout: Layout, form: Form, places: PlaceLabels, findings: Findings
) -> pd.DataFrame:
    """Keys as labels, the values, `sheet`, `line`, `heading`, and in `wrong` why a row is unreadable."""
    start = layout.row + 1
    body = sheet.cells[start:]
    columns = [at for each in layout.values.values() for at in each]
    has_keys = (body[:, list(layout.keys.values())] != "").all(axis=1) & (len(columns) == 1)
    kept = ((body[:, columns] != "").any(axis=1) | has_keys) & ~_is_remark(body, layout, places)
    units = [""] * body.shape[1]
    if len(body) and _is_units_row(body[0], layout, columns, places):
        units, kept[0] = [text_of(cell) for cell in body[0]], False
    body, lines = body[kept], sheet.lines[start:][kept]
    width = len(next(iter(layout.values.values())))

    rows = {key: np.repeat(body[:, at], width) for key, at in layout.keys.items()}
    rows |= {key: np.tile(np.array(labels, object), len(body)) for key, labels in layout.across.items()}
    headings = [layout.headings[at] if width > 1 else "" for at in columns[:width]]
    rows["heading"] = np.tile(np.array(headings, object), len(body))
    wrong = rows["wrong"] = np.full(len(body) * width, "", object)
    mark = decimal_mark(body[:, columns].ravel())
    numbers = {}
    for name, own in layout.values.items():
        unit = form.values.get(name, "plain")
        scale = _scale(body, layout, units, name, form)
        cells = body[:, own].ravel()
        is_scaled = (scale > 1).any()
        values, reasons = read_numbers(
            cells, mark, "plain" if is_scaled else unit, sheet.delimiter, form.dash_is_zero
        )
        wrong[list(reasons)] = list(reasons.values())
        if (scale != 1).any():
            scale = np.where([str(cell).endswith("%") for cell in cells], 1, scale)
            for factor in set(scale) - {1}:
                findings.note(form.name, f"As the table states its unit, {name} is multiplied by {factor:g}.")
        numbers[name] = values * scale
        if form.name == "migrants" and width == 1 and len(empty := lines[np.isnan(values)]):
            text = f"There is no number in row {listing(empty)}. Write 0 if there are no such migrants."
            findings.add(f"{sheet.name}, row {empty[0]}", text, fatal=False)
    if sheet.lengths is not None:
        spilt = (body[:, sheet.lengths[layout.row] :] != "").any(axis=1)
        wrong[np.flatnonzero(spilt) * width] = (
            f"The row has more cells than the header. Quote any cell that holds '{sheet.delimiter}'."
        )
    for key in layout.from_titles:
        labels = ", ".join(dict.fromkeys(layout.across[key]))
        findings.note(
            form.name, f"The {key} ({labels}) is taken from above the columns, or the sheet's name."
        )
    frame = pd.DataFrame(rows, dtype=object).assign(sheet=sheet.name, line=np.repeat(lines, width))
    return frame.join(pd.DataFrame(numbers).rename(columns=lambda name: f"value:{name}"))


def _is_remark(body: Cells, layout: Layout, places: PlaceLabels) -> Mask:
    """Footers that spill into the value columns, and the header where it is repeated."""
    if not len(body):
        return np.zeros(0, bool)
    codes, firsts = pd.factorize(body[:, 0])
    texts = [text_of(cell) for cell in firsts]
    remarks = [bool(FOOTER.match(text)) and places.find([text], "country") == [UNREAD] for text in texts]
    is_footer = np.array(remarks)[codes] & (0 in layout.keys.values())
    repeats = [body[:, at] == layout.headings[at] for at in layout.keys.values()]
    found: Mask = is_footer | (
        np.all(repeats, axis=0) & any(layout.headings[at] for at in layout.keys.values())
    )
    return found


def _is_units_row(row: Cells, layout: Layout, columns: list[int], places: PlaceLabels) -> bool:
    labels = [text_of(row[at]) for key, at in layout.keys.items() if key in PLACE_COLUMNS]
    return not any(map(is_number, row[columns])) and set(places.find(labels, "country")) == {UNREAD}


def _scale(body: Cells, layout: Layout, units: list[str], name: str, form: Form) -> Array:
    """The factor on each cell, from a unit column, the heading, a row of units or a title, in that order."""
    unit = form.values.get(name, "plain")
    asides = [
        found for text in layout.titles for found in re.findall(r"\(.*?\)|\b(?:in|per) [\w,. ]+$", text)
    ]
    titled = stated_scale(" ".join(asides), unit)
    by_column = [stated_scale(f"{layout.headings[at]} {units[at]}", unit) for at in layout.values[name]]
    scale = np.tile([titled if each == 1 else each for each in by_column], (len(body), 1))
    for at, heading in enumerate(layout.headings):
        if rank(heading, "unit") is not None and len(layout.values) == 1:
            codes, texts = pd.factorize(body[:, at])
            by_row = np.array([stated_scale(text_of(text), unit) for text in texts])[codes, None]
            scale = np.where(by_row == 1, scale, by_row)
    return scale.ravel()
