"""What reading found: problems to cure, and notes on what was filled in or left out."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from migabm.data.tables.cures import Attempt, Offer, cure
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
    start: int = 0
    """Its first year."""
    describable: bool = True
    """Whether the tables can be given descriptions, as those in a world's folder cannot."""
    is_doubted: bool = False
    """Whether a table's figures may be other than they are taken for."""
    attempts: dict[int, Attempt] = field(default_factory=dict)
    """How to try the cures of each description, by its `id`. A trial has none, and only keeps its `offers`."""
    offers: dict[str, Offer] = field(default_factory=dict)
    _cures: dict[str, str] = field(default_factory=dict)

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
        """What was read of a table, to add to."""
        return self.readings.setdefault(table, Reading())

    def doubt(self, where: str, text: str, fatal: bool = False) -> None:
        """Record a problem that makes the table implausible, though it may be meant."""
        self.is_doubted = True
        self.add(where, text, fatal)

    def cure(self, description: Description, offer: Offer, why: str = "Or") -> str:
        """What to add to a problem, once the offer's choices have been tried."""
        key, attempt = f"{description} {id(description)} {offer}", self.attempts.get(id(description))
        if key not in self.offers and attempt and self.describable:
            self._cures[key] = cure(description, why, offer, attempt)
        self.offers[key] = offer
        return self._cures.get(key, "")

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
