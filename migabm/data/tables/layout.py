"""Which of a sheet's columns hold the keys and the values."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from migabm.data.tables.delimited import Cells
from migabm.data.tables.description import Description
from migabm.data.tables.headings import rank, words_of
from migabm.data.tables.publishers import Publisher, publishers_of
from migabm.data.tables.sheets import text_of
from migabm.world.names import fold


@dataclass
class Layout:
    """A reading of one row as the column names."""

    row: int
    headings: list[str]
    titles: list[str]
    description: Description
    keys: dict[str, int] = field(default_factory=dict)
    twins: dict[str, list[int]] = field(default_factory=dict)
    """The columns that name a key's place once more, as a name does beside a code."""
    within: list[str] = field(default_factory=list)
    """The keys that are only a part of their column's text, as the sex is of `Population, female`."""
    values: dict[str, list[int]] = field(default_factory=dict)
    """The columns of each value: several where a key runs across the columns."""
    across: dict[str, list[str]] = field(default_factory=dict)
    """For the keys that are not in a column, the label of each value column."""
    taken_from: dict[str, str] = field(default_factory=dict)
    """Where the keys were found that no heading names."""
    missing: list[str] = field(default_factory=list)
    rivals: tuple[str, str, str] | None = None
    """A value, and two headings that could each be it."""
    passed_over: list[str] = field(default_factory=list)
    """Columns of numbers that look like labels across the columns, but cannot be read as such."""

    @property
    def publishers(self) -> list[Publisher]:
        """Whose file it is, the narrowest match first."""
        return publishers_of([words_of(heading) for heading in self.headings])[::-1]

    @property
    def value_columns(self) -> list[int]:
        """The columns of every value."""
        return [at for own in self.values.values() for at in own]

    @property
    def unread(self) -> dict[int, str]:
        """The headings of the columns that give no key and no value."""
        used = {*self.keys.values(), *self.value_columns, *(at for own in self.twins.values() for at in own)}
        return {at: text for at, text in enumerate(self.headings) if at not in used}

    def column(self, heading: str) -> int | None:
        """The column with this heading. Case counts only where two differ in nothing else."""
        alike = [at for at, own in enumerate(self.headings) if fold(own) == fold(heading)]
        return next((at for at in alike if self.headings[at] == heading), next(iter(alike), None))

    def named(self, column: str) -> list[int]:
        """The columns that go by one of its names, closest first."""
        return closest_first({at: rank(text, column) for at, text in enumerate(self.headings)})


def labels_in(body: Cells, column: int) -> list[str]:
    """A column's different labels."""
    return list(dict.fromkeys(map(text_of, dict.fromkeys(body[:, column]))))


def by_label(cells: Cells, read: Callable[[str], Any], kind: type = bool) -> Any:
    """`read` of each cell's text, called once for each text."""
    codes, different = pd.factorize(cells)
    return np.array([read(text_of(cell)) for cell in different], kind)[codes]


def closest_first(ranks: dict[int, int | None]) -> list[int]:
    """The columns that have a rank, by that rank."""
    found = {at: own for at, own in ranks.items() if own is not None}
    return sorted(found, key=found.__getitem__)
