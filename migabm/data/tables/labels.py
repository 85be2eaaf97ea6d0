"""Sexes and ages as people write them. Each function gives None for what it cannot read."""

import re
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

from migabm.data.tables.dates import YEAR, read_year, serial_date
from migabm.world.axes import FEMALE, MALE
from migabm.world.names import fold

BOTH = 2
"""The sex of a row that covers women and men."""
OPEN = 999
"""The last age of an open group."""
BARE = -1
"""The last age of a label that is only a number: the table's other ages decide how wide it is."""
UNSTATED = 998
"""The first and last age of people whose age is not known."""
OLDEST = 997
"""The first age of an open group that begins where the others end."""

_SEXES = {
    **dict.fromkeys(("f", "female", "females", "woman", "women", "w", "girls", "fem"), FEMALE),
    **dict.fromkeys(("m", "male", "males", "man", "men", "boys"), MALE),
    **dict.fromkeys(("both", "both sexes", "both sexes combined", "total", "all", "t", "b", "mf"), BOTH),
    "both genders": BOTH,
    "all genders": BOTH,
}
_MONTHS = {"jan": 1, "ene": 1, "gen": 1, "apr": 4, "avr": 4, "abr": 4, "may": 5, "mai": 5, "mag": 5, "mei": 5}
_MONTHS |= {"maj": 5, "sep": 9, "set": 9, "oct": 10, "okt": 10, "ott": 10, "out": 10}
_DATE_LIKE = ((1, 4), (5, 9), (10, 14))
"""The only age groups that a spreadsheet takes for dates."""
_OPEN_GROUP = (
    r"(1?\d?\d) ?(?:\+|-|_?plus|(?:and|or|&) (?:over|older|above|more|up))|(?:>=|≥|ge|over|\+) ?(1?\d?\d)"
)

_UNSTATED = re.compile(r"_?(unk|u|unknown|not (stated|specified|known)|unspecified|no response)")
_AGES_IN_TITLE = re.compile(
    r"\bage[ds]?:? (\d+ ?(?:-|to| ) ?\d+|\d+ ?\+|\d+ (?:years )?(?:and|or) (?:over|above|older)|under \d+)"
)
_Read = TypeVar("_Read")


def spellings(text: str) -> list[str]:
    """The label, and the halves of one like `F: Females` or `Sex: Male`."""
    return [text, *(half.strip() for half in text.split(":", 1) if ":" in text)]


def _in_any_spelling(read: Callable[[str], _Read | None]) -> Callable[[str], _Read | None]:
    @wraps(read)
    def call(text: str) -> _Read | None:
        return next((found for each in spellings(text) if (found := read(each)) is not None), None)

    return call


def is_aside(text: str, key: str) -> bool:
    """Whether a label is of rows that belong in no table: a median age, a third or unknown sex, old borders."""
    patterns = {
        "age": r"(median|average|mean) age",
        "sex": rf"(sex_)?(o|other)|{_UNSTATED.pattern}",
        "year": rf"{YEAR}-",
    }
    return any(re.fullmatch(patterns[key], fold(each)) for each in spellings(text))


@_in_any_spelling
def read_sex(text: str) -> int | None:
    """`FEMALE`, `MALE` or `BOTH`. Numbers are refused, since sources number the sexes differently."""
    around = r"^(pop(ulation)?|sex)[ _]?|[ _]population$| ?\(.*\)|(?<=\w)( - (sex|gender)|-total|\+)$"
    return _SEXES.get(re.sub(around, "", fold(text)).strip("._"))


def sex_in_title(text: str) -> int | None:
    """The sex that a title names, if it names exactly one."""
    words = re.findall(r"[a-z]{3,}", re.sub(r"\bper [\d,. ]*\w+", "", fold(text)))
    named = {_SEXES[word] for word in words if word in _SEXES and word not in ("total", "all", "man")}
    return named.pop() if len(named) == 1 else None


def sex_in_file_name(stem: str) -> int | None:
    """The sex that a file is named for: `stock_female`, `popMale`, `mxM`, `e0F`, `pop_f` or HMD's `fltper`."""
    parted = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", " ", stem)
    letter = re.search(
        r"(?:^(?:pop|mx|e0)|[a-z0-9](?=[FM]$)|[ _.-](?=.$))((?i:[fm]))(?:$|proj)|([fm])ltper", stem
    )
    if letter and not re.search(r"(?i)(^|[ _.-])[fm][ _.-]+[fm]$", stem):
        return _SEXES[(letter[1] or letter[2]).lower()]
    return sex_in_title(parted)


