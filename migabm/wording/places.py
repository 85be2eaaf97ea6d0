"""Places as a sentence names them."""

import re
from collections.abc import Iterable

from migabm.world.places import EVERYWHERE, Places

_TAKES_THE = re.compile(
    r"^[^(,+]*\b(United|Republic|Federation|Islands)\b"
    r"|^(world outside|Netherlands|Philippines|Bahamas|Gambia|EU\d\d|OECD|EEA|Gulf)\b"
)


def with_article(name: str) -> str:
    """Such as "Peru", "the United Kingdom" or "the world"."""
    if name == EVERYWHERE:
        return "the world"
    return f"the {name}" if _TAKES_THE.search(name) else name


def names_text(words: Iterable[str] | None, places: Places) -> str:
    """Countries by their names, and groups as they were given."""
    text = ""
    for word in words or ():
        excluded = places.negated(word)
        at = places.find(excluded or word)
        name = with_article(excluded or word if at is None else places.names[at])
        if excluded:
            text += f" without {name}" if text else f"the world outside {name}"
        else:
            text += f"; {name}" if text else name
    return text or "any country"
