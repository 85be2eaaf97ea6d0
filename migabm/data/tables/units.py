"""What a table says of its numbers: their multiple, prices and date, and whether they are by the year."""

import re
from collections.abc import Iterator
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from migabm.data.tables.dates import offset_in_words
from migabm.data.tables.delimited import Cells
from migabm.data.tables.findings import Findings
from migabm.data.tables.headings import Form, Unit, words_of
from migabm.data.tables.layout import Layout
from migabm.data.tables.numbers import stated_scale
from migabm.data.tables.sheets import text_of
from migabm.errors import InputError
from migabm.world.axes import Array
from migabm.world.names import fold

YEARLY, FIVE_YEARS, CURRENT, RATE = "a year", "five years", "current prices", "a rate"
"""Some of the values of a row's `basis`. Any other is a price level that is not the world's."""

_OURS, _GIVEN, _MULTIPLIER = "as the world's", "description", "multiplier column"
DATED = ("population", "migrants")
"""The tables whose counts have dates."""
_KM_IN_A_MILE = 1.609344
_LONGEST_TITLE = 60
"""A longer line above the table is prose, which may mention a rate without being about one."""
_YEARLY = re.compile(r"\b(per|a|each) (year|annum)\b|/ ?(yr|year)\b|\b(annual|yearly)\b|^a(:|$)")
_FIVE_YEARS = re.compile(r"\b(5|five)[ -]years?\b(?! (age|band|group))")
_RATE = re.compile(r"\b(rates?|shares?|ratio|rt)\b")
_MONEY = r"\$|usd|dollars?|ppp|prices"
_PRICE_YEAR = re.compile(
    rf"(?:{_MONEY}|constant)[ -]?((?:19|20)\d\d)|((?:19|20)\d\d)[ a-z'.-]{{0,16}}?(?:{_MONEY})"
)
_OTHER_MONEY = re.compile(r"\b(eur|euros?|lcu|pps|mer|national currency|clv\d*)\b|[€£]")
_ASIDES = re.compile(
    r"\(.*?\)|(?:\b(?:in|per) |[:,] (?=thousand|million)|^(?=thousand|million))[\w,. $]+$|^percent\w*$"
)
_AS_IT_IS = re.compile(
    r"people|persons|number|units?|ones?|share|fraction|years|(children|births) per woman( ?-? ?year)?"
    r"|(deaths )?per person( ?-? ?year)?|dollars|ratio"
)


def check_unit(text: str, form: Form) -> None:
    """Refuse a description's `unit` that would have no effect on this table."""
    unit = form.values[form.value]
    basis = _basis(text, _GIVEN, unit, form)
    is_date = form.name in DATED and not np.isnan(offset_in_words(text))
    if text and (basis == RATE or (not basis and not is_date and np.isnan(_scale(text, _GIVEN, unit)))):
        choices = {
            "people": '"people", "thousands", "millions"'
            + (', "per year", "thousands a year"' if form.of_moves else ""),
            "money": '"2005 dollars", "thousands", "chained"',
        }.get(unit, '"percent", "per 1,000", "per 100,000"')
        raise InputError(
            f'The unit "{text}" does not fit {form.name}. Choose from {choices}, or give a factor.'
        )


def read_units(
    body: Cells, layout: Layout, units: list[str], name: str, form: Form, findings: Findings
) -> tuple[Array, Cells]:
    """The factor on each cell of a value and its basis, both [row, column].

    The first statement of each holds. So a description can give the multiple, and the file the prices.
    """
    unit = form.values.get(name, "plain")
    shape = (len(body), len(layout.values[name]))
    scale, basis = np.full(shape, np.nan), np.full(shape, "", object)
    for source, texts, at in _statements(body, layout, units, name, form):
        is_in_miles = [name == "distance" and "mile" in fold(text) for text in texts]
        scales = np.where(is_in_miles, _KM_IN_A_MILE, [_scale(text, source, unit) for text in texts])[at]
        bases = np.array([_basis(text, source, unit, form) for text in texts], object)[at]
        if np.isnan(scales).all() and np.all(bases == ""):
            continue
        is_new = (np.isnan(scale) & ~np.isnan(scales)) | ((basis == "") & (bases != ""))
        for used in np.unique(np.broadcast_to(at, shape)[is_new]):
            findings.reading(form.name).units.append(f"'{texts[used]}' from the {source}")
        scale, basis = np.where(np.isnan(scale), scales, scale), np.where(basis == "", bases, basis)
    return np.nan_to_num(scale, nan=1), np.where(basis == _OURS, "", basis)


