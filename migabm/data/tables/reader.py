"""The one reader of users' tables: sheets, their layouts, their rows unstacked, and the keys of those."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from migabm.data.tables.cures import Offer
from migabm.data.tables.description import Description, descriptions
from migabm.data.tables.findings import Findings, listing
from migabm.data.tables.header import find_layout
from migabm.data.tables.headings import Form, is_bookkeeping
from migabm.data.tables.keys import groups_among, read_keys
from migabm.data.tables.layout import Layout, labels_in
from migabm.data.tables.numbers import UNREADABLE, is_number
from migabm.data.tables.place_labels import PlaceLabels
from migabm.data.tables.sheets import Sheet, Source, read_sheets, text_of
from migabm.data.tables.subgroups import doubt_citizenship, is_everyone
from migabm.data.tables.table import Table
from migabm.data.tables.units import RATE, check_unit
from migabm.data.tables.unstacking import unstack
from migabm.errors import InputError, suggest
from migabm.progress import quietly
from migabm.world import Places
from migabm.world.axes import AGES
from migabm.world.world import PLACE_COLUMNS

_Layouts = list[tuple[Sheet, Layout]]


def read_table(
    source: Source, form: Form, places: Places, findings: Findings, use: Callable[[Table], Any] | None = None
) -> Table | None:
    """Read a table, recording every problem. Gives None if a source cannot be read as this form at all.

    `use` is what the caller will do with the table. Each cure is tried with it before it is printed.
    """

    def attempt(description: Description) -> bool | Offer:
        trial = Findings(start=findings.start, end=findings.end, describable=False)
        with quietly(warnings=False):
            if (table := read_table(description, form, places, trial)) and use and not trial.errors:
                use(table)
        return not (trial.errors or trial.is_doubted) or next(iter(trial.offers.values()), False)

    labels, errors = PlaceLabels(places), len(findings.errors)
    layouts: _Layouts = []
    parts: list[Table] = []
    description = None
    try:
        for description in descriptions(source):
            _check_description(description, form)
            findings.attempts[id(description)] = attempt
            if not (found := _usable(description, form, labels, findings)):
                return None
            if parts and not description.is_file:  # Messages must tell the DataFrames of a list apart.
                found = [(replace(sheet, name=f"{sheet.name} {len(parts) + 1}"), own) for sheet, own in found]
            layouts += found
            parts += [_read_sheet(*each, form, labels, findings) for each in found]
    except InputError as error:
        named = description and description.name(form.name)
        findings.add(form.name if not named or named in str(error) else named, str(error))
        return None
    except MemoryError:
        findings.add(form.name, "There is not enough memory to read the table. Give fewer places or years.")
        return None
    table = replace(
        parts[0],
        source=listing(part.source for part in parts),
        rows=pd.concat([part.rows for part in parts], ignore_index=True),
        given=frozenset().union(*(part.given for part in parts)),
        descriptions={sheet.name: layout.description for sheet, layout in layouts},
    )
    table.report(table.rows["wrong"] != "", lambda row: row.wrong)
    table = _checked_numbers(_without_repeats(table, layouts))
    if table.rows.empty and len(findings.errors) == errors and (form.name != "migrants" or form.partial):
        check = "`where`" if any(layout.description.where for _, layout in layouts) else "the places"
        findings.add(
            table.source, f"No row has a number for any of the world's places. Add some, or check {check}."
        )
    return table


def _check_description(description: Description, form: Form) -> None:
    check_unit(description.unit, form)
    columns = (*form.keys, *form.values, *(description.columns if form.name == "pairs" else ()))
    for key, names, known in (
        ("columns", description.columns, columns),
        ("fixed", description.fixed, form.keys),
        ("labels", description.labels, form.keys),
    ):
        for name in names:
            if name not in known:
                raise InputError(
                    f"`{key}` names '{name}', which this table does not have. {suggest(name, known)}"
                )


def _usable(description: Description, form: Form, places: PlaceLabels, findings: Findings) -> _Layouts:
    """The sheets that hold this table. Where there is none, say what the nearest lacks."""
    layouts = [
        (sheet, find_layout(sheet, description, form, places))
        for sheet in read_sheets(description, form.name)
    ]
    if usable := [(sheet, layout) for sheet, layout in layouts if not layout.missing]:
        if others := [sheet.tab for sheet, layout in layouts if layout.missing and sheet.cells.size]:
            findings.note(form.name, f"Sheets without the table's columns are left out: {listing(others)}.")
        return usable
    sheet, layout = min(layouts, key=lambda each: len(each[1].missing), default=(None, None))
    if sheet is None or layout is None or not layout.headings:
        text = f"There is no row of column names. Start the table with: {form.columns}."
        findings.add(description.name(form.name), text)
    else:
        names = listing((text or "(no name)" for text in layout.headings), 12)
        text = f"No column for {' or '.join(layout.missing)} among: {names}. Name the columns {form.columns}."
        if findings.describable:
            text += " Or give their names under `columns`."
            keys = [key for key in layout.missing if key in form.keys]
            text += f""" If all rows have one {keys[0]}, add fixed = {{ {keys[0]} = "…" }}.""" if keys else ""
        if offer := _columns_to_try(sheet, layout, form, places):
            text += findings.cure(description, offer, "If this is what they are,")
        findings.add(_at_header(sheet, layout), text)
        doubt_citizenship(sheet, layout, form, findings)
    return []


def _columns_to_try(sheet: Sheet, layout: Layout, form: Form, places: PlaceLabels) -> Offer | None:
    """The columns that could be a missing key or value, for the first that has any."""
    body = sheet.cells[layout.row + 1 :][:500]
    free = {text: labels_in(body, at) for at, text in layout.unread.items() if not is_bookkeeping(text)}

    def fits(name: str, labels: list[str]) -> bool:
        if name in PLACE_COLUMNS:
            return not any(map(is_number, labels)) and max(places.find(labels, name), default=-1) >= 0
        return len(labels) > 1 if name in form.keys else len(form.values) == 1 and any(map(is_number, labels))

    for name in layout.missing:
        fitting = [text for text, labels in free.items() if fits(name, labels)]
        if fitting and name in (*form.keys, *form.values):
            return Offer("columns", fitting, name)
    return None


def _at_header(sheet: Sheet, layout: Layout) -> str:
    return f"{sheet.name}, row {line}" if (line := sheet.lines[layout.row]) > 0 else sheet.name


def _read_sheet(sheet: Sheet, layout: Layout, form: Form, places: PlaceLabels, findings: Findings) -> Table:
    description = layout.description
    if layout.rivals:
        value, one, other = layout.rivals
        cure = findings.cure(description, Offer("columns", [one, other], value))
        findings.add(
            _at_header(sheet, layout), f"Both '{one}' and '{other}' could be the {value}. Keep one.{cure}"
        )
    for heading in layout.passed_over:
        text = f"Column '{heading}' is not read, as it is no {next(iter(layout.across))}. Rename it if it is one."
        findings.add(_at_header(sheet, layout), text, fatal=False)
    reading = findings.reading(form.name)
    reading.sources.append(sheet.name + "".join(f" ({each.name})" for each in layout.publishers[-1:]))
    columns = {key: [at] for key, at in layout.keys.items()} | layout.values
    reading.columns += [
        f"{ours} = {listing((layout.headings[at] for at in own), 3)}" for ours, own in columns.items()
    ]
    top = sheet.cells[layout.row + 1 :][:500]
    for at, heading in layout.unread.items():
        if heading and len(labels := labels_in(top, at)) > 0:
            reading.unread.append(
                heading + (f" ({labels[0][:60]})" if len(labels) == 1 and labels != [""] else "")
            )

    rows = unstack(sheet, layout, form, places, findings)
    values = [column.removeprefix("value:") for column in rows if column.startswith("value:")]
    given = frozenset([*values, *(key for key in form.keys if key in rows)])
    name = description.name(form.name)
    table = Table(form, name, rows, given, places.places, findings, {sheet.name: description})
    table = table.without(rows.filter(like="value:").isna().all(axis=1) & (rows["wrong"] == ""), "no number")
    rows = _with_groups_spread(table, places) if form.of_anything else table.rows
    return read_keys(replace(table, rows=rows.reset_index(drop=True)), places)


def _with_groups_spread(table: Table, places: PlaceLabels) -> pd.DataFrame:
    """A group's rows serve those of its members that have none. Of two such groups, the smaller counts."""
    if "country" not in table.rows:
        return table.rows.merge(pd.DataFrame({"country": table.places.codes}), how="cross")
    labels = table.rows["country"].map(text_of)
    different = list(labels.unique())
    groups, named = groups_among(different, places), set(places.find(different, "country"))
    if not table.form.groups_fill_in:
        groups = {label: members for label, members in groups.items() if named.isdisjoint(members)}
    largest_first = sorted(groups, key=lambda label: -len(groups[label]))
    group_of = {at: label for label in largest_first for at in groups[label] if at not in named}
    if not (serving := list(dict.fromkeys(group_of.values()))):
        return table.rows
    table.note(f"Members that have no rows get their group's value: {listing(serving)}.")
    spread = [
        table.rows[labels == label].assign(country=table.places.codes[at]) for at, label in group_of.items()
    ]
    return pd.concat([table.rows[~labels.isin(serving)], *spread])


