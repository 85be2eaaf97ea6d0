"""A run on disk: `run.json`, `countries.csv` and `run.nc`."""

import json
import platform
from collections.abc import Set
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from migabm.errors import InputError
from migabm.staging import check_replaceable, recover, staged_folder

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import Dataset

FORMAT_VERSION = 1
RECORD, COUNTRIES, ARRAYS = "run.json", "countries.csv", "run.nc"
_CAVEAT, _REPORT = "CAVEAT.txt", "report.html"
_KEYS = {"scenario", "world", "year", "caveat", "notes"}
_PACKAGES = ("migabm", "mesa", "numpy", "pandas", "networkx", "xarray")


def package_versions() -> dict[str, str]:
    """The versions that a run was made with."""
    versions = {"python": platform.python_version()}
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
            read_record(folder)
        except InputError as error:
            raise InputError(f"{folder} is left as it is; choose another folder. {error}") from None


def write_run(folder: Path, record: dict[str, Any], dataset: "Dataset", countries: "DataFrame") -> None:
    """Write the folder whole, or leave what was there."""
    from migabm.data.tables import write_csv

    check_target(folder)
    with staged_folder(folder, RECORD, frozenset({_CAVEAT, _REPORT})) as draft:
        (draft / RECORD).write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")
        if record["caveat"]:
            (draft / _CAVEAT).write_text(record["caveat"] + "\n", encoding="utf-8")
        write_csv(countries, draft / COUNTRIES)
        packed = {
            name: {"zlib": True, "complevel": 1, "shuffle": False} for name in dataset if dataset[name].size
        }
        dataset.to_netcdf(draft / ARRAYS, engine="h5netcdf", encoding=packed)


def read_record(folder: Path) -> dict[str, Any]:
    """A run's `run.json`."""
    recover(folder)
    path = folder / RECORD
    if not path.is_file():
        raise InputError(f"{folder} is not a run: it has no {RECORD}. Give a folder that `migabm run` wrote.")
    return read_versioned(path, FORMAT_VERSION, _KEYS, "run the scenario again")


def read_versioned(path: Path, newest: int, keys: Set[str], cure: str) -> dict[str, Any]:
    """A JSON record with these keys, of a format version no later than `newest`."""
    try:
        record: dict[str, Any] = json.loads(path.read_bytes())
        found = record["format_version"]
        newer = found > newest
        complete = newer or keys <= record.keys()
    except (OSError, ValueError, KeyError, TypeError):
        complete = False
    if not complete:
        raise InputError(f"{path} is damaged, or not from migabm. Restore it, or {cure}.")
    if newer:
        raise InputError(f"{path} has format version {found}, newer than {newest}. Upgrade migabm.")
    return record


def read_arrays(folder: Path) -> "Dataset":
    """A run's `run.nc`, in memory."""
    import xarray as xr

    try:
        return xr.load_dataset(folder / ARRAYS, engine="h5netcdf", decode_times=False, decode_timedelta=False)
    except (OSError, ValueError, KeyError, RuntimeError):
        raise InputError(
            f"{folder / ARRAYS} is missing or damaged. Restore it, or run the scenario again."
        ) from None
