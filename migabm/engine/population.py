"""The people at one moment, on the list of occupied corridors.

A **cell** is a sex and an age group, and a **layer** is an array of people [corridor, cell]. Everyone makes one layer,
and each state carries further layers that count some of the same people. The list begins with every country's
natives, so `layer[:places]` is the natives by country.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from migabm.demography.cohort_component import age_survivors
from migabm.interface.states import EDUCATION, GRADUATE_AGES, STATUS, TERTIARY
from migabm.interface.step import Engine, Step
from migabm.world.axes import CELLS, SEX_AND_AGE, Array, Mask, ages, cells_aged, frozen, over_cells, ratio
from migabm.world.corridors import Corridors

NEWBORNS = slice(0, CELLS, SEX_AND_AGE[1])
"""The cells of girls and boys under five."""


@dataclass(frozen=True, eq=False)
class CarriedState(Mapping[str, Array]):
    """One state at one moment. To a rule it gives each level's people, [residence, birthplace, sex, age]."""

    kind: ClassVar[str]
    """Its name in checkpoints."""
    name: str
    levels: tuple[str, ...]
    corridors: Corridors
    people: Array
    """The layer of everyone."""
    layers: tuple[Array, ...]
    """The layers that the state carries. Every level's people follow from these and `people`."""
    answers: Any = None
    """What the countries answered for the step under way."""
    _dense: dict[str, Array] = field(default_factory=dict, init=False)

    __hash__ = object.__hash__

    def __getitem__(self, level: str) -> Array:
        if level not in self.levels:
            raise KeyError(f"the state '{self.name}' has no level '{level}', only: {', '.join(self.levels)}")
        if level not in self._dense:
            self._dense[level] = dense(self.corridors, self.by_level[self.levels.index(level)])
        return self._dense[level]

    def __iter__(self) -> Iterator[str]:
        return iter(self.levels)

    def __len__(self) -> int:
        return len(self.levels)

    def __repr__(self) -> str:
        return f"<State {self.name}: {', '.join(self.levels)}>"

    @cached_property
    def by_level(self) -> tuple[Array, ...]:
        """The layer of each level."""
        raise NotImplementedError

    @cached_property
    def shares(self) -> tuple[Array, ...]:
        """Of each level but the first, its share of each cell."""
        return tuple(ratio(layer, self.people) for layer in self.by_level[1:])

    def by_nativity(self, everyone: Array | None = None) -> dict[str, Array]:
        """By level, [country, sex, age, nativity]. `everyone` is the same for all levels together, if known."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Population:
    """Everyone, `people[corridor, cell]`, and the states that they carry."""

    corridors: Corridors
    people: Array
    states: dict[str, CarriedState] = field(default_factory=dict)

    @classmethod
    def from_dense(cls, people: Array) -> Self:
        """From `people[residence, birthplace, sex, age]`."""
        corridors = occupied(over_cells(people.reshape(*people.shape[:2], CELLS)) > 0)
        return cls(corridors, corridors.take(people).reshape(-1, CELLS))

    @property
    def natives(self) -> Array:
        """[country, cell]"""
        return self.people[: self.corridors.places]

    @cached_property
    def totals(self) -> Array:
        """[corridor]"""
        return over_cells(self.people)

    def dense(self) -> Array:
        """[residence, birthplace, sex, age]"""
        return dense(self.corridors, self.people)

    def by_nativity(self) -> Array:
        """[country, sex, age, nativity]"""
        return by_nativity(self.corridors, self.people)

    def graduates(self) -> Array | None:
        """Their layer, if education is carried."""
        education = self.states.get(EDUCATION)
        if education is None or TERTIARY not in education.levels:
            return None
        return education.by_level[education.levels.index(TERTIARY)] * cells_aged(ages(*GRADUATE_AGES))

    def on_occupied_corridors(self) -> "Population":
        """With all layers on one list, that of the corridors in which any of them has someone.

        So the list follows from the people alone, and a run that is resumed adds its numbers in the same order.
        """
        inhabited = self.corridors.to_dense(self.totals) > 0
        for state in self.states.values():
            if state.kind == "descent":  # Children may outlive all the people of their mothers' corridor.
                inhabited |= state.corridors.to_dense(over_cells(state.layers[0])) > 0
        np.fill_diagonal(inhabited, True)
        is_shared = all(state.corridors is self.corridors for state in self.states.values())
        if is_shared and np.array_equal(inhabited, self.corridors.positions >= 0):
            return self
        corridors = occupied(inhabited)
        population = Population(corridors, corridors.relisted(self.people, self.corridors))
        for name, state in self.states.items():
            layers = tuple(corridors.relisted(layer, state.corridors) for layer in state.layers)
            population.states[name] = replace(
                state, corridors=corridors, people=population.people, layers=layers
            )
        return population


class View(Step):
    """The `Step` that rules are given, with the population that the engine reads."""

    def __init__(self, engine: Engine, population: Population, date: int) -> None:
        super().__init__(engine, population, date)
        self.population = population

    @cached_property
    def in_labor_force(self) -> Array:
        """[corridor, cell]: the share in the labor force, from the carried status or else the participation rules."""
        corridors, people = self.population.corridors, self.population.people
        if status := self.population.states.get(STATUS):
            return np.minimum(ratio(status.by_level[0], people), 1)
        by_country = np.array([own if own.ndim == 2 else own[0] for own in self.participation])
        shares = by_country[corridors.residence]
        for country, own in enumerate(self.participation):
            if own.ndim == 3:
                residents = corridors.residence == country
                shares[residents] = own[corridors.birthplace[residents]]
        return shares.reshape(people.shape)


def occupied(inhabited: Mask) -> Corridors:
    """The list of every country's natives, and of the corridors marked in `inhabited[residence, birthplace]`."""
    return Corridors.where(inhabited | (np.eye(*inhabited.shape[:2]) > 0))


def one_step_older(layer: Array, surviving: Array) -> Array:
    """A layer's survivors by `surviving[corridor, sex, age]`, one age group older and with no newborns yet."""
    return age_survivors(layer.reshape(surviving.shape), surviving).reshape(layer.shape)


def dense(corridors: Corridors, layer: Array) -> Array:
    """A layer as rules and users see it: read-only, and [residence, birthplace, sex, age]."""
    return frozen(corridors.to_dense(layer)).reshape(corridors.places, -1, *SEX_AND_AGE)


def by_nativity(corridors: Corridors, layer: Array) -> Array:
    """[country, sex, age, nativity]: a layer's natives and foreign-born."""
    places = corridors.places
    foreign_born = corridors.foreign_born(layer)
    return np.stack([layer[:places], foreign_born], axis=-1).reshape(places, *SEX_AND_AGE, 2)


def by_status(people: Array, in_labor_force: Array) -> Array:
    """[..., status] from people and their shares in the labor force."""
    working = people * in_labor_force
    return np.stack([working, people - working], axis=-1)
