"""Which of a world's places a table's label means."""

import re
from collections import Counter
from collections.abc import Sequence

from migabm.errors import suggest
from migabm.world import Places
from migabm.world.names import country_code, fold, is_total

TOTAL, OUTSIDE, UNREAD = -1, -2, -3
"""A total of places; a real country that the world lacks; a label that means nothing."""

_OTHERS = re.compile(
    r"(all )?others?( (north|south|countries))?|unknown( .*)?|xxx|2003|stateless|not stated|unspecified"
    r"|various|rest of (the )?world|abroad|elsewhere"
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
        self._groups = set(map(fold, places.groups))

    def find(self, labels: Sequence[str], column: str) -> list[int]:
        """For each of a column's labels, a place's index, or `TOTAL`, `OUTSIDE` or `UNREAD`."""
        found = [self._find(label, column) for label in labels]
        meant = Counter(country_code(label) for label in set(map(fold, labels)))
        for at, label in enumerate(labels):  # Beside the country, Micronesia is the region.
            if fold(label) not in self._exact and is_total(label) and meant[country_code(label)] > 1:
                found[at] = TOTAL
        return found

    def cure(self, label: str) -> str:
        """What to say of a label that is `UNREAD`."""
        if sum(fold(name) == fold(label) for name in self.places.names) > 1:
            return f"Several places are named '{label}'. Use their codes."
        known = (*self.places.names, *self.places.codes)
        otherwise = f"Use a code or name from the world's countries, such as '{self.places.codes[0]}'."
        return f"Unknown place '{label[:60]}'. {suggest(label, known, otherwise)}"

    def _find(self, label: str, column: str) -> int:
        word = fold(label)
        if word in self._exact:
            return self._exact[word]
        country = country_code(label)
        if country in self._aliases:
            return self._aliases[country]
        if _OTHERS.fullmatch(word):
            return len(self.places) if column == "birthplace" else OUTSIDE
        if country and (self._of_countries or (column == "birthplace" and len(word) > 3)):
            return OUTSIDE
        if is_total(label) and (self._of_countries or not word.isdigit()):
            return TOTAL
        return TOTAL if word in self._groups or re.match(r"totals?\b|.* total$", word) else UNREAD
