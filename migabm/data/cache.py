"""Built worlds and tables, kept on disk as plain arrays and JSON. A bad entry is built again."""

import gc
import hashlib
import json
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from platformdirs import user_cache_path

from migabm.data.packing import Arrays, Packed, pack_frame, pack_world, unpack_frame, unpack_world
from migabm.data.sources.pinned import catalogue
from migabm.errors import InputError
from migabm.progress import log
from migabm.staging import staged_file
from migabm.world import World
from migabm.world.axes import Array, frozen

if TYPE_CHECKING:
    from pandas import DataFrame

Stored = TypeVar("Stored")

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
    return cached(name, key, build, pack_world, unpack_world)


def cached_frame(name: str, key: str, build: Callable[[], "DataFrame"]) -> "DataFrame":
    """A table of numbers and text with its notes, from the cache if it is there."""
    return cached(name, key, build, pack_frame, unpack_frame)


def cached_arrays(name: str, key: str, build: Callable[[], dict[str, Array]]) -> dict[str, Array]:
    """Named arrays, from the cache if they are there."""

    def unpack(names: list[str], arrays: Arrays) -> dict[str, Array]:
        return {name: frozen(arrays[name]) for name in names}

    return cached(name, key, build, lambda arrays: (list(arrays), arrays), unpack)


def cached_record(name: str, key: str, build: Callable[[], Any], worth_keeping: Callable[[], bool]) -> Any:
    """What JSON can hold, from the cache if it is there. Once built, it is stored only if it is `worth_keeping`."""
    return cached(name, key, build, lambda record: (record, {}), lambda record, _: record, worth_keeping)


def cached(
    name: str,
    key: str,
    build: Callable[[], Stored],
    pack: Callable[[Stored], Packed],
    unpack: Callable[[Any, Arrays], Stored],
    worth_keeping: Callable[[], bool] = lambda: True,
) -> Stored:
    """Anything that can be packed as JSON and arrays, from the cache if it is there."""
    path = cache_folder() / f"{name}-{key}.npz"
    # Damage shows as almost any error of zipfile, NumPy or JSON, and the cure for each is to build again.
    with suppress(Exception), path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
        return unpack(json.loads(stored["header"].tobytes()), dict(stored))
    header, arrays = pack(_without_collecting(build))
    text = json.dumps(header)
    if not worth_keeping():
        return unpack(json.loads(text), arrays)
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


def _without_collecting(build: Callable[[], Stored]) -> Stored:
    """Parsing an R file makes millions of small objects, and searching them for garbage doubles its time."""
    if not gc.isenabled():
        return build()
    gc.disable()
    try:
        return build()
    finally:
        gc.enable()


@cache
def own_code() -> str:
    """A key that changes with any of migabm's code, and with the versions of the libraries that do its sums."""
    return digest(_code_in((".",)), [version(library) for library in ("numpy", "scipy", "pandas")])


@cache
def _building_code() -> str:
    loose = sorted(file.read_bytes() for file in (_PACKAGE / "data").glob("*.py") if file.name != "cache.py")
    return digest(_code_in(("data/sources", "data/worlds", "demography", "world")), loose)


def _code_in(folders: tuple[str, ...]) -> str:
    """A key that changes with the code in these folders of the package."""
    files = [file for folder in folders for file in sorted((_PACKAGE / folder).rglob("*.*"))]
    code = [file.read_bytes() for file in files if file.suffix in (".py", ".toml", ".json")]
    return digest(*(hashlib.sha256(text.replace(b"\r\n", b"\n")).digest() for text in code))
