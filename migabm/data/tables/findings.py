"""What reading found: problems to cure, and notes on what was filled in or left out."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from migabm.data.tables.description import Description
from migabm.errors import InputError
from migabm.progress import log
from migabm.world import Note

MOST_LISTED = 10
"""Problems of one kind in one table that are listed. The rest are counted."""


@dataclass(frozen=True)
class Problem:
    """Something wrong at a file and row, with its cure. One that is not `fatal` is a doubt, and runs."""

    where: str
    text: str
    fatal: bool = True

    def __str__(self) -> str:
        return f"{self.where}: {self.text}"


@dataclass
class Reading:
    """What was read of one table, for `migabm data check`."""

    sources: list[str] = field(default_factory=list)
    rows: int = 0
    left_out: Counter[str] = field(default_factory=Counter)
    """The number of rows, by reason."""
    columns: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    laid: set[tuple[str, int, str]] = field(default_factory=set)
    """Where it was laid over a world: each place's code, a year or 0, and a path, variant or origin, or nothing."""


@dataclass
class Findings:
    """Collects problems, so that all of them can be told at once."""

    problems: list[Problem] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    readings: dict[str, Reading] = field(default_factory=dict)
    end: int = 9999
    """The last year of the run that the tables are for. What they do later is no concern."""
    describable: bool = True
    """Whether the tables can be given descriptions, as those in a world's folder cannot."""

    @property
    def errors(self) -> list[Problem]:
        """The problems that stop a run."""
        return [problem for problem in self.problems if problem.fatal]

    def add(self, where: str, text: str, fatal: bool = True) -> None:
        """Record a problem, once."""
        if (problem := Problem(where, " ".join(text.split()), fatal)) not in self.problems:
            self.problems.append(problem)

    def note(self, table: str, text: str, country: str = "") -> None:
        """Record a repair, once."""
        if (note := Note(table, country, text)) not in self.notes:
            self.notes.append(note)

    def reading(self, table: str) -> Reading:
        """The account of a table, to add to."""
        return self.readings.setdefault(table, Reading())

    def cure(self, description: Description, why: str = "Or", **keys: Any) -> str:
        """A sentence that gives the description with these keys, ready to paste."""
        return f" {why} give the table as {description.with_keys(**keys)}." if self.describable else ""

    def settle(self, to_see_all: str = "") -> None:
        """Raise the first error, if any. Otherwise log the doubts and the notes."""
        if errors := self.errors:
            more = f" ({len(errors) - 1} more to correct{to_see_all}.)" if len(errors) > 1 else ""
            raise InputError(f"{errors[0]}{more}")
        for problem in self.problems:
            log.warning("Warning: %s", problem)
        for note in self.notes:
            log.warning("Note on %s: %s", note.table, note.text)


def listing(words: Iterable[object], most: int = 6) -> str:
    """The first few words, and how many more there are."""
    texts = [str(word) for word in dict.fromkeys(words)]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")
