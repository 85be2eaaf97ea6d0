"""Spread a rule's rates over the sexes and ages of the people that they apply to.

A profile w gives relative chances of moving. It is scaled so that the rule's total stays as it is:

    weights[corridor, cell] = w[origin, cell] · Σ_cell people[corridor, cell] / Σ_cell w · people

For emigrants, women and men are then reweighted to the sex ratio that their corridor had in the first year.
A rule's `detail` is the weight itself. If either tells those in the labor force from the rest, each status gets its
weights, and the stream takes their mean.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from migabm.engine.bounds import LARGEST, bounded_ratio
from migabm.engine.moves.streams import RULE, Stream, mean_over_statuses
from migabm.engine.plan import Plan
from migabm.engine.population import View
from migabm.world.axes import (
    ADULTS,
    CELLS,
    CHILDREN,
    FEMALE,
    MALE,
    SEX_AND_AGE,
    STATUSES,
    Array,
    over_cells,
    ratio,
)
from migabm.world.corridors import Corridors

_CHILDREN_WOMEN_MEN = np.zeros((3, *SEX_AND_AGE))
_CHILDREN_WOMEN_MEN[0, :, CHILDREN] = _CHILDREN_WOMEN_MEN[1, FEMALE, ADULTS] = 1
_CHILDREN_WOMEN_MEN[2, MALE, ADULTS] = 1


def scenario_profile(kind: str, plan: Plan) -> Array:
    """[sex, age], or [sex, age, status]."""
    profile: Array = getattr(plan.config.profiles, "return_" if kind == "return" else kind).array()
    return profile


def stream_from_profiles(
    kind: str,
    corridors: Corridors,
    plan: Plan,
    view: View,
    profiles: Mapping[int, Array],
    details: Mapping[int, Array],
) -> Stream:
    """A stream at a rate of one. An origin has its rule's own profile or detail, or else the scenario's profile."""
    usual = scenario_profile(kind, plan)
    has_status = any(
        given.shape[-2:] != SEX_AND_AGE for given in (usual, *profiles.values(), *details.values())
    )

    def by_status(given: Array) -> Array:
        """[status or 1, any partner, cell]"""
        given = given[None] if given.shape[-2:] == SEX_AND_AGE else np.moveaxis(given, -1, 0)
        return given.reshape(len(given), -1, CELLS)

    profile = np.empty((len(STATUSES) if has_status else 1, corridors.places, CELLS))
    profile[:] = by_status(usual)
    for origin, own in profiles.items():
        profile[:, [origin]] = by_status(own)
    profile = ratio(profile, profile.max(axis=(0, 2), keepdims=True))

    stream = Stream(kind, RULE, corridors, np.ones(len(corridors)), np.empty(0))
    weights = _from_profile(stream, profile, plan, view)
    for origin, detail in details.items():
        leaving, detail = np.flatnonzero(stream.origin == origin), by_status(detail)
        weights[:, leaving] = detail if detail.shape[1] == 1 else detail[:, stream.partner[leaving]]
    if not has_status:
        return replace(stream, weights=weights[0])
    mean, relative = mean_over_statuses(list(weights), stream.at_risk(view.in_labor_force))
    return replace(stream, weights=mean, by_status=relative)


def _from_profile(stream: Stream, profile: Array, plan: Plan, view: View) -> Array:
    """[status or 1, corridor, cell] from `profile[status or 1, origin, cell]`."""
    population = view.population
    at_risk = slice(population.corridors.places if stream.takes_natives else None)
    weights = profile.take(population.corridors.residence[at_risk], axis=1)
    people = population.people[at_risk]
    mean = (
        weights[0]
        if len(profile) == 1
        else mean_over_statuses(list(weights), view.in_labor_force[at_risk])[0]
    )

    totals = population.totals[at_risk]
    scale = bounded_ratio(totals, totals if (profile == 1).all() else np.vecdot(mean, people))
    if plan.config.profiles.fixed:  # The scale stays as it was with the first step's people.
        first = view.remember("migabm.first-people", lambda: {"people": view.people})["people"]
        first = population.corridors.take(first)[at_risk].reshape(people.shape)
        weighted = np.vecdot(mean, first)
        scale = np.where(weighted > 0, bounded_ratio(over_cells(first), weighted), scale)
    if stream.takes_natives:
        sex_split = _sex_split(stream, profile, mean * people, plan)
        return (weights * scale[:, None]).take(stream.origin, axis=1) * sex_split
    weights *= scale[:, None]
    return weights


def _sex_split(stream: Stream, profile: Array, emigrants: Array, plan: Plan) -> Array | float:
    """[corridor, cell]: factors on women and men that give the corridor's sex ratio, and keep the total.

    `emigrants[origin, cell]` are those of the profile alone. A profile that tells the sexes apart is left as it is.
    """
    if not plan.config.profiles.corridor_sex_ratio:
        return 1.0
    groups = _CHILDREN_WOMEN_MEN.reshape(-1, CELLS)
    _, women, men = groups @ emigrants.T
    by_sex = profile.reshape(*profile.shape[:2], *SEX_AND_AGE)
    is_unisex = (by_sex[:, :, FEMALE] == by_sex[:, :, MALE]).all(axis=(0, 2))
    is_free = is_unisex & (np.minimum(women, men) * LARGEST > women + men)

    origin, share_of_women = stream.origin, stream.by_corridor(plan.women_share)
    on_women = share_of_women * ratio(women + men, women * is_free)[origin]
    on_men = (1 - share_of_women) * ratio(women + men, men * is_free)[origin]
    factors = np.where(is_free[origin], [np.ones(len(origin)), on_women, on_men], 1)
    split: Array = factors.T @ groups
    return split
