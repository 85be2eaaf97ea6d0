"""Made-up worlds whose migration follows known parameters, worked out in plain loops."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from tests.observed import with_flows, with_past

PERIODS = (2010, 2015)
KNOWN = {
    "emigration.level": 0.4,
    "emigration.diaspora_elasticity": 0.8,
    "emigration.income_elasticity": 0.5,
    "emigration.distance_elasticity": -0.2,
    "emigration.intent_income": 12_000,
    "emigration.resource_income": 2_500,
    "emigration.resource_slope": 0.0007,
    "return.level": 0.3,
    "return.distance_elasticity": -0.1,
}
WITHOUT_DISTANCE = {key: value for key, value in KNOWN.items() if "distance" not in key}


def with_table(world, name, rows, columns):
    return replace(world, tables={**world.tables, name: pd.DataFrame(rows, columns=columns).copy})


def without_table(world, name):
    return replace(world, tables={key: table for key, table in world.tables.items() if key != name})


def hump(income, known=KNOWN):
    intent, middle, slope = (
        known[f"emigration.{name}"] for name in ("intent_income", "resource_income", "resource_slope")
    )
    return 1 / (1 + income / intent) / (1 + math.exp(-slope * (income - middle)))


def equation_8(world, year, known):
    """Emigration and return, each [origin, destination]."""
    stocks, income = world.residents(year).sum(axis=(2, 3)), world.income["SSP2"].at(year)
    distance, places = world.pairs("distance"), range(len(income))
    mean = sum(income[i] * stocks[i].sum() for i in places) / stocks.sum()
    leaving, returning = np.zeros((2, len(places), len(places)))
    for i in places:
        for j in set(places) - {i}:
            leaving[i, j] = (
                known["emigration.level"]
                * hump(income[i], known)
                * (income[j] / mean) ** known["emigration.income_elasticity"]
                * (stocks[j, i] / stocks[:, i].sum()) ** known["emigration.diaspora_elasticity"]
                * distance[i, j] ** known.get("emigration.distance_elasticity", 0)
                * stocks[i, i]
            )
            rate = known["return.level"] * distance[i, j] ** known.get("return.distance_elasticity", 0)
            returning[i, j] = rate * stocks[i, j]
    return leaving, returning


def diaspora_world(known=WITHOUT_DISTANCE):
    """Flows follow equation 8. Just so many are naturalised refugees that the rest follow equation 7."""
    world, flows, refugees = with_past(14), {}, []
    codes = world.places.codes
    for year in PERIODS:
        flows[year], income = sum(equation_8(world, year, known)), world.income["SSP2"].at(year)
        for i, people in enumerate(world.population.at(year).sum(axis=(1, 2))):
            counted = flows[year][i] * (income[i] <= 2 * income)
            fled = counted * (1 - 1e-3 * hump(income[i], known) * people / counted.sum())
            assert fled.min() >= 0
            refugees += [(year + 5, codes[i], codes[j], 0, fled[j]) for j in np.flatnonzero(fled)]
    refugees.append((PERIODS[0], "P0", "P1", 0, 0))
    columns = ["year", "origin", "destination", "people", "naturalised"]
    return with_table(with_flows(world, flows), "refugees", refugees, columns)


def gravity(country, step, level=0.05, network=1.0, income=0.0):
    share = step.diaspora[country.index] / country.natives
    return level * share**network * (step.income / step.income[country.index]) ** income


GRAVITY = {"level": 0.02, "network": 0.7, "income": 0.4}
ONLY_EMIGRATION = {
    "order": "migration-first",
    "rules": {"transit": "none", "return": "none", "admission": "none"},
}


def gravity_world(returning=0.0, noise=0.0):
    """Flows follow `gravity` at the values of `GRAVITY`, and a share `returning` of the foreign-born goes home."""
    world, flows, rng = with_past(6), {}, np.random.default_rng(0)
    for year in PERIODS:
        stocks, income = world.residents(year).sum(axis=(2, 3)), world.income["SSP2"].at(year)
        flows[year] = np.zeros((6, 6))
        for i, j in np.argwhere(1 - np.eye(6)):
            rate = 0.02 * (stocks[j, i] / stocks[i, i]) ** 0.7 * (income[j] / income[i]) ** 0.4
            flows[year][i, j] = (rate * stocks[i, i] + returning * stocks[i, j]) * rng.lognormal(0, noise)
    return with_flows(world, flows)


def ring_world(rate, arriving=False, places=50):
    """Each place sends people to the next, at `rate(income)` per 1,000 a year of itself or of that next one.

    On top of that, equal numbers move both ways between all places.
    """
    world, flows = with_past(places), {}
    for year in PERIODS:
        people, income = world.population.at(year).sum(axis=(1, 2)), world.income["SSP2"].at(year)
        flows[year] = np.full((places, places), 500.0)
        for i in range(places):
            j = (i + 1) % places
            own = j if arriving else i
            flows[year][i, j] += rate(income[own]) * people[own] * 5 / 1000
    return with_flows(world, flows)


def logistic(x, size, width, middle):
    return size / (1 + np.exp(-math.log(81) * (x - middle) / width))
