"""Children who were born in a country leave it with their foreign-born mothers, and never without them."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from migabm.engine.moves.following import MOTHERS, Following
from migabm.engine.moves.moves import Modifier, Moves
from migabm.engine.moves.spreading import at_risk
from migabm.engine.moves.streams import Stream
from migabm.engine.moves.weights import Weights, without_status
from migabm.engine.speed import birthplace_last
from migabm.engine.states.descent import Descendants
from migabm.interface.step import Step
from migabm.world.axes import AGES, CELLS, CHILDREN, STEP, Array, Indices, Mask, ratio
from migabm.world.replay import LEAVING
from migabm.world.world import MEDIUM

WITH_MOTHERS = "children with their mothers"
_TINY = 1e-100
"""It stands for nobody under a division."""
_ROUNDING = 1 - 1e-12


class ChildrenFollow(Modifier):
    """children[i → j, sex, age] = Σ_k descendants[i, k, sex, age] · share of their mothers who go from i to j

    Their mothers are the women born in k who live in i, weighted by the birth rates of the age that each had when
    such a child was born. It acts on the streams of mothers that are `chosen`.

    A child who keeps its birthplace counts as an emigrant. Any other takes its mother's birthplace as it arrives,
    and its move counts as hers does.
    """

    def __init__(self, state: str, chosen: Callable[[Stream], bool]) -> None:
        self._state, self._chosen = state, chosen

    def apply(self, moves: Moves) -> Moves:
        view, descendants = moves.view, _descendants(moves.view, self._state)
        under = descendants.rules
        mothers = [stream for stream in moves.streams if stream.kind != "emigration" and self._chosen(stream)]
        if not mothers or not under.any():
            return moves
        child_ages = np.tile(np.arange(under.max() // STEP), 2)
        cells = child_ages + np.repeat([0, len(AGES)], len(child_ages) // 2)
        women, chances = birthplace_last(at_risk("return", view, False), MOTHERS), _chances(view, child_ages)
        per_mother = birthplace_last(at_risk("return", view, False, descendants.by_mother), cells)
        per_mother *= (STEP * child_ages < under[:, None])[..., None]
        per_mother /= np.maximum(chances @ women, _TINY)

        keeping, streams = self._keeping_their_birthplace(moves), []
        rates, able = _mothers_rates(moves)
        for stream in mothers:
            everyone = Following(
                stream, cells, per_mother, chances, women * rates[stream] * able, able, stream.corridor_factor
            )
            going = everyone.by_destination()
            for counted_as, share in (("emigration", keeping), (stream.kind, 1 - keeping)):
                if np.any(share):
                    link = everyone.link * share
                    following = replace(everyone, link=link)
                    streams.append(_stream_of(following, going * link[:, None], counted_as, moves))
        return moves.adding(*streams)

    def _keeping_their_birthplace(self, moves: Moves) -> Array | float:
        """[origin, destination]: the share of the children who do."""
        if moves.setting.plan.config.children == "migrants":
            return 1.0
        first = moves.setting.opening
        memory = moves.view.remember(
            "migabm.children-counted", lambda: {"share": _counted(_descendants(first, self._state))}
        )
        return memory["share"]


class ChildrenWait(Modifier):
    """Settlement scales mothers down where policies ask for more than there are. This does so for their children."""

    def apply(self, moves: Moves) -> Moves:
        _, able = _mothers_rates(moves)

        def waiting(stream: Stream) -> Stream:
            share = np.minimum(able / stream.following.able, 1)
            return stream if share.min() > _ROUNDING else _with_mothers(stream, share, moves)

        return moves.with_streams(waiting(each) if each.following else each for each in moves.streams)


def through_mothers(moves: Moves, cells: Mask, name: str, factor: Array) -> Moves:
    """With a policy's `factor[origin, destination]` on the children who move on with a mother in these cells.

    Children who are in these cells themselves have met any factor below one already.
    """
    covered = cells[MOTHERS, None].astype(float)

    def parts(stream: Stream) -> Iterator[Stream]:
        acting = np.maximum(factor, 1) if stream.cells[cells].any() else factor
        if not stream.following or stream.following.stream.kind != "transit" or (acting == 1).all():
            yield stream
        elif covered.all():
            yield stream.modified(name, acting)
        else:
            yield _with_mothers(stream, covered, moves).modified(name, acting)
            yield _with_mothers(stream, 1 - covered, moves)

    if not covered.any():
        return moves
    return moves.with_streams(part for stream in moves.streams for part in parts(stream))


def _counted(descendants: Descendants) -> Array:
    """[birthplace, residence]: the children who are counted there, over those who went there with their mothers.

    Those who went are taken from the descendants who stayed, as if the share `LEAVING` had left in each step, for
    the places where their mothers' people live.
    """
    steps_lived = np.arange(1, CHILDREN.stop + 1)
    left = descendants.by_mother[:, :-1, :, CHILDREN].sum(axis=2) @ ((1 - LEAVING) ** -steps_lived - 1)
    by_birthplace = descendants.people[:, :-1].sum(axis=(2, 3)).T
    went = left @ ratio(by_birthplace, by_birthplace.sum(axis=1, keepdims=True))
    counted = descendants.people[:, :-1, :, CHILDREN].sum(axis=(2, 3)).T
    return ratio(counted, np.maximum(went, counted))


def _descendants(view: Step, state: str) -> Descendants:
    descendants = view.states[state]
    assert isinstance(descendants, Descendants)
    return descendants


def _stream_of(following: Following, going: Array, counted_as: str, moves: Moves) -> Stream:
    """The children are drawn from the natives, as emigrants are. Nobody refuses those of mothers sent home."""
    return Stream(
        "emigration",
        WITH_MOTHERS,
        np.ones(going.shape[::2]),
        going.sum(axis=1),
        _weights(going, following.cells, counted_as, moves),
        counted_as=counted_as,
        following=following,
        added_by=WITH_MOTHERS if following.stream.added_by else None,
    )


def _with_mothers(stream: Stream, share: Array, moves: Moves) -> Stream:
    """A stream of children, with only a `share[origin, mother's cell, birthplace]` of their mothers."""
    following = replace(stream.following, mothers=stream.following.mothers * share)
    going = following.by_destination() * following.link[:, None] * stream.cells[following.cells, None]
    weights = _weights(going, following.cells, stream.counted_as, moves)
    return replace(stream, spread=going.sum(axis=1), portion=1.0, weights=weights, following=following)


def _weights(going: Array, cells: Indices, counted_as: str, moves: Moves) -> Weights:
    """The share of the natives who go, from `going[origin, one of the cells, destination]`.

    Emigrants' is written with the `factor` of the others where it can be, so that settlement moves all at once.
    """
    natives = at_risk("emigration", moves.view, False)[:, 0, cells, None]
    shares, by_cell = going / np.maximum(natives, _TINY), np.tile(np.eye(CELLS)[cells], (len(going), 1, 1))
    factor = next(moves.within(["emigration"])).weights.factor if counted_as == "emigration" else None
    if factor is None or factor.shape != (1, len(going), CELLS) or factor.min() < _TINY:
        return Weights(shares, by_cell)
    return Weights(shares / factor[0].T[cells], by_cell, factor=factor)


def _mothers_rates(moves: Moves) -> tuple[dict[Stream, Array], Array]:
    """The `_rates` of each stream of the foreign-born, and the share of those asked to move who can."""
    rates = {stream: _rates(stream, moves.view) for stream in moves.streams if stream.kind != "emigration"}
    return rates, 1 / np.maximum(sum(own * stream.reach[:, None] for stream, own in rates.items()), 1)


def _rates(stream: Stream, view: Step) -> Array:
    """[origin, mothers' cell, birthplace]: the stream's rates at a `corridor_factor` of one."""
    weights = stream.weights.times(stream.rate)
    if not weights.has_status:
        return weights.by_cells(MOTHERS)
    moving = without_status(weights.at(slice(0, len(view.people))) * at_risk("return", view, True))
    return birthplace_last(ratio(moving, at_risk("return", view, False)), MOTHERS)


def _chances(view: Step, child_ages: Indices) -> Array:
    """[residence, child's age, mothers' cell]: how likely a woman is, relatively, to have a child of that age."""
    rates = np.pad(view.world.fertility[MEDIUM].at(view.year), ((0, 0), (len(AGES), 0)))
    then = len(AGES) + MOTHERS % len(AGES) - child_ages[:, None]
    chances: Array = rates[:, then] + rates[:, then - 1]
    return chances
