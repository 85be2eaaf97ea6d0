"""Who belongs to the OECD and the European Union."""

from collections.abc import Sequence

_EU15 = "AUT BEL DEU DNK ESP FIN FRA GBR GRC IRL ITA LUX NLD PRT SWE"
_MEMBERS = {
    "OECD": f"{_EU15} AUS CAN CHE CHL COL CRI CZE EST HUN ISL ISR JPN "
    "KOR LTU LVA MEX NOR NZL POL SVK SVN TUR USA",
    "EU15": _EU15,
    "EU27": f"{_EU15.replace('GBR', '')} BGR CYP CZE EST HRV HUN LTU LVA MLT POL ROU SVK SVN",
}


def memberships(codes: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """The groupings `oecd` (the 38 members of 2021), `eu15` (of 1995) and `eu27` (of 2020)."""
    return {
        label.lower(): tuple(label if code in members.split() else "" for code in codes)
        for label, members in _MEMBERS.items()
    }
