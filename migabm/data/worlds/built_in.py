"""The built-in worlds by name. Builders are imported only when the cache cannot answer."""

import os
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from migabm.data.cache import cached_frame, cached_world, key_of
from migabm.data.sources.pinned import catalogue, missing, require
from migabm.data.sources.world_files import (
    CORE_FILES,
    DISPENSABLE_TABLES,
    START_YEARS,
    STARTER,
    TABLE_FILES,
    files_of,
)
from migabm.data.worlds import starter
from migabm.errors import InputError, suggest
from migabm.staging import recover
from migabm.world import World

if TYPE_CHECKING:
    from pandas import DataFrame

NAMES = tuple(CORE_FILES)


def load_world(world: str | os.PathLike[str] | None = None) -> World:
    """A built-in world by name, or the world in a folder of tables.

    With no argument: the first of `un2024`, `un2025` and `starter` whose source files are present.
    """
    if world is None:
        world = default_world()
    if isinstance(world, str) and world in NAMES:
        files = TABLE_FILES[world]
        lacking = tuple(table for table in DISPENSABLE_TABLES if missing(files.get(table, ())))
        return _built_in(world, _key(world), lacking)
    folder = os.path.expanduser(world)  # noqa: PTH111 (the `Path` methods raise on odd names)
    with suppress(OSError, ValueError):
        recover(Path(folder))
    if os.path.isdir(folder):  # noqa: PTH112
        from migabm.data.folder import read_world

        return read_world(Path(folder))
    cure = f"Give a folder of tables or one of: {', '.join(NAMES)}."
    raise InputError(
        f"'{world}' is neither a built-in world nor a folder. {suggest(str(world), NAMES, cure)}"
    )


def default_world(start: int | None = None) -> str:
    """The world that a scenario gets if it names none: the first that is present and has its start year.

    If none has that year, it is the first that is present, which will say what years it has.
    """
    present = [name for name in ("un2024", "un2025", STARTER) if not missing(CORE_FILES[name])]
    return next((name for name in present if start in START_YEARS[name]), present[0])


@lru_cache(maxsize=len(NAMES))
def _built_in(name: str, key: str, lacking: tuple[str, ...]) -> World:
    unread = [file for table in lacking for file in TABLE_FILES[name][table]]
    credits = [catalogue()[file].dataset.citation for file in files_of(name) if file not in unread]
    return replace(
        cached_world(name, key, partial(_build, name)),
        tables={table: partial(_table, name, table) for table in TABLE_FILES[name] if table not in lacking},
        credits=(*starter.PACKAGES.values(), starter.FITTED_TO)
        if name == STARTER
        else tuple(dict.fromkeys(credits)),
        inputs=starter.inputs()
        if name == STARTER
        else {file: catalogue()[file].sha256 for file in CORE_FILES[name]},
    )


def _table(world: str, table: str) -> "DataFrame":
    key = _key(world, *TABLE_FILES[world][table])
    return cached_frame(f"{world}.{table}", key, partial(_build_table, world, table))


def _key(world: str, *more_files: str) -> str:
    files = (*more_files, *CORE_FILES[world])
    require(files, world)
    return key_of(files, starter.inputs() if world == STARTER else None)


def _build(name: str) -> World:
    from migabm.data.worlds import un_worlds
    from migabm.data.worlds.starter import building

    return building.build() if name == STARTER else un_worlds.build(name)


def _build_table(world: str, table: str) -> "DataFrame":
    from migabm.data.worlds import un_tables
    from migabm.data.worlds.starter import building

    return (building if world == STARTER else un_tables).build_table(load_world(world), table)
