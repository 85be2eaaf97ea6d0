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
from migabm.engine.population import View
from migabm.engine.states.descent import DescentState
from migabm.interface.step import Step
from migabm.world.axes import AGES, CELLS, CHILDREN, SEXES, STEP, Array, Indices, Mask, ages, ratio
from migabm.world.replay import LEAVING
from migabm.world.world import MEDIUM

WITH_MOTHERS = "children with their mothers"
_MOTHERS = ages(15, 69)
"""The cells that a child's mother can be in. Women's cells come first, so they are her age groups too."""
_TINY = 1e-100
"""It stands for nobody under a division."""
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Mothers:
    """The women whom a stream of children follows. Arrays are on the population's list of corridors.

    That axis comes last here, since NumPy is slow along a last axis of only a few ages.
    """

    stream: Stream
    """Their transit or return, as it stood when the children joined it."""
    link: Array
    """[origin, destination]: that stream's factor, times the share of their children who are in this one."""
    going: Array
    """[mother's age, corridor]: the women who go at a factor of one."""
    able: Array
    """[mother's age, corridor]: the share of the women asked to move who can. `going` allows for it."""
    chances: Array
    """[child's age, mother's age, corridor]"""
    children_per_chance: Array
    """[sex, child's age, corridor]: the descendants over Σ_m chance · women."""
    child_cells: Mask

    @cached_property
    def children(self) -> Array:
        """[corridor, child's cell]: those who go at a link of one."""
        children: Array = self.children_per_chance * np.einsum("amc,mc->ac", self.chances, self.going)
        return children.reshape(-1, children.shape[-1]).T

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
            children = going.reshape(len(going), -1).take(corridors.homeland_first, axis=1).T
            factors = {}
            pulls = None
        rate = 1.0 * (corridors.residence != corridors.homeland)
        # Nobody refuses the children of mothers who are sent home.
        added_by = WITH_MOTHERS if self.stream.added_by else None
        stream = Stream(
            kind,
            WITH_MOTHERS,
            corridors,
            rate,
            children,
            cells,
            factors=factors,
            pulls=pulls,
            added_by=added_by,
            mothers=self,
        )
        people = view.population.people
        return replace(stream, weights=children / np.maximum(stream.at_risk(people), _TINY)).applied_to(
            people
        )


