"""GDP per head in 2005 dollars from the SSPs and the Penn World Table, with NaN where a source has none."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from migabm.data.sources.pinned import source_path
from migabm.data.sources.readers.grid import YEARS, to_array
from migabm.data.sources.readers.r_files import read_r
from migabm.world.axes import Array

PATHS = ("SSP1", "SSP2", "SSP3", "SSP4", "SSP5")
DOLLARS_2005_PER_2017 = 0.79
"""The median ratio of PWT 8.1 to PWT 10.01 in 2005."""
_BILLIONS_PER_MILLION = 1000


def read_ssp_2013(codes: Sequence[str]) -> Array:
    """The OECD's projections, [path, year, country], from 2010."""

    def read(variable: str) -> Array:
        table = pd.read_excel(source_path(f"ssp_2013/ssp2.0-{variable}.xlsx"), engine="calamine")
        return _by_path(table[table["Model"] == "OECD Env-Growth"], "Scenario", "Region", codes)

    return read("gdp") / read("pop") * _BILLIONS_PER_MILLION


def read_ssp_2024(codes: Sequence[str]) -> tuple[Array, list[str]]:
    """Release 3, [path, year, country], from 1990; and the countries converted from 2017 dollars."""
    table = pd.read_csv(source_path("ssp_2024/drivers_v3.csv"), dtype=str)

    def read(variable: str, unit: str) -> Array:
        return _by_path(table[(table["Variable"] == variable) & (table["Unit"] == unit)], "SSP", "ISO", codes)

    direct, later = (read("GDP|PPP", f"billion US${year}/yr") for year in (2005, 2017))
    converted = np.isnan(direct[0, -1]) & ~np.isnan(later[0, -1])
    product = np.where(converted, later * DOLLARS_2005_PER_2017, direct)
    income = product / read("Population", "million") * _BILLIONS_PER_MILLION
    return income, [codes[index] for index in np.flatnonzero(converted).tolist()]


def read_pwt(version: str, column: str, codes: Sequence[str]) -> Array:
    """[year, country] from version "8.1" or "10.01": `rgdpe` compares levels, and `rgdpna` gives growth."""
    table = read_r(f"pwt/pwt{version}.rda").drop_duplicates(["isocode", "year"])
    table = table.assign(income=table[column] / table["pop"], year=table["year"].astype(int))
    income = to_array(table, "income", year=YEARS, isocode=codes)
    return income if version == "8.1" else income * DOLLARS_2005_PER_2017


def _by_path(table: pd.DataFrame, path: str, country: str, codes: Sequence[str]) -> Array:
    years = [column for column in table if str(column).isdigit()]
    table = table.melt([path, country], years, var_name="year").astype({"year": int, "value": float})
    return to_array(table, "value", **{path: PATHS, "year": YEARS, country: codes})
