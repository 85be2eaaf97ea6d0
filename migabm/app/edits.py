"""What a what-if is made of: policies, rule swaps and effects, each with the keys of a scenario file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from migabm.scenario.checking import checked
from migabm.scenario.keys import Change, Effect
from migabm.scenario.policies import Policy
from migabm.scenario.spans import PLACE_KEYS, Span
from migabm.simulation import Simulation
from migabm.wording.entries import capitalised, entry_clause
from migabm.world import Places

SECTIONS: dict[str, type[Span]] = {"policies": Policy, "changes": Change, "effects": Effect}


@dataclass(frozen=True, eq=False)
class Edit:
    """One entry of a scenario's `section`. Its keys include `from`."""

    section: str
    keys: Mapping[str, Any]
    number: int = field(default_factory=count().__next__)
    """Its own, so that a second click on Remove cannot take back the next edit."""

    @property
    def entry(self) -> Span:
        """The keys, checked."""
        kind = SECTIONS[self.section]
        return checked(kind, self.keys, f"The {kind.__name__.lower()}")

    @property
    def first_year(self) -> int:
        return self.entry.from_ or 0

    def places(self, places: Places) -> set[str]:
        """The codes of all that it names."""
        words = [word for key in PLACE_KEYS for word in getattr(self.entry, key, None) or ()]
        words += (getattr(self.entry, "free_movement", None) or [()])[0]
        return {places.codes[index] for index in places.select(words)}

    def make(self, sim: Simulation) -> None:
        """Add it to a simulation that has not passed its first year."""
        entry = self.entry
        if isinstance(entry, Change):
            for slot, rule in (entry.rules | entry.states).items():
                sim.swap(slot, rule, entry.countries, from_=entry.from_, until=entry.until)
        elif isinstance(entry, Policy):
            sim.add_policy(**self.keys)
        else:
            sim.add_effect(**self.keys)

    def text(self, places: Places) -> str:
        """What it asks for, in a line."""
        return capitalised(entry_clause(self.entry, places))
