"""World Population Prospects 2024, merged into the countries of the 2019 revision."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from migabm.data.sources.readers import wpp
from migabm.data.sources.readers.grid import FIRST_PROJECTED, PERIODS, YEARS, first_number, to_array, to_codes
from migabm.data.sources.readers.r_files import read_r
from migabm.data.sources.readers.wpp import THOUSANDS, Demography
from migabm.world import Note, Yearly
from migabm.world.axes import AGES, FEMALE, LIFE_TABLE_AGES, STEP, Array, ratio

MERGED = {"XKX": "SRB", "JEY": "CHA", "GGY": "CHA"}
"""The places that the 2024 revision gives apart, and the country that each is counted in."""


def read_2024(codes: Sequence[str]) -> Demography:
    """The 2024 revision. Where places are merged, rates are weighted by the people at risk."""
    parts = [*(code for code in codes if code != "CHA"), *MERGED]
    belongs = np.array([[MERGED.get(part, part) == code for part in parts] for code in codes], dtype=float)

    def total(values: Array) -> Array:
        summed: Array = np.einsum("cp,yp...->yc...", belongs, values, optimize=True)
        return summed

    def mean(rates: Array, weights: Array) -> Array:
        weights = weights + 1e-6  # An age that nobody has reached keeps its rate.
        return total(rates * weights) / total(weights)

    def array(table: pd.DataFrame, value: str, **axes: Sequence[int]) -> Array:
        return to_array(table, value, year=PERIODS, country=parts, **axes)

    counts = pd.concat([read_long("popAge5dt"), read_long("popprojAge5dt")])
    sexes = [to_array(counts, f"pop{sex}", year=YEARS, country=parts, age=AGES) for sex in "FM"]
    people = np.stack(sexes, axis=2) * THOUSANDS
    at_risk = (people[:-1] + people[1:]) / 2
    women = at_risk[:, :, FEMALE]

    deaths = read_long("mx5dt")
    mortality = np.stack([array(deaths, f"mx{sex}", age=LIFE_TABLE_AGES) for sex in "FM"], axis=2)
    shares = np.nan_to_num(array(read_long("percentASFR5dt"), "pasfr", age=AGES))
    shares = ratio(shares, shares.sum(axis=-1, keepdims=True))
    children = pd.concat([read_long("tfr5dt"), read_long("tfrproj5dt")])
    medium = array(children, "tfr")
    variants = {"low": array(children, "tfr_low"), "medium": medium, "high": array(children, "tfr_high")}
    rates = {name: np.where(np.isnan(tfr), medium, tfr)[..., None] * shares for name, tfr in variants.items()}
    births = (rates["medium"] * women).sum(axis=-1)
    return Demography(
        population=Yearly(YEARS, total(people)),
        mortality=Yearly(PERIODS, mean(mortality, at_risk[..., [0, *range(len(AGES))]])),
        total_fertility={name: mean(by_age, women).sum(axis=-1) for name, by_age in rates.items()},
        birth_ages=mean(rates["medium"], women),
        sex_ratio_at_birth=Yearly(PERIODS, mean(array(read_long("sexRatio5dt"), "srb"), births)),
        notes=(
            Note("population", "SRB", "Includes Kosovo; rates are the weighted mean of the two."),
            Note(
                "population", "CHA", "Jersey and Guernsey together; rates are the weighted mean of the two."
            ),
        ),
    )


def read_past_net_migration() -> pd.DataFrame:
    """`country, year, people` for the periods that have ended.

    The source has calendar years and periods run from mid-year, so the first and the sixth year count half.
    """
    yearly = _merged(wpp.read_long("wpp2024", "migration"), "value").unstack("year")
    weights = [0.5, *[1] * (STEP - 1), 0.5]
    periods = {
        year: yearly.loc[:, year : year + STEP] @ weights for year in PERIODS if year + STEP in yearly.columns
    }
    return pd.DataFrame(periods).melt(var_name="year", value_name="people", ignore_index=False).reset_index()


def read_projected_net_migration() -> pd.DataFrame:
    """`country, year, people` in the medium variant."""
    table = read_long("migprojAge5dt")
    return _merged(table.assign(people=table["migF"] + table["migM"]), "people").reset_index()


def read_net_migration_intervals() -> pd.DataFrame:
    """`country, year` and the bounds of the 80% and 95% prediction intervals."""
    files = {"lower_95": "95l", "lower_80": "80l", "upper_80": "80u", "upper_95": "95u"}
    bounds = {
        column: _merged(wpp.read_long("wpp2024", f"migrationproj{file}5"), "value")
        for column, file in files.items()
    }
    return pd.DataFrame(bounds).reset_index().query(f"year >= {FIRST_PROJECTED}")


def _merged(table: pd.DataFrame, thousands: str) -> pd.Series:
    """People by country and year."""
    table = table.assign(country=table["country"].replace(MERGED))
    return table.groupby(["country", "year"])[thousands].sum() * THOUSANDS


def read_long(file: str) -> pd.DataFrame:
    """One file, with `country` as a code, `age` as a number, and a period at its first `year`."""
    table = read_r(f"wpp2024/{file}.rda")
    table["country"] = to_codes(table["country_code"])
    table["year"] = first_number(table["period" if "period" in table else "year"])
    if "age" in table:
        table["age"] = first_number(table["age"])
    return table
