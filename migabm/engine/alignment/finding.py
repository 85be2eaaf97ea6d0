"""Find a step's multipliers. Only the run of the scenario that declares the alignment does so."""

from dataclasses import replace

import numpy as np
from threadpoolctl import ThreadpoolController

from migabm.demography.life_table import survival
from migabm.engine.alignment.baseline_values import ADJUSTMENT_RATES, MULTIPLIERS, memory_key
from migabm.engine.alignment.multipliers import ALIGNED_KINDS, Multipliers
from migabm.engine.alignment.solver import UnalignedMoves, solve
from migabm.engine.bounds import bounded_ratio
from migabm.engine.moves.moves import Modifier, Moves
from migabm.engine.moves.settling import Settlement
from migabm.engine.moves.streams import RULE
from migabm.interface.step import Step
from migabm.world.axes import CELLS, SEX_AND_AGE, STEP, Array, Mask, ratio

LARGEST_MULTIPLIER = 100
"""Multipliers lie within this factor, either way, of their geometric mean over the people."""
_BOUND = float(np.log(LARGEST_MULTIPLIER))
_LINEAR_ALGEBRA = ThreadpoolController()
_MOST_ROUNDS = 12
_SHARE_OF_MOVES, _SHARE_OF_RESIDENTS = 0.02, 0.002
"""The rounds end when one changes no country's net migration by more than these two together.

The second counts only where populations are aligned.
"""


class MultiplierFinder(Modifier):
    """Finds a step's multipliers, and applies them.

    Each round takes the rest of the migration on trial, and solves for the multipliers with all else held as it
    came out: transit, caps, policies, and the children who follow their mothers. Arrays here are [cell, country],
    with a single cell if only totals are aligned (`in_all`). As in `solver.py`, x is the logarithm of the multipliers.

    In the countries that have `slack`, the statistical adjustment then closes whatever gap the moves have left.
    """

    def __init__(self, reference: Array, slack: Array) -> None:
        self._reference, self._slack = reference, slack

    def apply(self, moves: Moves) -> Moves:
        view, before = moves.view, moves.view.population.corridors.by_residence(moves.people).T
        if in_all := self._reference.ndim == 1:
            wanted, shares = self._reference[None], view.residents[None]
        else:
            shares = np.nan_to_num(reference := _at_the_date_of_moving(self._reference, view))
            wanted = reference - before
        slack, has_slack = self._slack * shares, self._slack.any()
        x, self._unaligned_net = _as_last_time(view, wanted, shares * (not has_slack))
        cells, admitted = _unaligned(moves, 0 * x, in_all), moves
        x, *_ = _solve_each(cells, x, shares, slack, _SHARE_OF_MOVES, wanted - self._unaligned_net)
        tolerance = 5e-3 if has_slack else 1e-5  # The adjustment takes up what the solver leaves.
        for _ in range(_MOST_ROUNDS):
            with moves.context.on_trial():
                earlier, admitted = admitted, Multipliers(_for_cells(x)).apply(moves).modified()
            settlement = Settlement(view, admitted.streams)
            net = settlement.corridors.by_residence(settlement.move_alike(moves.people)).T - before
            if not np.array_equal(_corridor_factors(earlier), _corridor_factors(admitted)):
                cells = _unaligned(admitted, x, in_all)
            net = net.sum(axis=0, keepdims=True) if in_all else net
            x, modelled, changed, gross = _solve_each(
                cells, x, shares, slack, tolerance, wanted - net, relative=True
            )
            self._unaligned_net = net - modelled
            settled = _SHARE_OF_MOVES * gross.sum(axis=0) + (
                0 if in_all else _SHARE_OF_RESIDENTS * view.residents
            )
            if (changed.sum(axis=0) <= settled + 1e-3).all():
                break
        self._multipliers = _for_cells(x if has_slack else _centred(x, gross > 0, wanted))
        self._goal = wanted + (before.sum(axis=0) if in_all else before)
        moves = replace(moves, adjustment_rates=self._closing_rates if has_slack else None)
        return Multipliers(self._multipliers).apply(moves)

    def _closing_rates(self, residents: Array) -> Array:
        """[country, cell]: the rates that bring these residents to the goal, but at most double them."""
        by_cell = residents.T
        reached = by_cell.sum(axis=0) if len(self._goal) == 1 else by_cell
        rates = np.nan_to_num(bounded_ratio(self._goal - reached, reached)).clip(-1, 1) * (self._slack > 0)
        return np.broadcast_to(rates, by_cell.shape).T

    def record(self, moves: Moves) -> None:
        found = {"values": self._multipliers.reshape(-1, *SEX_AND_AGE), "otherwise": self._unaligned_net}
        moves.view.remember(memory_key(MULTIPLIERS, moves.view.year), lambda: found)
        if adjustment := moves.adjustment:
            rates = {"values": adjustment.rates.reshape(-1, *SEX_AND_AGE)}
            moves.view.remember(memory_key(ADJUSTMENT_RATES, moves.view.year), lambda: rates)


