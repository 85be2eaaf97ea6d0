"""Turn the labels of a table's rows into places, years, sexes and ages."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from migabm.data.tables.cures import Offer
from migabm.data.tables.dates import is_part_of_a_year, offset_of, period_length
from migabm.data.tables.findings import listing
from migabm.data.tables.labels import BOTH, OPEN, READERS, age_from_date, age_label, is_aside
from migabm.data.tables.place_labels import OUTSIDE, TOTAL, UNREAD, WHOLE, PlaceLabels
from migabm.data.tables.sheets import text_of
from migabm.data.tables.table import Table
from migabm.data.tables.translating import translations
from migabm.data.tables.units import DATED, FIVE_YEARS, YEARLY
from migabm.data.tables.unstacking import SPILT
from migabm.world.axes import STEP, Indices, Mask
from migabm.world.names import fold
from migabm.world.world import MEDIUM, PLACE_COLUMNS

_ABSENT: dict[str, Any] = {"year": 0, "sex": BOTH, "age": (0, OPEN)}
"""What an optional key is where it is left out."""
_EXAMPLES = {"year": "2020 or 2020-2025", "sex": "female or male", "age": "0-4, 7 or 85+"}
_TOTAL = re.compile(r"(grand )?totals?:?|sum")


def read_keys(table: Table, places: PlaceLabels) -> Table:
    """Totals and places outside the world are left out, and rows with a label that cannot be read dropped."""
    rows, form = table.rows, table.form
    texts = {key: _texts(rows[key] if key in rows else pd.Series("", rows.index)) for key in form.keys}
    read: dict[str, Any] = {"label": 0}
    reasons: dict[str, Mask] = {}
    unread: dict[str, Mask] = {}
    for key, (codes, labels) in texts.items():
        if key in PLACE_COLUMNS:
            found = _read_places(table, key, codes, labels, places, read)
            read[key], unread[key] = found[codes], found[codes] == UNREAD
            reasons[f"a total as {key}"] = read[key] == TOTAL
            reasons[f"{'an' if key == 'origin' else 'a'} {key} outside the world"] = read[key] == OUTSIDE
            skipped = unread[key] & rows["skippable"].to_numpy() & (np.array(labels, object) != "")[codes]
            if skipped.any():
                named = listing(np.array(labels, object)[pd.unique(codes[skipped])], 12)
                table.note(f"Labels that are none of the world's places are left out: {named}.")
                reasons[f"an unknown {key}"] = skipped
        elif key in READERS:
            unread[key] = _read_labels(table, key, codes, labels, read)
            aside = np.array([is_aside(label, key) for label in labels], bool)
            if aside.any():
                table.note(f"Rows of these labels are left out: {listing(np.array(labels)[aside])}.")
                reasons[f"no {key} of the table"] = aside[codes]
        else:
            spelt = {fold(label): label for label in reversed(labels)}
            usual = [_usual_spelling(spelt[fold(label)], key) if key in rows else "" for label in labels]
            read[key] = np.array(usual, object)[codes]
    is_unread, left_out = np.any(list(unread.values()), axis=0), np.any(list(reasons.values()), axis=0)
    says_total = [
        np.array([bool(_TOTAL.fullmatch(fold(own))) for own in labels], bool)[codes]
        for codes, labels in texts.values()
    ]
    if (totals := np.any(says_total, axis=0) & is_unread & ~left_out).any():
        table.note(f"Rows of totals are left out: row {listing(rows['line'][totals])}.")
        for key in (key for key in unread if key in PLACE_COLUMNS):
            _doubt_places(table.only(totals & unread[key]), key, places)
        reasons["a total"] = totals
        left_out |= totals
    spilt = rows["wrong"].isin([text for text in rows["wrong"].unique() if text.startswith(SPILT)]).to_numpy()
    table.report(spilt & (is_unread | left_out), lambda row: row.wrong)
    for key, mask in unread.items():
        _report_labels(table, key, *texts[key], mask & ~left_out & ~spilt, places)
    table = replace(table, rows=rows.assign(**read).drop(columns="skippable"))
    if "age" in texts:
        table.rows["spelling"] = texts["age"][0]
    reasons["unreadable"] = is_unread
    for reason, mask in reasons.items():
        table = table.without(mask[table.rows.index], reason)
    return table


def _doubt_places(table: Table, key: str, places: PlaceLabels) -> None:
    """An unknown place in a row for all ages or sexes may be a slip, and not a total of places."""
    labels = table.rows[key].map(text_of)
    table.report(
        (labels != "") & ~labels.duplicated(),
        lambda row: f"{places.cure(labels[row.Index])} Its rows of totals are left out.",
        fatal=False,
    )


def _texts(column: pd.Series) -> tuple[Any, list[str]]:
    codes, cells = pd.factorize(column.to_numpy(object), use_na_sentinel=False)
    return codes, ["" if pd.isna(cell) else text_of(cell) for cell in cells]


def _read_places(
    table: Table, key: str, codes: Any, labels: list[str], places: PlaceLabels, read: dict[str, Any]
) -> Indices:
    """Each label's place. For birthplaces, `read` gets each row's `label` and `scope`."""
    found, unknown = np.array(places.find(labels, key), np.intp), len(table.places)
    if named := [label for label, own in zip(labels, found, strict=True) if own == OUTSIDE]:
        fate = "count as of unknown birthplace" if key == "birthplace" else "are left out"
        table.note(f"Places outside this world {fate}: {listing(named)}.")
    if key == "birthplace":
        scopes = np.array([places.scope(label) for label in labels], object)
        is_used = (scopes == WHOLE) & table.form.partial & (table.form.name == "migrants")
        found[(found == OUTSIDE) | ((found == TOTAL) & is_used)] = unknown
        spellings = pd.factorize(np.array([fold(label) for label in labels], object))[0]
        read["label"] = np.where(found == unknown, spellings, 0)[codes]
        read["scope"] = np.where(found == unknown, scopes, "")[codes]
    totals = [label for label, own in zip(labels, found, strict=True) if own == TOTAL]
    alone = [label for label, own in groups_among(labels, places).items() if set(own).isdisjoint(found)]
    if others := [label for label in totals if label not in alone]:
        table.note(f"Totals are left out: {listing(others)}.")
    if alone:
        cure = (
            f"Write 'Other {alone[0]}' to share it out"
            if key == "birthplace"
            else "Give a row for each place"
        )
        table.only(codes == labels.index(alone[0])).warn(
            f"The rows of {listing(alone)} have no effect. {cure}."
        )
    return found


def groups_among(labels: list[str], places: PlaceLabels) -> dict[str, tuple[int, ...]]:
    """The members of each of these labels that is a group."""
    found = zip(labels, places.find(labels, "country"), strict=True)
    groups = {label: places.group(label) for label, own in found if own == TOTAL}
    return {label: places.places.groups[group] for label, group in groups.items() if group}


def _read_labels(table: Table, key: str, codes: Any, labels: list[str], read: dict[str, Any]) -> Mask:
    """Put a year, a sex or an age group for each row into `read`, and say which rows have none."""
    may_be_blank = key not in table.rows or (key in table.form.optional and key != "year")
    parsed = [READERS[key](label) if label else _ABSENT[key] if may_be_blank else None for label in labels]
    numbers = np.array([_ABSENT[key] if each is None else each for each in parsed], np.intp)
    if key == "age":
        read["age"], read["last_age"] = numbers.reshape(-1, 2)[codes].T
        if dates := [f"{text} as {age_label(*ages)}" for text in labels if (ages := age_from_date(text))]:
            table.note(f"Ages that a spreadsheet turned into dates are read back: {listing(dates)}.")
    else:
        read[key] = numbers[codes]
    if key == "year":
        _read_dates(table, codes, labels, read)
    unread: Mask = np.array([each is None for each in parsed], bool)[codes]
    return unread


def _read_dates(table: Table, codes: Any, labels: list[str], read: dict[str, Any]) -> None:
    """Put what the years' labels say of a count's date, or of the period of moves, into `read`."""
    offsets = np.array([offset_of(label) for label in labels])[codes]
    lengths = np.array([period_length(label) or 0 for label in labels], np.intp)[codes]
    if table.form.name in DATED and not (lengths == 1).all():  # Among such years, 2010-11 is no month.
        read["offset"] = np.where(np.isnan(offsets), table.rows["offset"], offsets)
    if table.form.of_moves:
        implied = np.where(lengths == 1, YEARLY, np.where(lengths > 1, FIVE_YEARS, "")).astype(object)
        read["basis"] = np.where(table.rows["basis"] == "", implied, table.rows["basis"])
        read["offset"] = ((lengths == 1) | (offsets == 0)) / 2
        is_to_june = np.array([bool(re.search(r"\b30\b", label)) for label in labels], bool)[codes] & (
            offsets == 0
        )
        read["year"] -= is_to_june & (read["basis"] != FIVE_YEARS)
    if table.form.of_moves or table.form.name.endswith("flows"):
        odd = np.array(list(map(is_part_of_a_year, labels)), bool)[codes]
        odd |= table.form.of_moves & ~np.isin(lengths, (0, 1, STEP - 1, STEP))
        odd &= ~pd.Series(codes).duplicated().to_numpy()
        table.report(odd, lambda row: f"{row.year} is neither one year nor five. Give moves in either.")


def _usual_spelling(label: str, key: str) -> str:
    word = fold(label).replace(" ", "")
    if key == "variant" and word in ("low", "medium", "high", "estimates", ""):
        return word if word in ("low", "high") else MEDIUM
    return word.upper() if re.fullmatch(r"ssp\d", word) else label


def _report_labels(
    table: Table, key: str, codes: Any, labels: list[str], mask: Mask, places: PlaceLabels
) -> None:
    """One problem for each label that cannot be read, at its first row."""
    rows = table.rows.loc[mask, ["sheet", "line", "heading"]].assign(code=codes[mask])
    rows["heading"] = rows["heading"].where(rows["heading"] == np.array(labels, object)[codes[mask]], "")
    counts = rows.drop_duplicates(["sheet", "line", "code"])["code"].value_counts()

    def text(row: Any) -> str:
        label = labels[row.code]
        also = f" (Also in {counts[row.code] - 1:,} later rows.)" if counts[row.code] > 1 else ""
        if not label:
            return f"The {key} is empty. Fill it in on every row.{also}"
        if key in PLACE_COLUMNS:
            skip = Offer("unknown_places", ["skip"])
            return places.cure(label) + also + table.cure(row, skip, "To leave such rows out,")
        text = f"Cannot read '{label[:40]}' as the {key}. Write it like {_EXAMPLES[key]}.{also}"
        if row.Index == rows.index[0]:
            text += " Or translate it under `labels`." if table.findings.describable else ""
            offer = Offer("labels", translations(key, labels), key)
            text += table.cure(row, offer, "If these are right,")
        return text

    replace(table, rows=rows).report(~rows["code"].duplicated(), text)
