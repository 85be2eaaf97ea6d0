"""The catalogue of source files, and where they lie on this machine."""

import hashlib
import os
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

from migabm.errors import InputError, suggest


@dataclass(frozen=True)
class Dataset:
    """One publication. Its files share the folder `name`."""

    name: str
    title: str
    publisher: str
    licence: str
    citation: str


@dataclass(frozen=True)
class Source:
    """One file, pinned by its checksum. `name` is its path under the data folder."""

    name: str
    size: int
    sha256: str
    url: str
    dataset: Dataset
    other_urls: tuple[str, ...] = ()
    """Further addresses of the same bytes, tried in turn if `url` fails."""

    @property
    def path(self) -> Path:
        """Where the file belongs."""
        return data_folder() / self.name

    def matches(self, path: Path) -> bool:
        """Whether `path` holds exactly this file."""
        if not os.path.isfile(path):  # noqa: PTH113 (`Path.is_file` raises in an unreadable folder)
            return False
        try:
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest() == self.sha256
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Make it readable.") from error


def data_folder() -> Path:
    """`MIGABM_DATA`, else a folder in the user's cache."""
    named = os.environ.get("MIGABM_DATA")
    return Path(named).expanduser() if named else user_cache_path("migabm") / "data"


@cache
def catalogue() -> Mapping[str, Source]:
    """Every source file by name, such as "wpp2019/popF.txt"."""
    sources = {}
    for folder, entry in tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8")).items():
        files = entry.pop("files")
        for file, pins in files.items():
            name = f"{folder}/{file}"
            others = tuple(pins.pop("other_urls", ()))
            sources[name] = Source(name, dataset=Dataset(folder, **entry), other_urls=others, **pins)
    return sources


def source_path(name: str) -> Path:
    """The local path of a source file, once it is known to be the pinned one."""
    if name not in catalogue():
        raise InputError(
            f"Unknown source file '{name}'. {suggest(name, catalogue(), 'See `migabm data status`.')}"
        )
    require([name])
    source = catalogue()[name]
    if not source.matches(source.path):
        raise InputError(
            f"{source.path} is damaged or changed: its checksum is not the published one. "
            "Run `migabm data fetch` to replace it."
        )
    return source.path


def missing(names: Iterable[str]) -> list[str]:
    """Those of the named files that are not there."""
    return [name for name in names if not os.path.isfile(catalogue()[name].path)]  # noqa: PTH113


def require(names: Iterable[str], world: str = "") -> None:
    """Say what to do if any of the named files is not there."""
    if absent := missing(names):
        more = f" and {len(absent) - 1} more are" if len(absent) > 1 else " is"
        command = f"migabm data fetch {world}".strip()
        raise InputError(
            f"The source file {absent[0]}{more} not in {data_folder()}. "
            f"Run `{command}`, or set MIGABM_DATA to the folder that has the files."
        )


def files_in(*folders: str) -> tuple[str, ...]:
    """The names of all files of these datasets."""
    return tuple(name for name, source in catalogue().items() if source.dataset.name in folders)
