"""Spread a rule's rates over the sexes, ages and statuses of the people they apply to."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from migabm.engine.bounds import LARGEST, bounded_ratio
from migabm.engine.moves.weights import Patch, Weights, by_status, with_status
from migabm.engine.plan import Plan
from migabm.interface.step import Step
from migabm.world.axes import ADULTS, CELLS, CHILDREN, FEMALE, MALE, SEX_AND_AGE, Array, ratio

_PARTS = np.zeros((3, *SEX_AND_AGE))
"""Children, women and men."""
_PARTS[0, :, CHILDREN] = _PARTS[1, FEMALE, ADULTS] = _PARTS[2, MALE, ADULTS] = 1


class Spread(NamedTuple):
    """What rates are multiplied by in each cell, and [origin, place] the people who would move at a rate of one."""

    weights: Weights
    exposure: Array

    @classmethod
    def of(cls, kind: str, weights: Weights, view: Step) -> "Spread":
        """From the weights alone."""
        return cls(weights, weights.over_cells(at_risk(kind, view, weights.has_status)))


def at_risk(kind: str, view: Step, has_status: bool, people: Array | None = None) -> Array:
    """Those whom a kind of rate applies to: [origin, 1, cell] natives, or [origin, birthplace, cell].

    They are the view's people, or the `people[residence, birthplace, sex, age]` given.
    """
    places = len(view.people)
    if kind == "emigration":
        natives = (view.people if people is None else people)[range(places), range(places)]
        if has_status:
            shares = [own if own.ndim == 2 else own[index] for index, own in enumerate(view.participation)]
            natives = by_status(natives, np.array(shares))
        return natives.reshape(places, 1, -1)
    if has_status:
        people = view.shared(_by_status) if people is None else _by_status(view, people)
    return (view.people if people is None else people).reshape(places, places + 1, -1)[:, :-1]


def scenario_profile(kind: str, plan: Plan) -> Array:
    """[sex, age], or [sex, age, status]."""
    profile: Array = getattr(plan.config.profiles, "return_" if kind == "return" else kind).array()
    return profile


def spread(
    kind: str, plan: Plan, view: Step, profiles: Mapping[int, Array], details: Mapping[int, Array]
) -> Spread:
    """Spread by a rule's own `details` or `profiles`, each by origin, else by the scenario's profile.

    With a profile w, weight[origin, place, cell] = w[cell] · people / Σ_cell w[cell] · people[cell], so that
    the rule's total stays as it is. A detail is the weight itself.
    """
    usual = scenario_profile(kind, plan)
    has_status = any(
        given.shape[-2:] != SEX_AND_AGE for given in (usual, *profiles.values(), *details.values())
    )

    def by_cell(given: Array) -> Array:
        if given.shape[-2:] != SEX_AND_AGE:
            return given.reshape(*given.shape[:-3], -1)
        flat = given.reshape(*given.shape[:-2], -1)
        return with_status(flat) if has_status else flat

    stacked = np.tile(by_cell(usual), (len(view.people), 1))
    for origin, profile in profiles.items():
        stacked[origin] = by_cell(profile)
    weights, exposure = _by_profile(kind, plan, view, ratio(stacked, stacked.max(axis=1, keepdims=True)))
    by_place = {}
    for origin, given in sorted(details.items()):
        weights.by_place[origin] = 0
        if (detail := by_cell(given)).ndim == 1:
            weights.by_place[origin, 0], weights.by_cell[origin, 0] = 1, detail
        else:
            by_place[origin] = detail
    if by_place:
        patch = Patch(np.array(list(by_place)), np.arange(len(stacked)), np.array(list(by_place.values())))
        weights = Weights(weights.by_place, weights.by_cell, (patch,))
    return Spread.of(kind, weights, view) if details else Spread(weights, exposure)


def _by_profile(kind: str, plan: Plan, view: Step, profile: Array) -> Spread:
    """Weights from `profile[origin, cell]` that keep each group's total, now or with the first step's people."""
    has_status = profile.shape[1] > CELLS
    now = at_risk(kind, view, has_status)
    stocks = np.diagonal(view.stocks)[:, None] if kind == "emigration" else view.stocks[:, :-1]
    weighted = stocks if (profile == 1).all() else (now @ profile[..., None])[..., 0]
    scale = bounded_ratio(stocks, weighted)
    if plan.config.profiles.fixed:
        remembered = view.remember("migabm.first-people", lambda: {"people": view.people})
        first = at_risk(kind, view, has_status, remembered["people"])
        then = (first @ profile[..., None])[..., 0]
        scale = np.where(then > 0, bounded_ratio(first.sum(axis=-1), then), scale)
    if kind != "emigration":
        return Spread(Weights(scale[:, None], profile[:, None]), scale * weighted)
    parts = _PARTS.reshape(len(_PARTS), CELLS)
    by_cell = profile[:, None] * (with_status(parts) if has_status else parts)
    by_place = _sex_split(plan, profile, (by_cell * now).sum(axis=-1))
    by_place *= scale[..., None]
    return Spread(Weights(by_place, by_cell), np.broadcast_to(scale * weighted, (len(scale),) * 2))


def _sex_split(plan: Plan, profile: Array, parts: Array) -> Array:
    """[origin, part, destination]: factors on children, women and men that give the corridor's sex ratio.

    They keep the total. A profile that tells the sexes apart is left as it is.
    """
    split = np.ones((len(profile), len(_PARTS), len(profile)))
    if plan.config.profiles.corridor_sex_ratio:
        women, men = parts[:, 1], parts[:, 2]
        by_sex = profile.reshape(len(profile), 2, -1)
        free = (by_sex[:, 0] == by_sex[:, 1]).all(axis=1) & (np.minimum(women, men) * LARGEST > women + men)
        for part, people, share in ((1, women, plan.women_share), (2, men, 1 - plan.women_share)):
            np.multiply(
                share, ratio(women + men, people * free)[:, None], out=split[:, part], where=free[:, None]
            )
    return split


def _by_status(view: Step, people: Array | None = None) -> Array:
    people = view.people if people is None else people
    split = np.empty((*people.shape, 2))
    for index, shares in enumerate(view.participation):
        by_status(people[index], shares, split[index])
    return split
