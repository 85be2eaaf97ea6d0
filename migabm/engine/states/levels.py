"""A state of a few levels. Each level but the first is carried as a layer, and the first is the rest of the people."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any, Self

import numpy as np

from migabm.engine.answers.countries import Countries
from migabm.engine.bounds import bounded_ratio
from migabm.engine.moves.settling import Settlement
from migabm.engine.population import NEWBORNS, CarriedState, Population, by_nativity, one_step_older
from migabm.engine.states.reading import MOTHERS_LEVEL, STAYING, StateAnswers, read_state
from migabm.interface.states import STATUS
from migabm.world.axes import CELLS, Array, over_cells, ratio

_FEW = 1e-16
"""A smaller share of stayers is rounding."""


@dataclass(frozen=True, eq=False, repr=False)
class LevelState(CarriedState):
    """Levels are known by their positions. `layers[0]` is level 1."""

    kind = "levels"
    answers: StateAnswers = None  # type: ignore[assignment]

    @cached_property
    def by_level(self) -> tuple[Array, ...]:
        return np.maximum(self.people - sum(self.layers[1:], self.layers[0]), 0), *self.layers

    def by_nativity(self, everyone: Array | None = None) -> dict[str, Array]:
        everyone = by_nativity(self.corridors, self.people) if everyone is None else everyone
        carried = [by_nativity(self.corridors, layer) for layer in self.layers]
        return dict(zip(self.levels, [np.maximum(everyone - sum(carried), 0), *carried], strict=True))

    def mean(self, likelihoods: Sequence[Array]) -> Array:
        """[corridor, cell]: Σ_level likelihoods[level] · the level's share of the cell"""
        mean = likelihoods[0] + np.zeros_like(self.people)
        for layer, likelihood in zip(self.layers, likelihoods[1:], strict=True):
            mean += (likelihood - likelihoods[0]) * ratio(layer, self.people)
        return np.maximum(mean, 0)

    @classmethod
    def opened(
        cls,
        name: str,
        earlier: Self | None,
        answers: Sequence[Any],
        countries: Countries,
        population: Population,
    ) -> Self:
        """In a new year, after the changes of level that the countries' `answers` give:

            people'[to] = people[to] · (1 − Σ_other share[to → other]) + Σ_from people[from] · share[from → to]

        In the first year everyone begins in one level, and the first shares are changes from it.
        """
        corridors, people = population.corridors, population.people
        rules = read_state(name, answers, countries, corridors, earlier.levels if earlier else None)
        carried = range(1, len(rules.levels))
        if earlier is None:
            earlier = cls(
                name, rules.levels, corridors, people, tuple(people * (n == rules.initial) for n in carried)
            )
        layers = []
        for level in carried:
            layer = earlier.layers[level - 1]
            if leaving := [share for (old, _), share in rules.changes.items() if old == level]:
                layer = layer * np.maximum(1 - sum(leaving[1:], leaving[0]), 0)
            for (old, new), share in rules.changes.items():
                if new == level:
                    layer = layer + earlier.by_level[old] * share
            layers.append(layer)
        return cls(name, rules.levels, corridors, people, tuple(layers), replace(rules, changes={}))

    def aged(
        self, people: Array, surviving: Array, newborns_of: Callable[[Array], Array]
    ) -> tuple[Array, ...]:
        """The layers after the vital phase, which has left these `people`. Each level dies as its cell does."""
        places, newborn, layers = self.corridors.places, self.answers.newborn[:, None], []
        for level, layer in enumerate(self.layers, 1):
            born = people[:places, NEWBORNS] * (newborn == level)
            if (newborn == MOTHERS_LEVEL).any():
                born += self.corridors.by_residence(newborns_of(layer)) * (newborn == MOTHERS_LEVEL)
            layers.append(one_step_older(layer, surviving))
            layers[-1][:places, NEWBORNS] = born
        return tuple(layers)

    def moved(self, settlement: Settlement, people: Array) -> tuple[Array, ...]:
        """The layers after the moves, which have left these `people`. `after` gives each old level a new one.

            layer'[new] = the stayers whose old level leads to it + Σ_stream the arrivals whose old level does

        Those who end in the first level are in no layer, so nothing is done for them.
        """
        old_level_matters = any(len(set(next_levels)) > 1 for next_levels in self.answers.after.values())
        is_selective = old_level_matters and any(self.name in s.likelihoods for s in settlement.streams)
        by_own_shares = is_selective or (self.name == STATUS and settlement.by_status)
        layers = self._moved_level_by_level(settlement) if by_own_shares else self._moved_alike(settlement)
        if is_selective or settlement.by_status:  # Two ways of choosing the movers can claim the same people.
            room = ratio(people, np.maximum(sum(layers), people), 1)
            layers = [layer * room for layer in layers]
        return tuple(layers)

    def _moved_alike(self, settlement: Settlement) -> list[Array]:
        """Where all levels of a cell are equally likely to move."""

        def leading_to(new: int, kind: str) -> Array | None:
            old = [level for level, then in enumerate(self.answers.after[kind]) if then == new]
            if len(old) == len(self.levels):
                return self.people
            return reduce(np.add, map(self._layer, old)) if old else None

        return [
            settlement.move(leading_to(new, STAYING), [leading_to(new, s.kind) for s in settlement.streams])
            for new in range(1, len(self.levels))
        ]

    def _moved_level_by_level(self, settlement: Settlement) -> list[Array]:
        """Where they are not, each old level is moved by itself."""
        stayers, movers = self._selected(settlement)
        after = self.answers.after
        layers = np.zeros((len(self.levels), len(settlement.corridors), CELLS))
        for old in range(len(self.levels)):
            for new in {next_levels[old] for next_levels in after.values()} - {0}:
                layers[new] += self._as_met_by(old, settlement).move(
                    stayers[old] if after[STAYING][old] == new else None,
                    [
                        movers.get(number, self.by_level)[old] if after[stream.kind][old] == new else None
                        for number, stream in enumerate(settlement.streams)
                    ],
                )
        return list(layers[1:])

    def stayers(self, settlement: Settlement) -> Array:
        """[country, level before, level after]: those who do not move."""
        by_level = [
            self.corridors.by_residence(over_cells(layer * self._as_met_by(level, settlement).share_staying))
            for level, layer in enumerate(self._selected(settlement)[0])
        ]
        stayers: Array = (
            np.array(by_level).T[..., None] * np.eye(len(self.levels))[self.answers.after[STAYING]]
        )
        return stayers

    def _layer(self, level: int) -> Array:
        return self.layers[level - 1] if level else self.by_level[0]

    def _as_met_by(self, level: int, settlement: Settlement) -> Settlement:
        """The settlement of one level. Only a level of the labor force can have its own, by a profile."""
        return settlement.by_status[level] if settlement.by_status and self.name == STATUS else settlement

    def _selected(self, settlement: Settlement) -> tuple[list[Array], dict[int, Sequence[Array]]]:
        """Where some levels are likelier to move: each level's layer as it counts among stayers, and in each stream.

            among a stream's movers:  layer · (1 + strength · excess),  excess = likelihood / the cell's mean − 1
            among the stayers:        layer · (1 − strength · Σ_stream share leaving · excess / share staying)

        The strength is one, unless that would take more than all of a level. It is then just low enough not to.
        """
        excess, extra_leaving = {}, np.zeros((len(self.levels), *self.people.shape))
        for number, (stream, shares) in enumerate(
            zip(settlement.streams, settlement.shares_moving, strict=True)
        ):
            if likelihoods := stream.likelihoods.get(self.name):
                weighted = np.sum(
                    [own * layer for own, layer in zip(likelihoods, self.by_level, strict=True)], axis=0
                )
                relative = bounded_ratio(np.array(likelihoods) * self.people, weighted)
                excess[number] = np.where(weighted > 0, relative - 1, 0)
                leaving = stream.at_all_cells(stream.leaving(shares))
                extra_leaving[:, : len(leaving)] += leaving * excess[number][:, : len(leaving)]
        layers, staying = np.array(self.by_level), settlement.share_staying
        strength = np.where(layers > 0, ratio(staying, np.maximum(extra_leaving, staying), 1), 1).min(axis=0)
        among_stayers = layers * np.maximum(1 - strength * extra_leaving / np.maximum(staying, _FEW), 0)
        return list(among_stayers), {
            number: list(layers * (1 + strength * own)) for number, own in excess.items()
        }
