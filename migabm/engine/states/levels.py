"""A state of a few levels. Each level but the first is carried as a layer, and the first is the rest of the people."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any, Self

import numpy as np

from migabm.engine.answers.countries import Countries
from migabm.engine.moves.settling import Settlement
from migabm.engine.population import NEWBORNS, CarriedState, Population, by_nativity, one_step_older
from migabm.engine.states.reading import MOTHERS_LEVEL, STAYING, Changes, StateAnswers, read_state
from migabm.interface.states import STATUS
from migabm.world.axes import CELLS, Array, over_cells, ratio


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
        layers = earlier._changed(rules.changes)
        return cls(name, rules.levels, corridors, people, layers, replace(rules, changes={}))

    def _changed(self, changes: Changes) -> tuple[Array, ...]:
        layers = []
        for level, layer in enumerate(self.layers, 1):
            if leaving := [share for (old, _), share in changes.items() if old == level]:
                layer = layer * np.maximum(1 - sum(leaving[1:], leaving[0]), 0)
            for (old, new), share in changes.items():
                if new == level:
                    layer = layer + self._layer(old) * share
            layers.append(layer)
        return tuple(layers)

    def progressed(self) -> tuple[Array, ...]:
        """The layers after the changes of level that come with the step's ageing."""
        by_country, residence = self.answers.progression, self.corridors.residence
        return self._changed({pair: share.take(residence, axis=0) for pair, share in by_country.items()})

    def aged(
        self, people: Array, surviving: Array, newborns_of: Callable[[Array], Array]
    ) -> tuple[Array, ...]:
        """The layers after the vital phase, which has left these `people`. Each level dies as its cell does."""
        places, newborn, layers = self.corridors.places, self.answers.newborn[:, None], []
        for level, layer in enumerate(self.progressed(), 1):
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
        is_selective = old_level_matters and any(self.name in s.chances for s in settlement.streams)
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
        after = self.answers.after
        layers: dict[int, Array] = {}
        for old, selection in enumerate(settlement.selections(self)):
            for new in {next_levels[old] for next_levels in after.values()} - {0}:
                layer = self._layer(old)
                moved = self._as_met_by(old, settlement).move(
                    layer if after[STAYING][old] == new else None,
                    [layer if after[stream.kind][old] == new else None for stream in settlement.streams],
                    selection,
                )
                layers[new] = layers[new] + moved if new in layers else moved
        nobody = np.zeros((len(settlement.corridors), CELLS))
        return [layers[new] if new in layers else nobody.copy() for new in range(1, len(self.levels))]

    def stayers(self, settlement: Settlement) -> Array:
        """[country, level before, level after]: those who do not move."""
        by_level = []
        for level, selection in enumerate(settlement.selections(self)):
            staying = self.by_level[level] * self._as_met_by(level, settlement).share_staying
            staying[: len(selection.among_stayers)] *= selection.among_stayers
            by_level.append(self.corridors.by_residence(over_cells(staying)))
        stayers: Array = (
            np.array(by_level).T[..., None] * np.eye(len(self.levels))[self.answers.after[STAYING]]
        )
        return stayers

    def _layer(self, level: int) -> Array:
        return self.layers[level - 1] if level else self.by_level[0]

    def _as_met_by(self, level: int, settlement: Settlement) -> Settlement:
        """The settlement of one level. Only a level of the labor force can have its own, by a profile."""
        return settlement.by_status[level] if settlement.by_status and self.name == STATUS else settlement
