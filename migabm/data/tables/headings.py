"""The columns that a table has, and the names that people give them."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from migabm.world.names import fold

Unit = Literal["people", "money", "rate", "share", "plain"]


@dataclass(frozen=True)
class Form:
    """What a table holds. Keys tell rows apart; at least one of the `values` must be there."""

    name: str
    keys: tuple[str, ...]
    values: dict[str, Unit]
    optional: tuple[str, ...] = ()
    """The keys that may be left out."""
    signed: bool = False
    dash_is_zero: bool = False

    @property
    def columns(self) -> str:
        """The columns, for a message."""
        return ", ".join(
            f"[{name}]" if name in self.optional else name for name in (*self.keys, *self.values)
        )


_PLACE = "(country|place|location|area|province|state|district|territory|nation|economy|entity|county)"
_ID = "( (code|id|name|iso ?[23]?))?"
_COUNTRY = (
    rf"{_PLACE}{_ID}|countries|iso ?[23]?c?( alpha)?( ?code)?|alpha ?[23]|geo|ref area|loc ?id|m49( code)?",
    r"country ?(code|name)|(.* )?country or area|.* country area|code|id|name",
    rf"region{_ID}",
)
_ORIGIN = rf"((.* )?of |{_PLACE} )?(origin|orig|from|source country|sending country)( country)?{_ID}"
_DESTINATION = rf"((.* )?of |{_PLACE} )?(destination|dest|to|host|receiving)( country)?{_ID}"
_RESIDENCE = rf"((.* )?of )?(residence|resident in|lives in|living in)( country)?{_ID}"
_BIRTHPLACE = rf"(birth ?(place|country)|.* of birth|born( in)?){_ID}"
_ANY_VALUE = "(obs )?values?"
_NAMES = {
    "country": _COUNTRY,
    "residence": (_RESIDENCE, _DESTINATION, *_COUNTRY),
    "birthplace": (_BIRTHPLACE, _ORIGIN),
    "origin": (_ORIGIN, _BIRTHPLACE, "iso o|coo iso"),
    "destination": (_DESTINATION, _RESIDENCE, "iso d|coa iso"),
    "year": ("years?|yr", "period|time( period)?|(start|reference) (year|date)|date|year ?0"),
    "sex": ("sex|gender",),
    "age": ("ages?( ?(groups?|grp|band|class|range))?", "age ?(grp )?start"),
    "path": ("path|pathway|ssp|scenario",),
    "variant": ("variant",),
    "name": (rf"name|({_PLACE}|full|short) ?name|label",),
    "people": (
        "people|persons",
        "(total )?(population|pop)|(migrant )?stocks?|migrants|foreign born|flows?|refugees"
        "|employment|employed|net migration|inhabitants|residents|count|number( of .*)?|n",
        _ANY_VALUE,
        "total",
    ),
    "rate": (
        "rates?",
        "(age specific |central )?(death|mortality|fertility|birth|(labou?r force )?participation)( rates?)?"
        "|n?mx|m x|asfr|asdr|asmr|fx|lfpr|share",
        _ANY_VALUE,
    ),
    "gdp_per_capita": (
        "(real )?(gdp|income) ?(per ?(capita|head|person|cap)|pc|cap|capita)( .*)?",
        "income",
        _ANY_VALUE,
        "gdp",
    ),
    "ratio": ("ratio|sex ratio( at birth)?|srb|boys per girl", _ANY_VALUE),
    "value": (_ANY_VALUE,),
    "distance": ("distance( km)?|dist|km",),
    "border": ("((shared|common) )?border|contig",),
    "language": ("((shared|common) )?language|comlang off",),
    "latitude": ("latitude|lat",),
    "longitude": ("longitude|lon|long|lng",),
    "naturalised": ("naturali[sz](ed|ations)",),
    "unit": ("units?( of measure)?",),
}
_BOOKKEEPING = re.compile(
    r"|sort order|index|unnamed \d+|(foot)?notes?|comments?|remarks?|source|type( of data)?"
    r"|(.* )?(code|id)|model"
)


def rank(heading: str, column: str) -> int | None:
    """How closely a heading names a column: 0 is by its own name, and None is not at all."""
    words = _words(heading)
    if words == column.replace("_", " "):
        return 0
    patterns = enumerate(_NAMES.get(column, ()), 1)
    return next((order for order, pattern in patterns if re.fullmatch(pattern, words)), None)


@lru_cache(maxsize=1 << 12)
def is_heading(text: str) -> bool:
    """Whether the text names a column of any table."""
    return len(text) < 80 and any(rank(text, column) is not None for column in _NAMES)


def is_bookkeeping(heading: str) -> bool:
    """Whether a column is of a kind that holds no data, such as `Sort order` or `Notes`."""
    return _BOOKKEEPING.fullmatch(_words(heading)) is not None


@lru_cache(maxsize=1 << 12)
def _words(heading: str) -> str:
    """A heading without its unit or punctuation. In `rows \\ columns`, the first part names the column."""
    bare = re.sub(r"\(.*?\)|\[.*?\]|\\.*", " ", fold(heading))
    words = " ".join(re.findall(r"[^\W_]+", bare))
    return re.sub(r" ((in )?(thousands?|millions?)|per 1 ?000( \w+)?|percent)$", "", words)
