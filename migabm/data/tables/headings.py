"""The columns that a table has, and the names that people give them."""

import re
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Literal

from migabm.data.tables.publishers import publishers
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
    of_moves: bool = False
    """Whether its numbers are moves in the five years from `year`."""
    partial: bool = False
    """Whether it is laid over a world, which supplies what its totals leave open."""
    undated: bool = False
    """Whether it may lack a year even in its titles. Its rows are then in year 0."""
    of_anything: bool = False
    """Whether the user decides what it measures, as with a driver. A group's row then serves its members."""
    groups_fill_in: bool = False
    """Whether it does so even if other members have rows. Otherwise it is then taken for their total."""

    @property
    def columns(self) -> str:
        """The columns, for a message."""
        return ", ".join(
            f"[{name}]" if name in self.optional else name for name in (*self.keys, *self.values)
        )

    @property
    def place(self) -> str:
        """The key of the place that a row is mainly about."""
        return next(key for key in ("country", "residence", "destination") if key in self.keys)

    @property
    def value(self) -> str:
        """The first of its values, and for most tables the only one."""
        return next(iter(self.values))

    def rank(self, heading: str, value: str, by_age: bool = True) -> int | None:
        """As `rank`, for a value. Rates without ages are children per woman, or life expectancy."""
        if rank(heading, value) == 0 and (by_age or f"{self.name} in all" not in _NAMES):
            return 0
        columns = [self.name, f"{self.name} in all", value] if value == self.value else [value]
        if not by_age and f"{self.name} in all" in _NAMES:
            columns = [f"{self.name} in all", "value"]
        ranks = ((tier, rank(heading, column)) for tier, column in enumerate(columns, 1))
        return next((10 * tier + found for tier, found in ranks if found is not None), None)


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
    "origin": (_ORIGIN, _BIRTHPLACE, "iso o"),
    "destination": (_DESTINATION, _RESIDENCE, "iso d"),
    "year": ("years?|yr", "period|time( period)?|(start|reference) (year|date)|date|year ?0"),
    "sex": ("sex|gender",),
    "age": (r"ages?( ?(groups?|grp|band|class|range))?( \d)*", "age ?(grp )?start"),
    "path": ("path|pathway|ssp|scenario",),
    "variant": ("variant",),
    "name": (rf"name|({_PLACE}|full|short) ?name|label",),
    "people": (
        "people|persons",
        "(total )?(population|pop)|(migrant )?stocks?|(im)?migrants|foreign born|flows?|refugees"
        "|employment|employed|net migration|inhabitants|residents|count|number( of .*)?|n",
        _ANY_VALUE,
        "total",
    ),
    "rate": ("rates?", "share", _ANY_VALUE),
    "population": ("(total )?(population|pop)( total)?|inhabitants|residents",),
    "migrants": ("(international )?(migrant )?stocks?|(im)?migrants|foreign born",),
    "flows": ("moves|flows?",),
    "employment": ("employed",),
    "net_migration": ("net (im)?migra(tion|nts)( (per|a) year)?",),
    "mortality": ("(age specific |central )?(death|mortality)( rates?)?|n?mx|m x|asdr|asmr",),
    "fertility": ("(age specific )?(fertility|birth)( rates?)?|asfr|fx",),
    "participation": ("(.* )?(labou?r force )?participation( rates?)?|lfpr|activity rates?",),
    "mortality in all": ("(period )?life expectancy( at birth)?( total| years)?|e ?0|ex|le",),
    "fertility in all": (
        "tfr|totferrt|(total |period )?fertility( rates?)?( total)?|(children|births) per woman",
    ),
    "gdp_per_capita": (
        "(real )?(gdp|income)( ppp)? ?(per ?(capita|head|person|cap)|pc|cap|capita)( .*)?",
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
    "secondary": ("(upper )?secondary( education)?( share)?",),
    "tertiary": ("(tertiary|higher|post secondary)( education)?( share)?|graduates",),
    "labor_income": ("labou?r income|earnings|yl",),
    "dollars": ("usd|(personal )?remittances?( (inflows?|received))?", _ANY_VALUE),
    "nativity": ("birth ?place|(place|country) of birth|born",),
    "unit": ("units?( (of )?measure)?",),
    "multiplier": (),
    "variable": ("(indicator|series|variable)( name)?",),
    "frequency": (),
}
_BOOKKEEPING = re.compile(
    r"|sort order|index|unnamed \d+|(foot)?notes?|comments?|remarks?|source|type( of data)?"
    r"|(.* )?(code|id)|model|(.* )?flags?|((?!marital|activity|employment|labo).* )?status|note .*|decimals|last update"
)


@lru_cache(maxsize=1 << 14)
def rank(heading: str, column: str) -> int | None:
    """How closely a heading names a column: 0 is by its own name, and None is not at all."""
    words = words_of(heading)
    if words == column.replace("_", " "):
        return 0
    patterns = enumerate(_patterns(column), 1)
    return next((order for order, pattern in patterns if re.fullmatch(pattern, words)), None)


@lru_cache(maxsize=1 << 12)
def is_heading(text: str) -> bool:
    """Whether the text names a column of any table."""
    return len(text) < 80 and any(rank(text, column) is not None for column in _NAMES)


def is_bookkeeping(heading: str) -> bool:
    """Whether a column is of a kind that holds no data, such as `Sort order` or `Notes`."""
    return _BOOKKEEPING.fullmatch(words_of(heading)) is not None


@lru_cache(maxsize=1 << 12)
def words_of(heading: str) -> str:
    """A heading without its unit or punctuation. In `rows \\ columns` and `code: label`, the first part counts."""
    bare = re.sub(r"\(.*?\)|\[.*?\]|\\.*|\.label$|(?<=\w): .*| - \w+: .*", " ", fold(heading))
    words = " ".join(re.findall(r"[^\W_]+", bare))
    return re.sub(r" ((in )?(thousands?|millions?)|per 1 ?000( \w+)?|percent)$", "", words)


@cache
def _patterns(column: str) -> tuple[str, ...]:
    """A column's names, closest first. Publishers' names count as much as the closest."""
    closest, *others = _NAMES.get(column) or ("(?!)",)
    also = {"residence": ("country", "destination"), "origin": ("birthplace",), "birthplace": ("origin",)}
    theirs = [
        "|".join(each.names[name] for each in publishers() if name in each.names) or "(?!)"
        for name in (column, *also.get(column, ()))
    ]
    return f"{closest}|{theirs[0]}", *others, *theirs[1:]
