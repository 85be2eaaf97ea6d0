"""World Population Prospects 2017 and 2019, in the text files of their R packages."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from migabm.data.sources.pinned import source_path
from migabm.data.sources.readers.grid import PERIODS, YEARS, first_number, to_array, to_codes
from migabm.world import Note, Yearly
from migabm.world.axes import AGES, LIFE_TABLE_AGES, STEP, Array

THOUSANDS = 1000


@dataclass(frozen=True)
class Demography:
    """One revision, with the axes that `World` gives its arrays."""

    population: Yearly
    mortality: Yearly
    total_fertility: dict[str, Array]
    """By variant, [period, country]: children per woman."""
    birth_ages: Array
    """[period, country, age], in proportion to the birth rates."""
    sex_ratio_at_birth: Yearly
    notes: tuple[Note, ...] = ()

    def fertility(self, total: Array) -> Yearly:
        """Births per woman-year that add up to `total[period, country]` children."""
        shares = self.birth_ages / self.birth_ages.sum(axis=-1, keepdims=True)
        return Yearly(PERIODS, total[..., None] * shares / STEP)


def read_2019(codes: Sequence[str]) -> Demography:
    """The 2019 revision: estimates to 2020, then the medium variant."""

    def by_period(*files: str, **axes: Sequence[int]) -> Array:
        return to_array(read_long("wpp2019", *files), "value", year=PERIODS, country=codes, **axes)

    variants = {"low": "tfrprojLow", "medium": "tfrprojMed", "high": "tfrprojHigh"}
    return Demography(
        population=read_population("wpp2019", codes),
        mortality=Yearly(PERIODS, np.stack([by_period(f"mx{sex}", age=LIFE_TABLE_AGES) for sex in "FM"], 2)),
        total_fertility={variant: by_period("tfr", file) for variant, file in variants.items()},
        birth_ages=np.nan_to_num(by_period("percentASFR", age=AGES)),
        sex_ratio_at_birth=Yearly(PERIODS, by_period("sexRatio")),
    )


def read_population(revision: str, codes: Sequence[str]) -> Yearly:
    """People [country, sex, age] from 1950 to 2100 in "wpp2017" or "wpp2019"; NaN where it has none."""
    tables = [read_long(revision, f"pop{sex}", f"pop{sex}projMed") for sex in "FM"]
    sexes = [to_array(table, "value", year=YEARS, country=codes, age=AGES) for table in tables]
    return Yearly(YEARS, np.stack(sexes, axis=2) * THOUSANDS)


def read_long(revision: str, *files: str) -> pd.DataFrame:
    """Files with years or periods across, as rows of `country, [age], year, value`."""
    parts = []
    for file in files:
        table = pd.read_csv(source_path(f"{revision}/{file}.txt"), sep="\t")
        table["country"] = to_codes(table["country_code"])
        if "age" in table:
            table["age"] = first_number(table["age"])
        years = [column for column in table if column[0].isdigit()]
        labels = [column for column in ("country", "age") if column in table]
        parts.append(table[table["country"] != ""].melt(labels, years, var_name="year"))
    table = pd.concat(parts, ignore_index=True)
    return table.assign(year=first_number(table["year"]))
