"""What the rule works out once: its destinations, their ties, the cohorts' sizes and the fixed effects."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from migabm.errors import InputError
from migabm.interface.rule import AnyRule, Place
from migabm.interface.step import Step
from migabm.rules.cohort_pressure import regression
from migabm.rules.cohort_pressure.cohorts import DECADE, born_in, by_cohort, cohort_sizes
from migabm.rules.cohort_pressure.fixed_effects import estimate_effects
from migabm.rules.default_moves import shares_asked
from migabm.rules.past_income import income_in
from migabm.rules.profiles import Profile
from migabm.world import Yearly
from migabm.world.axes import STEP, Array, Indices, ratio


class Choices(NamedTuple):
    """The rule's parameters that the calibration depends on."""

    coefficients: tuple[float, ...]
    destinations: int | tuple[str, ...]
    decade: int | None
    variant: str


def calibrate(
    step: Step, choices: Choices, countries: Iterable[Place], fallback: AnyRule, since: int
) -> dict[str, Array]:
    """`destinations`, `ties`, `effects`, and `sizes` and `born` with the `first` year of the former."""
    world = step.world
    people = world.residents(step.start)
    sizes = cohort_sizes(world, step.start, choices.variant)
    destinations = _destinations(step, people, choices.destinations)
    first = choices.decade or max(
        (year for year in regression.observed_decades(world) if year + DECADE <= step.start), default=None
    )
    if first is None:
        ties = regression.corridor_ties(world, people, destinations)
        decade = _decade_at_pace(
            step, sizes, destinations, ties, *_turnover(step, countries, fallback, since)
        )
    else:
        decade = regression.observed_decade(world, first, destinations)
    if lacking := [tie for tie in regression.PAIR_TIES if tie not in world.table("pairs")]:
        step.note(
            f"The world's 'pairs' table has no {' or '.join(lacking)}, so cohort pressure sees no such tie."
        )
    return {
        "destinations": destinations.astype(np.float64),
        "ties": decade.ties,
        "effects": estimate_effects(decade, np.array(choices.coefficients)).total(),
        "first": np.array(sizes.years[0]),
        "sizes": sizes.values,
        "born": born_in(world, people, sizes, step.start).values,
    }


def _destinations(step: Step, people: Array, given: int | tuple[str, ...]) -> Indices:
    if not isinstance(given, int):
        if not len(named := step.world.places.select(given)):
            raise InputError("`destinations` is empty. Name countries or groups, or give a number.")
        return named
    if "OECD" not in step.world.places.groups:
        step.note(
            "The world has no group OECD, so cohort pressure covers the places with the most foreign-born."
        )
    return regression.largest_destinations(step.world, people, given)


def _turnover(step: Step, countries: Iterable[Place], fallback: AnyRule, since: int) -> tuple[Array, Array]:
    """Arrivals and departures [residence, birthplace] in the step before `since`, or as the rules ask."""
    lacking = f"The world has no observed decade by {step.start}, so cohort pressure is anchored on"
    if since > step.start:
        before = step.periods[(since - step.start) // STEP - 1]
        step.note(f"{lacking} the run's step from {before.year}.")
        return before.arrivals[:, :-1], before.departures[:, :-1]
    step.note(f"{lacking} its `fallback` rule and the return rules in force.")
    stocks = step.stocks[:, :-1]
    arrivals, departures = np.zeros_like(stocks), np.zeros_like(stocks)
    for country in countries:
        index = country.index
        arrivals[:, index] = stocks[index, index] * shares_asked(fallback, country, step)
        departures[index] = stocks[index] * shares_asked(
            step.rules("return")[index], country, step, returning=True
        )
    return arrivals, departures


def _decade_at_pace(
    step: Step, sizes: Yearly, destinations: Indices, ties: Array, arrivals: Array, departures: Array
) -> regression.Decade:
    """Two such steps. Arrivals have the ages of Rogers and Castro's schedule, and departures those of the stock."""
    born, abroad = step.people[:, :-1].sum(axis=0), step.people[destinations, :-1]
    likely = born * Profile(use="rogers-castro").array()
    net = arrivals[destinations, :, None, None] * _as_shares(likely)
    net -= departures[destinations, :, None, None] * _as_shares(abroad)
    cohorts = by_cohort(born, step.date - step.year)
    change = (
        100 * ratio(by_cohort(net, step.date - step.year).swapaxes(0, 1), cohorts[:, None]) * DECADE / STEP
    )
    return regression.Decade(
        destinations,
        ties,
        regression.pressure(sizes, step.year, destinations),
        regression.income_gap(lambda year: income_in(step, year), step.year, destinations),
        change,
        regression.cohort_weights(cohorts, destinations),
    )


def _as_shares(people: Array) -> Array:
    return ratio(people, people.sum(axis=(-2, -1), keepdims=True))
