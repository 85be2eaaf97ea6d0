"""Built worlds and tables, kept on disk as plain arrays and JSON. A bad entry is built again."""

import hashlib
import json
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import astuple
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from platformdirs import user_cache_path

from migabm.data.sources import catalogue
from migabm.errors import InputError
from migabm.progress import log
from migabm.staging import staged_file
from migabm.world import Note, Places, World, Yearly

if TYPE_CHECKING:
    from pandas import DataFrame

Kept = TypeVar("Kept")
Arrays = dict[str, NDArray[Any]]
Packed = tuple[Any, Arrays]
"""Something that JSON can hold, and named arrays."""

_PACKAGE = Path(__file__).parent.parent
_VERSIONS_KEPT = 3
"""Of each entry, so that a few installations can share the cache."""


def cache_folder() -> Path:
    """`MIGABM_CACHE`, else a folder in the user's cache."""
    named = os.environ.get("MIGABM_CACHE")
    return Path(named).expanduser() if named else user_cache_path("migabm") / "worlds"


def key_of(files: Iterable[str], more: object = None) -> str:
    """A key that changes with the building code, or when one of the source files is touched."""
    stamps = [(name, (stat := catalogue()[name].path.stat()).st_size, stat.st_mtime_ns) for name in files]
    return digest(_building_code(), stamps, more)


def digest(*parts: object) -> str:
    """A short key for values with a stable `repr`."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


def cached_world(name: str, key: str, build: Callable[[], World]) -> World:
    """A world's places, arrays and notes, from the cache if they are there."""
    return _cached(name, key, build, _pack_world, _unpack_world)


def cached_frame(name: str, key: str, build: Callable[[], "DataFrame"]) -> "DataFrame":
    """A table of numbers and text with its notes, from the cache if it is there."""
    return _cached(name, key, build, _pack_frame, _unpack_frame)


def _cached(
    name: str,
    key: str,
    build: Callable[[], Kept],
    pack: Callable[[Kept], Packed],
    unpack: Callable[[Any, Arrays], Kept],
) -> Kept:
    path = cache_folder() / f"{name}-{key}.npz"
    # Damage shows as almost any error of zipfile, NumPy or JSON, and the cure for each is to build again.
    with suppress(Exception), path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
        return unpack(json.loads(stored["header"].tobytes()), dict(stored))
    header, arrays = pack(build())
    text = json.dumps(header)
    entries: dict[str, Any] = {"header": np.frombuffer(text.encode(), np.uint8), **arrays}
    try:
        with staged_file(path) as draft:
            np.savez(draft, **entries)
    except (InputError, OSError):
        log.warning(
            "Cannot write to %s, so %s is not cached. Set MIGABM_CACHE to another folder.", path.parent, name
        )
    with suppress(OSError):
        versions = sorted(
            path.parent.glob(f"{name}-{'?' * len(key)}.npz"), key=lambda old: old.stat().st_mtime
        )
        for old in versions[:-_VERSIONS_KEPT]:
            old.unlink()
    return unpack(json.loads(text), arrays)


@cache
def _building_code() -> str:
    folders = ("data", "data/readers", "data/starter", "world")
    files = sorted(file for folder in folders for file in (_PACKAGE / folder).glob("*.*"))
    return digest(*(file.read_bytes() for file in files if file.suffix in (".py", ".toml", ".json")))


def _pack_world(world: World) -> Packed:
    series = {
        name: held for name in World.__dataclass_fields__ if isinstance(held := getattr(world, name), Yearly)
    }
    for name in ("fertility", "income"):
        series |= {f"{name}.{variant}": held for variant, held in getattr(world, name).items()}
    header = {
        "plain": {"name": world.name, "default_start": world.default_start, "caveat": world.caveat},
        "codes": world.places.codes,
        "names": world.places.names,
        "groupings": dict(world.places.groupings),
        "notes": [astuple(note) for note in world.notes],
        "years": {name: held.years for name, held in series.items()},
    }
    return header, {name: held.values for name, held in series.items()}


def _unpack_world(header: Any, arrays: Arrays) -> World:
    fields = header["plain"]
    for label, years in header["years"].items():
        name, _, variant = label.partition(".")
        series = Yearly(years, arrays[label])
        fields[name] = {**fields.get(name, {}), variant: series} if variant else series
    groupings = {name: tuple(labels) for name, labels in header["groupings"].items()}
    return World(
        places=Places(tuple(header["codes"]), tuple(header["names"]), groupings),
        notes=tuple(Note(*note) for note in header["notes"]),
        **fields,
    )


def _pack_frame(frame: "DataFrame") -> Packed:
    import pandas as pd

    words, arrays = {}, {}
    for name, column in frame.items():
        if pd.api.types.is_numeric_dtype(column):
            arrays[f"column.{name}"] = column.to_numpy()
        else:
            numbers, distinct = pd.factorize(column.astype(object).fillna(""))
            arrays[f"column.{name}"], words[name] = numbers.astype(np.int32), list(distinct)
    notes = [astuple(note) for note in frame.attrs.get("notes", ())]
    return {"columns": list(frame), "words": words, "notes": notes}, arrays


def _unpack_frame(header: Any, arrays: Arrays) -> "DataFrame":
    import pandas as pd

    columns = {name: arrays[f"column.{name}"] for name in header["columns"]}
    for name, words in header["words"].items():
        columns[name] = np.array(words, dtype=object)[columns[name]]
    frame = pd.DataFrame(columns)
    frame.attrs["notes"] = [Note(*note) for note in header["notes"]]
    return frame
