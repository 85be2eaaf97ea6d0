"""Which places a what-if touches, and the year in which to look at them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from migabm.comparing.pair import Pair
from migabm.errors import InputError, check_year
from migabm.results.accounts import own_accounts_in
from migabm.scenario.policies import DISPLACING
from migabm.what_ifs.runs import Outline
from migabm.wording.places import names_text, with_article
from migabm.world import Places
from migabm.world.axes import STEP, Array, ratio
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
    codes = tuple(places.codes[at] for at in places.select(words))
    if not codes:
        raise InputError(f"{names_text(words, places)} holds no place. Name a country or a group.")
    if any(map(places.negated, words)):
        return Place(names_text(words, places).removeprefix("the "), codes, tuple(words))
    names = []
    for word in words:
        chosen = places.select(word).tolist()
        names.append(places.names[chosen[0]] if chosen == [places.find(word)] else groups[fold(word)])
    return Place(joined(names), codes, tuple(words))


def joined(names: list[str]) -> str:
    """One name for several places taken together."""
    return " + ".join(names) if len(names) <= 4 else f"{names[0]} and {len(names) - 1} others"


@dataclass(frozen=True)
class Asked:
    """What a user has said of the place, the year and the origin to show."""

    country: Where | None = None
    year: int | None = None
    origin: Where | None = None

    def check(self, run: Outline) -> None:
        """Refuse what a run cannot show."""
        if self.year is not None:
            check_year(self.year, range(run.first, run.last + 1), f"The run '{run.name}' has no year")
        named = [place_named(run.places, where) for where in (self.country, self.origin) if where is not None]
        if named[1:] and len({*named[0].codes, *named[1].codes}) == 1:
            raise InputError(
                f"Those born in {named[0].in_words} are its natives. Name another origin or country."
            )


def usual_year(start: int, what_if_begins: int, entries: Iterable[Mapping[str, Any]] = ()) -> int:
    """The first step's year that is 25 years on, ten after the what-if begins, and no earlier than any `by`."""
    year: int = max(
        start + _AHEAD, what_if_begins + _AFTER_IT_BEGINS, *(entry.get("by", 0) for entry in entries)
    )
    return year + (start - year) % STEP


def touched(pair: Pair, year: int) -> list[Place]:
    """The places named in the entries that differ; else those most affected in `year`; else the world."""
    effect, places = pair.effect(year), pair.places
    if effect.max() < 0.5:
        effect = _effect_on_money(pair, year)
    named = [place for entry in pair.entries for place in _named_in(entry, places, effect)]
    most = [
        places.codes[at] for at in np.argsort(-effect, kind="stable")[:_MOST_AFFECTED] if effect[at] >= 0.5
    ]
    return list(dict.fromkeys(named)) or [place_named(places, word) for word in most or [EVERYWHERE]]


def _effect_on_money(pair: Pair, year: int) -> Array:
    """[country]: its people times the largest relative change in an account.

    If none changes, it marks the few countries for which a user's account has values.
    """
    before, after = (pair.money(run, year) for run in (pair.base, pair.run))
    people, effect = pair.both("stocks", year)[0].sum(axis=1), np.zeros(len(pair.places))
    for name in before.keys() & after.keys():
        change = ratio(np.abs(after[name] - before[name]), np.maximum(abs(before[name]), abs(after[name])))
        effect = np.fmax(effect, change * people)
    for name in own_accounts_in(pair.run.dataset) if effect.max() < 0.5 else ():
        known = np.isfinite(after[name])
        effect += known * (known.sum() <= _MOST_AFFECTED)
    return effect


def _named_in(entry: Mapping[str, Any], places: Places, effect: Array) -> Iterator[Place]:
    """A shock's origins come first. Otherwise the side with fewer names does, and within it the most affected."""
    sides = []
    keys = ("origins",) if entry.keys() & DISPLACING else _NAMING
    for key, words in [
        *((key, entry.get(key, [])) for key in keys),
        *enumerate(entry.get("free_movement", ())),
    ]:
        side = []
        as_one = (key == "destinations" and entry.get("together")) or any(map(places.negated, words))
        for where in [words] if words and as_one else words:
            with suppress(InputError):  # Only one of the runs has the place.
                side.append(place_named(places, where))
        side = [
            place for place in side if len(place.codes) < len(places) and not places.negated(place.words[0])
        ]
        sides.append(sorted(side, key=lambda place: -float(place.members(places) @ effect)))
    if "free_movement" in entry:
        sides.sort(key=lambda side: sum(len(place.codes) for place in side))
    for side in sorted(sides, key=len):
        yield from side
