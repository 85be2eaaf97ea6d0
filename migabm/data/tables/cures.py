"""A cure is printed only if reading the table with it gives a plausible result, and no other choice does."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path
from typing import Any

from migabm.data.tables.description import Description
from migabm.inline_toml import inline

_MOST_TRIALS, _MOST_BYTES = 30, 30_000_000
"""For one problem. A large file gets fewer trials."""


@dataclass(frozen=True)
class Offer:
    """Values for a `key` of a description, or for one `entry` under it, that might cure a problem."""

    key: str
    choices: Sequence[Any]
    entry: str = ""
    is_guess: bool = False
    """Whether no trial could tell the right choice, so that they are only listed."""

    def keys(self, choice: Any) -> dict[str, Any]:
        """What a choice adds to the description."""
        return {self.key: {self.entry: choice} if self.entry else choice}


Attempt = Callable[[Description], bool | Offer]
"""Reads a file under a description, and says whether the result is plausible, or else what might help next."""


def cure(description: Description, why: str, offer: Offer, attempt: Attempt) -> str:
    """A sentence with the one description that works, ready to paste, or else with the choices."""
    size = Path(description.file).stat().st_size if description.is_file else description.file.size
    trials = repeat(True, min(_MOST_TRIALS, 1 + _MOST_BYTES // (size + 1)))
    found = _cured(description, offer, attempt, trials)
    if len(found) == 1 and found[0][1]:
        return f" {why} give the table as {found[0][1]}."
    if not found and len(offer.choices) < 2:
        return ""
    choices = list(dict.fromkeys(map(inline, [choice for choice, _ in found] or offer.choices)))
    named = ", ".join(choices[:12]) + (" and others" if len(choices) > 12 else "")
    return f" Set {inline(offer.keys('…'))[2:-2]} to whichever is right: {named}."


def _cured(
    description: Description, offer: Offer, attempt: Attempt, trials: Iterator[bool]
) -> list[tuple[Any, Description | None]]:
    """The choices that lead to a plausible table, each with the whole description, or None if it was not tried."""
    found: list[tuple[Any, Description | None]] = []
    for choice in offer.choices:
        changed = description.with_keys(offer.keys(choice))
        if str(changed) == str(description):
            continue
        if offer.is_guess or not next(trials, False):
            found.append((choice, None))
        elif isinstance(outcome := attempt(changed), Offer):
            found += [(choice, whole) for _, whole in _cured(changed, outcome, attempt, trials)]
        elif outcome:
            found.append((choice, changed))
    return found
