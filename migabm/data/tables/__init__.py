"""Read tables as people really have them, and write tables that any program reads."""

from migabm.data.tables.encoding import decode
from migabm.data.tables.written import read_written_csv, write_csv

__all__ = ["decode", "read_written_csv", "write_csv"]
