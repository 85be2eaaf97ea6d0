"""The regression's data. Observations are [origin, destination, sex, cohort], for the model's destinations only."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from migabm.errors import InputError
from migabm.rules.cohort_pressure.cohorts import DECADE, FIRST_AGES, by_cohort, cohort_growth, cohort_sizes
from migabm.rules.past_income import income_history
from migabm.world import World, Yearly
from migabm.world.axes import STEP, Array, Indices, ages, ratio

USUAL_DESTINATIONS = 25
PAIR_TIES = ("border", "colony", "language")
_NETWORK_CLASSES = (0.50, 0.80, 0.95)
_ENTRY_AGE = 15


@dataclass(frozen=True, eq=False)
class Decade:
    """One observed decade."""

    destinations: Indices
    ties: Array
    """τ, [origin, destination, tie]."""
    pressure: Array
    """x, [origin, destination, sex, cohort]."""
    income_gap: Array
    """z, [origin, destination, 1, cohort]."""
    change: Array
    """Δy: points of the cohort."""
    weights: Array
    """The cohort's size, and zero where the origin is the destination."""

    @property
    def design(self) -> Array:
        """[origin, destination, sex, cohort, regressor], in the order of `REGRESSORS`."""
        return design_matrix(self.pressure, self.income_gap, self.ties)


def observed_decades(world: World) -> list[int]:
    """The first years of the decades that have migrant stocks at both ends."""
    return [year for year in world.start_years if year + DECADE in world.start_years]


def observed_decade(world: World, first: int | None = None, destinations: Indices | None = None) -> Decade:
    """The decade from `first`, by default the world's last."""
    known = observed_decades(world)
    if not known or first not in (*known, None):
        cure = f"Choose from: {', '.join(map(str, known))}." if known else "Add stocks ten years apart."
        since = f" from {first}" if first else ""
        raise InputError(f"World '{world.name}' has no observed decade{since}. {cure}")
    first = first or known[-1]
    before, after = world.residents(first), world.residents(first + DECADE)
    if destinations is None:
        destinations = largest_destinations(world, after)
    then, born = percent_abroad(before, destinations)
    later, _ = percent_abroad(after, destinations, DECADE)
    return Decade(
        destinations,
        corridor_ties(world, before, destinations),
        pressure(cohort_sizes(world, first + DECADE), first, destinations),
        income_gap(income_history(world).latest, first, destinations),
        later - then,
        cohort_weights(born, destinations),
    )


def largest_destinations(world: World, people: Array, count: int = USUAL_DESTINATIONS) -> Indices:
    """The OECD's members with the most foreign-born, or any places in a world without that group."""
    stocks = people.sum(axis=(2, 3))
    foreign_born = stocks.sum(axis=1) - stocks.diagonal()
    among = np.array(world.places.groups.get("OECD") or range(len(stocks)))
    largest: Indices = np.sort(among[np.argsort(-foreign_born[among], kind="stable")[:count]])
    return largest


def percent_abroad(people: Array, destinations: Indices, years_on: int = 0) -> tuple[Array, Array]:
    """y, and the cohorts' sizes [origin, sex, cohort], from people [residence, birthplace, sex, age]."""
    cohorts = by_cohort(people[:, :-1], years_on)
    born = cohorts.sum(axis=0)
    return 100 * ratio(cohorts[destinations].swapaxes(0, 1), born[:, None]), born


def cohort_weights(born: Array, destinations: Indices) -> Array:
    """Each observation's weight, from the cohorts' sizes [origin, sex, cohort]."""
    return born[:, None] * is_abroad(len(born), destinations)[..., None, None]


def is_abroad(places: int, destinations: Indices) -> Array:
    """[origin, destination]: one where the two differ."""
    return 1 - np.eye(places)[:, destinations]


def corridor_ties(world: World, people: Array, destinations: Indices) -> Array:
    """τ. The network classes rank each corridor's share of the origin's over-50s; a tie not listed is zero."""
    abroad = is_abroad(len(people), destinations) > 0
    distance = np.where(abroad, world.pairs("distance")[:, destinations], 1)
    if not (distance > 0).all():
        raise InputError("two places in the 'pairs' table are no distance apart. Give a distance above zero.")
    listed = world.table("pairs").columns
    ties = [world.pairs(tie)[:, destinations] if tie in listed else 0 * distance for tie in PAIR_TIES]
    old = people[:, :-1, :, ages(50)].sum(axis=(2, 3))
    rate = ratio(old[destinations].T, old.sum(axis=0)[:, None]) * abroad
    limits = np.quantile(rate[abroad] if abroad.any() else rate, _NETWORK_CLASSES)
    return np.stack([np.log(distance), *ties, *(rate > limit for limit in limits)], axis=-1)


def pressure(sizes: Yearly, year: int, destinations: Indices) -> Array:
    """x: the change over a decade in the log ratio of the origin's cohort to the destination's."""
    growth = cohort_growth(sizes, year)
    return growth[:, None] - growth[destinations]


def income_gap(income: Callable[[int], Array], year: int, destinations: Indices) -> Array:
    """z: the log ratio of origin to destination `income(year)` when the middle of each cohort turned 15."""
    logs = np.log(np.stack([income(year - (age + STEP - _ENTRY_AGE)) for age in FIRST_AGES], axis=-1))
    gap: Array = (logs[:, None] - logs[destinations])[:, :, None]
    return gap


def design_matrix(pressure: Array, income_gap: Array, ties: Array) -> Array:
    """[origin, destination, sex, cohort, regressor]"""
    x, z = pressure[..., None], np.broadcast_to(income_gap, pressure.shape)[..., None]
    tau = np.broadcast_to(ties[:, :, None, None], (*pressure.shape, ties.shape[-1]))
    return np.concatenate([x, z, z**2, tau, x * tau], axis=-1)


def contributions(pressure: Array, income_gap: Array, ties: Array, coefficients: Array) -> dict[str, Array]:
    """The design matrix times the coefficients, in named parts that broadcast to the observations."""
    (alpha, linear, square), gamma, rho = np.split(coefficients, [3, 3 + ties.shape[-1]])
    pairs = 1 + len(PAIR_TIES)
    return {
        "cohort pressure": pressure * (alpha + ties @ rho)[..., None, None],
        "income gap": linear * income_gap + square * income_gap**2,
        "distance and ties": (ties[..., :pairs] @ gamma[:pairs])[..., None, None],
        "networks": (ties[..., pairs:] @ gamma[pairs:])[..., None, None],
    }
