"""Between which countries people have been free to move and work, and since when."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from migabm.world.axes import Mask

ENTRANTS = {
    2004: ("CZE", "EST", "HUN", "LTU", "LVA", "POL", "SVK", "SVN"),
    2007: ("BGR", "ROU"),
    2013: ("HRV",),
}
"""The EU's eastern members, by the year in which they joined."""
OPENED = {
    "AUT": (2011, 2014, 2020),
    "BEL": (2009, 2014, 2015),
    "DEU": (2011, 2014, 2015),
    "DNK": (2009, 2009, 2013),
    "ESP": (2006, 2009, 2015),
    "FIN": (2006, 2007, 2013),
    "FRA": (2008, 2014, 2015),
    "GBR": (2004, 2014, 2018),
    "GRC": (2006, 2009, 2015),
    "IRL": (2004, 2012, 2013),
    "ITA": (2006, 2012, 2015),
    "LUX": (2007, 2014, 2015),
    "NLD": (2007, 2014, 2018),
    "NOR": (2009, 2012, 2014),
    "PRT": (2006, 2009, 2013),
    "SWE": (2004, 2007, 2013),
}
"""By western country, the year in which it opened its labor market to each wave of them."""
_BRITAIN_LEFT = 2021
_EUROPE = (
    dict.fromkeys((*OPENED, "ISL", "LIE"), 1994)
    | {"CYP": 2004, "MLT": 2004, "CHE": 2007}
    | {code: year for year, codes in ENTRANTS.items() for code in codes}
)
_OTHER_AREAS = {
    "GBR IRL": 1923,
    "IND NPL": 1950,
    "AUS NZL": 1973,
    "BEN BFA CIV CPV GHA GIN GMB GNB LBR MLI NER NGA SEN SLE TGO": 1986,
    "ARE BHR KWT OMN QAT SAU": 2008,
    "ARG BOL BRA CHL COL ECU PER PRY URY": 2012,
    "ARM BLR KAZ KGZ RUS": 2015,
}
"""The members of each, and about when all of them had the right."""


def open_in(year: int, codes: Sequence[str]) -> Mask:
    """[origin, destination]: the pairs that were open by a year, both ways."""
    position, is_open = {code: at for at, code in enumerate(codes)}, np.zeros((len(codes),) * 2, dtype=bool)
    for one, other in _pairs(year):
        if one in position and other in position:
            is_open[position[one], position[other]] = is_open[position[other], position[one]] = True
    return is_open


def opening_years() -> dict[tuple[str, str], int]:
    """By eastern entrant and western country."""
    return {
        (east, west): year
        for west, years in OPENED.items()
        for entrants, year in zip(ENTRANTS.values(), years, strict=True)
        for east in entrants
    }


def _pairs(year: int) -> Iterator[tuple[str, str]]:
    later = {frozenset(pair) for pair, opened in opening_years().items() if opened > year}
    members = [code for code, joined in _EUROPE.items() if joined <= year]
    if year >= _BRITAIN_LEFT:
        members.remove("GBR")
    for area in (members, *(codes.split() for codes, since in _OTHER_AREAS.items() if since <= year)):
        yield from (pair for pair in combinations(area, 2) if frozenset(pair) not in later)
