"""The National Transfer Accounts' age profiles, and the World Bank's remittances."""

import pandas as pd

from migabm.data.sources.pinned import source_path
from migabm.data.sources.readers.grid import first_number, to_codes
from migabm.world.axes import AGES, SEXES, STEP

_PROFILES = {"Labor Income": "labor_income", "Consumption": "consumption"}
_OLDEST_NEEDED = 80
_MILLIONS = 1e6


def read_age_profiles() -> pd.DataFrame:
    """Each country's latest whole survey, as means of five-year age groups, in its own unit and alike for both sexes.

    A survey's last age stands for all who are older.
    """
    table = pd.read_csv(source_path("nta/nta_allcountries_updated.csv"), encoding="utf-8-sig")
    # A few surveys have their figures scattered over two rows for each age.
    by_age = table.groupby(["Country", "Year", "Age"])[list(_PROFILES)].first().rename(columns=_PROFILES)
    latest = {}
    for (country, year), survey in by_age.groupby(["Country", "Year"]):
        profile = survey.droplevel(["Country", "Year"]).reindex(range(AGES[-1] + STEP))
        if profile.loc[:_OLDEST_NEEDED].notna().all(axis=None):
            groups = profile.ffill().clip(lower=0).groupby(lambda age: age // STEP * STEP).mean()
            latest[country] = groups.rename_axis("age").reset_index().assign(country=country, year=year)
    table = pd.concat(latest.values()).merge(pd.DataFrame({"sex": SEXES}), how="cross")
    table["country"] = to_codes(table["country"])
    return table[["country", "year", "sex", "age", *_PROFILES.values()]]


def read_remittances() -> pd.DataFrame:
    """Current dollars received, by country and year. A zero in the source means that none were reported."""
    path = source_path("knomad/inward_remittance_flows_december_2023_1.xlsx")
    wide = pd.read_excel(path, index_col=0, engine="openpyxl").filter(regex=r"^\d{4}e?$")
    table = wide.rename_axis(index="name", columns="label").stack().rename("millions").reset_index()
    table = table[pd.to_numeric(table["millions"], errors="coerce") > 0]
    names = table["name"].str.replace(r" \(.*\d.*\)| \(.*(data|estimates)\)|(?<=Türkiye),.*", "", regex=True)
    dollars = table["millions"].astype(float) * _MILLIONS
    return pd.DataFrame(
        {"country": to_codes(names), "year": first_number(table["label"]), "dollars": dollars}
    )
