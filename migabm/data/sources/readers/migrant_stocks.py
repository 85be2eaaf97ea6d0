"""The UN's migrant stocks of 2019, 2020 and 2024, as rows of `year, residence, birthplace, sex, people`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from migabm.data.sources.pinned import source_path
from migabm.data.sources.readers.grid import to_array, to_codes
from migabm.data.sources.readers.r_files import read_r
from migabm.world.axes import AGE_LABELS, SEXES, Array, ages

_NO_FIGURE = ["..", "-"]
_NEAREST_YEAR = {2019: 2020, 2024: 2025}


def read_stocks_2019() -> pd.DataFrame:
    """The 2019 revision, whose last year stands for 2020. An unknown birthplace is empty."""
    parts = []
    for sex in SEXES:
        table = _by_residence(f"migrants_by_origin_and_destination_{sex}.csv").drop(columns="Total")
        table = table.melt(["year", "residence"], var_name="birthplace", value_name="people").dropna()
        parts.append(table.assign(sex=sex, birthplace=to_codes(table["birthplace"])))
    return pd.concat(parts, ignore_index=True)


def read_stocks_2020() -> pd.DataFrame:
    """The 2020 revision. An unknown birthplace is empty."""
    table = read_r("un_ims2020/stocks.rda").query("sex != 'Total'")
    return pd.DataFrame(
        {
            "year": table["t"].astype(int),
            "residence": to_codes(table["to"]),
            "birthplace": to_codes(table["from"]),
            "sex": table["sex"].str.lower(),
            "people": table["v"],
        }
    )


def read_stocks_2024() -> pd.DataFrame:
    """The 2024 revision, whose last year stands for 2025. The birthplace of its "others" is empty."""
    table = read_r("un_ims2024/undesa_stocks.rda")
    return pd.DataFrame(
        {
            "year": table["t"].astype(int).replace(_NEAREST_YEAR),
            "residence": to_codes(table["geo"]),
            "birthplace": to_codes(table["from"]),
            "sex": table["sex"],
            "people": table["n"],
        }
    )


def read_ages_2019(codes: Sequence[str], years: Sequence[int]) -> Array:
    """The foreign-born [year, residence, sex, age] in groups up to 75+, and zero where there is no figure."""
    table = _by_residence("migrants_by_age_and_sex_total.csv")
    columns = [f"{age}_({sex})" for sex in "fm" for age in (*AGE_LABELS[ages(0, 74)], "75+")]
    table = table.melt(["year", "residence"], columns, var_name="group")
    people = to_array(table, "value", year=years, residence=codes, group=columns)
    return np.nan_to_num(people).reshape(len(years), len(codes), len(SEXES), -1)


def _by_residence(file: str) -> pd.DataFrame:
    table = pd.read_csv(source_path(f"un_ims2019/{file}"), na_values=_NO_FIGURE)
    table = table[table["Destination"] != "Micronesia"]  # The region, whose name is also a country's.
    labels = {
        "year": table.pop("Year").replace(_NEAREST_YEAR),
        "residence": to_codes(table.pop("Destination")),
    }
    return pd.concat([pd.DataFrame(labels), table], axis=1).query("residence != ''")
