"""Read what migabm stored, and turn any damage into one line. Keys and arrays that are not asked for may be there."""

import io
import json
import zipfile
from collections.abc import Iterator, Set
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from migabm.errors import InputError

Fields = Set[str] | type
"""What a record must hold: some keys, or a `TypedDict` with their types."""

_LARGEST_RECORD = 500_000_000
"""Bytes. A run's record has 100 kB, and more only by the tables that were given as DataFrames."""


@contextmanager
def damage_as(message: str) -> Iterator[None]:
    """Damage shows as almost any error of zipfile, HDF5, NumPy or JSON, and the cure for each is the same."""
    try:
        yield
    except MemoryError:
        raise InputError(f"{message} If it is whole, it needs more memory than is free.") from None
    except Exception:
        raise InputError(message) from None


def read_versioned(path: Path, newest: int, keys: Fields, cure: str) -> dict[str, Any]:
    """A JSON record with these keys, of a format version no later than `newest`."""
    if path.is_file() and path.stat().st_size > _LARGEST_RECORD:
        raise InputError(
            f"{path} is over {_LARGEST_RECORD // 10**6} MB, so it is not read. Restore it, or {cure}."
        )
    with damage_as(f"{path} is damaged, or not from migabm. Restore it, or {cure}."):
        record = json.loads(path.read_bytes())
    return checked_record(record, path, newest, keys, cure)


def checked_record(record: Any, path: Path, newest: int, keys: Fields, cure: str) -> dict[str, Any]:
    """As `read_versioned`, for a record that has been read from `path`."""
    found = record.get("format_version") if isinstance(record, dict) else None
    if type(found) is int and found > newest:
        raise InputError(f"{path} has format version {found}, newer than {newest}. Upgrade migabm.")
    wrong = "format_version" if type(found) is not int or found < 1 else _first_wrong(record, keys)
    if wrong:
        raise InputError(f"{path} is damaged at {wrong!r}, or not from migabm. Restore it, or {cure}.")
    whole: dict[str, Any] = record
    return whole


def read_archive(path: Path) -> dict[str, Any]:
    """The arrays of an .npz file. `np.load` would skip the checksum of an array whose shape is damaged."""
    with zipfile.ZipFile(path) as archive:
        return {
            name.removesuffix(".npy"): np.lib.format.read_array(
                io.BytesIO(archive.read(name)), allow_pickle=False
            )
            for name in archive.namelist()
        }


def _first_wrong(record: dict[str, Any], keys: Fields) -> str:
    if not isinstance(keys, type):
        return min(keys - record.keys(), default="")
    try:
        _adapter(keys).validate_python(record, strict=True)
    except ValidationError as error:
        return ".".join(map(str, error.errors()[0]["loc"]))
    return ""


@cache
def _adapter(keys: Any) -> TypeAdapter[Any]:
    return TypeAdapter(keys)
