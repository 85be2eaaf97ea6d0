"""Read tables as people really have them, and write tables that any program reads.

Importing this package does not import pandas, so that `decode` is cheap.
"""

from typing import TYPE_CHECKING, Any

from migabm.data.tables.encoding import decode
from migabm.data.tables.written import read_written_csv, write_csv

if TYPE_CHECKING:
    from migabm.data.tables.values import read_values
else:

    def __getattr__(name: str) -> Any:
        if name != "read_values":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from migabm.data.tables.values import read_values

        return read_values


__all__ = ["decode", "read_values", "read_written_csv", "write_csv"]
