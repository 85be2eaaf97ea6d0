"""Years and dates as people write them. A date's offset is the years from 1 July, where the world's counts stand."""

import re
from math import isnan, nan

from migabm.world.names import fold

YEAR = r"(1[5-9]\d\d|2[0-4]\d\d)"
_PERIOD = rf"{YEAR} ?(?:-+|to|/|_) ?(?:\d\d)?(\d\d)"
_YEARS = (rf"(?:yr|year|y|x)?[ _]?{YEAR}(?:[.,]0+|\+)?(?: ?[\[(].*[\])])?", _PERIOD)
_DATES = (
    rf"(?P<year>{YEAR})[-/ ]?[-/m](?P<month>0?[1-9]|1[0-2])(?:[-/](?P<day>\d\d?)(?:[ t][\d:]+)?)?",
    rf"(?P<day>\d\d?)[-/.](?P<month>\d\d?)[-/.](?P<year>{YEAR})",
    rf"(?P<year>{YEAR})[- ]?[qk](?P<quarter>[1-4])",
    rf"q(?P<quarter>[1-4]) (?P<year>{YEAR})",
)
_IN_WORDS = {
    r"^jan\b|pjan|(?<!\d)0?1(st|er|\.)?[ _-]?(de |of )?(jan|enero|genn)|january 1(st)?\b": -0.5,
    r"31(st|\.)?[ _-]?(de |of )?d[ei][cz]|december 31|\b31\.12\b|end of (the )?year|year.end": 0.5,
    r"(?<!\d)0?1(st|er|\.)?[ _-]?(de |of )?jui?l|july 1(st)?\b|30(th)? june|mid.?year|^avg\b": 0.0,
}
_MADE = re.compile(r"©|copyright|citation|source|export|updated|modified|download|revision|generated|access")
"""Marks a title that tells when the table was made."""


def read_year(text: str) -> int | None:
    """A year, the first year of a period such as `2020-2025`, or the year of a date."""
    word = re.sub(r"^([12])[,. '](\d{3}(\.0+)?)$", r"\1\2", fold(text))
    if re.fullmatch(r"\d\.\d+e\+?0*3", word):
        word = f"{float(word):g}"
    if date := _date(word):
        return int(date["year"])
    worded = () if isnan(offset_in_words(word)) or len(word) > 24 else (rf"\D*(?:\d\d?\D+)?{YEAR}",)
    return next((int(found[1]) for form in (*_YEARS, *worded) if (found := re.fullmatch(form, word))), None)


def offset_of(label: str) -> float:
    """That of a year's label, to half a month, or NaN if it has no date. A month or quarter stands for its start."""
    if not (date := _date(fold(label))):
        return offset_in_words(label)
    day, month = int(date.get("day") or 1), int(date.get("month") or 3 * int(date["quarter"]) - 2)
    if month > 12 or (month == 1 and day <= 12 and not label.startswith(date["year"])):
        day, month = month, day  # 12/31 and 7/1 are American.
    return round(2 * (month - 7 + (day - 1) / 30)) / 24


def offset_in_words(text: str) -> float:
    """That of the date that a title or heading names, as in `Population on 1 January`, or NaN."""
    words = "" if _MADE.search(fold(text)) else fold(text)
    return next((offset for pattern, offset in _IN_WORDS.items() if re.search(pattern, words)), nan)


def date_text(moment: float) -> str:
    """A year plus an offset, in words."""
    year, month = divmod(round(12 * moment + 6), 12)
    return str(year) if month == 6 else f"{year}-{month + 1:02}-01"


def period_length(text: str) -> int | None:
    """The years from the first to the last of a label such as `2020-2025` or `2020/21`."""
    found = re.fullmatch(_PERIOD, fold(text))
    return (int(found[2]) - int(found[1])) % 100 if found else None


def year_in_title(text: str) -> int | None:
    """The year with which a title ends, or that of its one date, unless it tells when the table was made."""
    where = rf"(?:^|[ (]){YEAR}\)?(?: \(.*\))?$" if isnan(offset_in_words(text)) else rf"\b{YEAR}\b"
    found = re.findall(where, fold(text))
    return int(found[0]) if len(found) == 1 and not _MADE.search(fold(text)) else None


def _date(word: str) -> dict[str, str]:
    return next((found.groupdict() for form in _DATES if (found := re.fullmatch(form, word))), {})
