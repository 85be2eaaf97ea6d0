"""The Wittgenstein Centre's fertility and education under SSP1 to SSP3."""

from collections.abc import Sequence
from pathlib import PurePosixPath

import pandas as pd

from migabm.data.sources.pinned import files_in, source_path
from migabm.data.sources.readers.grid import PERIODS, YEARS, first_number, to_array, to_codes
from migabm.data.sources.readers.wpp import THOUSANDS
from migabm.world.axes import Array

PATHS = ("SSP1", "SSP2", "SSP3")
_LEVELS = (
    "No Education",
    "Incomplete Primary",
    "Primary",
    "Lower Secondary",
    "Upper Secondary",
    "Post Secondary",
)
"""Everyone aged 15 and over, once. The files also break the last level down."""


def read_total_fertility(path: str, codes: Sequence[str]) -> Array:
    """Children per woman, [period, country]."""
    table = _read(path, "tfr.csv")
    return to_array(table.assign(year=first_number(table["period"])), "tfr", year=PERIODS, country=codes)


def read_adults(path: str, codes: Sequence[str]) -> tuple[Array, Array]:
    """People aged 15 and over, and the share with post-secondary education, each [year, country] or NaN."""
    people = to_array(_read(path, "pop-edattain.csv"), "pop", education=_LEVELS, year=YEARS, country=codes)
    return people.sum(axis=0) * THOUSANDS, people[-1] / people.sum(axis=0)


def read_attainment() -> pd.DataFrame:
    """Under SSP2, by country, year, sex and age from 15: the shares with `secondary` and `tertiary` education."""
    keys: dict[str, pd.Series] = {}
    by_country: dict[str, pd.Series] = {}
    for name in files_in("wcde_v2"):
        if (file := PurePosixPath(name)).parent.name == "by_age":
            columns = by_country if file.stem.isdigit() else keys
            columns[file.stem] = pd.read_csv(source_path(name)).iloc[:, 0]
    labels = pd.DataFrame(keys).assign(sex=keys["sex"].str.lower(), age=first_number(keys["age"]))
    people = pd.DataFrame(by_country).set_axis(to_codes(pd.Series(map(int, by_country))), axis="columns")
    people = people.set_axis(pd.MultiIndex.from_frame(labels[["edu", "year", "sex", "age"]]))
    adults = sum(people.loc[level] for level in _LEVELS)
    shares = {"secondary": "Upper Secondary", "tertiary": "Post Secondary"}
    table = pd.DataFrame(
        {
            name: (people.loc[level] / adults).rename_axis(columns="country").stack()
            for name, level in shares.items()
        }
    )
    return table.dropna().reset_index().query("age >= 15")[["country", "year", "sex", "age", *shares]]


def _read(path: str, file: str) -> pd.DataFrame:
    table = pd.read_csv(source_path(f"wcde_v2/scenario{path[-1]}/{file}"))
    return table.assign(country=to_codes(table["country_code"]))
