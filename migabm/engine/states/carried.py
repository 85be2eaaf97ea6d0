"""What the engine needs of a state."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self, cast

import numpy as np

from migabm.demography.cohort_component import split_by_sex
from migabm.engine.asking.questions import Asking
from migabm.engine.moves.streams import Stream
from migabm.engine.settlement.moving import Group
from migabm.interface.step import Step
from migabm.world.axes import Array


@dataclass(frozen=True, eq=False)
class LifeTable:
    """A step's vital rates. The birthplace axis has one entry if they do not differ by it."""

    surviving: Array
    """[residence, birthplace, sex, age]"""
    births_per_head: Array
    """[residence, birthplace, sex, age]"""
    sex_ratio: Array
    newborns_surviving: Array
    """[residence, sex]"""

    def newborns(self, births: Array) -> Array:
        """[residence, any, sex] from `births[residence, any]`: those who are alive at the step's end."""
        return split_by_sex(births, self.sex_ratio[:, None]) * self.newborns_surviving[:, None]


@dataclass(frozen=True, eq=False)
class Carried(Mapping[str, Array]):
    """One state at one moment: by level, its people [residence, birthplace, sex, age]. It never changes."""

    kind: ClassVar[str]
    """Its name in checkpoints."""
    name: str
    levels: tuple[str, ...]
    people: Array
    counts: tuple[Array, ...]
    """The arrays that are carried along, each with the people's axes. The rest follows from them."""
    rules: Any = None
    """What the countries answered for the step under way."""

    __hash__ = object.__hash__

    def __iter__(self) -> Iterator[str]:
        return iter(self.levels)

    def __len__(self) -> int:
        return len(self.levels)

    def __repr__(self) -> str:
        return f"<State {self.name}: {', '.join(self.levels)}>"

    @classmethod
    def opened(
        cls, name: str, earlier: Self | None, answers: Sequence[Any], asking: Asking, view: Step
    ) -> Self:
        """In a new year, with each country's answer: from its first shares, or else after its transitions."""
        raise NotImplementedError

    def aged(self, people: Array, rates: LifeTable) -> Self:
        """After births and deaths, which have left these `people`."""
        raise NotImplementedError

    def groups(self, view: Step, streams: Sequence[Stream]) -> list[Group]:
        """What settlement is to move along with the people."""
        return []

    def moved(self, people: Array, groups: Sequence[Array], view: Step, streams: Sequence[Stream]) -> Self:
        """After the moves, which have left these `people` and `groups`."""
        raise NotImplementedError

    def stayers(self, view: Step, streams: Sequence[Stream]) -> Array:
        """[country, level before, level after]: those who do not move."""
        raise NotImplementedError

    def counted(self, everyone: Array) -> dict[str, Array]:
        """By level, [country, sex, age, nativity]. `everyone` is the same for all levels together."""
        raise NotImplementedError

    def _position(self, level: str) -> int:
        if level not in self.levels:
            raise KeyError(f"the state '{self.name}' has no level '{level}', only: {', '.join(self.levels)}")
        return self.levels.index(level)


def carried(view: Step) -> Mapping[str, Carried]:
    """The view's states, as the engine knows them."""
    return cast(Mapping[str, Carried], view.states)


def natives_of(people: Array) -> Array:
    """[country, ...] from [residence, birthplace, ...]"""
    home = np.arange(len(people))
    natives: Array = people[home, home]
    return natives
