"""The CSV files that migabm writes, and reading them back exactly."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from io import StringIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

from migabm.data.tables.encoding import read_bytes
from migabm.errors import InputError
from migabm.staging import staged_file

if TYPE_CHECKING:
    from pandas import DataFrame, Series

_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")


def write_csv(frame: "DataFrame", path: str | os.PathLike[str], *, for_excel: bool = False) -> None:
    """Write UTF-8 with exact floats and no index. Text that a spreadsheet would run gets a leading `'`.

    `for_excel` puts a byte-order mark before a file that is not plain ASCII. Excel needs the mark to show
    accents, but Python's `csv` module takes it for part of the first column's name.
    """
    guarded = frame.rename(columns=_guard)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O":
            column = frame.iloc[:, position].astype(object)
            if changed := {text: _guard(text) for text in column.unique() if _is_formula(text)}:
                guarded.isetitem(position, column.replace(changed))
    text = guarded.to_csv(index=False, lineterminator="\n")
    if "\r" in text:  # Only the characters of the line ending get a cell quoted.
        text = guarded.to_csv(index=False, lineterminator="\r\n")
    with staged_file(Path(path)) as draft:
        draft.write_bytes(text.encode("utf-8-sig" if for_excel and not text.isascii() else "utf-8"))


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


def _guard(value: Any) -> Any:
    return f"'{value}" if _is_formula(value) else value


def _is_formula(value: Any) -> bool:
    return isinstance(value, str) and _FORMULA.match(value) is not None
