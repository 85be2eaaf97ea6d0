"""Who belongs to the unions and organisations that questions name."""

from collections.abc import Sequence

_EU15 = "AUT BEL DEU DNK ESP FIN FRA GBR GRC IRL ITA LUX NLD PRT SWE"
_EU27 = f"{_EU15.replace('GBR', '')} BGR CYP CZE EST HRV HUN LTU LVA MLT POL ROU SVK SVN"
_EEA = f"{_EU27} ISL LIE NOR"
_MEMBERS = {
    "OECD": f"{_EU15} AUS CAN CHE CHL COL CRI CZE EST HUN ISL ISR JPN "
    "KOR LTU LVA MEX NOR NZL POL SVK SVN TUR USA",
    "EU15": _EU15,
    "EU27": _EU27,
    "EEA": _EEA,
    "Schengen": f"{_EEA.replace('CYP', '').replace('IRL', '')} CHE",
    "Gulf": "ARE BHR KWT OMN QAT SAU",
    "ECOWAS": "BEN CIV CPV GHA GIN GMB GNB LBR NGA SEN SLE TGO",
    "Mercosur": "ARG BOL BRA PRY URY",
    "ASEAN": "BRN IDN KHM LAO MMR MYS PHL SGP THA TLS VNM",
}


def memberships(codes: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """A grouping for each, named in lower case. The members are those of late 2025, and for the EU15 of 1995."""
    return {
        label.lower(): tuple(label if code in members.split() else "" for code in codes)
        for label, members in _MEMBERS.items()
    }
