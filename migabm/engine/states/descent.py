"""Natives by their mother's birthplace, and the children who leave with their mothers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from migabm.demography.cohort_component import age_survivors
from migabm.engine.asking.questions import Asking, checked_values, numbers, wrong_shape
from migabm.engine.moves.streams import Stream
from migabm.engine.settlement.moving import natives_leaving, shares_leaving
from migabm.engine.speed import birthplace_last, blocks, sum_over_birthplaces, sum_over_cells
from migabm.engine.states.carried import Carried, LifeTable, natives_of
from migabm.errors import InputError
from migabm.interface.step import Step
from migabm.world.axes import CELLS, STEP, Array, frozen, ratio

SECOND_GENERATION = "second generation"
_LEVELS = ("first generation", SECOND_GENERATION, "other natives")


@dataclass(frozen=True, eq=False, repr=False)
class Descendants(Carried):
    """It carries one array, `by_mother`. Its `rules` are [country]: the age under which children follow."""

    kind = "descent"

    @property
    def by_mother(self) -> Array:
        """[residence, mother's birthplace, sex, age]: the natives whose mother was born abroad."""
        return frozen(self.counts[0])

    def __getitem__(self, level: str) -> Array:
        position, home = self._position(level), np.arange(len(self.people))
        people = np.zeros_like(self.people) if position else self.people.copy()
        second = sum_over_birthplaces(self.by_mother)
        people[home, home] = (0, second, np.maximum(natives_of(self.people) - second, 0))[position]
        return frozen(people)

    @classmethod
    def opened(
        cls, name: str, earlier: Self | None, answers: Sequence[Any], asking: Asking, view: Step
    ) -> Self:
        by_mother = earlier.by_mother if earlier else np.zeros_like(view.people)
        for index, answer in enumerate(answers):
            try:
                if answer.leave_with_mother not in range(0, 25, STEP):
                    raise InputError(
                        f"`leave_with_mother` is {answer.leave_with_mother!r}. Give 0, 5, 10, 15 or 20."
                    )
                if earlier is None:
                    by_mother[index] = _first(answer.first, index, view.people)
            except InputError as error:
                raise asking.blame(name, index, str(error)) from None
        return cls(
            name, _LEVELS, view.people, (by_mother,), np.array([each.leave_with_mother for each in answers])
        )

    def aged(self, people: Array, rates: LifeTable) -> Self:
        """They die as natives do, and every birth to a foreign-born woman adds one."""
        as_natives = (
            rates.surviving if rates.surviving.shape[1] == 1 else natives_of(rates.surviving)[:, None]
        )
        aged = age_survivors(self.by_mother, as_natives)
        births = sum_over_cells(self.people, rates.births_per_head)
        np.fill_diagonal(births, 0)
        aged[..., 0] = rates.newborns(births)
        return replace(self, people=people, counts=(aged,))

    def moved(self, people: Array, groups: Sequence[Array], view: Step, streams: Sequence[Stream]) -> Self:
        """Natives who come home count as other natives, since their mothers' birthplace is no longer known."""
        return replace(self, people=people, counts=(self._staying(view, streams),))

    def stayers(self, view: Step, streams: Sequence[Stream]) -> Array:
        everyone = (self.people * np.maximum(1 - sum(shares_leaving(view, streams)), 0)).sum(axis=(2, 3))
        natives, second = natives_of(everyone), self._staying(view, streams).sum(axis=(1, 2, 3))
        by_level = np.array([everyone.sum(axis=1) - natives, second, natives - second])
        stayers: Array = by_level.T[..., None] * np.eye(len(_LEVELS))
        return stayers

    def _staying(self, view: Step, streams: Sequence[Stream]) -> Array:
        """by_mother' = (by_mother − followers) · natives who stay / (natives − Σ followers)

        So those who follow their mothers are the right ones, and other emigrants are drawn from the rest alike.
        """
        places = len(self.people)
        leaving, scale = natives_leaving(view, streams)
        by_mother = self.by_mother.reshape(places, places + 1, CELLS)
        natives = natives_of(self.people).reshape(places, CELLS)
        staying = by_mother * (1 - leaving)[:, None]
        if following := [(stream, stream.following) for stream in streams if stream.following]:
            cells = following[0][1].cells
            left = birthplace_last(by_mother, cells)
            followers = sum(own.leaving(stream) for stream, own in following) * scale[:, cells, None]
            np.minimum(followers, left[..., :-1], out=followers)
            left[..., :-1] -= followers
            others = natives[:, cells] - followers.sum(axis=2)
            left *= ratio((natives * (1 - leaving))[:, cells], others).clip(0, 1)[..., None]
            for block in blocks(staying, 2):
                staying[block].swapaxes(1, 2)[:, cells] = left[block]
        return staying.reshape(self.people.shape)

    def counted(self, everyone: Array) -> dict[str, Array]:
        second = sum_over_birthplaces(self.by_mother)
        others, nobody = np.maximum(everyone[..., 0] - second, 0), np.zeros_like(second)
        by_level = ((nobody, everyone[..., 1]), (second, nobody), (others, nobody))
        return {level: np.stack(both, axis=-1) for level, both in zip(_LEVELS, by_level, strict=True)}


def _first(given: Any, index: int, people: Array) -> Array:
    first = numbers(given)
    first = first[index] if first.shape == people.shape else first
    if first.shape != people.shape[1:] and first.any():
        raise wrong_shape(first, f"people by [mother's birthplace, sex, age], {people.shape[1:]}")
    first = checked_values(np.broadcast_to(first, people.shape[1:]).copy(), "descendants")
    first[index] = 0
    if (first.sum(axis=0) > people[index, index] * (1 + 1e-9)).any():
        raise InputError(
            "`first` has more descendants than there are natives of some sex and age. Give fewer."
        )
    return first
