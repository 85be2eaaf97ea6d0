"""The countries and groups that can be picked."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from migabm.comparing.touched import Place, Where, place_named
from migabm.world import Places
from migabm.world.names import fold
from migabm.world.places import EVERYWHERE


@dataclass(frozen=True)
class Area:
    """A country or a group. `words` name it to the simulation; `heading` is where a list puts it."""

    label: str
    heading: str
    words: tuple[str, ...]
    members: tuple[int, ...]


class Areas:
    """By key: the whole world, each country, then the groups of each grouping."""

    def __init__(self, places: Places) -> None:
        self._places = places
        self.by_key = {"": Area(EVERYWHERE, "", places.codes, tuple(range(len(places))))}
        shared = Counter(places.names)
        for index in sorted(range(len(places)), key=lambda index: fold(places.names[index])):
            code, name = places.codes[index], places.names[index]
            label = name if shared[name] == 1 and name != EVERYWHERE else f"{name} ({code})"
            self.by_key[place_key(index)] = Area(label, "Places", (code,), (index,))
        for grouping, labels in places.groupings.items():
            for label in sorted(set(filter(None, labels))):
                exact = f"{grouping}:{label}"
                members = places.groups[exact]
                word = label if tuple(places.select(label)) == members else exact
                heading = grouping.replace("_", " ").replace("un ", "UN ")
                self.by_key[f"group {exact}"] = Area(label, f"By {heading}", (word,), members)

    def __getitem__(self, key: str) -> Area:
        return self.by_key[key]

    def options(self) -> list[dict[str, Any]]:
        """For a list to pick from: each heading with its areas."""
        return [
            {"heading": heading, "areas": [{"value": key, "label": area.label} for key, area in areas]}
            for heading, areas in groupby(self.by_key.items(), lambda item: item[1].heading)
        ]

    def words(self, keys: Iterable[str]) -> list[str] | None:
        """Several areas as a scenario names them, where no area at all is everywhere."""
        return [word for key in keys for word in self[key].words] or None

    def key_of(self, place: Place) -> str:
        """The area that is this place. Several countries that are no group become an area now."""
        members = tuple(sorted(map(self._places.codes.index, place.codes)))
        alike = [key for key, area in self.by_key.items() if area.members == members]
        if not alike:
            alike = [f"several {members}"]
            self.by_key[alike[0]] = Area(place.name, "Taken together", place.codes, members)
        return next((key for key in alike if self[key].label == place.name), alike[0])

    def named(self, where: Where) -> str:
        """The area that a user names by codes, names or aliases."""
        return self.key_of(place_named(self._places, where))


def place_key(index: int) -> str:
    """The key of one country."""
    return f"place {index}"
