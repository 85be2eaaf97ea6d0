"""Natives by their mother's birthplace.

The state carries one layer. Under the corridor of those born in k who live in i, it counts the natives of i whose
mother was born in k.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from migabm.engine.answers.countries import Countries, checked_values, numbers, wrong_shape
from migabm.engine.moves.settling import Settlement
from migabm.engine.population import NEWBORNS, CarriedState, Population, by_nativity, dense, one_step_older
from migabm.errors import InputError
from migabm.world.axes import CELLS, SEX_AND_AGE, STEP, Array, over_cells, ratio

_LEVELS = ("first generation", "second generation", "other natives")


@dataclass(frozen=True, eq=False, repr=False)
class DescentState(CarriedState):
    """Its `answers` are [country]: the age under which children leave with their mothers."""

    kind = "descent"

    @property
    def by_mother(self) -> Array:
        """[residence, mother's birthplace, sex, age]: the natives whose mother was born abroad."""
        return dense(self.corridors, self.layers[0])

    @cached_property
    def by_level(self) -> tuple[Array, ...]:
        places = self.corridors.places
        first, second, others = self.people.copy(), np.zeros_like(self.people), np.zeros_like(self.people)
        first[:places], second[:places] = 0, self.corridors.by_residence(self.layers[0])
        others[:places] = np.maximum(self.people[:places] - second[:places], 0)
        return first, second, others

    def by_nativity(self, everyone: Array | None = None) -> dict[str, Array]:
        everyone = by_nativity(self.corridors, self.people) if everyone is None else everyone
        second = self.corridors.by_residence(self.layers[0]).reshape(-1, *SEX_AND_AGE)
        others, nobody = np.maximum(everyone[..., 0] - second, 0), np.zeros_like(second)
        by_level = ((nobody, everyone[..., 1]), (second, nobody), (others, nobody))
        return {level: np.stack(both, axis=-1) for level, both in zip(_LEVELS, by_level, strict=True)}

    @classmethod
    def opened(
        cls,
        name: str,
        earlier: Self | None,
        answers: Sequence[Any],
        countries: Countries,
        population: Population,
    ) -> Self:
        """In a new year, with each country's answer. Only the first year's answers give people."""
        first = []
        for country, answer in enumerate(answers):
            try:
                if answer.leave_with_mother not in range(0, 25, STEP):
                    raise InputError(
                        f"`leave_with_mother` is {answer.leave_with_mother!r}. Give 0, 5, 10, 15 or 20."
                    )
                if earlier is None:
                    first.append(_first(answer.first, country, population.natives))
            except InputError as error:
                raise countries.blame(name, country, str(error)) from None
        ages = np.array([answer.leave_with_mother for answer in answers])
        if earlier:
            return cls(name, _LEVELS, earlier.corridors, earlier.people, earlier.layers, ages)
        by_mother = np.array(first)
        corridors = population.corridors.including(over_cells(by_mother) > 0)
        people = corridors.relisted(population.people, population.corridors)
        return cls(name, _LEVELS, corridors, people, (corridors.take(by_mother),), ages)

    def aged(
        self, people: Array, surviving: Array, newborns_of: Callable[[Array], Array]
    ) -> tuple[Array, ...]:
        """The layer after the vital phase. They die as natives do, and every birth to a foreign-born woman adds one."""
        places = self.corridors.places
        layer = one_step_older(self.layers[0], surviving[:places].take(self.corridors.residence, axis=0))
        layer[places:, NEWBORNS] = newborns_of(self.people)[places:]
        return (layer,)

    def moved(self, settlement: Settlement, people: Array) -> tuple[Array, ...]:
        """The layer after the moves. Natives who come home are other natives, as their mothers are no longer known."""
        return (settlement.corridors.relisted(self._staying(settlement), self.corridors),)

    def stayers(self, settlement: Settlement) -> Array:
        """[country, level before, level after]: those who do not move."""
        natives, first = (
            by_nativity(self.corridors, self.people * settlement.share_staying).sum(axis=(1, 2)).T
        )
        second = self.corridors.by_residence(over_cells(self._staying(settlement)))
        stayers: Array = np.array([first, second, natives - second]).T[..., None] * np.eye(len(_LEVELS))
        return stayers

    def _staying(self, settlement: Settlement) -> Array:
        """layer' = (layer − followers) · natives who stay / (natives − Σ followers)

        The followers are the children who leave with their mothers. Other emigrants are drawn from the rest alike.
        """
        places, residence, layer = self.corridors.places, self.corridors.residence, self.layers[0]
        staying = settlement.share_staying[:places]
        after = layer * staying.take(residence, axis=0)
        if streams := [stream for stream in settlement.streams if stream.mothers]:
            cells = streams[0].mothers.child_cells
            followers = sum(stream.mothers.followers(stream) for stream in streams)
            followers = np.minimum(followers * settlement.able[:places, cells][residence], layer[:, cells])
            natives = self.people[:places, cells]
            others_staying = ratio(
                natives * staying[:, cells], natives - self.corridors.by_residence(followers)
            )
            after[:, cells] = (layer[:, cells] - followers) * others_staying.clip(0, 1)[residence]
        return after


def _first(given: Any, country: int, natives: Array) -> Array:
    """[mother's birthplace, cell]: one country's descendants in the first year."""
    first, shape = numbers(given), (len(natives) + 1, *SEX_AND_AGE)
    first = first[country] if first.shape == (len(natives), *shape) else first
    if first.shape != shape and first.any():
        raise wrong_shape(first, f"people by [mother's birthplace, sex, age], {shape}")
    first = checked_values(np.broadcast_to(first, shape).copy(), "descendants").reshape(-1, CELLS)
    first[country] = 0
    if (first.sum(axis=0) > natives[country] * (1 + 1e-9)).any():
        raise InputError(
            "`first` has more descendants than there are natives of some sex and age. Give fewer."
        )
    return first
