"""The built-in worlds by name."""

import os
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from migabm.data.cache import cached_frame, cached_world, key_of
from migabm.data.sources import catalogue, missing, require
from migabm.data.world_files import CORE_FILES, TABLE_FILES, files_of
from migabm.errors import InputError, suggest
from migabm.world import World

if TYPE_CHECKING:
    from pandas import DataFrame

NAMES = tuple(CORE_FILES)


def load_world(world: str | os.PathLike[str] | None = None) -> World:
    """A built-in world by name, or the world in a folder of tables.

    With no argument: `un2024` where its source files are present, else `starter`.
    """
    if world is None:
        world = "starter" if missing(CORE_FILES["un2024"]) else "un2024"
    if isinstance(world, str) and world in NAMES:
        require(CORE_FILES[world], world)
        return _built_in(world, key_of(CORE_FILES[world]))
    folder = Path(world).expanduser()
    if world != "" and os.path.isdir(folder):  # noqa: PTH112 (`Path.is_dir` raises on a name that is too long)
        from migabm.data.folder import read_world

        return read_world(folder)
    cure = f"Give a folder of tables or one of: {', '.join(NAMES)}."
    raise InputError(
        f"'{world}' is neither a built-in world nor a folder. {suggest(str(world), NAMES, cure)}"
    )


@lru_cache(maxsize=len(NAMES))
def _built_in(name: str, key: str) -> World:
    return replace(
        cached_world(name, key, partial(_build, name)),
        tables={table: partial(_table, name, table) for table in TABLE_FILES[name]},
        credits=tuple(dict.fromkeys(catalogue()[file].dataset.citation for file in files_of(name))),
        inputs={file: catalogue()[file].sha256 for file in CORE_FILES[name]},
    )


def _build(name: str) -> World:
    from migabm.data.un_worlds import build

    return build(name)


def _table(world: str, table: str) -> "DataFrame":
    files = (*TABLE_FILES[world][table], *CORE_FILES[world])
    require(files, world)
    return cached_frame(f"{world}.{table}", key_of(files), partial(_build_table, world, table))


def _build_table(world: str, table: str) -> "DataFrame":
    from migabm.data.un_tables import build_table

    return build_table(load_world(world), table)
