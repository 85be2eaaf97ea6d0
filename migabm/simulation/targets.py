"""Turn target stocks into moves: emigration where there would be too few, extra return where too many."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from migabm.rules.answers import Target
from migabm.rules.step import Step
from migabm.simulation.asking import LARGEST
from migabm.simulation.plan import Plan
from migabm.simulation.settlement import Wish
from migabm.simulation.spreading import Spread, Weights, exposure_of, spread
from migabm.simulation.spreading import scenario_profile as profile_of
from migabm.simulation.streams import TARGET, Stream, TargetGap
from migabm.world.axes import CELLS, SEX_AND_AGE, Array, ages, ratio


def leave_room(fallback: Spread, targets: Mapping[int, Target], view: Step) -> None:
    """Take the ages and destinations that a target covers out of its fallback's weights."""
    for origin, target in targets.items():
        by_place, by_cell = weights = fallback.weights[origin]
        people, in_ages = np.asarray(target.people), _in_ages(target)
        repeats = by_cell.shape[1] // CELLS
        if people.ndim == 1:
            free = np.isnan(people)[:, None]
            weights = Weights(
                np.hstack([by_place * free, by_place * ~free]),
                np.vstack([by_cell, by_cell * np.repeat(1 - in_ages, repeats)]),
            )
        else:
            covered = ~np.isnan(people.reshape(-1, CELLS)) * in_ages
            weights = Weights.dense((by_place @ by_cell) * np.repeat(1 - covered, repeats, axis=1))
        fallback.weights[origin] = weights
        fallback.exposure[origin] = exposure_of("emigration", weights, view, origin)


def close_gaps(
    targets: Mapping[int, Target], trial: Array, plan: Plan, view: Step
) -> tuple[list[Wish], dict[int, TargetGap]]:
    """The moves that take the people of a `trial` settlement to the targets."""
    places = len(trial)
    before, trial = (each.reshape(places, -1, CELLS) for each in (view.people, trial))
    short, excess = np.zeros((places, places)), np.zeros((places, places))
    profiles, details, gaps = {}, {}, {}
    going_home = np.zeros((places, places, CELLS))
    usual = profile_of("emigration", plan)
    for origin, target in sorted(targets.items()):
        people, in_ages = np.asarray(target.people), _in_ages(target)
        if people.ndim == 1:
            covered, wanted = ~np.isnan(people), np.nan_to_num(people)
            present = trial[:, origin] @ in_ages * covered
            short[origin], excess[origin] = np.maximum(wanted - present, 0), np.maximum(present - wanted, 0)
            profiles[origin] = usual * in_ages.reshape(SEX_AND_AGE + (1,) * (usual.ndim - 2))
            going_home[:, origin] = np.outer(_rate(excess[origin], before[:, origin] @ in_ages), in_ages)
        else:
            by_cell = people.reshape(places, CELLS)
            known = ~np.isnan(by_cell)
            cells = known * in_ages
            gap = np.where(known, by_cell - trial[:, origin], 0) * in_ages
            too_few = np.maximum(gap, 0)
            too_many = too_few - gap
            wanted, present = (
                np.where(cells > 0, by_cell, 0).sum(axis=1),
                (trial[:, origin] * cells).sum(axis=1),
            )
            short[origin], excess[origin] = too_few.sum(axis=1), too_many.sum(axis=1)
            details[origin] = _rate(too_few, before[origin, origin]).reshape(people.shape)
            going_home[:, origin] = _rate(too_many, before[:, origin])
        gaps[origin] = TargetGap(replace(target, people=wanted), present, short[origin], excess[origin])
    leaving = spread("emigration", plan, view, profiles, details)
    rate = _rate(short, leaving.exposure)
    rate[list(details)] = short[list(details)] > 0
    exposure = np.einsum("ikc,ikc->ik", going_home, before[:, :-1])
    same_cells = np.eye(CELLS)
    return [
        (Stream("emigration", TARGET, rate, leaving.exposure), leaving.weights),
        (
            Stream("return", TARGET, (exposure > 0) * 1.0, exposure),
            {origin: Weights(rates, same_cells) for origin, rates in enumerate(going_home)},
        ),
    ], gaps


def _in_ages(target: Target) -> Array:
    """[cell]: one in the ages that the target covers."""
    covered = np.zeros(SEX_AND_AGE)
    covered[:, ages(*target.ages)] = 1
    return covered.ravel()


def _rate(moves: Array, people: Array) -> Array:
    return ratio(moves, np.maximum(people, moves / LARGEST)) * (people > 0)
