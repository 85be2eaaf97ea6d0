"""Which rule fills each slot of each country in each year, and which edits to the diaspora graph hold."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from migabm.interface.rule import AnyRule
from migabm.scenario.keys import Tie
from migabm.scenario.spans import Span
from migabm.world import Places
from migabm.world.axes import STEP, Array, Indices


@dataclass(frozen=True, eq=False)
class Assignment:
    """One rule in one slot, for some countries and years."""

    slot: str
    rule: AnyRule
    countries: Indices
    span: Span


@dataclass(frozen=True, eq=False)
class Schedule:
    """Of the assignments in force, the one that began last wins, and of those the last listed."""

    start: int
    places: int
    assignments: tuple[Assignment, ...] = ()
    last: int | None = None
    """If given, later years keep the rules of this one."""
    _winners: dict[tuple[str, int], Indices] = field(default_factory=dict, init=False)

    def adding(self, *assignments: Assignment) -> "Schedule":
        """The schedule with more assignments."""
        return replace(self, assignments=(*self.assignments, *assignments))

    def mapping(self, change: Callable[[AnyRule], AnyRule]) -> "Schedule":
        """The schedule with `change(rule)` for each rule."""
        return replace(self, assignments=tuple(replace(a, rule=change(a.rule)) for a in self.assignments))

    def rules(self, slot: str, year: int) -> list[AnyRule]:
        """Each country's rule for the step from `year`."""
        return [self.assignments[number].rule for number in self._in_force(slot, year).tolist()]

    def since(self, slot: str, year: int) -> list[int]:
        """For each country, the year in which that rule was assigned, even if a change has come and gone since.

        Income is a level that each rule hands on to the next, so its rules count from when they last took over.
        """
        first = np.array([max(each.span.from_ or self.start, self.start) for each in self.assignments])
        since = first[self._in_force(slot, year)]
        if slot == "income" and sum(assignment.slot == slot for assignment in self.assignments) > 1:
            for then in range(self.start + STEP, year + 1, STEP):
                since[self._in_force(slot, then) != self._in_force(slot, then - STEP)] = then
        years: list[int] = since.tolist()
        return years

    def _in_force(self, slot: str, year: int) -> Indices:
        year = min(year, self.last or year)
        if (slot, year) not in self._winners:
            numbers = [n for n, a in enumerate(self.assignments) if a.slot == slot and a.span.covers(year)]
            winners = np.zeros(self.places, dtype=np.intp)
            for at in by_beginning([self.assignments[n].span for n in numbers], self.start):
                winners[self.assignments[numbers[at]].countries] = numbers[at]
            self._winners[slot, year] = winners
        return self._winners[slot, year]


def by_beginning(spans: Sequence[Span], start: int) -> list[int]:
    """The positions of the spans, from the one that began first. Those that began together stay as listed.

    One with no `from` was always in force, but still overrides those listed before it that began by the start.
    """
    began: list[int] = []
    for span in spans:
        always = max((year for year in began if year <= start), default=0)
        began.append(always if span.from_ is None else span.from_)
    return sorted(range(len(spans)), key=began.__getitem__)


def ties(edits: Sequence[Tie], places: Places, start: int, year: int) -> tuple[Array, Array]:
    """The strength and the seed of each edge, [birthplace, residence]. The tie that began last wins."""
    strength, seed = np.ones((len(places),) * 2), np.zeros((len(places),) * 2)
    for tie in (edits[at] for at in by_beginning(edits, start)):
        if tie.covers(year):
            edges = np.ix_(places.select(tie.birthplace), places.select(tie.residence))
            for values, value in ((strength, tie.strength), (seed, tie.seed)):
                if value is not None:
                    values[edges] = value
    return strength, seed