def _checked_numbers(table: Table) -> Table:
    """The table with its values under their own names. A rate is no count, and few things are negative."""
    form, rows = table.form, table.rows.drop(columns=["wrong", "spelling"], errors="ignore")
    for row in rows[rows["basis"] == RATE].head(1).itertuples():
        text = "The table says that this is a rate or a share, but a number of people is needed. Give people."
        table.findings.add(
            table.where(row), text + table.cure(row, Offer("unit", ["people"]), "If they are people,")
        )
    for column in [column for column in rows if column.startswith("value:")]:
        value, numbers = column.removeprefix("value:"), rows.pop(column)
        if value in form.values and not form.signed and (numbers < 0).any():
            replace(table, rows=rows.assign(number=numbers)).report(
                numbers < 0, lambda row: f"{row.number:g} is negative. Give zero or more."
            )
            numbers = numbers.mask(numbers < 0, UNREADABLE)
        rows[value if value not in rows else f"{value}_"] = numbers
    return replace(table, rows=rows)


def _without_repeats(table: Table, layouts: _Layouts) -> Table:
    keys = table.cell_keys
    if not table.rows.duplicated(keys).any():
        return table
    if "age" in table.form.keys:  # One figure may stand in several sets of age bands.
        same = [*keys, "sheet", f"value:{table.form.value}"]
        again = table.rows.duplicated(same) & ~table.rows.duplicated([*same, "spelling"])
        table = table.without(again, "the same as another")
    rows = table.rows
    by_name = {sheet.name: (sheet, layout) for sheet, layout in layouts}

    def text(row: Any) -> str:
        own = {key: getattr(row, key) for key in keys}
        first = next(rows[np.all([rows[key] == label for key, label in own.items()], axis=0)].itertuples())
        start = f"{table.describe(**own)} is duplicated: it is also in"
        sheet, layout = by_name[row.sheet]
        if first.sheet != row.sheet or first.line == row.line:
            tabs = [each.tab for each, other in layouts if other.description is layout.description]
            cure = table.cure(row, Offer("sheet", tabs)) if len(tabs) > 1 else ""
            return f"{start} {table.where(first)}. Keep one.{cure}"
        one, other = sheet.cells[np.searchsorted(sheet.lines, [first.line, row.line])]
        apart = layout.unread | {at: layout.headings[at] for key, at in layout.keys.items() if key == "year"}
        differing = {name: text_of(one[at]) for at, name in apart.items() if one[at] != other[at]}
        if not differing:
            return f"{start} row {first.line}. Keep one."
        name = min(differing, key=lambda name: is_bookkeeping(name) or is_number(differing[name]))
        names = listing(f"'{name}'" for name in differing)
        choices = labels_in(sheet.cells[layout.row + 1 :], layout.headings.index(name))
        may_be_ages = "age" in table.form.keys and "age" not in table.given and len(choices) > len(AGES) / 2
        cure = table.cure(row, Offer("columns", [name], "age")) if may_be_ages else ""
        # Without a total, the largest part of some people can pass for all of them.
        is_guess = table.form.values[table.form.value] == "people" and not any(
            map(is_everyone, filter(None, choices))
        )
        cure = cure or table.cure(row, Offer("where", choices, name, is_guess))
        return (
            f"{start} row {first.line}. They differ in {names}. Keep one or add them up, since only "
            f"{listing(table.form.keys, 9)} can tell rows apart.{cure}"
        )

    repeated = rows.duplicated(keys)
    table.report(repeated, text)
    return table.without(repeated, "duplicated")