def read_offsets(
    body: Cells, layout: Layout, units: list[str], name: str, form: Form, findings: Findings
) -> Array:
    """[row, column]: the years from 1 July to the date that the table gives its counts in words, if it does."""
    offsets = np.full((len(body), len(layout.values[name])), np.nan)
    if form.name in DATED and len(body):
        file = Path(layout.description.file).name if layout.description.is_file else ""
        around = [("", ["pjan"], 0) for text in (*body[0], file) if "pjan" in str(text).lower()]
        for _, texts, at in (*_statements(body, layout, units, name, form), *around):
            offsets = np.where(np.isnan(offsets), np.array(list(map(offset_in_words, texts)))[at], offsets)
        if (
            form.partial
            and np.isnan(offsets).all()
            and "Eurostat" in (each.name for each in layout.publishers)
        ):
            text = """Counts are taken as of 1 July. Most of Eurostat's are not: give those unit = "1 January"."""
            findings.note(form.name, text)
    return np.where(np.isnan(offsets), 0, offsets)


def _statements(
    body: Cells, layout: Layout, units: list[str], name: str, form: Form
) -> Iterator[tuple[str, list[str], Any]]:
    """Where units are stated, the texts there, and the index of each cell's text, by row or by column."""
    headings = [layout.headings[at] for at in layout.values[name]]
    across = np.arange(len(headings))[None, :]

    def by_row(role: str) -> Iterator[tuple[str, list[str], Any]]:
        for at in layout.named(role) if len({form.values.get(own) for own in layout.values}) == 1 else ():
            codes, cells = pd.factorize(body[:, at])
            yield f"{role} column", [text_of(cell) for cell in cells], codes[:, None]

    if layout.description.unit and form.values.get(name) == form.values[form.value]:
        yield _GIVEN, [layout.description.unit], 0
    yield from by_row("multiplier")
    yield from by_row("unit")
    yield "row of units", [units[at] for at in layout.values[name]], across
    yield "heading", headings, across
    yield from by_row("variable")
    yield from (("title", [title], 0) for title in layout.titles)
    for publisher in layout.publishers:
        yield (
            f"habit of {publisher.name}",
            [publisher.unit(form.name, words_of(each)) for each in headings],
            across,
        )
    yield from by_row("frequency")


def _scale(text: str, source: str, unit: Unit) -> float:
    """The factor that a text states, or NaN. A driver's numbers keep their unit, but not a bare multiplier."""
    if source == _MULTIPLIER:
        power = re.match(r"(-?1?\d)([.,]0+)?(:|$)", text)
        found = 10.0 ** int(power[1]) if power else stated_scale(text, "people")
        if found == 1 and not power and fold(text) not in ("", "unit", "units", "ones"):
            raise InputError(
                f"Cannot read '{text[:40]}' as a multiplier. Write a power of ten, such as 3, or 'thousands'."
            )
    elif source == _GIVEN:
        if re.fullmatch(r"\d*\.?\d+(e[-+]?\d\d?)?", text) and float(text) > 0:
            return float(text)
        if _AS_IT_IS.fullmatch(_plain(text)):
            return 1
        kinds: tuple[Unit, ...] = ("people", "share") if unit == "plain" else (unit,)
        found = prod(stated_scale(text, kind) for kind in kinds)
    else:
        found = stated_scale(" ".join(_ASIDES.findall(fold(text))) if source == "title" else text, unit)
    return np.nan if found == 1 else found


def _basis(text: str, source: str, unit: Unit, form: Form) -> str:
    words = _plain(text)
    if unit == "money":
        if found := _PRICE_YEAR.search(words):
            year = found[1] or found[2]
            return _OURS if year == "2005" and not _OTHER_MONEY.search(words) else f"{year} prices"
        if re.search(r"\b(current|nominal)\b|^cp\b", words):
            return CURRENT
        is_other = _OTHER_MONEY.search(words) or re.search(r"\b(constant|chained)\b", words)
        return "other prices" if is_other else ""
    if unit != "people":
        return ""
    named = _ASIDES.findall(words) if source == "title" and len(words) > _LONGEST_TITLE else [words]
    if any(_RATE.search(each) or stated_scale(each, "share") != 1 for each in named):
        return RATE
    if form.of_moves and (_YEARLY.search(words) or _FIVE_YEARS.search(words)):
        return YEARLY if _YEARLY.search(words) else FIVE_YEARS
    return _OURS if source == _GIVEN and words in ("people", "persons") else ""


def _plain(text: str) -> str:
    return fold(text).replace("_", " ")
