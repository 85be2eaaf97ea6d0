"""The errors that a user can cure. The command line prints them without a traceback and exits 2."""

import re
import shlex
import sys
from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class InputError(ValueError):
    """A mistake in a file, a scenario or an argument. The message names the place and the cure."""


class RuleError(InputError):
    """A rule or driver raised, or gave an answer that cannot be used."""


def suggest(wrong: str, known: Iterable[str], otherwise: str = "") -> str:
    """A sentence offering the known word closest to a wrong one, else `otherwise`, else the choices."""
    by_folded = {word.casefold(): word for word in known}
    if close := get_close_matches(wrong.casefold(), by_folded, n=1, cutoff=0.7):
        return f"Did you mean '{by_folded[close[0]]}'?"
    return otherwise or f"Choose from: {', '.join(by_folded.values())}."


def check_year(year: object, years: Sequence[int], lacking: str) -> None:
    """Refuse a year that is not among `years`, which go by ones or fives. `lacking` is the message up to the year."""
    if year not in years:
        by_fives = ", by fives" if years[-1] - years[0] >= len(years) else ""
        raise InputError(f"{lacking} {year!r}. Choose {years[0]} to {years[-1]}{by_fives}.")


def quoted(path: object) -> str:
    """A path as one argument of a command that the user is told to type."""
    text = re.sub(r"[\x00-\x1f\x7f]", "?", str(path))
    text = f"./{text}" if text.startswith("-") else text
    if sys.platform != "win32":
        return shlex.quote(text)
    # cmd.exe knows only double quotes. No name on Windows holds one, and a backslash before one would hide it.
    return text if re.fullmatch(r"[\w.:/\\-]+", text) else '"' + text.replace('"', "").rstrip("\\") + '"'
