"""Doubt numbers that are of some people only, or of other people than the table is about."""

import re
from collections.abc import Iterator

from migabm.data.tables.delimited import Cells
from migabm.data.tables.findings import Findings, listing
from migabm.data.tables.headings import Form, is_bookkeeping, rank, words_of
from migabm.data.tables.labels import READERS, spellings
from migabm.data.tables.layout import Layout, labels_in
from migabm.data.tables.numbers import is_number
from migabm.data.tables.sheets import Sheet
from migabm.data.tables.titles import sex_of_file
from migabm.world.axes import SEXES, Mask
from migabm.world.names import fold

TOTAL_LABEL = (
    r"(.*[_ ])?total|tot(al[et]?|aal)?\b.*|all( .*)?|insgesamt|i alt|tod[oa]s\b.*|any|"
    r"(sex)?_?[tz]|both sexes|pop|not applicable|"
)
_CITIZENSHIP = re.compile(r"citizen|nationality|^natio$")
_ROLES = ("variable", "variant", "path", "sex", "age")
_BREAKDOWNS = {
    r"(c |country of |place of )birth|birth ?(place|country)|nativity": ("migrants", "migrant_ages"),
    r"wstatus|(activity|employment|labou?r force) status": ("employment", "participation"),
    r"marsta|marital|isced|^education|attainment|ethnic|^race|^religio|deg urb|urbani[sz]": ("education",),
    _CITIZENSHIP.pattern: ("migrants", "refugees", "inflows", "flows", "recent_flows"),
}
"""Headings that break people down, and the tables that may well be of one such part."""


def doubt_parts(sheet: Sheet, kept: Mask, layout: Layout, form: Form, findings: Findings) -> None:
    """Doubt the rows that are `kept`, if a breakdown is left at a label other than its total."""
    for part in _parts(sheet.cells[layout.row + 1 :], kept, layout, form):
        text = f"The {form.name} table is for all people, but these numbers are for {part}. Give totals."
        findings.doubt(sheet.name, text)
    doubt_citizenship(sheet, layout, form, findings)


def doubt_citizenship(sheet: Sheet, layout: Layout, form: Form, findings: Findings) -> None:
    """Doubt a table by birthplace whose rows are told apart by citizenship."""
    for at, heading in enumerate(layout.headings if "birthplace" in form.keys else ()):
        if _CITIZENSHIP.search(words_of(heading)):
            labels = labels_in(sheet.cells[layout.row + 1 :], at)
            is_taken = layout.keys.get("birthplace") == at or "birthplace" in layout.missing
            if is_taken or not any(map(is_everyone, labels)):
                text = (
                    f"'{heading}' gives citizenship, but the table is by birthplace. Foreign citizens are not the "
                    "foreign-born, many of whom are naturalised. Give the figures by country of birth."
                )
                findings.doubt(sheet.name, text)


def is_everyone(label: str) -> bool:
    """Whether a breakdown's label is that of everyone."""
    return any(re.fullmatch(TOTAL_LABEL, fold(own)) for own in spellings(label))


def _parts(body: Cells, kept: Mask, layout: Layout, form: Form) -> Iterator[str]:
    """The labels to which the rows are limited, in breakdowns that the table has no key for."""
    of_people = form.values[form.value] == "people"
    for at, heading in layout.unread.items():
        words, labels = words_of(heading), labels_in(body[kept, at, None], 0)
        tables = next((own for pattern, own in _BREAKDOWNS.items() if re.search(pattern, words)), None)
        key = next((key for key in _ROLES if key not in form.keys and rank(heading, key) is not None), "")
        if any(map(is_everyone, labels)) or form.name in (tables or ()) or (key and key not in READERS):
            continue
        has_total = not is_bookkeeping(heading) and any(map(is_everyone, filter(None, labels_in(body, at))))
        if key and of_people and any(READERS[key](label) is not None for label in labels):
            yield f"the {key} {listing(labels)}"
        elif has_total or (tables and not all(map(is_number, labels))):
            yield f"{heading} = {listing(labels)}"
    if of_people and "sex" not in form.keys and (sex := sex_of_file(layout.description)) in SEXES:
        yield f"the sex {sex}, by the file's name"
