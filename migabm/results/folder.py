"""A run on disk: `run.json`, `countries.csv` and `run.nc`."""

import hashlib
import json
import platform
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import TYPE_CHECKING, Any, NotRequired

from typing_extensions import TypedDict

from migabm import __version__
from migabm.catalogue.own_files import checksum
from migabm.catalogue.trust import mark_as_stored
from migabm.cf import as_netcdf, read_netcdf
from migabm.errors import InputError
from migabm.progress import log
from migabm.records import damage_as
from migabm.records import read_versioned as read_versioned
from migabm.staging import check_replaceable, recover, staged_folder

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import Dataset

FORMAT_VERSION = 2
RECORD, COUNTRIES, ARRAYS = "run.json", "countries.csv", "run.nc"
_CAVEAT, _REPORT = "CAVEAT.txt", "report.html"
_KEYS = {"scenario", "world", "year", "caveat", "notes"}
_PACKAGES = ("mesa", "numpy", "pandas", "networkx", "xarray")
_VARIABLES = ("stocks", "flows", "population", "gdp_per_capita", "births", "deaths", "scaled_down")
_CHECKSUMS, _CURE = "checksums", "run the scenario again"
_EDITED = f"{RECORD} was changed after the run, so it may not describe how these figures were made."


class _Rule(TypedDict):
    use: str


_Change = TypedDict(
    "_Change", {"rules": dict[str, _Rule], "from": NotRequired[int], "until": NotRequired[int]}
)


class _Alignment(TypedDict):
    to: str
    until: NotRequired[int]
    solved_for: NotRequired[dict[str, Any]]


class _Scenario(TypedDict):
    """What is read without running the scenario. Running it checks the rest."""

    name: str
    description: str
    world: str
    start: int
    end: int
    order: str
    unknown: str
    exclude: list[str]
    seed: int
    rules: dict[str, _Rule]
    profiles: dict[str, Any]
    drivers: dict[str, Any]
    data: dict[str, Any]
    changes: list[_Change]
    policies: list[dict[str, Any]]
    effects: list[dict[str, Any]]
    diaspora: list[dict[str, Any]]
    alignment: NotRequired[_Alignment]
    states: NotRequired[dict[str, _Rule]]
    accounts: NotRequired[dict[str, Any]]


class _Note(TypedDict):
    table: str
    country: str
    text: str


class _World(TypedDict):
    name: str
    credits: list[str]
    codes: list[str]
    names: list[str]
    groupings: dict[str, list[str]]
    notes: list[_Note]


class _Record(TypedDict):
    scenario: _Scenario
    year: int
    caveat: str
    notes: list[str]
    inputs: dict[str, str]
    versions: dict[str, str]
    world: _World
    alignment: NotRequired[list[str]]
    policies: NotRequired[list[str]]
    warnings: NotRequired[list[str]]
    checksums: NotRequired[dict[str, str]]


def package_versions() -> dict[str, str]:
    """The versions that a run was made with."""
    # The metadata of an editable install keeps the version that was installed, not the one that runs.
    versions = {"python": platform.python_version(), "migabm": __version__}
    for package in _PACKAGES:
        try:
            versions[package] = version(package)
        except PackageNotFoundError:
            versions[package] = "not installed"
    return versions


def check_target(folder: Path) -> None:
    """Refuse a folder that holds anything but a run, before the work is done."""
    check_replaceable(folder, RECORD)
    if (folder / RECORD).is_file():
        try:
            read_versioned(folder / RECORD, FORMAT_VERSION, _KEYS, _CURE)
        except InputError as error:
            raise InputError(f"{folder} is left as it is; choose another folder. {error}") from None


def write_run(folder: Path, record: dict[str, Any], dataset: "Dataset", countries: "DataFrame") -> None:
    """Write the folder whole, or leave what was there."""
    from migabm.data.tables import write_csv

    check_target(folder)
    arrays = as_netcdf(dataset, f"Migration in the scenario '{record['scenario']['name']}'")
    checksums = {RECORD: _digest(record), "world": _digest(record["world"])}
    checksums[ARRAYS] = hashlib.sha256(arrays).hexdigest()
    with staged_folder(folder, RECORD, frozenset({_CAVEAT, _REPORT})) as draft:
        text = json.dumps(record | {_CHECKSUMS: checksums}, indent=1)
        (draft / RECORD).write_text(text + "\n", encoding="utf-8")
        if record["caveat"]:
            (draft / _CAVEAT).write_text(record["caveat"] + "\n", encoding="utf-8")
        write_csv(countries, draft / COUNTRIES, for_excel=True)
        (draft / ARRAYS).write_bytes(arrays)


def read_run(folder: Path) -> tuple[dict[str, Any], "Dataset"]:
    """A run's `run.json`, and its `run.nc` in memory. They must belong together."""
    recover(folder)
    path = folder / RECORD
    if not path.is_file():
        raise InputError(f"{folder} is not a run: it has no {RECORD}. Give a folder that `migabm run` wrote.")
    record = read_versioned(path, FORMAT_VERSION, _Record, _CURE)
    checksums = record.pop(_CHECKSUMS, {})
    mark_as_stored(record, folder)
    dataset = _read_arrays(folder / ARRAYS, checksums.get(ARRAYS))
    if not _belong_together(record, dataset):
        raise InputError(
            f"{folder / ARRAYS} is not of the run that {RECORD} describes, or one of them is damaged. "
            f"Restore them, or {_CURE}."
        )
    if checksums and checksums.get("world") != _digest(record["world"]):  # It labels every figure.
        raise InputError(f"{path} is damaged at 'world'. Restore it, or {_CURE}.")
    if checksums and checksums.get(RECORD) != _digest(record):
        log.warning("Warning: %s: %s", folder, _EDITED)
        record["notes"].append(_EDITED)
    return record, dataset


def _digest(record: dict[str, Any]) -> str:
    """It follows the values, and not the spaces, line ends or order of keys that an editor may change."""
    return hashlib.sha256(json.dumps(json.loads(json.dumps(record)), sort_keys=True).encode()).hexdigest()


def _read_arrays(path: Path, expected: str | None) -> "Dataset":
    with damage_as(f"{path} is missing or damaged, or is another run's. Restore it, or {_CURE}."):
        # HDF5 can crash or hang on a damaged file, so it gets none that is known to be.
        if not path.is_file() or (expected is not None and checksum(path) != expected):
            raise ValueError(path)
        return read_netcdf(path)


def _belong_together(record: dict[str, Any], dataset: "Dataset") -> bool:
    """All that can be told without checksums, which the runs of version 1.0 lack."""
    world = record["world"]
    if not {*_VARIABLES, "year", "country"} <= set(dataset.variables):
        return False
    years = dataset["year"].values.tolist()
    return (
        dataset["country"].values.tolist() == world["codes"]
        and years[:1] + years[-1:] == [record["scenario"]["start"], record["year"]]
        and dataset.attrs.get("world") == world["name"]
        and all(
            len(labels) == len(world["codes"]) for labels in (world["names"], *world["groupings"].values())
        )
    )
