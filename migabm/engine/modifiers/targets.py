"""Turn target stocks into moves: emigration where there would be too few, extra return where too many."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from migabm.engine.answers.countries import Countries, problem_with
from migabm.engine.bounds import LARGEST, bounded_ratio
from migabm.engine.modifiers.backlog import lapsed_before, record_refused
from migabm.engine.moves.moves import Modifier, Moves
from migabm.engine.moves.profiles import scenario_profile, stream_from_profiles
from migabm.engine.moves.settling import Settlement
from migabm.engine.moves.streams import TARGET, Stream
from migabm.engine.step_start import Gaps
from migabm.interface.answers import Target
from migabm.world.axes import CELLS, SEX_AND_AGE, Array, Indices, ages, over_cells
from migabm.world.corridors import Corridors


class Targets(Modifier):
    """emigration[k → j] = max(target − present − lapsed, 0),  return[j → k] = max(present − target, 0)

    `present` are those born in k who would live in j after transit and return. No other emigrant goes where a target
    holds. A corridor's target is given either in all, for a span of ages, or by cell.
    """

    effects: Sequence[Modifier] = ()
    """They came before, and apply to these moves too."""

    def __init__(self, targets: Mapping[int, Target], countries: Countries, occupied: Corridors) -> None:
        places = occupied.places
        self._targets = targets
        self._ages = np.zeros((places, *SEX_AND_AGE))
        """[birthplace, sex, age]: one for the ages that its target covers."""
        in_all = np.full((places, places + 1), np.nan)
        is_by_cell = np.zeros(in_all.shape, dtype=bool)
        for birthplace, target in targets.items():
            self._ages[birthplace, :, ages(*target.ages)] = 1
            if np.ndim(target.people) == 1:
                in_all[np.asarray(target.destinations), birthplace] = target.people
            else:
                is_by_cell[np.asarray(target.destinations), birthplace] = True
        np.fill_diagonal(in_all, np.nan)
        self.corridors = corridors = occupied.including(is_by_cell | ~np.isnan(in_all))

        self._in_ages = self._ages.reshape(places, CELLS)[corridors.homeland]
        self._in_all = corridors.take(in_all)
        self._by_cell_at = np.flatnonzero(
            corridors.take(is_by_cell) & (corridors.residence != corridors.birthplace)
        )
        """The positions of the corridors whose targets are by cell."""
        by_cell = np.full((len(corridors), CELLS), np.nan)
        for birthplace, target in targets.items():
            if np.ndim(target.people) > 1:
                by_cell[corridors.positions[np.asarray(target.destinations), birthplace]] = np.reshape(
                    target.people, (-1, CELLS)
                )
        self._by_cell = np.where(self._in_ages[self._by_cell_at], by_cell[self._by_cell_at], np.nan)
        _check(self._in_all, corridors.birthplace, countries)
        _check(self._by_cell, corridors.birthplace[self._by_cell_at], countries)

    def outside_targets(self, fallback: Stream) -> Stream:
        """The rules' emigration, less the ages and destinations that a target covers."""
        covered = self._in_ages * ~np.isnan(self._in_all)[:, None]
        covered[self._by_cell_at] = ~np.isnan(self._by_cell)
        return replace(
            fallback, weights=fallback.weights * (1 - fallback.corridors.relisted(covered, self.corridors))
        )

    def apply(self, moves: Moves) -> Moves:
        view, corridors, at = moves.view, self.corridors, self._by_cell_at
        settlement = Settlement(view, [stream for stream in moves.streams if not stream.takes_natives])
        present = corridors.relisted(settlement.move_alike(moves.people), settlement.corridors)
        lapsed = self._lapsed_and_staying(settlement)

        totals = _gaps(self._in_all, np.vecdot(present, self._in_ages), np.vecdot(lapsed, self._in_ages))
        by_cell = _gaps(self._by_cell, present[at], lapsed[at])
        for total, part in zip(totals, by_cell, strict=True):
            total[at] = over_cells(part)
        named = {birthplace: (target.factors, target.terms) for birthplace, target in self._targets.items()}
        wanted, there, short, excess, gone = (corridors.to_dense(total)[:, :-1].T for total in totals)
        gaps = Gaps(wanted, there, short, excess, gone, named)

        # For a target in all, emigrants leave by the scenario's profile, and all ages go home alike.
        usual = scenario_profile("emigration", moves.context.plan)
        profiles = {born: (self._ages[born].T * usual.T).T for born in self._targets}
        leaving = stream_from_profiles("emigration", corridors, moves.context.plan, view, profiles, {})
        occupied = view.population.corridors
        going_home = Stream(
            "return", TARGET, occupied, np.empty(0), self._ages.reshape(-1, CELLS)[occupied.homeland]
        )
        streams = [
            self._closing(leaving, short, by_cell[2], moves),
            self._closing(going_home, excess.T, by_cell[3], moves),
        ]

        closing = moves.with_streams(streams)
        asked = moves.asked + closing.by_kind()
        for effect in self.effects:
            closing = effect.apply(closing)
        return replace(moves, asked=asked, gaps=gaps).adding(*closing.streams)

    def record(self, moves: Moves) -> None:
        record_refused(moves, self._lapsed)

    def _lapsed_and_staying(self, settlement: Settlement) -> Array:
        """[corridor, cell]: those who were refused before, and who would still be there if they had come."""
        self._lapsed = lapsed_before(settlement.view)
        if self._lapsed is None:
            return np.broadcast_to(0.0, self._in_ages.shape)
        leaving = settlement.view.population.corridors.to_dense(1 - settlement.share_staying).reshape(
            self._lapsed.shape
        )
        self._lapsed = self._lapsed * (1 - leaving) * self._ages.any(axis=0)
        return self.corridors.take(self._lapsed).reshape(-1, CELLS)

    def _closing(self, stream: Stream, gap: Array, gap_by_cell: Array, moves: Moves) -> Stream:
        """The stream that moves the people of `gap[origin, destination]`. A gap by cell sets its weights too."""
        positions = stream.corridors.positions[
            self.corridors.residence[self._by_cell_at], self.corridors.birthplace[self._by_cell_at]
        ]
        at, gap_by_cell = positions[positions >= 0], gap_by_cell[positions >= 0]
        stream.weights[at] = bounded_ratio(gap_by_cell, stream.at_risk(moves.people)[at])
        for relative in stream.by_status:
            relative[at] = 1
        stream, gap = stream.applied_to(moves.people), stream.by_corridor(gap)
        rate = bounded_ratio(gap, stream.exposure)
        rate[at] = gap[at] > 0
        return replace(stream, source=TARGET, rate=rate)


def _gaps(target: Array, present: Array, lapsed: Array) -> tuple[Array, ...]:
    """The arrays of `Gaps`, each zero where the target is NaN."""
    known = ~np.isnan(target)
    wanted, present = np.where(known, target, 0), np.where(known, present, 0)
    short = np.maximum(wanted - present, 0)
    lapsed = np.minimum(short, lapsed)
    return wanted, present, short - lapsed, np.maximum(present - wanted, 0), lapsed


def _check(targets: Array, birthplaces: Indices, countries: Countries) -> None:
    """Refuse `targets[corridor, ...]` that are negative or infinite, and cut those too large to work with."""
    for at in np.nonzero((targets < 0) | np.isinf(targets))[0][:1]:
        problem = problem_with(np.where(np.isnan(targets[at]), 0, targets[at]), "a target")
        raise countries.blame("emigration", birthplaces[at], problem)
    np.minimum(targets, LARGEST, out=targets)
