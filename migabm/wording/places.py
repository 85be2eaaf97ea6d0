"""Places as a sentence names them."""

import re
from collections.abc import Iterable

from migabm.world.places import EVERYWHERE, Places

_TAKES_THE = re.compile(
    r"^[^(,+]*\b(United|Republic|Federation|Islands)\b|^(Netherlands|Philippines|Bahamas|Gambia|EU27|OECD)\b"
)


def with_article(name: str) -> str:
    """Such as "Peru", "the United Kingdom" or "the world"."""
    if name == EVERYWHERE:
        return "the world"
    return f"the {name}" if _TAKES_THE.search(name) else name


def names_text(words: Iterable[str] | None, places: Places) -> str:
    """Countries by their names, and groups as they were given."""
    names = [word if (at := places.find(word)) is None else places.names[at] for word in words or ()]
    return "; ".join(map(with_article, names)) or "any country"
