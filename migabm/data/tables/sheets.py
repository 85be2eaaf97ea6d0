"""The cells of a text file, a workbook or a DataFrame, before anything is known of their meaning."""

import csv
import datetime
import os
import re
import unicodedata
from dataclasses import dataclass
from io import BytesIO, StringIO
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from migabm.data.tables.encoding import decode_bytes, read_bytes
from migabm.data.tables.headings import is_heading
from migabm.data.tables.written import unguard
from migabm.errors import InputError
from migabm.world.axes import Indices
from migabm.world.names import fold

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"
Cells = NDArray[np.object_]

SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
TOP_ROWS = 60
"""How far down the column names may stand."""
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True, eq=False)
class Sheet:
    """`cells[row, column]` hold text, numbers or dates, and "" where empty."""

    name: str
    cells: Cells
    lines: Indices
    """Each row's number as the user sees it."""
    tab: str = ""
    delimiter: str = ""
    lengths: Indices | None = None
    """In a text file, the number of cells on each row."""


def text_of(cell: Any) -> str:
    """A cell as a label: `1.0` is "1", and a date is in ISO form."""
    if isinstance(cell, float | np.floating) and float(cell).is_integer():
        return str(int(cell))
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    return " ".join(unicodedata.normalize("NFC", unguard(str(cell))).split())


def read_sheets(source: Source, table: str) -> list[Sheet]:
    """Every sheet of the source, or only the one that is named after the table."""
    if isinstance(source, pd.DataFrame):
        return [_from_frame(source, table)]
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"The {table} table is a {type(source).__name__}. Give a DataFrame or a path.")
    data = read_bytes(Path(source))
    if not data.startswith(_WORKBOOK_MARKS):
        return [_from_text(decode_bytes(data, str(source)), str(source))]
    sheets = _from_workbook(data, str(source))
    return [sheet for sheet in sheets if fold(sheet.tab).replace(" ", "_") == table] or sheets


def _from_frame(frame: pd.DataFrame, table: str) -> Sheet:
    """Rows are numbered from 0, as `iloc` does."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if named or frame.index.inferred_type == "string":
        frame = frame.reset_index(named or None)
    body = np.where(frame.isna().to_numpy(bool), "", frame.to_numpy(object))
    top = np.array([frame.columns.get_level_values(level) for level in range(frame.columns.nlevels)], object)
    return Sheet(f"the {table} DataFrame", np.vstack([top, body]), np.arange(-len(top), len(frame)))


def _from_text(text: str, name: str) -> Sheet:
    declared = re.match(r'"?sep=(.)', text, re.IGNORECASE)
    rows, lines, line = [], [], 0
    try:
        delimiter = declared[1] if declared else max(",;\t|", key=lambda mark: _fit(text[:200_000], mark))
        reader = csv.reader(StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
        for row in reader:
            if any(row):
                rows.append(row)
                lines.append(line + 1)
                if reader.line_num > line + 1 and any(
                    cell.count(delimiter) > 1 < cell.count("\n") for cell in row
                ):
                    _check_quotes(text)
            line = reader.line_num
    except csv.Error:
        raise InputError(
            f'{name}, row {line + 1}: a quotation mark (") is never closed. Remove it.'
        ) from None
    return Sheet(name, _padded(rows), np.array(lines), "", delimiter, np.array([len(row) for row in rows]))


def _check_quotes(text: str) -> None:
    """A stray quotation mark swallows the rows after it."""
    if text.count('"') % 2:
        raise csv.Error


def _fit(text: str, delimiter: str) -> tuple[int, int]:
    """How well a delimiter splits the top of a file: into known column names, then into even rows."""
    lines = islice(StringIO(text, newline=None), TOP_ROWS)
    rows = [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines]
    known = max((len(set(filter(is_heading, row))) for row in rows if len(row) > 1), default=0)
    return known, sum(len(row) > 1 for row in rows)


def _from_workbook(data: bytes, name: str) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    sheets = []
    try:
        book = CalamineWorkbook.from_filelike(BytesIO(data))
        tabs = [tab.name for tab in book.sheets_metadata if tab.visible == SheetVisibleEnum.Visible]
        for tab in tabs:
            sheet = book.get_sheet_by_name(tab)
            cells = _padded(sheet.to_python(skip_empty_area=False))
            for (top, left), (bottom, _) in getattr(sheet, "merged_cell_ranges", None) or ():
                cells[top : bottom + 1, left : left + 1] = cells[top : top + 1, left : left + 1]
            kept = np.flatnonzero((cells != "").any(axis=1))
            label = f"{name}, sheet '{tab}'" if len(tabs) > 1 else name
            sheets.append(Sheet(label, cells[kept], kept + 1, tab))
    except CalamineError as error:
        raise InputError(f"Cannot open {name} ({error}). Save it again as .xlsx or CSV.") from None
    return sheets


def _padded(rows: list[list[Any]]) -> Cells:
    width = max(map(len, rows), default=0)
    padded = [row if len(row) == width else row + [""] * (width - len(row)) for row in rows]
    return np.array(padded, dtype=object).reshape(len(rows), width)
