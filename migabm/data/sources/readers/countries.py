"""The 201 countries of the UN worlds, with the UN's and the World Bank's groups."""

import pandas as pd

from migabm.data.sources.pinned import source_path
from migabm.data.sources.readers.grid import to_codes
from migabm.data.sources.readers.wpp import read_long
from migabm.data.worlds.memberships import memberships
from migabm.world import Note, Places

_COUNTRY = 4
"""The UN's `location_type` of a country or area."""
_NOT_IN_WORLD_BANK = {
    "ESH": ("Middle East & North Africa", "Lower middle income"),
    "GLP": ("Latin America & Caribbean", "High income"),
    "GUF": ("Latin America & Caribbean", "High income"),
    "MTQ": ("Latin America & Caribbean", "High income"),
    "MYT": ("Sub-Saharan Africa", "High income"),
    "REU": ("Sub-Saharan Africa", "High income"),
}
"""The region is where the place lies; the income group is that of France or Morocco."""


def read_places(revision: str = "wpp2019") -> tuple[Places, list[Note]]:
    """The countries that WPP 2019 projects by age, in the order of their codes, named as in `revision`."""
    codes = tuple(sorted(set(read_long("wpp2019", "tfr")["country"])))
    un = _locations("wpp2019").loc[list(codes)]
    names = _locations(revision)["name"].reindex(un.index).fillna(un["name"])
    unnamed = un["area_name"].replace("Oceania", "Australia/New Zealand")

    bank = pd.read_excel(source_path("worldbank/groups_2018.xls"), engine="calamine", header=4)
    bank = bank.dropna(subset="Income group")
    groups = zip(bank["Region"], bank["Income group"], strict=True)
    labels = dict(zip(to_codes(bank["Code"]), groups, strict=True)) | _NOT_IN_WORLD_BANK

    groupings = {
        "region": tuple(labels[code][0] for code in codes),
        "income_group": tuple(labels[code][1] for code in codes),
        "un_region": tuple(un["area_name"]),
        "un_subregion": tuple(un["reg_name"].fillna(unnamed).replace("Micronesia", "Micronesia (region)")),
        "development": tuple(
            f"{'More' if flag > 0 else 'Less'} developed regions" for flag in un["agcode_901000"]
        ),
        "least_developed": tuple(
            "Least developed countries" if flag > 0 else "" for flag in un["agcode_941000"]
        ),
        **memberships(codes),
    }
    notes = [
        Note("countries", code, f"Not on the World Bank's list; placed in {region} and {group}.")
        for code, (region, group) in _NOT_IN_WORLD_BANK.items()
    ]
    return Places(codes, tuple(names), groupings), notes


def _locations(revision: str) -> pd.DataFrame:
    table = pd.read_csv(source_path(f"{revision}/UNlocations.txt"), sep="\t")
    table = table[table["location_type"] == _COUNTRY]
    return table.set_index(to_codes(table["country_code"])).drop(index="", errors="ignore")
