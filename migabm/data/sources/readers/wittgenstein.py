"""The Wittgenstein Centre's fertility and education under SSP1 to SSP3."""

from collections.abc import Sequence

import pandas as pd

from migabm.data.sources.pinned import source_path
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


def _read(path: str, file: str) -> pd.DataFrame:
    table = pd.read_csv(source_path(f"wcde_v2/scenario{path[-1]}/{file}"))
    return table.assign(country=to_codes(table["country_code"]))
