"""A state of a few levels. All but the first are carried as arrays, and the first is the rest of the people."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from migabm.demography.cohort_component import age_survivors
from migabm.engine.asking.census import by_nativity
from migabm.engine.asking.questions import Asking
from migabm.engine.bounds import bounded_ratio
from migabm.engine.moves.streams import Stream
from migabm.engine.settlement.moving import Group, shares_leaving
from migabm.engine.speed import blocks, sum_over_cells, weighted_sum
from migabm.engine.states.carried import Carried, LifeTable, natives_of
from migabm.engine.states.reading import STAYING, Share, StateRules, read_state
from migabm.interface.states import STATUS
from migabm.interface.step import Step
from migabm.world.axes import Array, frozen, ratio

_TINY = 1e-300
_FEW = 1e-16
"""A smaller share of stayers is rounding."""


@dataclass(frozen=True, eq=False, repr=False)
class Levels(Carried):
    kind = "levels"
    rules: StateRules = None  # type: ignore[assignment]

    def __getitem__(self, level: str) -> Array:
        position = self._position(level)
        return frozen(self.counts[position - 1]) if position else self._rest

    @cached_property
    def _rest(self) -> Array:
        rest = self.people - self.counts[0]
        for counts in self.counts[1:]:
            rest -= counts
        return frozen(np.maximum(rest, 0, out=rest))

    @classmethod
    def opened(
        cls, name: str, earlier: Self | None, answers: Sequence[Any], asking: Asking, view: Step
    ) -> Self:
        """people'[to] = people[to] + Σ_from people[from] · share[from, to] − people[to] · Σ_other share[to, other]"""
        rules = read_state(name, answers, asking, earlier.levels if earlier else None)
        if earlier is None:
            everyone = [view.people * (level == rules.rest) for level in range(1, len(rules.levels))]
            earlier = cls(name, rules.levels, view.people, tuple(everyone))
            changes = {(rules.rest, level): share for level, share in rules.first.items()}
        else:
            changes = rules.transitions
        counts = [earlier._changed(level, changes) for level in range(1, len(rules.levels))]
        return cls(name, rules.levels, view.people, tuple(counts), replace(rules, first={}, transitions={}))

    def _changed(self, level: int, changes: dict[tuple[int, int], Share]) -> Array:
        """One level's people after these shares have gone from one level to another."""
        if not any(level in pair for pair in changes):
            return self.counts[level - 1]

        def on(side: int, people: Sequence[Array]) -> Array:
            shares: dict[tuple[int, int], Any] = {pair: share[side] for pair, share in changes.items()}
            shares[level, level] = 1 - sum(share for (old, _), share in shares.items() if old == level)
            rest, *others = (shares.get((old, level), 0.0) for old in range(len(self.levels)))
            return weighted_sum(people, [rest, *(share - rest for share in others)])

        people, home = [self.people, *self.counts], np.arange(len(self.people))
        after = on(1, people)
        after[home, home] = on(0, [natives_of(each) for each in people])
        return after

    def aged(self, people: Array, rates: LifeTable) -> Self:
        """Each level ages and dies as its cell does."""
        home, newborn, after = np.arange(len(people)), self.rules.newborn, []
        for level, counts in enumerate(self.counts, 1):
            aged = age_survivors(counts, rates.surviving)
            born = people[home, home, :, 0] * (newborn == level)[:, None]
            if (newborn < 0).any():
                births = sum_over_cells(counts, rates.births_per_head).sum(axis=1, keepdims=True)
                born += rates.newborns(births)[:, 0] * (newborn < 0)[:, None]
            aged[home, home, :, 0] = born
            after.append(aged)
        return replace(self, people=people, counts=tuple(after))

    def mean(self, weights: Sequence[Array], of: Callable[[Array], Array]) -> Array:
        """Σ_level weights[level] · its share of a cell, for the part `of` the people that is wanted."""
        people, counts = of(self.people), [of(each) for each in self.counts]
        mean = np.empty(people.shape)
        for block in blocks(people):
            own = np.add(people[block], _TINY, out=mean[block])
            terms = [
                each[block] * (weight[block] - weights[0][block])
                for each, weight in zip(counts, weights[1:], strict=True)
            ]
            np.divide(sum(terms[1:], terms[0]), own, out=own)
            own += weights[0][block]
            np.maximum(own, 0, out=own)
        return mean

    def groups(self, view: Step, streams: Sequence[Stream]) -> list[Group]:
        """Each level afterwards gathers the old levels that staying, or the move, leads to it from."""
        after = self.rules.after
        staying, moving = self._drawn(view, () if self._forgets else streams)

        def gathered(level: int, kind: str, drawn: list[Array] | None) -> Array | None:
            old = [number for number, new in enumerate(after[kind]) if new == level]
            if len(old) in (0, len(self.levels)):
                return self.people if old else None
            parts = [self[self.levels[number]] if drawn is None else drawn[number] for number in old]
            return sum(parts[1:], parts[0])

        is_status = self.name == STATUS and all(own == [0, 1] for own in after.values())
        return [
            Group(
                gathered(level, STAYING, staying),
                [
                    gathered(level, stream.counted_as, moving.get(number))
                    for number, stream in enumerate(streams)
                ],
                in_labor_force=False if is_status else None,
            )
            for level in range(1, len(self.levels))
        ]

    @property
    def _forgets(self) -> bool:
        """Whether people's next level follows from their move alone, so that it matters not which of them move."""
        return all(len(set(next_levels)) == 1 for next_levels in self.rules.after.values())

    def moved(self, people: Array, groups: Sequence[Array], view: Step, streams: Sequence[Stream]) -> Self:
        if not self._forgets and any(
            self.name in each.selecting or each.weights.has_status for each in streams
        ):
            # Two ways of choosing the movers can claim the same people.
            room = ratio(people, np.maximum(sum(groups), people), 1)
            groups = [counts * room for counts in groups] if (room < 1 - 1e-12).any() else groups
        return replace(self, people=people, counts=tuple(groups))

    def stayers(self, view: Step, streams: Sequence[Stream]) -> Array:
        staying, _ = self._drawn(view, streams)
        share = np.maximum(1 - sum(shares_leaving(view, streams)), 0)
        if self.name == STATUS and any(stream.weights.has_status for stream in streams):
            by_level = [np.maximum(1 - sum(shares_leaving(view, streams, status)), 0) for status in (0, 1)]
        else:
            by_level = [share] * len(self.levels)
        counts = [
            (own * people).sum(axis=(1, 2, 3))
            for own, people in zip(by_level, staying or self.values(), strict=True)
        ]
        stayers: Array = np.array(counts).T[..., None] * np.eye(len(self.levels))[self.rules.after[STAYING]]
        return stayers

    def _drawn(
        self, view: Step, streams: Sequence[Stream]
    ) -> tuple[list[Array] | None, dict[int, list[Array]]]:
        """Where levels differ in their likelihood: the people of each, as they count among stayers and each stream.

        A level's part in a stream is its people · its likelihood / the cell's mean likelihood. Where that would take
        more than all of a level, the choice is weakened toward taking every level alike, just as far as needed.
        """
        selective = [number for number, stream in enumerate(streams) if self.name in stream.selecting]
        if not selective:
            return None, {}
        shares, people = shares_leaving(view, streams), list(self.values())
        stay = np.maximum(1 - sum(shares), 0)
        leaning = {}
        for number in selective:
            weights = [_padded(weight) for weight in streams[number].selecting[self.name]]
            mean = np.sum([weight * counts for weight, counts in zip(weights, people, strict=True)], axis=0)
            leaning[number] = [
                np.where(mean > 0, bounded_ratio(weight * self.people, mean) - 1, 0) for weight in weights
            ]
        extra = [sum(shares[n] * leaning[n][level] for n in selective) for level in range(len(people))]
        strength = np.min(
            [
                np.where(counts > 0, ratio(stay, np.maximum(own, stay), 1), 1)
                for own, counts in zip(extra, people, strict=True)
            ],
            axis=0,
        )
        staying = [
            counts * np.maximum(1 - strength * own / np.maximum(stay, _FEW), 0)
            for own, counts in zip(extra, people, strict=True)
        ]
        moving = {
            n: [counts * (1 + strength * own) for own, counts in zip(leaning[n], people, strict=True)]
            for n in selective
        }
        return staying, moving

    def counted(self, everyone: Array) -> dict[str, Array]:
        carried = [by_nativity(counts) for counts in self.counts]
        return dict(zip(self.levels, [np.maximum(everyone - sum(carried), 0), *carried], strict=True))


def _padded(weight: Array) -> Array:
    """[origin, birthplace or 1, 1] as a factor on the people, who have one more birthplace, and sex and age."""
    return (weight if weight.shape[1] == 1 else np.pad(weight, ((0, 0), (0, 1), (0, 0)), constant_values=1))[
        ..., None
    ]