def without_sex(heading: str) -> tuple[str, int] | None:
    """The rest of a heading that names a sex, and that sex: `LExMale`, `Population, female`."""
    found = list(re.finditer(r"(?:fe)?males?|(?<![a-z])(?:wo)?men(?![a-z])", fold(heading).split("(")[0]))
    if len(found) != 1:
        return None
    return fold(heading).replace(found[0][0], "", 1), _SEXES[found[0][0]]


def age_in_title(text: str) -> tuple[int, int] | None:
    """The age group that a title names, as in `aged 15-64`, or that it is, as in `From 5 to 9 years`."""
    words = fold(text).replace("_", " ")
    if found := _AGES_IN_TITLE.search(words):
        return read_age(found[1])
    ages = read_age(text) if re.search(r"\byears?\b", words) else None
    return (ages[0], ages[0]) if ages and ages[1] == BARE else ages


@_in_any_spelling
def read_age(text: str) -> tuple[int, int] | None:
    """The first and last age of a group."""
    fillers = r"^age_[a-z0-9]+_y?(?=\w)|\b(aged?s?|years?|yrs?|old|of|from)\b|^(age|y)_?|(?<=\d)y\b|'"
    word = " ".join(re.sub(fillers, "", fold(text)).split()).strip("_")
    if word.rstrip(" -") in ("total", "all", "t"):
        return 0, OPEN
    if _UNSTATED.fullmatch(word):
        return UNSTATED, UNSTATED
    if word in ("open", "open-ended class"):
        return OLDEST, OPEN
    if re.fullmatch(r"\d\.\d+e[+-]?\d\d?", word):
        word = f"{float(word):g}"
    if found := re.fullmatch(r"(1?\d?\d)([.,]0+|(?<=^12)-)?", word):
        return int(found[1]), BARE
    if found := re.fullmatch(r"\[(\d+)[,;] ?(\d+)\)", word):
        word = f"{found[1]}-{int(found[2]) - 1}"
    if (found := re.fullmatch(r"(1?\d?\d) ?(?:-+|to|[_t ]) ?(\d{1,3})", word)) and int(found[1]) <= int(
        found[2]
    ):
        return int(found[1]), int(found[2])
    if found := re.fullmatch(_OPEN_GROUP, word):
        return int(found[1] or found[2]), OPEN
    if found := re.fullmatch(r"(?:<|under|less than|below|lt) ?([1-9]\d?)", word):
        return 0, int(found[1]) - 1
    if found := re.fullmatch(r"(?:<=|≤|le) ?(\d\d?)|(\d\d?) (?:and|or) (?:under|less|younger)", word):
        return 0, int(found[1] or found[2])
    return age_from_date(text)


def age_from_date(text: str) -> tuple[int, int] | None:
    """The age group that a spreadsheet turned into this date, such as `5-Sep` or `Oct-14`."""
    word = fold(text)
    if re.fullmatch(r"[34]\d{4}", word):
        word = serial_date(word)
    parts = re.findall(r"\d+|[a-z]+", re.sub(r"[ t]\d+:[\d:]+$", "", word))
    if not (len(parts) == 3 or (len(parts) == 2 and not all(map(str.isdigit, parts)))):
        return None
    numbers = [int(part) if part.isdigit() else _MONTHS.get(part[:3], -1) for part in parts]
    day_and_month = [number for number in numbers if number < 100][:2]
    if tuple(sorted(day_and_month)) in _DATE_LIKE:
        return min(day_and_month), max(day_and_month)
    return (10, 14) if sorted(number % 100 for number in numbers) == [1, 10, 14] else None


def age_label(first: int, last: int) -> str:
    """How a message names an age group."""
    if first in (UNSTATED, OLDEST):
        return "unknown" if first == UNSTATED else "open-ended"
    return f"{first}+" if last == OPEN else str(first) if last in (first, BARE) else f"{first}-{last}"


READERS: dict[str, Callable[[str], Any]] = {"year": read_year, "age": read_age, "sex": read_sex}
