"""Turn target stocks into moves: emigration where there would be too few, extra return where too many."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from migabm.engine.asking.questions import Asking, problem_with
from migabm.engine.bounds import LARGEST, bounded_ratio
from migabm.engine.modifiers.backlog import lapsed_before, record_refused
from migabm.engine.moves.moves import Modifier, Moves
from migabm.engine.moves.spreading import Spread, at_risk, scenario_profile, spread
from migabm.engine.moves.streams import TARGET, Gaps, Stream
from migabm.engine.moves.weights import Patch, Weights, with_status
from migabm.engine.settlement.moving import settle_abroad
from migabm.interface.answers import Target
from migabm.world.axes import CELLS, KINDS, SEX_AND_AGE, Array, Indices, ages


class Targets(Modifier):
    """Every birthplace's target. Those given in all are kept apart from those given by sex and age.

    emigration[k, j] = max(target − present − lapsed, 0),  return[j, k] = max(present − target, 0)

    `present` are those born in k who would live in j after all other moves, which are settled on trial.
    """

    effects: Sequence[Modifier] = ()
    """They came before, and apply to these moves too."""

    def __init__(self, targets: Mapping[int, Target], asking: Asking) -> None:
        places = len(asking.plan.world.places)
        self._targets = targets
        spans = sorted({target.ages for target in targets.values()}, key=str)
        self._spans = np.array([_cells_aged(*span) for span in spans])
        self._cells = np.flatnonzero(self._spans.any(axis=0))
        self._span_of = np.zeros((places, len(spans)))
        """[birthplace, span]: one for the ages that its target covers."""
        self._totals = np.full((places, places), np.nan)
        by_cell = {}
        for birthplace, target in sorted(targets.items()):
            self._span_of[birthplace, spans.index(target.ages)] = 1
            people, rows = np.asarray(target.people), np.asarray(target.destinations)
            if people.ndim == 1:
                self._totals[birthplace, rows] = people
            else:
                by_cell[birthplace] = rows, people.reshape(-1, CELLS)
        self._in_ages = self._span_of @ self._spans
        np.fill_diagonal(self._totals, np.nan)
        _check(self._totals, range(places), asking)
        self._by_cell = _patch_of(by_cell, self._in_ages) if by_cell else None
        if self._by_cell:
            _check(self._by_cell.values, by_cell, asking)

    def leaving_room(self, fallback: Weights) -> Weights:
        """The fallback's weights, less the ages and destinations that a target covers."""
        widen = with_status if fallback.has_status else np.asarray
        covered, terms = 1.0 - np.isnan(self._totals), []
        if covered.any():
            terms.append(fallback.times(covered).times_cells(1 - self._in_ages))
        patches = []
        if (target := self._by_cell) is not None:
            covered[target.index] = 1
            values = fallback.rectangle(target.origins, target.places) * widen(np.isnan(target.values))
            patches.append(Patch(target.origins, target.places, values))
        rest = fallback.times(1 - covered)
        whole = Weights.sum([rest, *terms]) if terms else rest
        return Weights(whole.by_place, whole.by_cell, (*whole.patches, *patches))

    def apply(self, moves: Moves) -> Moves:
        view, by_cell = moves.view, self._by_cell
        places, in_all = len(self._totals), ~np.isnan(self._totals)
        residences = in_all.any(axis=0) | np.isin(range(places), by_cell.places if by_cell else ())
        to = None if residences.all() else np.flatnonzero(residences)
        # No other emigrant goes where a target holds, so only transit and return change who is there.
        earlier = lapsed_before(view)
        there, *missing = settle_abroad(
            view, moves.streams, [] if earlier is None else [earlier], to, self._cells
        )
        self._lapsed = None
        if missing:
            self._lapsed = np.zeros_like(view.people)
            self._lapsed.reshape(places, places + 1, CELLS)[:, :-1, self._cells] = missing[0]
        totals = _gaps(self._totals, self._in_span(there), self._in_span(missing[0]) if missing else 0.0)
        leaving, going_home = self._weights(moves)
        if by_cell:
            cut = np.ix_(by_cell.places, by_cell.origins)
            present, lapsed = np.zeros((2, *by_cell.values.shape))
            for whole, people in zip((present, lapsed), (there, *missing), strict=False):
                whole[..., self._cells] = people[cut].swapaxes(0, 1)
            parts = _gaps(by_cell.values, present, lapsed)
            for total, part in zip(totals, parts, strict=True):
                total[by_cell.index] = part @ np.ones(CELLS)
            _, _, too_few, too_many, _ = parts
            out = bounded_ratio(too_few, at_risk("emigration", view, False)[by_cell.origins])
            back = bounded_ratio(too_many.swapaxes(0, 1), at_risk("return", view, False)[cut])
            leaving = _patched(leaving.times(1.0 * in_all), Patch(by_cell.origins, by_cell.places, out))
            going_home = _patched(
                going_home.times(1.0 * in_all.T), Patch(by_cell.places, by_cell.origins, back)
            )
        named = {birthplace: (target.factors, target.terms) for birthplace, target in self._targets.items()}
        gaps = Gaps(*totals, named)

        streams, asked = [], moves.asked.copy()
        for kind, weights, people, is_total in (
            ("emigration", leaving, gaps.short, in_all),
            ("return", going_home, gaps.excess.T, in_all.T),
        ):
            exposure = Spread.of(kind, weights, view).exposure
            rate = np.where(is_total, bounded_ratio(people, exposure), people > 0)
            streams.append(Stream(kind, TARGET, rate, exposure, weights))
            asked[KINDS.index(kind)] += streams[-1].flows
        closing = moves.with_streams(streams)
        for effect in self.effects:
            closing = effect.apply(closing)
        return replace(moves, asked=asked, gaps=gaps).adding(*closing.streams)

    def record(self, moves: Moves) -> None:
        record_refused(moves, self._lapsed)

    def _in_span(self, people: Array) -> Array:
        """[birthplace, residence] from `settle_abroad`: those of the ages that a total covers."""
        if np.isnan(self._totals).all():
            return np.zeros_like(self._totals)
        counted: Array = np.einsum("jks,ks->kj", people @ self._spans[:, self._cells].T, self._span_of)
        return counted

    def _weights(self, moves: Moves) -> tuple[Weights, Weights]:
        """For a target given in all: emigrants leave by the scenario's profile, and all ages go home alike."""
        plan, places = moves.setting.plan, len(self._totals)
        usual = scenario_profile("emigration", plan)
        by_age = self._spans.reshape(-1, *SEX_AND_AGE, *[1] * (usual.ndim - 2)) * usual
        profiles = {birthplace: by_age[self._span_of[birthplace].argmax()] for birthplace in self._targets}
        going_home = Weights(
            np.broadcast_to(self._span_of.T, (places, *self._span_of.T.shape)),
            np.broadcast_to(self._spans, (places, *self._spans.shape)),
        )
        return spread("emigration", plan, moves.view, profiles, {}).weights, going_home


