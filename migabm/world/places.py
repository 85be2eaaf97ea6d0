"""A world's places, their groups, and how a user's words find them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from migabm.errors import InputError, suggest
from migabm.world.axes import UNKNOWN, Indices
from migabm.world.names import country_code, fold

EVERYWHERE = "World"


@dataclass(frozen=True, eq=False)
class Places:
    """Codes and names in the order of every array's place axes.

    `groupings` gives each place's label in each way of grouping, such as
    `{"region": ("Europe", "Africa"), "oecd": ("OECD", "")}`. An empty label is no group.
    """

    codes: tuple[str, ...]
    names: tuple[str, ...]
    groupings: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        folded = [fold(code) for code in self.codes]
        if not folded or len(set(folded)) < len(folded) or {UNKNOWN, ""} & set(folded):
            raise InputError(f"A world needs places with different codes, none empty or '{UNKNOWN}'.")
        for what, labels in {"names": self.names, **self.groupings}.items():
            if len(labels) != len(self.codes):
                raise InputError(f"There are {len(self.codes)} places but {len(labels)} entries in '{what}'.")

    def __len__(self) -> int:
        return len(self.codes)

    @cached_property
    def groups(self) -> Mapping[str, tuple[int, ...]]:
        """Each group's members. A label that several groupings use is the first's; `grouping:label` is exact."""
        groups: dict[str, tuple[int, ...]] = {}
        for grouping, labels in self.groupings.items():
            for label in dict.fromkeys(filter(None, labels)):
                members = tuple(index for index, own in enumerate(labels) if own == label)
                groups.setdefault(label, members)
                groups[f"{grouping}:{label}"] = members
        groups.setdefault(EVERYWHERE, tuple(range(len(self))))
        return groups

    def find(self, text: str) -> int | None:
        """The place with this code, name or exact alias, if there is one."""
        found = self._by_word.get(fold(text))
        if found is None and (code := country_code(text)) in self.codes:
            return self.codes.index(code)
        return found

    def index(self, text: str) -> int:
        """The place with this code, name or exact alias."""
        found = self.find(text)
        if found is not None:
            return found
        if fold(text) in self._by_group:
            raise InputError(f"'{text}' is a group. Name one country here.")
        raise self._unknown(text, "country", ())

    def select(self, texts: str | Iterable[str]) -> Indices:
        """The places that these countries and groups cover, in the world's order.

        An entry such as "not EU27" takes its places from those before it, or as the first entry from the world's.
        """
        chosen: set[int] = set()
        for number, text in enumerate([texts] if isinstance(texts, str) else texts):
            if (excluded := self.negated(text)) is None:
                chosen |= self._members(text)
            else:
                chosen = (chosen if number else set(range(len(self)))) - self._members(excluded)
        return np.array(sorted(chosen), dtype=np.intp)

    def negated(self, text: str) -> str | None:
        """The rest of a text such as "not EU27", unless all of it is a name."""
        first, _, rest = " ".join(text.split()).partition(" ")
        is_name = fold(text) in self._by_word or fold(text) in self._by_group
        return rest if first.casefold() == "not" and rest and not is_name else None

    def take(self, kept: Indices) -> "Places":
        """Only these places."""

        def pick(labels: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(labels[index] for index in kept)

        return Places(
            pick(self.codes),
            pick(self.names),
            {name: pick(labels) for name, labels in self.groupings.items()},
        )

    def _members(self, text: str) -> set[int]:
        word = fold(text)
        if word in self._by_group and word not in self._by_word:
            return set(self._by_group[word])
        if (found := self.find(text)) is None:
            raise self._unknown(text, "country or group", self.groups)
        return {found}

    @cached_property
    def _by_word(self) -> dict[str, int]:
        return {fold(word): index for words in (self.names, self.codes) for index, word in enumerate(words)}

    @cached_property
    def _by_group(self) -> dict[str, tuple[int, ...]]:
        return {fold(label): members for label, members in reversed(list(self.groups.items()))}

    def _unknown(self, text: str, what: str, groups: Iterable[str]) -> InputError:
        cure = f"Use a name or a code, such as '{self.names[0]}' or '{self.codes[0]}'."
        if country_code(text) is not None:
            return InputError(f"'{text}' is not among this world's places. {cure}")
        return InputError(
            f"Unknown {what} '{text}'. {suggest(text, (*self.names, *self.codes, *groups), cure)}"
        )
