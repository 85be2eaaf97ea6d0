"""Which of a world's places a table's label means."""

import re
from collections import Counter
from collections.abc import Sequence

from migabm.data.tables.labels import spellings
from migabm.errors import suggest
from migabm.world import Places
from migabm.world.names import country_code, fold, is_total
from migabm.world.places import EVERYWHERE

TOTAL, OUTSIDE, UNREAD = -1, -2, -3
"""A total of places; a real country that the world lacks; a label that means nothing."""

PART, WHOLE = "part", "whole"
"""Beside the name of a group, what a birthplace that is no place may cover: see `PlaceLabels.scope`."""

_UNKNOWN = re.compile(r"others? (north|south)|unknown( .*)?|unk|xxx|ooo|2003|not stated|unspecified")
_REST = re.compile(
    r"(?:all )?(?:others?|rest|remaining)(?: (?:countries|places|birthplaces))?(?: (?:of|in))?(?: the)?"
    r"(?: (.+?))??(?: countries)?|oth|various|abroad|elsewhere"
)
_WHOLE = re.compile(
    r"(grand |world )?total|all( countries)?|world|sum|for|(total )?foreign[ -](born|country)"
)
_AGGREGATE = re.compile(
    r"totals?\b.*|.* total|(european union|euro area|oecd|efta|world)\b.*|(eu|ea|eea|g) ?-?\d\d?\b.*"
)
_FORMER = re.compile(r"(former|ex)[ -].*|.*\(former\)|stateless|stls")
_FOOTNOTE = re.compile(
    r"^[*†]+ ?| ?[(\[](\d\d?|[a-z]|(until|since|from) \d{4}.*|country)[)\]]$|(?<=[a-z]{4}) ?\d\d?[/)]?$"
)


class PlaceLabels:
    """Finds places by code, name or exact alias. An unknown birthplace has the index `len(places)`."""

    def __init__(self, places: Places) -> None:
        self.places = places
        repeats = Counter(map(fold, places.names))
        self._exact = {fold(name): at for at, name in enumerate(places.names) if repeats[fold(name)] == 1}
        self._exact |= {fold(code): at for at, code in enumerate(places.codes)}
        numbers = Counter(code.lstrip("0") for code in places.codes)
        for at, code in enumerate(places.codes):  # Spreadsheets drop leading zeros.
            if code.isdigit() and numbers[code.lstrip("0")] == 1:
                self._exact.setdefault(code.lstrip("0") or "0", at)
        # A province coded NOR and named North is not Norway.
        real = {
            country: at
            for at, (code, name) in enumerate(zip(places.codes, places.names, strict=True))
            if (country := country_code(name))
            if country_code(code) in (country, None) or not code.isalpha()
        }
        self._of_countries = 2 * len(real) > len(places)
        self._aliases = real if self._of_countries else {}
        if self._of_countries:
            self._aliases |= {code: at for at, code in enumerate(places.codes) if country_code(code) == code}
        self._groups = {fold(label): label for label in reversed(list(places.groups))}

    def find(self, labels: Sequence[str], column: str) -> list[int]:
        """For each of a column's labels, a place's index, or `TOTAL`, `OUTSIDE` or `UNREAD`."""
        found = [self._find(label, column) for label in labels]
        meant = Counter(country_code(label) for label in set(map(fold, labels)))
        for at, label in enumerate(labels):  # Beside the country, Micronesia is the region.
            if fold(label) not in self._exact and is_total(label) and meant[country_code(label)] > 1:
                found[at] = TOTAL
        return found

    def group(self, label: str) -> str | None:
        """The world's group of this name, if there is one."""
        return self._groups.get(fold(label))

    def scope(self, label: str) -> str:
        """What a birthplace covers that is none of the world's places.

        Nothing: it is the unknown birthplace. `PART`: some of those whom the world counts there, such as the
        people of a country that it lacks. `WHOLE`: all migrants. A group: its places that have no row.
        """
        for word in map(fold, spellings(label)):
            if _UNKNOWN.fullmatch(word):
                return ""
            if _WHOLE.fullmatch(word):
                return WHOLE
            if rest := _REST.fullmatch(word):
                region = rest[1] or EVERYWHERE
                return self.group(region) or self.group(region.removesuffix("n")) or PART
        return PART

    def cure(self, label: str) -> str:
        """What to say of a label that is `UNREAD`."""
        if sum(fold(name) == fold(label) for name in self.places.names) > 1:
            return f"Several places are named '{label}'. Use their codes."
        known = (*self.places.names, *self.places.codes)
        return f"Unknown place '{label[:60]}'. {suggest(label, known, 'Use the name or code of a place.')}"

    def _find(self, label: str, column: str) -> int:
        """As it is, as the code of `EL:Greece`, or without a footnote. `China: Hong Kong` is not China."""
        code, _, name = label.partition(":")
        is_code = code.isupper() and (
            not name.startswith(" ") or self._find_as_is(name, column) == self._find_as_is(code, column)
        )
        tried = (label, *[code] * is_code, _FOOTNOTE.sub("", fold(label)))
        return next((found for each in tried if (found := self._find_as_is(each, column)) != UNREAD), UNREAD)

    def _find_as_is(self, label: str, column: str) -> int:
        word = fold(label)
        if word in self._exact:
            return self._exact[word]
        country = country_code(label)
        if country in self._aliases:
            return self._aliases[country]
        if _UNKNOWN.fullmatch(word) or _REST.fullmatch(word):
            return len(self.places) if column == "birthplace" else OUTSIDE
        if _FORMER.fullmatch(word) or (
            country and (self._of_countries or (column == "birthplace" and len(word) > 3))
        ):
            return OUTSIDE
        if is_total(label) and (self._of_countries or not word.isdigit()):
            return TOTAL
        is_aggregate = _AGGREGATE.fullmatch(word) or _WHOLE.fullmatch(word) or word in self._groups
        return TOTAL if is_aggregate else UNREAD