def _gaps(target: Array, present: Array, lapsed: Array | float) -> tuple[Array, Array, Array, Array, Array]:
    """The arrays of `Gaps`, each zero where the target is NaN."""
    known = ~np.isnan(target)
    wanted, present = np.where(known, target, 0), np.where(known, present, 0)
    short = np.maximum(wanted - present, 0)
    lapsed = np.minimum(short, lapsed)
    return wanted, present, short - lapsed, np.maximum(present - wanted, 0), lapsed


def _cells_aged(first: int, last: int | None) -> Array:
    covered = np.zeros(SEX_AND_AGE)
    covered[:, ages(first, last)] = 1
    return covered.ravel()


def _patch_of(targets: Mapping[int, tuple[Indices, Array]], in_ages: Array) -> Patch:
    """Targets by cell, for the destinations that any of them has a row for; NaN outside their ages."""
    origins = np.array(list(targets))
    destinations = np.unique(np.concatenate([rows for rows, _ in targets.values()]))
    values = np.full((len(origins), len(destinations), CELLS), np.nan)
    for own, (rows, people) in zip(values, targets.values(), strict=True):
        own[destinations.searchsorted(rows)] = people
    values[origins[:, None] == destinations] = np.nan
    values += np.where(in_ages[origins, None] > 0, 0, np.nan)
    return Patch(origins, destinations, values)


def _check(targets: Array, birthplaces: Iterable[int], asking: Asking) -> None:
    """Refuse targets [birthplace, ...] that are negative or infinite, and cut those too large to work with."""
    if targets.size and (
        np.fmin.reduce(targets, axis=None) < 0 or np.fmax.reduce(targets, axis=None) > LARGEST
    ):
        for birthplace, people in zip(birthplaces, targets, strict=True):
            if problem := problem_with(np.where(np.isnan(people), 0, people), "a target"):
                raise asking.blame("emigration", birthplace, problem)
        np.minimum(targets, LARGEST, out=targets)


def _patched(weights: Weights, patch: Patch) -> Weights:
    values = with_status(patch.values) if weights.has_status else patch.values
    return Weights(weights.by_place, weights.by_cell, (Patch(patch.origins, patch.places, values),))