def _solve_each(
    cells: list[UnalignedMoves],
    x: Array,
    shares: Array,
    slack: Array,
    tolerance: float,
    wanted: Array,
    relative: bool = False,
) -> tuple[Array, ...]:
    """Solve every cell. Give the new x, the net migration at the old x, the size of its change, and the gross moves.

    `wanted` is the net migration to reach, or if `relative` the change in it.
    """

    def one(at: int) -> tuple[Array, ...]:
        now = cells[at].at(x[at])
        net = wanted[at] + relative * now.net
        found, then = solve(now, x[at], net, shares[at], _BOUND, tolerance, slack[at])
        return found, now.net, np.abs(then.net - now.net), then.gross

    with _LINEAR_ALGEBRA.limit(limits=1):  # Threads slow so many small solves down severalfold.
        return tuple(np.array(each) for each in zip(*map(one, range(len(cells))), strict=True))


def _as_last_time(view: Step, wanted: Array, shares: Array) -> tuple[Array, Array]:
    """First guesses from the step before: x with Σ shares · x = 0, and the net moves that are not aligned."""
    earlier = view.recall(memory_key(MULTIPLIERS, view.year - STEP))
    if earlier is None:
        return np.zeros(wanted.shape), np.zeros(wanted.shape)
    x = np.log(earlier["values"].reshape(-1, CELLS).T[: len(wanted)])
    x -= (ratio((shares * x).sum(axis=1), shares.sum(axis=1)) * ~np.isnan(wanted).any(axis=1))[:, None]
    return np.where(np.isnan(wanted), 0, x.clip(-_BOUND, _BOUND)), earlier["otherwise"]


def _for_cells(x: Array) -> Array:
    """The multipliers, [country, cell]."""
    return np.ascontiguousarray(np.broadcast_to(np.exp(x), (CELLS, x.shape[1])).T)


def _corridor_factors(moves: Moves) -> list[Array]:
    return [each.factor * (each.by_pair(each.rate) > 0) for each in moves.streams if each.source == RULE]


def _centred(x: Array, reached: Mask, wanted: Array) -> Array:
    """Where every country is aligned only ratios matter, so the median multiplier is made one."""
    x = x.copy()
    for cell in np.flatnonzero(reached.any(axis=1) & ~np.isnan(wanted).any(axis=1)):
        x[cell, reached[cell]] -= np.median(x[cell, reached[cell]])
    return x


def _at_the_date_of_moving(reference: Array, view: Step) -> Array:
    """The reference population; or if people move before they age, those who will survive to be it.

    The children to be born cannot then be aligned, nor the two oldest groups, which merge.
    """
    if view.date > view.year:
        return reference.reshape(-1, CELLS).T
    younger = np.full_like(reference, np.nan)
    surviving, _ = survival(view.world.mortality.at(view.year))
    younger[..., :-2] = ratio(reference[..., 1:-1], surviving[..., :-2], np.nan)
    return younger.reshape(-1, CELLS).T


def _unaligned(admitted: Moves, x: Array, in_all: bool) -> list[UnalignedMoves]:
    """By cell: the rules' admitted moves without the multipliers exp(x), and the people whom other moves leave."""
    corridors, multipliers = admitted.view.population.corridors, _for_cells(x)
    moves = {kind: np.zeros((len(x), corridors.places, corridors.places)) for kind in ALIGNED_KINDS}
    others = []
    for stream in admitted.streams:
        if stream.source == RULE and stream.kind in ALIGNED_KINDS:
            leaving = stream.at_all_cells(stream.people * stream.shares())
            if x.any():
                leaving *= multipliers[stream.origin] / multipliers[stream.partner]
            moves[stream.kind] += stream.by_pair(leaving.sum(axis=1, keepdims=True) if in_all else leaving)
        else:
            others.append(stream)
    left = admitted.people * Settlement(admitted.view, others).share_staying
    left = left.sum(axis=1, keepdims=True) if in_all else left
    natives, abroad = left[: corridors.places].T, np.moveaxis(corridors.to_dense(left)[:, :-1], -1, 0).copy()
    return [
        UnalignedMoves(*cell)
        for cell in zip(moves["emigration"], natives, moves["return"], abroad, strict=True)
    ]
