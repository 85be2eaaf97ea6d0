"""Turn target stocks into moves: emigration where there would be too few, extra return where too many."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from migabm.interface.answers import Target
from migabm.interface.step import Step
from migabm.simulation.asking import LARGEST, Asking, problem_with
from migabm.simulation.plan import Plan
from migabm.simulation.settlement import Wish, left_abroad, settle
from migabm.simulation.spreading import at_risk, bounded_ratio, scenario_profile, spread
from migabm.simulation.streams import TARGET, Gaps, Stream
from migabm.simulation.weights import Patch, Weights, with_status
from migabm.world.axes import CELLS, SEX_AND_AGE, Array, Indices, ages


class Targets:
    """Every birthplace's target. Those given in all are kept apart from those given by sex and age."""

    def __init__(self, targets: Mapping[int, Target], asking: Asking) -> None:
        places = len(asking.plan.world.places)
        self._targets = targets
        spans = sorted({target.ages for target in targets.values()}, key=str)
        self._spans = np.array([_cells_aged(*span) for span in spans])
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
            terms.append(fallback.times(covered).times_cells(widen(1 - self._in_ages)))
        patches = []
        if (target := self._by_cell) is not None:
            covered[target.index] = 1
            values = fallback.rectangle(target.origins, target.places) * widen(np.isnan(target.values))
            patches.append(Patch(target.origins, target.places, values))
        rest = fallback.times(1 - covered)
        whole = Weights.sum([rest, *terms]) if terms else rest
        return Weights(whole.by_place, whole.by_cell, (*whole.patches, *patches))

    def close(self, wishes: Sequence[Wish], plan: Plan, view: Step) -> tuple[list[Wish], Gaps]:
        """The moves that reach the targets after the other wishes, which are settled on trial."""
        places = len(self._totals)
        covered, wanted = ~np.isnan(self._totals), np.nan_to_num(self._totals)
        present = np.zeros_like(wanted)
        if covered.any():
            by_span = settle(view, wishes, self._spans.T)[0][:, :-1]
            present = np.einsum("jks,ks->kj", by_span, self._span_of) * covered
        short, excess = np.maximum(wanted - present, 0), np.maximum(present - wanted, 0)

        usual = scenario_profile("emigration", plan)
        by_age = self._spans.reshape(-1, *SEX_AND_AGE, *[1] * (usual.ndim - 2)) * usual
        profiles = {birthplace: by_age[self._span_of[birthplace].argmax()] for birthplace in self._targets}
        leaving = spread("emigration", plan, view, profiles, {}).weights
        going_home = Weights(
            np.broadcast_to(self._span_of.T, (places, *self._span_of.T.shape)),
            np.broadcast_to(self._spans, (places, *self._spans.shape)),
        )
        if (target := self._by_cell) is not None:
            # The fallback sends nobody into a target's cells, so only transit and return change them.
            cells = np.flatnonzero(self._spans.any(axis=0))
            there = np.zeros_like(target.values)
            left = left_abroad(view, wishes, target.places, cells)
            there[..., cells] = left[:, target.origins].swapaxes(0, 1)
            known = ~np.isnan(target.values)
            gap = np.where(known, target.values - there, 0)
            too_few = np.maximum(gap, 0)
            too_many = too_few - gap
            parts = (np.where(known, target.values, 0), there * known, too_few, too_many)
            for total, part in zip((wanted, present, short, excess), parts, strict=True):
                total[target.index] = part @ np.ones(CELLS)
            natives, abroad = at_risk("emigration", view, False), at_risk("return", view, False)
            out = bounded_ratio(too_few, natives[target.origins])
            back = bounded_ratio(too_many.swapaxes(0, 1), abroad[np.ix_(target.places, target.origins)])
            leaving = _patched(leaving.times(1.0 * covered), Patch(target.origins, target.places, out))
            going_home = _patched(
                going_home.times(1.0 * covered.T), Patch(target.places, target.origins, back)
            )

        closing = []
        for kind, weights, moves, in_all in (
            ("emigration", leaving, short, covered),
            ("return", going_home, excess.T, covered.T),
        ):
            exposure = weights.over_cells(at_risk(kind, view, weights.has_status))
            rate = np.where(in_all, bounded_ratio(moves, exposure), moves > 0)
            closing.append((Stream(kind, TARGET, rate, exposure), weights))
        named = {birthplace: (target.factors, target.terms) for birthplace, target in self._targets.items()}
        return closing, Gaps(wanted, present, short, excess, named)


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
