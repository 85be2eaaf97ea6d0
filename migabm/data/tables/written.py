"""The CSV files that migabm writes, and reading them back exactly."""

import os
import re
from codecs import BOM_UTF8
from collections.abc import Iterable
from contextlib import suppress
from io import StringIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic_core import to_json

from migabm.data.tables.encoding import read_bytes
from migabm.errors import InputError
from migabm.staging import staged_file

if TYPE_CHECKING:
    from pandas import DataFrame, Series

_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
_ROWS_AT_ONCE = 50_000


def write_csv(frame: "DataFrame", path: str | os.PathLike[str], *, for_excel: bool = False) -> None:
    """Write UTF-8 with exact floats and no index. Text that a spreadsheet would run gets a leading `'`.

    `for_excel` puts a byte-order mark before a file that is not plain ASCII. Excel needs the mark to show
    accents, but Python's `csv` module takes it for part of the first column's name.
    """
    parts = [",".join(map(_cell, frame.columns)).encode()]
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        columns = [_cells(column) for _, column in frame.iloc[start : start + _ROWS_AT_ONCE].items()]
        parts.append(b"\n".join(b",".join(row) or b'""' for row in zip(*columns, strict=True)))
    mark = BOM_UTF8 if for_excel and not all(map(bytes.isascii, parts)) else b""
    with staged_file(Path(path)) as draft, draft.open("wb") as file:
        file.write(mark)
        file.writelines(part + b"\n" for part in parts)


def _cells(column: "Series") -> list[bytes]:
    """A JSON encoder writes floats exactly, ten times as fast as Python. Any other value is written once."""
    if column.dtype == "float64":
        text = to_json(column.to_numpy().tolist())[1:-1]
        return text.replace(b"NaN", b"").replace(b"Infinity", b"inf").split(b",")
    codes, values = column.factorize()
    cells = [*(_cell(value).encode() for value in values), b""]
    return [cells[code] for code in codes.tolist()]


def _cell(value: Any) -> str:
    text = f"'{value}" if _is_formula(value) else str(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def read_written_csv(path: str | os.PathLike[str], text_columns: Iterable[str] = ()) -> "DataFrame":
    """What `write_csv` wrote. An empty cell is empty text in `text_columns`, and NaN among numbers."""
    import pandas as pd

    data = read_bytes(Path(path))
    try:
        frame = pd.read_csv(StringIO(data.decode("utf-8-sig"), newline=""), dtype=str, na_filter=False)
    except ValueError as error:
        reason = str(error).strip().splitlines()[0]
        raise InputError(f"{path} is not as migabm wrote it ({reason}). Write it again.") from None
    texts = set(text_columns)
    frame = frame.rename(columns=unguard)
    return pd.DataFrame({name: _typed(frame[name], name in texts) for name in frame})


def _typed(cells: "Series", is_text: bool) -> "Series":
    """Python parses the numbers, since the parser of some pandas versions loses the last digit."""
    if not is_text:
        if len(cells) and cells.isin(["True", "False"]).all():
            return cells == "True"
        for kind in ("int64", "float64"):
            with suppress(ValueError, OverflowError):
                return cells.astype(object).where(cells != "", "nan").astype(kind)
    return cells.map(unguard).astype(str)


def unguard(text: str) -> str:
    """Text without the `'` that `write_csv` put before it."""
    return text[1:] if text.startswith("'") and _is_formula(text) else text


def _is_formula(value: Any) -> bool:
    return isinstance(value, str) and _FORMULA.match(value) is not None
