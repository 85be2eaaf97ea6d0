"""Children who were born in a country leave it with their foreign-born mothers, and never without them.

For the corridor of the women born in k who live in i, and their descendants, who are natives of i:

    children who go = descendants · Σ_m chance[child's age, m] · women who go[m] / Σ_m chance[child's age, m] · women[m]

Here m is a woman's age, and the chance is the birth rate of the age that she had when such a child was born.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from migabm.engine.moves.moves import Modifier, Moves
from migabm.engine.moves.streams import LINK, Stream
from migabm.engine.population import View, dense
from migabm.engine.states.descent import Descendants
from migabm.interface.step import Step
from migabm.world.axes import AGES, CELLS, CHILDREN, SEXES, STEP, Array, Indices, Mask, ages, ratio
from migabm.world.replay import LEAVING
from migabm.world.world import MEDIUM

WITH_MOTHERS = "children with their mothers"
_MOTHERS = ages(15, 69)
"""The cells that a child's mother can be in. Women's cells come first, so they are her age groups too."""
_TINY = 1e-100
"""It stands for nobody under a division."""
_ROUNDING = 1 - 1e-12


@dataclass(frozen=True, eq=False)
class Mothers:
    """The women whom a stream of children follows. Arrays are on the population's list of corridors."""

    stream: Stream
    """Their transit or return, as it stood when the children joined it."""
    link: Array
    """[origin, destination]: that stream's factor, times the share of their children who are in this one."""
    going: Array
    """[corridor, mother's age]: the women who go at a factor of one."""
    able: Array
    """[corridor, mother's age]: the share of the women asked to move who can. `going` allows for it."""
    chances: Array
    """[corridor, child's age, mother's age]"""
    children_per_chance: Array
    """[corridor, sex, child's age]: the descendants over Σ_m chance · women."""
    child_cells: Mask

    @cached_property
    def children(self) -> Array:
        """[corridor, child's cell]: those who go at a link of one."""
        children: Array = self.children_per_chance * np.vecdot(self.chances, self.going[:, None])[:, None]
        return children.reshape(len(children), -1)

    def followers(self, stream: Stream) -> Array:
        """[corridor, child's cell]: those who wish to leave in a `stream` of these children."""
        factor = stream.factor * self.link if stream.kind == "emigration" else stream.factor
        followers: Array = (
            self.children * self.stream.reach_with(factor)[:, None] * stream.cells[self.child_cells]
        )
        return followers

    def stream_of_children(self, kind: str, cells: Mask, view: View) -> Stream:
        """The children in some cells, as emigrants, or as movers of their mothers' kind."""
        corridors, children = self.stream.corridors, self.children[:, cells[self.child_cells]]
        factors, pulls = {LINK: self.link}, self.stream.pulls
        if kind == "emigration":
            going = self.stream.by_destination(children) * self.link
            corridors = corridors.including(going.sum(axis=0).T > 0)
            children, factors, pulls = going[:, corridors.homeland, corridors.residence].T, {}, None
        rate = 1.0 * (corridors.residence != corridors.homeland)
        added_by = (
            WITH_MOTHERS if self.stream.added_by else None
        )  # Nobody refuses those of mothers sent home.
        stream = Stream(
            kind,
            WITH_MOTHERS,
            corridors,
            rate,
            children,
            cells,
            factors,
            pulls,
            added_by=added_by,
            mothers=self,
        )
        people = view.population.people
        return replace(stream, weights=children / np.maximum(stream.at_risk(people), _TINY)).exposing(people)


