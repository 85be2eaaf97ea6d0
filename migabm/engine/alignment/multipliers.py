"""The multipliers as a modifier, and how the run that owns them finds them, step by step."""

from typing import TYPE_CHECKING

import numpy as np

from migabm.demography.life_table import survival
from migabm.engine.alignment.kept import MULTIPLIERS, notebook_key
from migabm.engine.moves.moves import Modifier, Moves
from migabm.engine.moves.spreading import at_risk
from migabm.engine.moves.streams import RULE, Stream
from migabm.engine.moves.weights import summed, total_at, without_status
from migabm.engine.settlement.moving import settle
from migabm.engine.speed import sum_over_birthplaces
from migabm.interface.step import Step
from migabm.world.axes import CELLS, SEX_AND_AGE, STEP, Array, Mask, ratio

if TYPE_CHECKING:
    from migabm.engine.alignment.solver import Corridors

LARGEST_MULTIPLIER = 100
"""Multipliers lie within this factor, either way, of their geometric mean over the people."""
_KINDS = ("emigration", "return")
_MOST_ROUNDS = 12
_SETTLED = 0.02
"""The last round is one that changes no country's net migration by more than this share of its moves."""


class Multipliers(Modifier):
    """emigration and return[i → j, sex, age] · multiplier[j, sex, age] / multiplier[i, sex, age]

    Only the rules' rates are multiplied. Transit, targets and whatever policies add are not.
    """

    def __init__(self, multipliers: Array) -> None:
        self._multipliers = multipliers.reshape(-1, CELLS)

    def apply(self, moves: Moves) -> Moves:
        def aligned(stream: Stream) -> Stream:
            leaving = stream.weights.times_cells(1 / self._multipliers)
            stream = stream.reweighted("alignment at the origin", leaving, moves.view)
            return stream.reweighted(
                "alignment at the destination", leaving.times_all(self._multipliers[None]), moves.view
            )

        return moves.changing(aligned, _KINDS)


class MultiplierFinder(Modifier):
    """Finds a step's multipliers, and applies them.

    Each round takes the rest of the migration on trial, and solves for the multipliers with all else held as it
    came out: transit, caps, policies, and the children who follow their mothers.
    """

    def __init__(self, reference: Array) -> None:
        self._reference = reference

    def apply(self, moves: Moves) -> Moves:
        from migabm.engine.alignment.solver import net_migration, solve

        view, bound = moves.view, np.log(LARGEST_MULTIPLIER)
        in_all = self._reference.ndim == 1
        before = sum_over_birthplaces(view.people).reshape(-1, CELLS)
        if in_all:
            wanted, shares = self._reference[:, None], view.residents[:, None]
        else:
            shares = np.nan_to_num(reference := _at_the_date_of_moving(self._reference, view))
            wanted = reference - before
        x = self._first_guess(view, wanted, shares, bound)
        for attempt in range(_MOST_ROUNDS):
            with moves.setting.on_trial():
                admitted = Multipliers(np.broadcast_to(np.exp(x), before.shape)).apply(moves).modified()
                came = sum_over_birthplaces(settle(view, admitted.streams).people).reshape(-1, CELLS) - before
                kinds = [_corridors(admitted, kind, in_all) for kind in _KINDS]
            modelled, gross = net_migration(kinds, np.zeros_like(x))
            otherwise = (came.sum(axis=1, keepdims=True) if in_all else came) - modelled
            change = solve(
                kinds, wanted - otherwise, shares, (-bound - x, bound - x), 1e-5 if attempt else _SETTLED / 2
            )
            x = np.where(gross > 0, x + change, 0)
            moved = np.abs(net_migration(kinds, change)[0] - modelled).sum(axis=1)
            if attempt and (moved <= _SETTLED * gross.sum(axis=1) + 1e-3).all():
                break
        self._multipliers = np.broadcast_to(np.exp(_centred(x, gross > 0, wanted)), before.shape)
        return Multipliers(self._multipliers).apply(moves)

    def record(self, moves: Moves) -> None:
        found = {"values": self._multipliers.reshape(-1, *SEX_AND_AGE)}
        moves.view.remember(notebook_key(MULTIPLIERS, moves.view.year), lambda: found)

    def _first_guess(self, view: Step, wanted: Array, shares: Array, bound: float) -> Array:
        """[country, cell or 1]: the logarithms of the step before, with a mean of zero if all are aligned."""
        earlier = view.recall(notebook_key(MULTIPLIERS, view.year - STEP))
        if earlier is None:
            return np.zeros_like(wanted)
        x = np.log(earlier["values"].reshape(-1, CELLS)[:, : wanted.shape[1]])
        x -= ratio((shares * x).sum(axis=0), shares.sum(axis=0)) * ~np.isnan(wanted).any(axis=0)
        return np.where(np.isnan(wanted), 0, x.clip(-bound, bound))


def _centred(x: Array, reached: Mask, wanted: Array) -> Array:
    """Where every country is aligned only ratios matter, so the median multiplier is made one."""
    x = x.copy()
    for cell in np.flatnonzero(reached.any(axis=0) & ~np.isnan(wanted).any(axis=0)):
        x[reached[:, cell], cell] -= np.median(x[reached[:, cell], cell])
    return x


def _at_the_date_of_moving(reference: Array, view: Step) -> Array:
    """[country, cell]. If people move before they age, those who will survive to be the reference population.

    The children to be born cannot then be aligned, nor the two oldest groups, which merge.
    """
    if view.date > view.year:
        return reference.reshape(-1, CELLS)
    younger = np.full_like(reference, np.nan)
    surviving, _ = survival(view.world.mortality.at(view.year))
    younger[..., :-2] = ratio(reference[..., 1:-1], surviving[..., :-2], np.nan)
    return younger.reshape(-1, CELLS)


def _corridors(admitted: Moves, kind: str, in_all: bool) -> "Corridors":
    """The aligned moves of a kind as they stand, and the people whom other moves leave for them."""
    from migabm.engine.alignment.solver import Corridors

    view, is_native = admitted.view, kind == "emigration"
    streams = [each for each in admitted.streams if (each.kind == "emigration") == is_native]
    aligned = [each for each in streams if each.kind == kind and each.source == RULE]
    has_status = any(each.weights.has_status for each in streams)
    people = at_risk(kind, view, has_status)
    used = np.nonzero(np.sum([each.flows for each in aligned], axis=0))

    def shares_of(some: list[Stream]) -> Array:
        weights = summed([each.leaving().widened(has_status) for each in some])
        return total_at(weights, slice(0, len(people)))[used] if some else np.zeros(1)

    others = [each for each in streams if each not in aligned]
    if is_native:
        wishes = shares_of(aligned) * people[used[0], 0]
        taken = sum((each.leaving().widened(has_status).over_places() for each in others), np.zeros(1))
        room = people[:, 0] * np.maximum(1 - taken, 0)
    else:
        wishes, room = shares_of(aligned) * people[used], people[used] * np.maximum(1 - shares_of(others), 0)
    wishes, room = (
        each.sum(axis=1, keepdims=True) if in_all else without_status(each) for each in (wishes, room)
    )
    return Corridors(len(people), used[0], used[1], wishes, room, is_native)
