"""The built-in worlds by name, and what each is made from."""

import os
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

from migabm.data.cache import cached_world, key_of
from migabm.data.sources import catalogue, files_in, missing, require
from migabm.errors import InputError, suggest
from migabm.world import World

NAMES = ("un2019", "un2024")

_WITTGENSTEIN = tuple(f"wcde_v2/scenario{path}/tfr.csv" for path in (1, 2, 3))
_COMMON = (
    *files_in("ssp_2013", "ssp_2024", "pwt", "ilo_2020", "worldbank"),
    *_WITTGENSTEIN,
    "ilo_eapep/participation_by_age_female.csv",
    "ilo_eapep/participation_by_age_male.csv",
    "un_ims2019/migrants_by_age_and_sex_total.csv",
)
CORE_FILES = {
    "un2019": (
        *(name for name in files_in("wpp2019") if name != "wpp2019/migration.txt"),
        "un_ims2019/migrants_by_origin_and_destination_female.csv",
        "un_ims2019/migrants_by_origin_and_destination_male.csv",
        *_COMMON,
    ),
    "un2024": (
        *(name for name in files_in("wpp2024") if name != "wpp2024/migprojAge5dt.rda"),
        "un_ims2020/stocks.rda",
        "wpp2019/UNlocations.txt",
        "wpp2019/tfr.txt",
        *_COMMON,
    ),
}
"""The files without which a world cannot be built."""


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
    sources = [catalogue()[file] for file in CORE_FILES[name]]
    return replace(
        cached_world(name, key, partial(_build, name)),
        credits=tuple(dict.fromkeys(source.dataset.citation for source in sources)),
        inputs={source.name: source.sha256 for source in sources},
    )


def _build(name: str) -> World:
    from migabm.data.un_worlds import build

    return build(name)