class ChildrenFollow(Modifier):
    """Adds streams of children to the streams of mothers that are `chosen`.

    A child who keeps its birthplace is an emigrant. Any other takes its mother's birthplace as it arrives, and its
    move is of the same kind as hers.
    """

    def __init__(self, state: str, chosen: Callable[[Stream], bool]) -> None:
        self._state, self._chosen = state, chosen

    def apply(self, moves: Moves) -> Moves:
        view, descendants = moves.view, _descendants(moves.view, self._state)
        chosen = [stream for stream in moves.streams if not stream.takes_natives and self._chosen(stream)]
        if not chosen or not descendants.rules.any():
            return moves
        residence, women = descendants.corridors.residence, moves.people[:, _MOTHERS]
        child_ages = np.arange(descendants.rules.max() // STEP)
        cells = np.arange(CELLS) % len(AGES) < len(child_ages)
        chances = _chances(view, child_ages).take(residence, axis=0)
        is_young_enough = (STEP * child_ages < descendants.rules[:, None])[residence]
        per_chance = is_young_enough / np.maximum(np.vecdot(chances, women[:, None]), _TINY)
        per_chance = descendants.layers[0][:, cells].reshape(len(women), len(SEXES), -1) * per_chance[:, None]

        keeping, able, streams = self._keeping_their_birthplace(moves), _able_mothers(moves), []
        for stream in chosen:
            going = women * _mothers_rates(stream) * able
            for kind, share in (("emigration", keeping), (stream.kind, 1 - keeping)):
                if np.any(share):
                    mothers = Mothers(stream, stream.factor * share, going, able, chances, per_chance, cells)
                    streams.append(mothers.stream_of_children(kind, cells, view))
        return moves.adding(*streams)

    def _keeping_their_birthplace(self, moves: Moves) -> Array | float:
        """[origin, destination]: the share of the children who do."""
        if moves.setting.plan.config.children == "migrants":
            return 1.0
        first = _descendants(moves.setting.opening, self._state)
        return moves.view.remember("migabm.children-counted", lambda: {"share": _counted(first)})["share"]


class ChildrenWait(Modifier):
    """Settlement scales mothers down where policies ask for more than there are. This does so for their children."""

    def apply(self, moves: Moves) -> Moves:
        able = _able_mothers(moves)

        def waiting(stream: Stream) -> Stream:
            share = np.minimum(able / stream.mothers.able, 1)
            return stream if share.min() > _ROUNDING else _with_some_mothers(stream, share, moves.view)

        return moves.with_streams(waiting(each) if each.mothers else each for each in moves.streams)


def through_mothers(moves: Moves, cells: Mask, name: str, factor: Array) -> Moves:
    """With a policy's `factor[origin, destination]` on the children who move on with a mother in these cells.

    Children who are in these cells themselves have met any factor below one already.
    """
    covered = cells[_MOTHERS].astype(float)

    def parts(stream: Stream) -> Iterator[Stream]:
        acting = np.maximum(factor, 1) if stream.cells[cells].any() else factor
        if not stream.mothers or stream.mothers.stream.kind != "transit" or (acting == 1).all():
            yield stream
        elif covered.all():
            yield stream.times(name, acting)
        else:
            yield _with_some_mothers(stream, covered, moves.view).times(name, acting)
            yield _with_some_mothers(stream, 1 - covered, moves.view)

    if not covered.any():
        return moves
    return moves.with_streams(part for stream in moves.streams for part in parts(stream))


def _with_some_mothers(stream: Stream, share: Array, view: View) -> Stream:
    """A stream of children, with only a `share[any corridor, mother's age]` of their mothers."""
    mothers: Mothers = replace(stream.mothers, going=stream.mothers.going * share)
    fewer = mothers.stream_of_children(stream.kind, stream.cells, view)
    return replace(fewer, factors=stream.factors, refused=stream.refused)


def _mothers_rates(stream: Stream) -> Array:
    """[corridor, mother's age]: the share of the women who go at a factor of one."""
    rates: Array = stream.at_all_cells(stream.weights)[:, _MOTHERS] * stream.rate[:, None]
    return rates


def _able_mothers(moves: Moves) -> Array:
    """[corridor, mother's age]: the share of the foreign-born women asked to move who can."""
    asked = sum(
        _mothers_rates(each) * each.reach[:, None] for each in moves.streams if not each.takes_natives
    )
    return 1 / np.maximum(asked, 1)


def _chances(view: Step, child_ages: Indices) -> Array:
    """[residence, child's age, mother's age]: how likely a woman is, relatively, to have a child of that age."""
    rates = np.pad(view.world.fertility[MEDIUM].at(view.year), ((0, 0), (len(AGES), 0)))
    age_at_birth = len(AGES) + np.arange(len(AGES))[_MOTHERS] - child_ages[:, None]
    chances: Array = rates[:, age_at_birth] + rates[:, age_at_birth - 1]
    return chances


def _counted(descendants: Descendants) -> Array:
    """[birthplace, residence]: the children who are counted there, over those who went there with their mothers.

    Those who went are estimated from the descendants who stayed. It is as if the share `LEAVING` had left in each
    step, for the places where their mothers' people live.
    """
    people = dense(descendants.corridors, descendants.people)[:, :-1]
    steps_lived = np.arange(1, CHILDREN.stop + 1)
    left = descendants.by_mother[:, :-1, :, CHILDREN].sum(axis=2) @ ((1 - LEAVING) ** -steps_lived - 1)
    by_birthplace = people.sum(axis=(2, 3)).T
    went = left @ ratio(by_birthplace, by_birthplace.sum(axis=1, keepdims=True))
    counted = people[..., CHILDREN].sum(axis=(2, 3)).T
    return ratio(counted, np.maximum(went, counted))


def _descendants(view: Step, state: str) -> Descendants:
    descendants = view.states[state]
    assert isinstance(descendants, Descendants)
    return descendants
