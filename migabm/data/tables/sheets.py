"""The cells of a text file, a workbook or a DataFrame, before anything is known of their meaning."""

import datetime
import gzip
import os
import re
import unicodedata
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from io import BytesIO
from pathlib import Path
from typing import IO, Any, TypeAlias
from zipfile import BadZipFile, ZipFile

import numpy as np
import pandas as pd
from pandas.api.types import is_hashable

from migabm.data.tables.delimited import (
    JOINED_KEYS,
    MOST_BYTES,
    MOST_CELLS,
    TOP_ROWS,
    Cells,
    padded,
    split_text,
    too_large,
)
from migabm.data.tables.description import Description
from migabm.data.tables.encoding import decode_bytes, read_bytes
from migabm.data.tables.findings import listing
from migabm.data.tables.written import unguard
from migabm.errors import InputError
from migabm.world.axes import Indices
from migabm.world.names import fold

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Mapping[str, Any] | Sequence[Source]"
"""A path, a DataFrame, lists by column, a description, or a list of those."""

_TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt")
SUFFIXES = (*_TEXT_SUFFIXES, ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_ZIP, _GZIP, _OLD_EXCEL = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c [^>]{0,99}?\br=["']([A-Z]{1,9})(\d{1,12})["'][^>/]{0,99}>""")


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


def read_sheets(description: Description, table: str) -> list[Sheet]:
    """The sheet that is asked for, or else the one that is named after the table, or else every visible one."""
    if not description.is_file:
        sheets = [_from_frame(description, table)]
    else:
        name = os.fspath(description.file)
        try:
            sheets = list(_from_file(name, hidden_too=bool(description.sheet)))
        except (BadZipFile, gzip.BadGzipFile, EOFError, zlib.error, RuntimeError, NotImplementedError):
            raise InputError(f"Cannot unpack {name}. Download it again, or unpack it yourself.") from None
    wanted = fold(description.sheet or table).replace("_", " ")
    named = [sheet for sheet in sheets if fold(sheet.tab).replace("_", " ") == wanted]
    if description.sheet and not named:
        tabs = listing((f"'{sheet.tab}'" for sheet in sheets if sheet.tab), 12)
        cure = f"Choose from: {tabs}." if tabs else "It is no workbook: leave `sheet` out."
        raise InputError(f"{description.name(table)} has no sheet '{description.sheet}'. {cure}")
    return [_with_keys_parted(sheet) for sheet in named or sheets]


def _from_file(name: str, hidden_too: bool) -> Iterator[Sheet]:
    """The tables in an archive count as its sheets."""
    if Path(name).is_file() and Path(name).stat().st_size > MOST_BYTES:
        raise too_large(name)
    data = read_bytes(Path(name))
    if data.startswith(_GZIP):
        data = _unpacked(gzip.GzipFile(fileobj=BytesIO(data)), name)
    if data.startswith(_ZIP):
        archive = ZipFile(BytesIO(data))
        if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
            raise too_large(name)
        members = [Path(each) for each in archive.namelist() if each.lower().endswith(_TEXT_SUFFIXES)]
        members = [each for each in members if not each.name.startswith(".")]
        for member in members:
            label = f"{name}, sheet '{member.stem}'"
            yield _from_text(_unpacked(archive.open(member.as_posix()), name), label, member.stem)
        if members:
            return
        _check_extent(archive, name)
    if data.startswith((_ZIP, _OLD_EXCEL)):
        yield from _from_workbook(data, name, hidden_too)
    else:
        yield _from_text(data, name, "")


def _check_extent(workbook: ZipFile, name: str) -> None:
    """A sheet is read as one rectangle, so a single far cell can fill the memory."""
    for part in (each for each in workbook.namelist() if re.search(r"worksheets/[^/]*\.xml$", each)):
        columns, cells, rows = {b"A"}, 0, 0
        for cell in _FILLED_CELL.finditer(workbook.read(part)):
            columns.add(cell[1])
            cells, rows = cells + 1, max(rows, int(cell[2]))
        last = max(columns, key=lambda letters: (len(letters), letters))
        area = rows * sum(26**at * (letter - ord("A") + 1) for at, letter in enumerate(last[::-1]))
        if area > max(100 * cells, MOST_CELLS // 5):
            raise InputError(
                f"{name} is too large: it has cells as far as column {last.decode()} and row {rows:,}. "
                "Delete the stray cells, or copy the table to a new workbook."
            )


def _unpacked(file: IO[bytes] | gzip.GzipFile, name: str) -> bytes:
    data = file.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise too_large(name)
    return data


def _with_keys_parted(sheet: Sheet) -> Sheet:
    top = sheet.cells[:TOP_ROWS]
    joined = (
        at
        for at, cell in np.ndenumerate(top)
        if isinstance(cell, str) and JOINED_KEYS.fullmatch(cell.strip())
    )
    if (found := next(joined, None)) is None:
        return sheet
    more, column = str(top[found]).count(","), found[1]
    keys = padded([str(cell).split(",", more) for cell in sheet.cells[:, column]], sheet.name)
    cells = np.hstack([sheet.cells[:, :column], keys, sheet.cells[:, column + 1 :]])
    return replace(
        sheet, cells=cells, lengths=None if sheet.lengths is None else sheet.lengths + more, delimiter=","
    )


def _from_frame(description: Description, table: str) -> Sheet:
    """A DataFrame's rows are numbered from 0, as `iloc` does, and those of an inline table from 1."""
    frame, first = description.file, int(description.is_inline)
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if named or frame.index.inferred_type == "string":
        frame = frame.reset_index(named or None)
    body = np.where(frame.isna().to_numpy(bool), "", frame.to_numpy(object))
    for row, column in np.argwhere(~np.frompyfunc(is_hashable, 1, 1)(body).astype(bool))[:1]:
        raise InputError(
            f"The {table} table has {body[row, column]!r:.40} in row {row + first}. Give a number or a label."
        )
    top = np.array([frame.columns.get_level_values(level) for level in range(frame.columns.nlevels)], object)
    return Sheet(description.name(table), np.vstack([top, body]), first + np.arange(-len(top), len(frame)))


def _from_text(data: bytes, name: str, tab: str) -> Sheet:
    cells, lines, lengths, delimiter = split_text(decode_bytes(data, name), name)
    return Sheet(name, cells, lines, tab, delimiter, lengths)


def _from_workbook(data: bytes, name: str, hidden_too: bool) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    sheets = []
    try:
        book = CalamineWorkbook.from_filelike(BytesIO(data))
        tabs = [
            tab.name for tab in book.sheets_metadata if hidden_too or tab.visible == SheetVisibleEnum.Visible
        ]
        for tab in tabs:
            sheet = book.get_sheet_by_name(tab)
            cells = padded(sheet.to_python(skip_empty_area=False), name)
            for (top, left), (bottom, _) in getattr(sheet, "merged_cell_ranges", None) or ():
                cells[top : bottom + 1, left : left + 1] = cells[top : top + 1, left : left + 1]
            kept = np.flatnonzero((cells != "").any(axis=1))
            label = f"{name}, sheet '{tab}'" if len(tabs) > 1 else name
            sheets.append(Sheet(label, cells[kept], kept + 1, tab))
    except CalamineError as error:
        raise InputError(f"Cannot open {name} ({error}). Save it again as .xlsx or CSV.") from None
    return sheets
