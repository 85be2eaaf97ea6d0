"""The CF conventions, by which tools other than migabm understand `run.nc`.

CF knows no unit for people or dollars. In the file such a quantity has `units = "1"`, and its own unit in
`units_in_words`. Labels are arrays of characters, because CF allows no text as a plain coordinate.
"""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from migabm import __version__

if TYPE_CHECKING:
    from xarray import Dataset

_WORDS = "units_in_words"
_WORTH_PACKING = 0.55
"""Only zeros compress, so an array with a larger share of other values is stored as it is."""
_POSITION = {"latitude": "degrees_north", "longitude": "degrees_east"}
_LONG_NAMES = {
    "year": "year of the stocks",
    "period": "first year of the five-year step",
    "change_year": "year within a step in which a policy changes",
    "observed_year": "year of the world's observed stocks",
    "residence": "country of residence",
    "origin": "country of origin",
    "destination": "country of destination",
    "birthplace": "country of birth",
    "kind": "kind of move",
    "age": "age group",
    "status": "labor-force status",
    "stocks": "people by residence and birthplace",
    "flows": "moves in the step",
    "population": "residents",
    "gdp_per_capita": "GDP per head at purchasing-power parity",
    "births": "births in the step",
    "deaths": "deaths in the step",
    "scaled_down": "moves that did not happen because a cell held too few people",
    "reference_population": "residents in the world's reference projection",
    "observed_abroad": "observed natives who live elsewhere",
    "state": "people by residence, birthplace, sex, age and status",
}


def as_netcdf(dataset: "Dataset", title: str) -> memoryview:
    """The bytes of the file. HDF5 crashes when the disk fills under it, so it is given only memory to write."""
    described = dataset.copy()
    described.attrs = _about_file(title) | dataset.attrs
    encoding: dict[Any, dict[str, Any]] = {}
    for name, variable in described.variables.items():
        variable.encoding = {}
        variable.attrs = _about(str(name)) | variable.attrs
        if "units" in variable.attrs:
            variable.attrs |= {"units": _POSITION.get(str(name), "1"), _WORDS: variable.attrs["units"]}
        if variable.dtype.kind in "OU":
            encoding[name] = {"dtype": "S1"}
        elif name in dataset.data_vars and np.count_nonzero(variable.values) < variable.size * _WORTH_PACKING:
            encoding[name] = {"zlib": True, "complevel": 1, "shuffle": False}
    file = io.BytesIO()
    described.to_netcdf(file, engine="h5netcdf", encoding=encoding)
    return file.getbuffer()


def read_netcdf(path: Path) -> "Dataset":
    """The dataset of a file, in memory, less what `as_netcdf` added."""
    import xarray as xr

    _check_self_contained(path)
    dataset = xr.load_dataset(path, engine="h5netcdf", decode_times=False, decode_timedelta=False)
    for name in [name for name in dataset.coords if dataset[name].dtype.kind == "O"]:
        dataset = dataset.assign_coords({name: dataset[name].copy(data=dataset[name].values.astype(str))})
    dataset.attrs = {key: value for key, value in dataset.attrs.items() if key not in _about_file("")}
    for name, variable in dataset.variables.items():
        added = _about(str(name))
        own = {key: value for key, value in variable.attrs.items() if key not in added or added[key] != value}
        if _WORDS in own:
            own["units"] = own.pop(_WORDS)
        variable.attrs, variable.encoding = own, {}
    return dataset


def _check_self_contained(path: Path) -> None:
    """HDF5 lets a variable take its values from any other file, and a received run must read none."""
    import h5py

    with h5py.File(path) as file:
        for name in file:
            own = isinstance(file.get(name, getlink=True), h5py.HardLink) and isinstance(
                file[name], h5py.Dataset
            )
            if not own or file[name].external or file[name].is_virtual:
                raise ValueError(f"{name} is kept outside {path}")


def _about_file(title: str) -> dict[str, str]:
    made_by = f"migabm {__version__}"
    return {"Conventions": "CF-1.9", "title": title, "source": made_by, "history": f"Simulated by {made_by}"}


def _about(name: str) -> dict[str, str]:
    about = {"long_name": _LONG_NAMES.get(name, name.replace("_", " "))}
    return about | ({"standard_name": name} if name in _POSITION else {})
