"""Which places a what-if touches, and the year in which to look at them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from migabm.errors import InputError, check_year
from migabm.what_ifs.comparing.pair import Pair
from migabm.wording.places import with_article
from migabm.world import Places
from migabm.world.axes import Array
from migabm.world.names import fold
from migabm.world.places import EVERYWHERE

_AHEAD, _AFTER_IT_BEGINS = 25, 10
_MOST_AFFECTED = 3
_NAMING = ("countries", "destinations", "living_in", "residence", "born_in", "origins", "birthplace")
"""The keys of an entry that name places, from where it acts to whom it concerns."""

Where = str | Sequence[str]
"""A country, a group, or several to be taken together."""


@dataclass(frozen=True)
class Place:
    """A country, a group, or several taken together."""

    name: str
    codes: tuple[str, ...]
    words: tuple[str, ...] = field(default=(), compare=False)
    """Those that named it."""

    @property
    def in_words(self) -> str:
        """The name as a sentence has it."""
        return with_article(self.name)

    def members(self, places: Places) -> Array:
        """[country], one for each member."""
        return np.isin(places.codes, self.codes).astype(float)


def place_named(places: Places, where: Where) -> Place:
    """The place that a user's words name."""
    words = [where] if isinstance(where, str) else list(where)
    if not words:
        raise InputError("There is no place to show. Name a country or a group.")
    groups = {fold(label): label for label in places.groups}
    names = []
    for word in words:
        chosen = places.select(word).tolist()
        names.append(places.names[chosen[0]] if chosen == [places.find(word)] else groups[fold(word)])
    return Place(joined(names), tuple(places.codes[at] for at in places.select(words)), tuple(words))


def joined(names: list[str]) -> str:
    """One name for several places taken together."""
    return " + ".join(names) if len(names) <= 4 else f"{names[0]} and {len(names) - 1} others"


def year_to_show(pair: Pair, year: int | None = None) -> int:
    """By default the usual one, as far as both runs reach."""
    if year is not None:
        check_year(
            year, pair.years, "The runs share no year" if pair.base is not pair.run else "The run has no year"
        )
        return int(year)
    return min(usual_year(pair.years[0], pair.first_year or 0), pair.years[-1])


def usual_year(start: int, what_if_begins: int) -> int:
    """25 years after the start, and at least ten after the what-if begins."""
    return max(start + _AHEAD, what_if_begins + _AFTER_IT_BEGINS)


def touched(pair: Pair, year: int) -> list[Place]:
    """The places named in the entries that differ; else those most affected in `year`; else the world.

    For a run that stands alone, the entries are all that it has.
    """
    if pair.base is pair.run:
        entries = [
            each for key in ("policies", "changes", "effects", "diaspora") for each in pair.run.scenario[key]
        ]
    else:
        entries = [new or old for key, (old, new) in pair.settings.items() if key.endswith("]")]
    effect, places = pair.effect(year), pair.places
    named = [
        place for entry in entries if isinstance(entry, Mapping) for place in _named_in(entry, places, effect)
    ]
    most = [
        places.codes[at] for at in np.argsort(-effect, kind="stable")[:_MOST_AFFECTED] if effect[at] >= 0.5
    ]
    return list(dict.fromkeys(named)) or [place_named(places, word) for word in most or [EVERYWHERE]]


def _named_in(entry: Mapping[str, Any], places: Places, effect: Array) -> Iterator[Place]:
    """A shock's origins come first. Otherwise the side with fewer names does, and within it the most affected."""
    sides = []
    for key in ("origins",) if "people" in entry else _NAMING:
        words = entry.get(key, [])
        side = []
        for where in [words] if words and key == "destinations" and entry.get("together") else words:
            with suppress(InputError):  # Only one of the runs has the place.
                side.append(place_named(places, where))
        side = [place for place in side if len(place.codes) < len(places)]
        sides.append(sorted(side, key=lambda place: -float(place.members(places) @ effect)))
    for side in sorted(sides, key=len):
        yield from side
