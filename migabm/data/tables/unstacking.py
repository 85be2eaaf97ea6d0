"""From a sheet in any layout to one row for each set of keys, with its numbers read."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from migabm.data.tables.choosing import choose_rows, is_among
from migabm.data.tables.cures import Offer
from migabm.data.tables.delimited import MOST_NUMBERS, Cells
from migabm.data.tables.description import shape_of
from migabm.data.tables.findings import Findings, listing
from migabm.data.tables.headings import Form
from migabm.data.tables.layout import Layout, by_label, labels_in
from migabm.data.tables.numbers import decimal_mark, is_number, read_numbers
from migabm.data.tables.place_labels import OUTSIDE, UNREAD, PlaceLabels
from migabm.data.tables.sheets import Sheet, text_of
from migabm.data.tables.titles import IN_TITLE
from migabm.data.tables.units import RATE, read_offsets, read_units
from migabm.errors import InputError
from migabm.world.axes import Mask
from migabm.world.names import fold

SPILT = "The row has more cells than the header."


def unstack(
    sheet: Sheet, layout: Layout, form: Form, places: PlaceLabels, findings: Findings
) -> pd.DataFrame:
    """Keys as labels, the values, `sheet`, `line`, `heading` and `basis`.

    `wrong` says why a row is unreadable, and `skippable` that it may be left out if its place is unknown.
    """
    kept, units = choose_rows(sheet, layout, form, places, findings)
    body, lines = sheet.cells[layout.row + 1 :], sheet.lines[layout.row + 1 :]
    _check_translations(body, sheet, layout, findings)
    if not kept.all():
        body, lines = body[kept], lines[kept]
    columns = next(iter(layout.values.values()))
    width = len(columns)
    if len(body) * width > MOST_NUMBERS:
        raise InputError(f"{sheet.name} has more than {MOST_NUMBERS:,} numbers. Keep fewer, with `where`.")

    labels, skippable = _labels(body, lines, sheet, layout, places, findings)
    rows: dict[str, Any] = {key: np.repeat(own, width) for key, own in labels.items()}
    across = layout.across | {key: [label] * width for key, label in _fixed(body, sheet, layout).items()}
    across["heading"] = [layout.headings[at] if width > 1 else "" for at in columns]
    across["sheet"], across["wrong"] = [sheet.name] * width, [""] * width
    rows |= {key: np.tile(np.array(own, object), len(body)) for key, own in across.items()}
    mark = decimal_mark(body[:, layout.value_columns].ravel())
    numbers: dict[str, Any] = {"line": np.repeat(lines, width), "skippable": np.repeat(skippable, width)}
    for name, own in layout.values.items():
        unit = form.values.get(name, "plain")
        scale, basis = (each.ravel() for each in read_units(body, layout, units, name, form, findings))
        cells = body[:, own].ravel()
        as_unit = "plain" if (scale > 1).any() else unit
        values, reasons = read_numbers(cells, mark, as_unit, sheet.delimiter, form.dash_is_zero)
        rows["wrong"][list(reasons)] = list(reasons.values())
        percents = np.array([isinstance(cell, str) and "%" in cell for cell in cells], bool)
        scale[percents], basis[percents & (unit == "people")] = 1, RATE
        for factor in np.unique(scale[scale != 1]):
            findings.note(form.name, f"As its unit says, {name} is multiplied by {factor:g}.")
        numbers[f"value:{name}"] = values * scale
        numbers["offset"] = read_offsets(body, layout, units, name, form, findings).ravel()
        rows["basis"] = np.where(basis == "", rows.get("basis", basis), basis)
        if form.name == "migrants" and width == 1 and len(empty := lines[np.isnan(values)]):
            text = f"There is no number in row {listing(empty)}. Write 0 if there are no such migrants."
            findings.add(f"{sheet.name}, row {empty[0]}", text, fatal=False)
    if sheet.lengths is not None:
        spilt = (body[:, sheet.lengths[layout.row] :] != "").any(axis=1)
        rows["wrong"][np.flatnonzero(spilt) * width] = (
            f"{SPILT} Quote any cell that holds '{sheet.delimiter}'."
        )
    for key, where in layout.taken_from.items():
        found = f" ({listing(layout.across[key])})" if key in layout.across else ""
        if found != " (both)":
            findings.note(form.name, f"The {key}{found} is taken from {where}.")
    frame = pd.DataFrame(
        {key: pd.Series(own, dtype=own.dtype, copy=False) for key, own in (rows | numbers).items()},
        copy=False,
    )
    for key, wanted in layout.description.where.items():
        if key in (*layout.across, *layout.within):
            wanted = tuple(layout.description.label(key, one) for one in wanted)
            chosen = [
                own for own in frame[key].unique() if any(is_among(own, one, key, places) for one in wanted)
            ]
            frame = frame[frame[key].isin(chosen)]
    return frame


def _check_translations(body: Cells, sheet: Sheet, layout: Layout, findings: Findings) -> None:
    for key, entries in layout.description.labels.items():
        texts = (
            labels_in(body, layout.keys[key]) if key in layout.keys else (*layout.headings, *layout.titles)
        )
        met = set(map(fold, (*texts, *map(shape_of, texts))))
        if unmet := [label for label in entries if fold(label) not in met]:
            findings.add(
                sheet.name, f"`labels` names {listing(unmet)}, which no {key} is. Correct it.", False
            )


def _fixed(body: Cells, sheet: Sheet, layout: Layout) -> dict[str, str]:
    """A fixed key may stand in for a column with one label, but not for one that tells rows apart."""
    for key in layout.description.fixed:
        stated = labels_in(body, layout.keys[key]) if key in layout.keys else layout.across.get(key, [])
        if len(stated := list(filter(None, stated))) > 1:
            raise InputError(
                f"{sheet.name} states the {key} itself ({listing(stated, 3)}). "
                "Take it out of `fixed`, or choose rows with `where`."
            )
    return layout.description.fixed


def _labels(
    body: Cells, lines: Any, sheet: Sheet, layout: Layout, places: PlaceLabels, findings: Findings
) -> tuple[dict[str, Cells], Mask]:
    """Each key's label by row. A place's code and name stand in for each other, and must not disagree.

    Also whether a row's place may be skipped if it is unknown, as one that has a name and no code may.
    """
    asked = layout.description.unknown_places
    habit = any(publisher.unknown_places == "skip" for publisher in layout.publishers)
    skippable = np.full(len(body), asked == "skip" or (asked is None and habit))
    labels = {key: body[:, at] for key, at in layout.keys.items()}

    for key in labels.keys() & layout.description.labels.keys():
        labels[key] = by_label(labels[key], partial(layout.description.label, key), object)
    for key in layout.within:
        labels[key] = by_label(labels[key], IN_TITLE[key], object)
        labels[key][labels[key] == ""] = "total"
    for key, at in ((key, at) for key, own in layout.twins.items() for at in own):
        own, twin = labels[key], body[:, at]
        first, second = _places_of(own, key, places), _places_of(twin, key, places)
        is_country = [
            (found == OUTSIDE) | ((found >= 0) & (found < len(places.places))) for found in (first, second)
        ]
        for row in np.flatnonzero(is_country[0] & is_country[1] & (first != second))[:1]:
            one, other = (
                f"'{text_of(cells[row])}' is {(*places.places.codes, 'outside this world')[max(found[row], -1)]}"
                for cells, found in ((own, first), (twin, second))
            )
            offer = Offer("columns", [layout.headings[column] for column in (layout.keys[key], at)], key)
            cure = findings.cure(layout.description, offer)
            text = f"The code and the name disagree: {one}, but {other}. Correct one, or remove its column.{cure}"
            findings.add(f"{sheet.name}, row {lines[row]}", text)
        if asked is None and (twin != "").any():
            skippable |= (own == "") != (twin == "")
        takes_over = (first == UNREAD) & ((second != UNREAD) | (own == ""))
        if any(map(is_number, own[:1])) and not any(map(is_number, twin[:1])):
            takes_over |= (first < 0) & (first == second) & (twin != "")  # So that notes give names.
        labels[key] = np.where(takes_over, twin, own)
    return labels, skippable


def _places_of(cells: Cells, key: str, places: PlaceLabels) -> Any:
    codes, different = pd.factorize(cells)
    return np.array(places.find([text_of(cell) for cell in different], key), np.intp)[codes]
