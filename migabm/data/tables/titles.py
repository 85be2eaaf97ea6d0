"""The keys that stand around a table and not in it: above the columns, in a title, or in the file's name."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from migabm.data.tables.dates import year_in_title
from migabm.data.tables.description import Description
from migabm.data.tables.headings import Form
from migabm.data.tables.labels import READERS, age_in_title, age_label, sex_in_file_name, sex_in_title
from migabm.data.tables.place_labels import UNREAD, PlaceLabels
from migabm.world.axes import SEXES

_SEX_LABELS = (*SEXES, "both")

IN_TITLE: dict[str, Callable[[str], str]] = {
    "sex": lambda text: "" if (sex := sex_in_title(text)) is None else _SEX_LABELS[sex],
    "age": lambda text: _exactly(*ages) if (ages := age_in_title(text)) else "",
    "year": lambda text: str(year_in_title(text) or ""),
}
"""For each key, its label within a longer text, or nothing."""


def keys_around(
    absent: Sequence[str],
    groups: list[str],
    headings: list[str],
    titles: list[str],
    description: Description,
    form: Form,
    places: PlaceLabels,
) -> dict[str, tuple[list[str], str]]:
    """For the keys that are found, a label for each value column, and where they were found.

    `groups` and `headings` hold the text above each value column and at its head.
    """

    def place_in(text: str) -> str:
        """A place that opens a title, as in `Sweden, Death rates`, or is a sheet's name."""
        openings = [text[: end.start()] for end in re.finditer(r"[,:;]| - |$", text[:200])][::-1]
        named = [own for own in openings if len(own) > 2 and not own.isdigit()]
        known = (at for at in places.find(named, form.place) if at != UNREAD)
        return places.places.codes[at] if (at := next(known, UNREAD)) >= 0 else ""

    found = {}
    for key in absent:
        in_title = place_in if key == form.place else IN_TITLE.get(key)
        if in_title is None or (key == "year" and key in form.optional):
            continue
        if key == "age" and form.values[form.value] == "rate" and "age" in form.optional:
            continue  # Children per woman "aged 15-49" are not a rate at those ages.
        above = [description.label(key, text) for text in groups]
        above = [
            text if key in READERS and READERS[key](text) is not None else in_title(text) for text in above
        ]
        own = [in_title(text) for text in headings] if key in READERS else [""]
        titled = set(filter(None, map(in_title, titles)))
        if len(set(above)) > 1 and key in READERS and (all(above) or key == "sex"):
            found[key] = [label or "both" for label in above], "above the columns"
        elif all(own):
            found[key] = own, "the column's name"
        elif len(titled) == 1:
            found[key] = [titled.pop()] * len(headings), "the title or the sheet's name"
        elif key == "sex" and (sex := sex_of_file(description)):
            found[key] = [sex] * len(headings), "the file's name"
    return found


def sex_of_file(description: Description) -> str:
    """The sex that a file is named for, or nothing."""
    stem = Path(str(description.file).removesuffix(".gz")).stem if description.is_file else ""
    return "" if (sex := sex_in_file_name(stem)) is None else _SEX_LABELS[sex]


def _exactly(first: int, last: int) -> str:
    """A bare number would be taken for the first age of a group."""
    return f"{first}-{last}" if first == last else age_label(first, last)
