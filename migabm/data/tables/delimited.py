"""Split text into cells, whatever parts them."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from migabm.data.tables.headings import is_heading
from migabm.data.tables.numbers import is_number
from migabm.errors import InputError
from migabm.world.axes import Indices

Cells = NDArray[np.object_]

TOP_ROWS = 60
"""How far down the column names may stand."""
MOST_BYTES, MOST_ROWS, MOST_CELLS = 250_000_000, 3_000_000, 50_000_000
"""The UN's population of every place by five-year age and year, the largest usual file, is two thirds of this."""
MOST_NUMBERS = 6_000_000
"""Of one file, after `where`."""
JOINED_KEYS = re.compile(r"\w+(,\w+)+\\\w+")
"""Eurostat's heading of several keys in one column, such as `unit,sex,age,geo\\TIME_PERIOD`."""
_DELIMITERS = ",;\t|"
_LINE = re.compile(r"[^\n]*\n|[^\n]+")


def too_large(name: str) -> InputError:
    """The refusal of a table past the limits."""
    return InputError(
        f"{name} is too large: a table may have {MOST_BYTES // 10**6} MB, {MOST_ROWS:,} rows and "
        f"{MOST_CELLS:,} cells. Download only the places and years that you need."
    )


def split_text(text: str, name: str) -> tuple[Cells, Indices, Indices, str]:
    """The cells of the rows that have any, each row's number and its number of cells, and the delimiter."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MOST_ROWS:
        raise too_large(name)
    cells: list[str] = []
    lines, lengths, once = [], [], {"": ""}
    delimiter = _delimiter(list(islice(_lines(text), TOP_ROWS)))
    if text.count(delimiter) > MOST_CELLS and delimiter != " ":
        raise too_large(name)
    for line, row in _rows(text, delimiter, name):
        if any(row):
            cells.extend(map(once.setdefault, row, row))  # Equal labels share their memory.
            lines.append(line)
            lengths.append(len(row))
    return _laid_out(cells, lengths, name), np.array(lines), np.array(lengths), delimiter


def padded(rows: list[list[Any]], name: str) -> Cells:
    """Rows as [row, column], with "" after the short ones."""
    return _laid_out([cell for row in rows for cell in row], [len(row) for row in rows], name)


def _laid_out(cells: list[Any], lengths: list[int], name: str) -> Cells:
    width = max(lengths, default=0)
    if len(lengths) * width > MOST_CELLS:
        raise too_large(name)
    array = np.full((len(lengths), width), "", object)
    array[np.arange(width) < np.array(lengths, int)[:, None]] = np.fromiter(cells, object, len(cells))
    return array


def _lines(text: str) -> Iterator[str]:
    return (found[0] for found in _LINE.finditer(text))


def _rows(text: str, delimiter: str, name: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter == " ":
        header = _spaced_header(list(islice(_lines(text), TOP_ROWS))) or 0
        for at, own in enumerate(_lines(text)):
            yield at + 1, own.split() if at >= header else [own.strip()]
        return
    reader, line = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True), 0
    is_unclosed = text.count('"') % 2
    try:
        for row in reader:
            spans_rows = is_unclosed and reader.line_num > line + 1
            if spans_rows and any(cell.count(delimiter) > 1 < cell.count("\n") for cell in row):
                raise csv.Error
            yield line + 1, row
            line = reader.line_num
    except csv.Error:
        raise InputError(
            f'{name}, row {line + 1}: a quotation mark (") is never closed. Remove it.'
        ) from None


def _delimiter(top: list[str]) -> str:
    """The one that a line declares or shows, else the one that fits best."""
    if declared := re.match(r'"?sep=(.)', "".join(top[:1]), re.IGNORECASE):
        return declared[1]
    for line in (line for line in top if "\\" in line and JOINED_KEYS.search(line[:2000])):
        return next((mark for mark in "\t;|" if mark in line), ",")
    fits = {mark: _fit(top, mark) for mark in _DELIMITERS}
    best = max(fits, key=fits.__getitem__)
    return " " if not fits[best][0] and _spaced_header(top) is not None else best


def _fit(top: list[str], delimiter: str) -> tuple[int, ...]:
    """How well a delimiter splits a file: into known names over a row of numbers as long, known names, and numbers."""
    rows = [next(csv.reader([line[:20_000]], delimiter=delimiter, skipinitialspace=True)) for line in top]
    rows = [row for row in rows if len(row) > 1]
    known = [len(set(filter(is_heading, row))) for row in rows]
    has_number = [any(map(is_number, row[:50])) for row in rows]
    headers = [
        1 + known[at]
        for at in range(len(rows) - 1)
        if len(rows[at]) == len(rows[at + 1]) and has_number[at + 1]
    ]
    return max(headers, default=0), max(known, default=0), sum(has_number), len(rows)


def _spaced_header(top: list[str]) -> int | None:
    """The line of column names where only spaces part the columns, as in the Human Mortality Database."""
    for at, line in enumerate(top):
        rows = [own for own in top[at:] if own.strip()][:6]
        is_even = len(rows) > 1 and {len(own.split()) for own in rows} == {len(line.split())} != {1}
        if is_even and any(map(is_heading, line.split())) and not set(_DELIMITERS) & set("".join(rows)):
            return at
    return None
