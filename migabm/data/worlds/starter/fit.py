"""Fit the starter world's coefficients to `un2024` and `un2025`: python -m migabm.data.worlds.starter.fit"""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import minimize

from migabm.data import load_world
from migabm.data.sources.readers.wittgenstein import PATHS as FERTILITY_PATHS
from migabm.data.worlds.starter import COEFFICIENTS, models
from migabm.data.worlds.starter.demography import PROJECTED
from migabm.data.worlds.starter.groups import INCOME_GROUPS
from migabm.data.worlds.starter.models import MOTHERS, PRESENT, START
from migabm.data.worlds.starter.packages import (
    DECADES,
    Facts,
    Snapshots,
    available_codes,
    read_facts,
    read_snapshots,
)
from migabm.staging import staged_file
from migabm.world import World
from migabm.world.axes import FEMALE, MALE, STEP, UNKNOWN, Array, ratio
from migabm.world.world import MEDIUM

_DECIMALS = 4
_BALANCING_ROUNDS = 500


def fit(world: World, present: World) -> dict[str, Any]:
    """The coefficients, from the countries that the worlds and the installed packages have in common.

    The migrants of 2025 are fitted to `present`, and everything else to `world`.
    """
    world, present = (each.without(set(each.places.codes) - available_codes()) for each in (world, present))
    codes = world.places.codes
    facts = read_facts(codes)
    terms = models.gravity_terms(codes, facts)
    return {
        "gravity": fit_gravity(world.migrants.at(START).sum(axis=-1), terms, codes),
        "present_gravity": fit_gravity(present.migrants.at(PRESENT).sum(axis=-1), terms, codes),
        "migrant_sex": _migrant_sex(world),
        **_income(world, facts),
        **_fertility(world, read_snapshots(codes)),
        "participation": _participation(world),
    }


def fit_gravity(stocks: Array, terms: Array, codes: Sequence[str]) -> dict[str, Any]:
    """Poisson pseudo-maximum likelihood. A place with no migrants has no effect, written as None."""

    def effects(slopes: Array) -> tuple[Array, Array, Array]:
        sizes, origin = models.attraction(terms, slopes), np.ones(stocks.shape[1])
        for _ in range(_BALANCING_ROUNDS):
            destination = ratio(stocks.sum(axis=1), sizes @ origin)
            origin = ratio(stocks.sum(axis=0), destination @ sizes)
        return destination, origin, sizes * np.outer(destination, origin)

    def loss(slopes: Array) -> tuple[float, Array]:
        fitted = effects(slopes)[2]
        likelihood = stocks[stocks > 0] @ np.log(fitted[stocks > 0])
        return float(-likelihood / stocks.sum()), np.tensordot(fitted - stocks, terms) / stocks.sum()

    def logs(labels: Sequence[str], values: Array) -> dict[str, Any]:
        return {
            label: _rounded(np.log(value)) if value else None
            for label, value in zip(labels, values, strict=True)
        }

    slopes = minimize(loss, np.zeros(terms.shape[-1]), jac=True, tol=1e-8).x
    destination, origin, _ = effects(slopes)
    return {
        "slopes": dict(zip(models.TIES, _rounded(slopes), strict=True)),
        "destination": logs(codes, destination),
        "origin": logs((*codes, UNKNOWN), origin),
    }


def _migrant_sex(world: World) -> Any:
    migrants = world.migrants.at(START).sum(axis=1)
    odds = np.log(ratio(migrants[:, FEMALE], migrants[:, MALE], otherwise=1.0))
    return _regress(models.sex_terms(world.population.at(START)), odds, migrants.sum(axis=1))


def _income(world: World, facts: Sequence[Facts]) -> dict[str, Any]:
    """Growth is weighted by the root of population, so that neither islands nor India decide it."""
    income = world.income["SSP2"].at(START)
    weights = np.sqrt(world.population.at(START).sum(axis=(1, 2)))
    groups = world.places.groupings["income_group"]
    shares = np.cumsum([groups.count(group) for group in INCOME_GROUPS[:-1]]) / len(groups)
    return {
        "income_level": _regress(models.level_terms(facts), np.log(income)),
        "income_group_limits": np.quantile(income, shares).round(-2).tolist(),
        "income_growth": {
            path: [
                _regress(
                    models.growth_terms(series.at(year), world.places.groupings["region"]),
                    np.log(series.at(year + STEP) / series.at(year)),
                    weights,
                )
                for year in PROJECTED
            ]
            for path, series in world.income.items()
        },
    }


def _fertility(world: World, snapshots: Snapshots) -> dict[str, Any]:
    def total(variant: str) -> Array:
        return np.stack([world.fertility[variant].at(year).sum(axis=-1) * STEP for year in PROJECTED])

    years = [year for year in DECADES if year in PROJECTED]
    rates = np.concatenate([world.fertility[MEDIUM].at(year)[:, MOTHERS] for year in years])
    terms = np.concatenate(models.birth_age_terms(snapshots)[[DECADES.index(year) for year in years]])
    medium = total(MEDIUM)
    return {
        "birth_ages": [
            _regress(terms, np.log(np.maximum(share, 1e-4))) for share in rates.T / rates.sum(axis=1)
        ],
        "fertility_variants": {
            path: [_regress(models.variant_terms(medium), gap) for gap in np.log(total(path) / medium)]
            for path in FERTILITY_PATHS
        },
    }


def _participation(world: World) -> dict[str, Any]:
    """Each region's mean share by sex and age."""
    assert world.participation is not None
    shares, regions = world.participation.at(START), np.array(world.places.groupings["region"])
    return {
        region: _rounded(shares[regions == region].mean(axis=0)) for region in sorted(set(regions.tolist()))
    }


def _regress(terms: Array, outcome: Array, weights: Array | None = None) -> Any:
    root = np.ones(len(outcome)) if weights is None else np.sqrt(weights)
    return _rounded(np.linalg.lstsq(terms * root[:, None], outcome * root)[0])


def _rounded(values: Any) -> Any:
    return np.round(values, _DECIMALS).tolist()


if __name__ == "__main__":
    fitted = fit(load_world("un2024"), load_world("un2025"))
    lines = [f"{json.dumps(name)}: {json.dumps(values)}" for name, values in fitted.items()]
    with staged_file(COEFFICIENTS) as draft:
        draft.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    print(f"Wrote {COEFFICIENTS}")
