"""The starter world's groups, under the labels that the UN worlds use."""

from collections.abc import Sequence

from migabm.data.worlds.memberships import memberships
from migabm.data.worlds.starter.packages import Facts

INCOME_GROUPS = ("Low income", "Lower middle income", "Upper middle income", "High income")

_UN_SPELLING = {
    "South-eastern Asia": "South-Eastern Asia",
    "Australia and New Zealand": "Australia/New Zealand",
    "Micronesia": "Micronesia (region)",
}
_MISPLACED = {"MNE": "Southern Europe", "SRB": "Southern Europe"}
_LATIN_AMERICA = "Latin America and the Caribbean"
_WORLD_BANK = {
    "Middle East & North Africa": ("DJI", "IRN", "MLT", "Northern Africa", "Western Asia"),
    "Europe & Central Asia": ("ARM", "AZE", "CYP", "GEO", "TUR", "Central Asia", "Europe"),
    "Sub-Saharan Africa": ("SDN", "Africa"),
    "South Asia": ("Southern Asia",),
    "East Asia & Pacific": ("Asia", "Oceania"),
    "Latin America & Caribbean": (_LATIN_AMERICA,),
    "North America": ("Northern America",),
}
"""What each region is made of. A country counts before its subregion, and that before its UN region."""
_MORE_DEVELOPED = {"JPN", "Australia/New Zealand", "Europe", "Northern America"}


def geographic_groups(codes: Sequence[str], facts: Sequence[Facts]) -> dict[str, tuple[str, ...]]:
    """Every grouping but the income groups."""
    bank = {part: region for region, parts in _WORLD_BANK.items() for part in parts}
    rows = []
    for code, country in zip(codes, facts, strict=True):
        subregion = _MISPLACED.get(code) or _UN_SPELLING.get(country.subregion, country.subregion)
        region = country.continent
        if region == "Americas":
            region = subregion if subregion == "Northern America" else _LATIN_AMERICA
        development = "More" if _MORE_DEVELOPED & {code, subregion, region} else "Less"
        in_bank = bank.get(code) or bank.get(subregion) or bank[region]
        rows.append((in_bank, region, subregion, f"{development} developed regions"))
    names = ("region", "un_region", "un_subregion", "development")
    return dict(zip(names, zip(*rows, strict=True), strict=True)) | memberships(codes)
