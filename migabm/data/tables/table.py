"""A table that has been read, whose rows remember where they came from."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from migabm.data.tables.cures import Offer
from migabm.data.tables.description import Description
from migabm.data.tables.findings import MOST_LISTED, Findings
from migabm.data.tables.headings import Form
from migabm.data.tables.labels import BOTH, OPEN, age_label
from migabm.world import Places
from migabm.world.axes import SEXES, UNKNOWN
from migabm.world.world import PLACE_COLUMNS


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` has the form's keys and values, and `sheet`, `line` and `heading` to find each in the source.

    Places are indices, a sex is an index or `BOTH`, and an age group runs from `age` to `last_age`.
    `label` tells apart the birthplaces that all count as unknown, and `scope` says what each covers.
    `basis` is what the source says of a number besides its scale, such as `units.YEARLY`.
    `offset` is the years from 1 July of its `year` to a count's date, or to the middle of a year's moves.
    """

    form: Form
    source: str
    rows: pd.DataFrame
    given: frozenset[str]
    """The keys and values that the source has."""
    places: Places
    findings: Findings
    descriptions: Mapping[str, Description]
    """By the name of each sheet."""

    @property
    def cell_keys(self) -> list[str]:
        """The columns in which no two rows may agree. Over a world, counts of several dates can share a year."""
        more = ("last_age", "label", *(["offset"] if self.form.partial and not self.form.of_moves else []))
        return [key for key in (*self.form.keys, *more) if key in self.rows]

    def only(self, kept: Any) -> "Table":
        """The rows that a mask keeps."""
        return replace(self, rows=self.rows[kept])

    def without(self, mask: Any, reason: str) -> "Table":
        """The table less some rows, which are counted as left out once nothing is left of their line."""
        if not np.any(mask):
            return self
        kept = self.only(~np.asarray(mask))
        self.findings.reading(self.form.name).left_out[reason] += self._lines() - kept._lines()
        return kept

    def cure(self, row: Any, offer: Offer, why: str = "Or") -> str:
        """What to add to a problem of a row's file, once the offer's choices have been tried."""
        return self.findings.cure(self.descriptions[row.sheet], offer, why)

    def where(self, row: Any) -> str:
        """The file and row of one of `rows`."""
        return f"{row.sheet}, row {row.line}" + (f", column '{row.heading}'" if row.heading else "")

    def near(self, **keys: Any) -> str:
        """The file and row that comes closest to these keys, of which the first matter most."""
        rows = self.rows
        for key, value in keys.items():
            if len(rows):
                rows = rows[(distance := (rows[key] - value).abs()) == distance.min()]
        return self.where(next(rows.itertuples())) if len(rows) else self.source

    def describe(self, **keys: Any) -> str:
        """Keys in words, such as `NOR, 2020, female, age 0-4`."""
        words = [(*self.places.codes, UNKNOWN)[keys[key]] for key in keys if key in PLACE_COLUMNS]
        if "birthplace" in keys:
            words[-1] = f"born in {words[-1]}"
        words += [str(keys[key]) for key in ("path", "variant", "year") if keys.get(key)]
        if keys.get("sex", BOTH) != BOTH:
            words.append(SEXES[keys["sex"]])
        if "age" in keys and (ages := (keys["age"], keys.get("last_age", keys["age"]))) != (0, OPEN):
            words.append(f"age {age_label(*ages)}")
        return ", ".join(words)

    def report(self, mask: Any, text: Callable[[Any], str], fatal: bool = True) -> None:
        """Record a problem for each row in the mask."""
        rows = self.rows[mask]
        self.report_each(((self.where(row), text(row)) for row in rows.itertuples()), len(rows), fatal)

    def report_each(self, problems: Iterable[tuple[str, str]], count: int, fatal: bool = True) -> None:
        """Record the first few of `count` problems of one kind, each a place and a text."""
        for number, (where, text) in zip(range(1, MOST_LISTED + 1), problems, strict=False):
            more = f" {count - number:,} more are like this." if number == MOST_LISTED < count else ""
            self.findings.add(where, text + more, fatal)

    def note(self, text: str) -> None:
        """Record a repair."""
        self.findings.note(self.form.name, text)

    def warn(self, text: str) -> None:
        """Record a doubt, at the first row."""
        self.findings.add(self.near(), text, fatal=False)

    def record_laid(self, years: Any = None) -> None:
        """Record the places, years and paths or variants of the rows as laid over a world."""
        rows = self.rows
        names = rows.get("path", rows.get("variant", ""))
        keys = pd.DataFrame(
            {"place": rows[self.form.place], "year": rows["year"] if years is None else years, "name": names}
        )
        laid = keys.drop_duplicates().itertuples(index=False)
        self.findings.reading(self.form.name).laid |= {
            (self.places.codes[at], year, name) for at, year, name in laid
        }

    def _lines(self) -> int:
        return int((~self.rows.duplicated(["sheet", "line"])).sum())
