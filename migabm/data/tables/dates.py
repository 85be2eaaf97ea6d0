"""Years and dates as people write them. A date's offset is the years from 1 July, where the world's counts stand."""

import datetime
import re
from contextlib import suppress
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
    r"(?<!\d)0?1(st|er|\.)?[ _-]?(de |of )?jui?l|july 1(st)?\b|30(th)? june|mid.?year|^avg\b": 0.0,
    r"^jan(:|$)|pjan|(?<!\d)0?1(st|er|\.)?[ _-]?(de |of )?(jan|enero|genn)|january 1(st)?\b": -0.5,
    r"31(st|\.)?[ _-]?(de |of )?d[ei][cz]|december 31|\b31\.12\b|end of (the )?year|year.end": 0.5,
}
_MADE = re.compile(
    r"©|copyright|citation|source|export|updated|modified|download|revision|generated|access|release|publish"
)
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
    return round(2 * (month - 7 + (day - 1) / 30)) / 24 if month <= 12 and day <= 31 else nan


def is_part_of_a_year(label: str) -> bool:
    """Whether it names a quarter or a month, and not a day or a period such as `2010-11`."""
    date = _date(fold(label))
    return bool(date) and not date.get("day") and period_length(label) is None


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


def serial_date(number: str) -> str:
    """The day that a spreadsheet stores as this number, in ISO form."""
    return str(datetime.date(1899, 12, 30) + datetime.timedelta(int(number)))


def _date(word: str) -> dict[str, str]:
    """Its parts. A spreadsheet's serial number counts only at the turn of a quarter, as any count could be one."""
    if re.fullmatch(r"[3-7]\d{4}", word):
        day = serial_date(word)
        word = day if day.endswith(("01-01", "04-01", "06-30", "07-01", "10-01", "12-31")) else ""
    if word[-4:].isdigit() and any(map(str.isalpha, word)):
        for form in ("%d-%b-%Y", "%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y", "%b %Y", "%B %Y"):
            with suppress(ValueError):
                word = str(datetime.datetime.strptime(word, form).date())
    return next((found.groupdict() for form in _DATES if (found := re.fullmatch(form, word))), {})
