"""Recognise a publisher's file by its columns. Their habits are listed in `publishers.toml`."""

import re
import tomllib
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files


@dataclass(frozen=True)
class Publisher:
    """The keys are explained at the top of `publishers.toml`."""

    name: str = ""
    headings: list[list[str]] = field(default_factory=list)
    names: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    unknown_places: str = ""

    def unit(self, table: str, heading: str) -> str:
        """The unit that goes without saying for a column, or nothing."""
        named = (unit for pattern, unit in self.units.items() if re.fullmatch(pattern, heading))
        return next(named, self.units.get(table, ""))


@cache
def publishers() -> tuple[Publisher, ...]:
    """All that are known."""
    listed = tomllib.loads(files(__package__).joinpath("publishers.toml").read_text(encoding="utf-8"))
    return tuple(Publisher(name, **habits) for name, habits in listed.items())


def publishers_of(headings: Collection[str]) -> list[Publisher]:
    """Those whose columns these are, given as lower-case words."""
    return [each for each in publishers() if any(set(own) <= set(headings) for own in each.headings)]