class ChildrenFollow(Modifier):
    """Adds streams of children to the streams of mothers that are `chosen`.

    A child who keeps its birthplace is an emigrant. Any other takes its mother's birthplace as it arrives, and its
    move is of the same kind as hers.
    """

    def __init__(self, state: str, chosen: Callable[[Stream], bool]) -> None:
        self._state, self._chosen = state, chosen

    def apply(self, moves: Moves) -> Moves:
        view, descendants = moves.view, _descendants(moves.view, self._state)
        chosen = [stream for stream in moves.own_streams if not stream.takes_natives and self._chosen(stream)]
        if not chosen or not descendants.answers.any():
            return moves
        residence, women = descendants.corridors.residence, moves.people[:, _MOTHERS].T.copy()
        child_ages = np.arange(descendants.answers.max() // STEP)
        cells = np.arange(CELLS) % len(AGES) < len(child_ages)
        chances = _chances(view, child_ages).take(residence, axis=-1)
        is_young_enough = STEP * child_ages[:, None] < descendants.answers[residence]
        per_chance = is_young_enough / np.maximum(np.einsum("amc,mc->ac", chances, women), _TINY)
        per_chance = descendants.layers[0][:, cells].T.reshape(len(SEXES), *per_chance.shape) * per_chance

        keeping, (rates, able), streams = self._keeping_their_birthplace(moves), _mothers_rates(moves), []
        for stream in chosen:
            going = women * rates[stream] * able
            for kind, share in (("emigration", keeping), (stream.kind, 1 - keeping)):
                if np.any(share):
                    mothers = Mothers(stream, stream.factor * share, going, able, chances, per_chance, cells)
                    streams.append(mothers.stream_of_children(kind, cells, view))
        return moves.adding(*streams)

    def _keeping_their_birthplace(self, moves: Moves) -> Array | float:
        """[origin, destination]: the share of the children who do."""
        if moves.context.plan.config.children == "migrants":
            return 1.0
        first = _descendants(moves.context.opening, self._state)
        return moves.view.remember("migabm.children-counted", lambda: {"share": _counted(first)})["share"]


class ChildrenWait(Modifier):
    """Settlement scales mothers down where policies ask for more than there are. This does so for their children."""

    def apply(self, moves: Moves) -> Moves:
        _, able = _mothers_rates(moves)

        def waiting(stream: Stream) -> Stream:
            share = able / stream.mothers.able
            # In a part of a step, more mothers may be able to go than in a whole step of the same policies.
            if not moves.earlier:
                share = np.minimum(share, 1)
            if np.abs(share - 1).max() < _ROUNDING:
                return stream
            mothers = replace(stream.mothers, able=stream.mothers.able * share)
            return with_some_mothers(replace(stream, mothers=mothers), share, moves.view)

        return moves.with_streams(waiting(each) if each.mothers else each for each in moves.streams)


def through_mothers(moves: Moves, cells: Mask, name: str, factor: Array) -> Moves:
    """With a policy's `factor[origin, destination]` on the children who move on with a mother in these cells.

    Children who are in these cells themselves have met any factor below one already.
    """
    covered = cells[_MOTHERS, None].astype(float)

    def parts(stream: Stream) -> Iterator[Stream]:
        acting = np.maximum(factor, 1) if stream.cells[cells].any() else factor
        if not stream.mothers or stream.mothers.stream.kind != "transit" or (acting == 1).all():
            yield stream
        elif covered.all():
            yield stream.times(name, acting)
        else:
            yield with_some_mothers(stream, covered, moves.view).times(name, acting)
            yield with_some_mothers(stream, 1 - covered, moves.view)

    if not covered.any():
        return moves
    return moves.with_streams(part for stream in moves.streams for part in parts(stream))


def with_some_mothers(stream: Stream, share: Array | float, view: View) -> Stream:
    """A stream of children, with only a `share[mother's age, any corridor]` of their mothers."""
    mothers: Mothers = replace(stream.mothers, going=stream.mothers.going * share)
    fewer = mothers.stream_of_children(stream.kind, stream.cells, view)
    return replace(
        fewer,
        factors=stream.factors,
        refused=stream.refused,
        scaling=stream.scaling,
        is_earlier=stream.is_earlier,
    )


def _mothers_rates(moves: Moves) -> tuple[dict[Stream, Array], Array]:
    """[mother's age, corridor]: by stream the share who go at a factor of one, and the share of all those who can."""
    rates = {
        stream: stream.at_all_cells(stream.weights)[:, _MOTHERS].T.copy() * stream.rate
        for stream in moves.streams
        if not stream.takes_natives
    }
    return rates, 1 / np.maximum(sum(own * stream.reach for stream, own in rates.items()), 1)


def _chances(view: Step, child_ages: Indices) -> Array:
    """[child's age, mother's age, residence]: how likely a woman is, relatively, to have a child of that age."""
    rates = np.pad(view.world.fertility[MEDIUM].at(view.year).T, ((len(AGES), 0), (0, 0)))
    age_at_birth = len(AGES) + np.arange(len(AGES))[_MOTHERS] - child_ages[:, None]
    chances: Array = rates[age_at_birth] + rates[age_at_birth - 1]
    return chances


def _counted(descendants: DescentState) -> Array:
    """[birthplace, residence]: the children who are counted there, over those who went there with their mothers.

    Those who went are estimated from the descendants who stayed. It is as if the share `LEAVING` had left in each
    step, for the places where their mothers' people live.
    """
    corridors, steps_lived = descendants.corridors, np.arange(1, CHILDREN.stop + 1)

    def by_pair(layer: Array, by_age: Array) -> Array:
        """[residence, birthplace]: the layer's people, weighted by age from the youngest on."""
        weights = np.tile(np.pad(by_age, (0, len(AGES) - len(by_age))), len(SEXES))
        return corridors.to_dense(layer @ weights)[:, :-1]

    left = by_pair(descendants.layers[0], (1 - LEAVING) ** -steps_lived - 1)
    by_birthplace = by_pair(descendants.people, np.ones(len(AGES))).T
    went = left @ ratio(by_birthplace, by_birthplace.sum(axis=1, keepdims=True))
    counted = by_pair(descendants.people, np.ones(CHILDREN.stop)).T
    return ratio(counted, np.maximum(went, counted))


def _descendants(view: Step, state: str) -> DescentState:
    descendants = view.states[state]
    assert isinstance(descendants, DescentState)
    return descendants
