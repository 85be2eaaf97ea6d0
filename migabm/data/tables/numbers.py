"""Numbers with any decimal mark and separator of thousands. The whole sheet decides which is which."""

import re
import unicodedata
from collections.abc import Iterable
from math import inf, isfinite, isnan, nan
from typing import Any

import numpy as np

from migabm.data.tables.headings import Unit
from migabm.world.axes import Array

UNREADABLE = inf
"""Stands for a number that has been reported as wrong, so that it is not reported as missing too."""

_DASH = re.compile(r"[-–—]+")
_MISSING = re.compile(r"|\.+|:( ?[a-z@]{1,3})?|#?n[/.]?a\.?|nan|null|none|<na>", re.IGNORECASE)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_FOOTNOTE = re.compile(r"(?<=[\d%])( +[bcdefprsuz]{1,3}| ?\([a-z]{1,3}\)| ?\*+)$")
"""A flag after a number, such as `p` for provisional. Not `k`, `m` or `bn`, which may be multiples."""
_FLAGS = {"yes": 1.0, "true": 1.0, "no": 0.0, "false": 0.0}
_WITH_DECIMAL = {
    mark: re.compile(
        rf"[-+]?(\d*|[1-9]\d{{0,2}}([{other} ']\d{{2,3}})*[{other} ']\d{{3}})([{mark}]\d*)?(e[-+]?\d+)?", re.I
    )
    for mark, other in (".,", ",.")
}
_MULTIPLES = {
    r"(?<!per )thousands?|(?<![\d,. ])\s?'?000s?\b|\b1,?000s|\bths\b": 1e3,
    r"(?<!per )millions?|\bmio\b": 1e6,
    "billions?": 1e9,
}
_FRACTIONS = {r"(per|/) ?(1[,. ]?000\b(?![,. ]\d)|thousand|mille)|‰": 1e-3, r"(per|/) ?100[,. ]?000\b": 1e-5}
_FRACTIONS[r"%|per ?cent|per 100\b|^p[ct]\b"] = 1e-2


def stated_scale(text: str, unit: Unit) -> float:
    """What a heading or a title says that its numbers must be multiplied by: 1000 for `(thousands)`."""
    scales = {"people": _MULTIPLES, "money": _MULTIPLES, "plain": {}}.get(unit, _FRACTIONS)
    words = text.casefold().replace("_", " ")
    return next((scale for pattern, scale in scales.items() if re.search(pattern, words)), 1.0)


def is_number(cell: Any) -> bool:
    """Whether the cell holds a number under either decimal mark."""
    return any(_parse(_tidy(str(cell)), mark) is not None for mark in ".,")


def decimal_mark(cells: Iterable[Any]) -> str:
    """The decimal mark that the cells prove: "." or ",", both if they disagree, or "" if none shows it."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    has_commas = "," in "".join(texts)
    proven = set()
    for text in dict.fromkeys(texts) if has_commas else texts:
        if "." in text or "," in text:
            marks = [mark for mark in ".," if _parse(_tidy(text), mark) is not None]
            if len(marks) == 1:
                proven.add(marks[0])
                if marks == ["."] and not has_commas:
                    break
    return "".join(sorted(proven))


def read_numbers(
    cells: Iterable[Any], mark: str, unit: Unit, delimiter: str, dash_is_zero: bool
) -> tuple[Array, dict[int, str]]:
    """The numbers, NaN where missing; and by position, what is wrong with those that are `UNREADABLE`."""
    numbers, wrong = [], {}
    for position, cell in enumerate(cells):
        try:
            number = float(cell)
            plain = isfinite(number) and (mark == "." or not isinstance(cell, str) or "." not in cell)
        except (ValueError, TypeError):
            number, plain = nan, cell == ""
        if not plain:
            found = _read(_tidy(str(cell)), mark, unit, delimiter, dash_is_zero)
            if isinstance(found, str):
                wrong[position] = found
            number = UNREADABLE if isinstance(found, str) else found
        numbers.append(number)
    return np.array(numbers, dtype=np.float64), wrong


def _read(text: str, mark: str, unit: Unit, delimiter: str, dash_is_zero: bool) -> float | str:
    if _DASH.fullmatch(text):
        return 0.0 if dash_is_zero else nan
    if _MISSING.fullmatch(text):
        return nan
    if unit == "plain" and text.casefold() in _FLAGS:
        return _FLAGS[text.casefold()]
    marks = ".,"
    if either := _EITHER.fullmatch(text.rstrip("% ")):
        marks = mark or _likely_mark(either[1], "share" if "%" in text else unit, delimiter)
        if len(marks) != 1:
            whole, decimal = text.replace(either[1], ""), text.replace(",", ".")
            return f"'{text}' is ambiguous: thousands or decimals? Write {whole} or {decimal}0."
    number = next((found for each in marks if (found := _parse(text, each)) is not None), nan)
    return f"'{text[:40]}' is not a number. Write only the number." if isnan(number) else number


def _likely_mark(seen: str, unit: Unit, delimiter: str) -> str:
    """The decimal mark where all numbers look like 1,234 or 1.234, or "" if nothing settles it."""
    other = "," if seen == "." else "."
    if unit in ("rate", "share"):
        return seen
    if unit in ("people", "money"):
        return "" if (seen, delimiter) == (".", ",") else other
    if seen == ".":
        return "" if delimiter == ";" else "."
    return {";": ",", ",": "."}.get(delimiter, "")


def _tidy(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text.rstrip("⁰¹²³⁴⁵⁶⁷⁸⁹ ")).replace("−", "-").replace("’", "'")
    return _FOOTNOTE.sub("", re.sub(r"^[–](?=\d)", "-", plain.strip(" \t\n'$€£\u200b")))


def _parse(text: str, mark: str) -> float | None:
    digits = text.removesuffix("%").rstrip()
    if not _WITH_DECIMAL[mark].fullmatch(digits):
        return None
    try:
        number = float(re.sub(rf"[^\deE+\-{mark}]", "", digits).replace(mark, "."))
    except ValueError:
        return None
    return None if not isfinite(number) else number / 100 if text.endswith("%") else number
