"""Build the starter world from the installed packages and the fitted coefficients."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from migabm.data.geography import pairs_table
from migabm.data.worlds.participation import scale_to_level
from migabm.data.worlds.starter import CAVEAT, COEFFICIENTS, demography, models
from migabm.data.worlds.starter.demography import PROJECTED, at_mid_period
from migabm.data.worlds.starter.groups import INCOME_GROUPS, geographic_groups
from migabm.data.worlds.starter.models import MOTHERS, START
from migabm.data.worlds.starter.packages import Facts, Snapshots, read_facts, read_snapshots
from migabm.data.worlds.un_migrants import fit_sexes
from migabm.progress import log
from migabm.world import Note, Places, World, Yearly
from migabm.world.axes import ADULTS, STEP, UNKNOWN, WORKING_AGES, Array
from migabm.world.world import MEDIUM

_VARIANT_GAP = (0.25, 0.4, 0.5)
"""Children per woman between the UN's medium and its low or high variant, in the first, second and later periods."""
_LABOR_FORCE_YEAR = 2025
"""The grid year nearest to the Factbook's counts."""
_HIGHEST_PARTICIPATION = 0.95
_ESTIMATES = {
    "countries": "Income groups are estimated from GDP per head.",
    "population": "Years ending in 5 are interpolated along cohorts.",
    "mortality": "Interpolated between years ending in 0.",
    "fertility": "A fitted age pattern, scaled to the UN's births. SSP1 to SSP3 are fitted multiples of it.",
    "sex_ratio_at_birth": "Estimated from the children under five.",
    "migrants": "Every corridor is an estimate of a gravity model.",
    "income": "2020 is estimated from the Factbook, and later years by a convergence model of each SSP.",
    "participation": "The region's pattern by sex and age, scaled to the Factbook's labor force and held.",
}


def build() -> World:
    """The world's places, arrays and notes."""
    log.info("Building starter, once ...")
    fitted = json.loads(COEFFICIENTS.read_bytes())
    codes = tuple(fitted["gravity"]["destination"])
    facts, snapshots = read_facts(codes), read_snapshots(codes)
    population = demography.population(snapshots)
    income = np.exp(models.level_terms(facts) @ fitted["income_level"])
    groupings = geographic_groups(codes, facts)
    groupings["income_group"] = tuple(
        np.take(INCOME_GROUPS, np.digitize(income, fitted["income_group_limits"])).tolist()
    )
    pattern = np.array([fitted["participation"][region] for region in groupings["region"]])
    return World(
        name="starter",
        places=Places(codes, tuple(country.name for country in facts), groupings),
        population=population,
        migrants=Yearly((START,), _migrants(codes, facts, population.at(START), fitted)[None]),
        mortality=Yearly(PROJECTED, at_mid_period(snapshots.mortality)),
        fertility=_fertility(snapshots, fitted),
        income={
            path: _income_path(income, groupings["region"], growth)
            for path, growth in fitted["income_growth"].items()
        },
        sex_ratio_at_birth=Yearly(PROJECTED, at_mid_period(demography.sex_ratio_at_birth(snapshots))),
        participation=Yearly(
            (START,), _participation(pattern, facts, population.at(_LABOR_FORCE_YEAR))[None]
        ),
        default_start=START,
        notes=_notes(codes, facts, fitted),
        caveat=CAVEAT,
    )


def build_table(world: World, name: str) -> pd.DataFrame:
    """The table "pairs", which has no colonial ties, or "coordinates"."""
    codes = world.places.codes
    facts = read_facts(codes)
    if name == "pairs":
        return pairs_table(codes, **models.ties(codes, facts))
    rows = [(code, country.latitude, country.longitude) for code, country in zip(codes, facts, strict=True)]
    return pd.DataFrame(rows, columns=["country", "latitude", "longitude"])


def _migrants(codes: Sequence[str], facts: Sequence[Facts], population: Array, fitted: Any) -> Array:
    gravity = fitted["gravity"]
    destination, origin = (
        np.nan_to_num(np.exp(np.array([gravity[end][label] for label in labels], dtype=float)))
        for end, labels in {"destination": codes, "origin": (*codes, UNKNOWN)}.items()
    )
    slopes = np.array([gravity["slopes"][tie] for tie in models.TIES])
    people = models.attraction(models.gravity_terms(codes, facts), slopes) * np.outer(destination, origin)
    women = 1 / (1 + np.exp(-models.sex_terms(population) @ fitted["migrant_sex"]))
    return fit_sexes(
        people[..., None] * np.stack([women, 1 - women], axis=-1)[:, None], population.sum(axis=-1)
    )


def _fertility(snapshots: Snapshots, fitted: Any) -> dict[str, Yearly]:
    shape = np.zeros_like(snapshots.population[:, :, 0])
    shape[..., MOTHERS] = np.exp(models.birth_age_terms(snapshots) @ np.transpose(fitted["birth_ages"]))
    rates = at_mid_period(demography.birth_rates(snapshots, shape)) * (shape[0] > 0)
    total = rates.sum(axis=-1) * STEP
    gap = np.take(_VARIANT_GAP, range(len(PROJECTED)), mode="clip")[:, None] / total
    factors = {"low": 1 - gap, MEDIUM: np.ones_like(gap), "high": 1 + gap}
    for path, by_period in fitted["fertility_variants"].items():
        factors[path] = np.exp(by_period @ models.variant_terms(total).T)
    return {variant: Yearly(PROJECTED, rates * factor[..., None]) for variant, factor in factors.items()}


def _income_path(first: Array, regions: Sequence[str], growth: Sequence[Sequence[float]]) -> Yearly:
    levels = [first]
    for coefficients in growth:
        levels.append(levels[-1] * np.exp(models.growth_terms(levels[-1], regions) @ coefficients))
    return Yearly((*PROJECTED, PROJECTED[-1] + STEP), np.array(levels))


def _participation(pattern: Array, facts: Sequence[Facts], people: Array) -> Array:
    active = pattern * people
    factor = np.array([country.labor_force for country in facts]) / active[..., ADULTS].sum(axis=(1, 2))
    level = factor[:, None] * active[..., WORKING_AGES].sum(axis=-1) / people[..., WORKING_AGES].sum(axis=-1)
    return scale_to_level(pattern, np.minimum(level, _HIGHEST_PARTICIPATION), people)


def _notes(codes: Sequence[str], facts: Sequence[Facts], fitted: Any) -> tuple[Note, ...]:
    notes = [Note(table, "", text) for table, text in _ESTIMATES.items()]
    notes.append(Note("population", "SRB", "Without Kosovo, though its migrants were fitted with Kosovo's."))
    for code, country in zip(codes, facts, strict=True):
        if fitted["gravity"]["destination"][code] is None:
            notes.append(Note("migrants", code, "The UN gives no migrants to fit to, so there are none."))
        if not country.comparable:
            notes.append(
                Note("income", code, "Doubtful: the Factbook gives it in other dollars than the rest.")
            )
        if np.isnan(country.labor_force):
            notes.append(Note("participation", code, "No labor force in the Factbook, so it is not scaled."))
    return tuple(notes)
