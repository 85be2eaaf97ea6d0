"""The words for real countries, and for totals of them. A word matches exactly or not at all."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

_ACCENTS_AND_INVISIBLES = re.compile("[\u0300-\u036f\u00ad\u200b\u200e\u200f\u2060\ufeff]")
_PLAIN = str.maketrans("’‘`ʼ‐‑‒–—−ı", "''''------i")
_FOOTNOTE = re.compile(r"(?<=[^\s*†‡])[\s*†‡]+$")
_SHORT_FORMS = {"st": "saint", "dem": "democratic", "rep": "republic", "fed": "federated", "the": ""}
_FIRST_TOTAL_NUMBER = 900


@lru_cache(maxsize=1 << 14)
def fold(text: str) -> str:
    """The form in which spellings of one word are equal: no case, accents, spare spaces or trailing `*`."""
    bare = _ACCENTS_AND_INVISIBLES.sub("", unicodedata.normalize("NFKD", text.casefold()))
    return " ".join(_FOOTNOTE.sub("", bare.casefold().translate(_PLAIN)).split())


def country_code(text: str) -> str | None:
    """The ISO3 code of which `text` is an exact alias, if any.

    Aliases are ISO's codes and names, the UN's numbers and names, the World Bank's, and everyday names.
    The Channel Islands are CHA and Kosovo is XKX. A former state keeps its own code: Serbia and Montenegro
    is SCG, never Serbia.
    """
    return _codes().get(_key(text))


def is_total(text: str) -> bool:
    """Whether `text` is how the UN or the World Bank labels a total, such as `Eastern Africa`."""
    key, unqualified = _key(text), _key(re.sub(r"\(.*\)$", "", fold(text)))
    if key.isdecimal():
        return len(key) < 6 and int(key) >= _FIRST_TOTAL_NUMBER
    return key in _totals() or (unqualified in _totals() and key not in _codes())


def _key(text: str) -> str:
    """The words of a name without its punctuation, and a number without its leading zeros."""
    folded = fold(text)
    if number := re.fullmatch(r"0*([0-9]+)(\.0)?", folded):
        return number[1]
    words = re.findall(r"-?[0-9]+|[^\W\d]+", re.sub(r"(?<=\b\w)\.|'", "", folded).replace("&", " and "))
    return " ".join(
        words if len(words) < 2 else filter(None, (_SHORT_FORMS.get(word, word) for word in words))
    )


@cache
def _listed() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("names.toml").read_text(encoding="utf-8"))


@cache
def _codes() -> dict[str, str]:
    import pycountry

    fields = ("alpha_2", "alpha_3", "numeric", "name", "official_name", "common_name")
    codes = {
        _key(word): country.alpha_3
        for country in pycountry.countries
        for field in fields
        if (word := dict(country).get(field))
    }
    for code, aliases in _listed()["countries"].items():
        codes.update(dict.fromkeys(map(_key, (code, *aliases)), code))
    return codes


@cache
def _totals() -> frozenset[str]:
    return frozenset(map(_key, _listed()["totals"]))
