"""A table as an Excel workbook. Text stays text: none of it becomes a formula, a link or a number."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from migabm.errors import InputError
from migabm.staging import staged_file

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_ROWS = 1_048_575
_WHOLE_FROM = 100
"""A smaller figure is shown with decimals. Cells hold all digits either way."""


def write_workbook(table: "DataFrame", about: Sequence[str], path: Path) -> None:
    """One sheet with the table, and one with the lines `about` it."""
    import xlsxwriter

    if len(table) > _MOST_ROWS:
        raise InputError(
            f"{path}: the table has {len(table):,} rows, too many for a workbook. Write a .csv file."
        )
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold, wrapped = book.add_format({"bold": True}), book.add_format({"text_wrap": True})
        whole, decimal = (book.add_format({"num_format": form}) for form in ("#,##0", "0.0###"))
        sheet = book.add_worksheet("Table")
        sheet.freeze_panes(1, 0)
        for column, (name, values) in enumerate(table.items()):
            sheet.write_string(0, column, name, bold)
            widest = max(map(len, values)) if isinstance(values.iloc[0], str) else 0
            sheet.set_column(column, column, max(len(name), widest, 11) + 2)
            for row, value in enumerate(values.tolist(), 1):
                if isinstance(value, str):
                    sheet.write_string(row, column, value)
                elif not isinstance(value, float):
                    sheet.write(row, column, value)
                elif np.isfinite(value):
                    sheet.write_number(row, column, value, whole if abs(value) >= _WHOLE_FROM else decimal)
        notes = book.add_worksheet("About")
        notes.set_column(0, 0, 110)
        for row, line in enumerate(about):
            notes.write_string(row, 0, line, wrapped)
    with staged_file(path) as draft:
        draft.write_bytes(content.getvalue())
