"""Numbers as people type them: "500,000", "4 million", "50%", "half". One with two readings is refused."""

import re
import unicodedata
from collections.abc import Callable
from math import isfinite

from migabm.data.tables.numbers import read_numbers
from migabm.errors import InputError

_MULTIPLES = {
    **dict.fromkeys(("k", "thousand"), 1e3),
    **dict.fromkeys(("m", "mn", "mio", "million", "millions"), 1e6),
    **dict.fromkeys(("bn", "billion"), 1e9),
}
_COUNTING = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_IN_FIGURES = {"none": "0", "all": "100%", "half": "50%", "double": "200%", "half a": "0.5", "a": "1"}
_IN_FIGURES |= {word: str(number) for number, word in enumerate(_COUNTING)}
_AMOUNT = re.compile(rf"([-+]?) ?([\d.,][\d.,' ]*(?:e[-+]?\d+)?) ?(%|{'|'.join(_MULTIPLES)}|)")
PATH_YEAR = re.compile(r"(?:^|[;,]? +|;)([12]\d\d\d) *[:=]")
_MOST_TIMES = 10
"""A larger factor with no % after it was more likely meant as a percentage."""


def is_percentage(text: str) -> bool:
    """Whether it is such as "50%" or "half", and not a count."""
    return _tidy(text).endswith("%")


def people(text: str, signed: bool = False) -> float:
    """A whole number of people."""
    _, number, unit = _read(text, "500,000 or 4 million", of_people=True)
    if unit == "%":
        raise InputError(f"'{text}' is a share. Write a number of people, such as 500,000.")
    if number < 0 and not signed:
        raise InputError(f"'{text}' is below zero. Write a number of people, such as 500,000.")
    if not unit and number != round(number):
        raise InputError(f"'{text}' is not a whole number of people. Did you mean {number:g} million?")
    return round(number)


def share(text: str, most: float = 1) -> float:
    """From "25%" or "0.25"."""
    _, number, unit = _read(text, "25% or 0.25")
    if not unit and number > 1:
        raise InputError(f"'{text}' is ambiguous. If it is a percentage, write {number:g}%.")
    if unit in _MULTIPLES or not 0 <= number <= most:
        raise InputError(f"'{text}' is not from 0% to {most:.0%}.")
    return number


def factor(text: str) -> float:
    """From "50%" or "0.5"; or from a change, such as "−50%" or "+20%"."""
    sign, number, unit = _read(text, "50% or 0.5")
    if unit != "%" and (sign or unit or number >= _MOST_TIMES):
        raise InputError(
            f"'{text}' is ambiguous. Write a share of what would otherwise be, such as 50% or 200%, "
            "or a change, such as -50% or +20%."
        )
    if number < -1:
        raise InputError(f"'{text}' is a fall of more than all. Write -100% to stop them.")
    return round(1 + number, 12) if sign else number


def year(text: str) -> int:
    """From "2050"."""
    if not re.fullmatch(r"[12]\d\d\d", _tidy(text)):
        raise InputError(f"'{text[:40]}' is not a year. Write it like 2050.")
    return int(_tidy(text))


def or_path(read: Callable[[str], float], text: str) -> float | dict[str, float]:
    """What `read` makes of one amount, or of each in such as "2026: 200,000; 2030: 100,000"."""
    before, *parts = PATH_YEAR.split(text.strip())
    if not parts:
        return read(text)
    if before or len({*parts[::2]}) < len(parts[::2]):
        raise InputError(
            f"'{text[:40]}' is not a path. Give each amount its own year, as in 2026: …; 2030: …"
        )
    return {year: read(amount.strip(" ;")) for year, amount in zip(parts[::2], parts[1::2], strict=True)}


def _read(text: str, example: str, of_people: bool = False) -> tuple[str, float, str]:
    """The sign as typed, the number with its sign and its unit applied, and that unit."""
    found = _AMOUNT.fullmatch(_tidy(text))
    if found:
        sign, digits, unit = found[1], found[2].strip(), found[3]
        # As in a table with commas, 1,500 people are thousands. Of anything else they may be one and a half.
        is_count = of_people and not unit
        (number,), wrong = read_numbers(
            [digits], "", "people" if is_count else "plain", "," if is_count else "", False
        )
        if "ambiguous" in wrong.get(0, ""):
            whole, decimal = re.sub("[.,]", "", digits), float(digits.replace(",", "."))
            after = unit if unit in ("", "%") else f" {unit}"
            raise InputError(
                f"'{text}' is ambiguous: thousands or decimals? Write {sign}{whole}{after} or {sign}{decimal:g}{after}."
            )
        number = float(number) / 100 if unit == "%" else float(number) * _MULTIPLES.get(unit, 1)
        if isfinite(number):
            return sign, -number if sign == "-" else number, unit
    raise InputError(f"'{text[:40]}' is not a number. Write it like {example}.")


def _tidy(text: str) -> str:
    text = " ".join(unicodedata.normalize("NFKC", text).casefold().replace("_", "").split())
    text = text.translate(str.maketrans("−–’", "--'"))
    text = re.sub(r"( (people|persons))?( (a|per) year)?$", "", re.sub(r" ?per ?cent$", "%", text))
    return re.sub(r"^(half a|[a-z]+)\b", lambda word: _IN_FIGURES.get(word[0], word[0]), text)
