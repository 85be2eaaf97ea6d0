"""Spread a rule's rates over the sexes, ages and statuses of the people they apply to."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from migabm.rules.step import Step
from migabm.simulation.asking import LARGEST
from migabm.simulation.census import by_status
from migabm.simulation.plan import Plan
from migabm.world.axes import ADULTS, CELLS, CHILDREN, FEMALE, MALE, SEX_AND_AGE, Array, ratio

_PARTS = np.zeros((3, *SEX_AND_AGE))
"""Children, women and men."""
_PARTS[0, :, CHILDREN] = _PARTS[1, FEMALE, ADULTS] = _PARTS[2, MALE, ADULTS] = 1


class Weights(NamedTuple):
    """For one origin, what a rate is multiplied by in each cell: `by_place @ by_cell`, [place, cell].

    A cell is a sex and an age, and also a status where `by_cell` is twice as wide.
    """

    by_place: Array
    by_cell: Array

    @classmethod
    def dense(cls, weights: Array) -> "Weights":
        """From a full [place, cell] array."""
        return cls(weights, np.eye(weights.shape[1]))

    @property
    def has_status(self) -> bool:
        """Whether the cells tell those in the labor force from the rest."""
        return len(self.by_cell[0]) > CELLS


@dataclass(frozen=True, eq=False)
class Spread:
    """Each origin's weights, and `exposure[origin, place]`: the people who would move at a rate of one."""

    weights: dict[int, Weights]
    exposure: Array


def cells_of(view: Step, origin: int, has_status: bool, people: Array | None = None) -> Array:
    """An origin's residents as [birthplace, cell], without those of unknown birthplace."""
    own: Array = (view.people if people is None else people)[origin]
    if has_status:
        own = by_status(own, view.participation[origin])
    cells: Array = own.reshape(len(own), -1)[:-1]
    return cells


def exposure_of(kind: str, weights: Weights, view: Step, origin: int) -> Array:
    """[place]: the people who would leave an origin at a rate of one."""
    cells = cells_of(view, origin, weights.has_status)
    exposure: Array
    if kind == "emigration":
        exposure = weights.by_place @ (weights.by_cell @ cells[origin])
    else:
        exposure = np.einsum("kr,kr->k", weights.by_place, cells @ weights.by_cell.T)
    return exposure


def spread(
    kind: str, plan: Plan, view: Step, profiles: Mapping[int, Array], details: Mapping[int, Array]
) -> Spread:
    """Spread by each rule's own detail or profile, else by the scenario's profile."""
    places = len(view.people)
    usual = scenario_profile(kind, plan)
    first = None
    if plan.config.profiles.fixed:
        first = view.remember("migabm.first-people", lambda: {"people": view.people})["people"]
    stacked = np.zeros((places, CELLS))
    with_status = {}
    for origin in range(places):
        profile = profiles.get(origin, usual)
        if profile.ndim == 2:
            stacked[origin] = profile.ravel()
        elif origin not in details:
            with_status[origin] = profile.reshape(1, -1)

    def flat(people: Array) -> Array:
        return people.reshape(places, -1, CELLS)[:, :-1]

    origins = np.arange(places)
    then = None if first is None else flat(first)
    by_place, by_cell, exposure = _by_profile(kind, plan, view, origins, stacked, flat(view.people), then)
    weights = {origin: Weights(*each) for origin, each in enumerate(zip(by_place, by_cell, strict=True))}
    for origin, profile in with_status.items():
        now = cells_of(view, origin, True)[None]
        then = None if first is None else cells_of(view, origin, True, first)[None]
        one = _by_profile(kind, plan, view, origins[[origin]], profile, now, then)
        weights[origin], exposure[origin] = Weights(one[0][0], one[1][0]), one[2][0]
    for origin, detail in details.items():
        if detail.shape[:2] == SEX_AND_AGE:
            weights[origin] = Weights(np.ones((places, 1)), detail.reshape(1, -1))
        else:
            weights[origin] = Weights.dense(detail.reshape(places, -1))
        exposure[origin] = exposure_of(kind, weights[origin], view, origin)
    return Spread(weights, exposure)


def scenario_profile(kind: str, plan: Plan) -> Array:
    """[sex, age], or [sex, age, status]."""
    profile: Array = getattr(plan.config.profiles, "return_" if kind == "return" else kind).array()
    return profile


def _by_profile(
    kind: str, plan: Plan, view: Step, origins: np.ndarray, profile: Array, now: Array, first: Array | None
) -> tuple[Array, Array, Array]:
    """Weights and exposure for some origins, from `profile[origin, cell]` and people [origin, birthplace, cell]."""
    profile = ratio(profile, profile.max(axis=1, keepdims=True))
    stocks = view.stocks[origins, :-1]
    if kind == "emigration":
        own = np.arange(len(origins)), origins
        now, stocks = now[own][:, None], stocks[own][:, None]
        first = None if first is None else first[own][:, None]
    weighted = (now @ profile[..., None])[..., 0]
    scale = _bounded_ratio(stocks, weighted)
    if first is not None:
        then = (first @ profile[..., None])[..., 0]
        scale = np.where(then > 0, _bounded_ratio(first.sum(axis=-1), then), scale)
    exposure = scale * weighted
    if kind != "emigration":
        return scale[..., None], profile[:, None], exposure
    by_cell = profile[:, None] * np.repeat(_PARTS.reshape(3, -1), profile.shape[1] // CELLS, axis=1)
    by_place = scale[..., None] * _sex_split(plan, origins, profile, (by_cell * now).sum(axis=-1))
    return by_place, by_cell, np.repeat(exposure, len(view.people), axis=1)


def _sex_split(plan: Plan, origins: np.ndarray, profile: Array, parts: Array) -> Array:
    """[origin, destination, part]: factors on children, women and men that give the corridor's sex ratio.

    They keep the total. A profile that tells the sexes apart is left as it is.
    """
    split = np.ones((len(origins), len(plan.women_share), 3))
    if plan.config.profiles.corridor_sex_ratio:
        women, men = parts[:, 1], parts[:, 2]
        by_sex = profile.reshape(len(origins), 2, -1)
        free = (by_sex[:, 0] == by_sex[:, 1]).all(axis=1) & (np.minimum(women, men) * LARGEST > women + men)
        share = plan.women_share[origins[free]]
        adults = women[free] + men[free]
        split[free, :, 1] = share * (adults / women[free])[:, None]
        split[free, :, 2] = (1 - share) * (adults / men[free])[:, None]
    return split


def _bounded_ratio(top: Array, bottom: Array) -> Array:
    return ratio(top, np.maximum(bottom, top / LARGEST))
