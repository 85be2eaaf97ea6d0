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
from migabm.data.worlds.starter.models import MOTHERS, PRESENT, START
from migabm.data.worlds.starter.packages import Facts, Snapshots, read_facts, read_snapshots
from migabm.data.worlds.un_migrants import fit_sexes
from migabm.demography.cohort_component import closed_step
from migabm.progress import log
from migabm.world import Note, Places, World, Yearly
from migabm.world.axes import ADULTS, STEP, UNKNOWN, WORKING_AGES, Array, ages
from migabm.world.world import MEDIUM

_VARIANT_GAP = (0.075, 0.3, 0.43, 0.5)
"""Children per woman between the medium and the low or high variant of WPP 2024, by period from 2020.

The variants part only in 2024, so the first gap is small. The last holds for later periods.
"""
_GRAVITY = {START: "gravity", PRESENT: "present_gravity"}
"""The coefficients of each start year's migrants."""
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
    migrants = [
        _migrants(codes, facts, population.at(year), fitted[gravity], fitted["migrant_sex"])
        for year, gravity in _GRAVITY.items()
    ]
    return World(
        name="starter",
        places=Places(codes, tuple(country.name for country in facts), groupings),
        population=population,
        migrants=Yearly(tuple(_GRAVITY), np.array(migrants)),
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
        stock_years={PRESENT: 2024},
        replayed_years=(PRESENT,),
    )


def build_table(world: World, name: str) -> pd.DataFrame:
    """The table "pairs", which has no colonial ties, "coordinates" or "net_migration"."""
    if name == "net_migration":
        return _net_migration(world)
    codes = world.places.codes
    facts = read_facts(codes)
    if name == "pairs":
        return pairs_table(codes, **models.ties(codes, facts))
    rows = [(code, country.latitude, country.longitude) for code, country in zip(codes, facts, strict=True)]
    return pd.DataFrame(rows, columns=["country", "latitude", "longitude"])


def _net_migration(world: World) -> pd.DataFrame:
    """How far each cohort of the reference population differs from its survivors of five years before.

    The old are left out: there the errors of interpolated rates are larger than migration.
    """
    people = world.population
    gains = [people.at(year + STEP) - closed_step(world, people.at(year), year).people for year in PROJECTED]
    net = np.array(gains)[..., ages(0, 64)].sum(axis=(2, 3))
    net -= net.sum(axis=1, keepdims=True) * np.abs(net) / np.abs(net).sum(axis=1, keepdims=True)
    cells = pd.MultiIndex.from_product([world.places.codes, PROJECTED], names=["country", "year"])
    table = cells.to_frame(index=False).assign(people=net.T.ravel())
    text = "Estimated from the reference population at ages 0-64, and balanced over the world."
    table.attrs["notes"] = [Note("net_migration", "", text)]
    return table


def _migrants(
    codes: Sequence[str], facts: Sequence[Facts], population: Array, gravity: Any, by_sex: Sequence[float]
) -> Array:
    destination, origin = (
        np.nan_to_num(np.exp(np.array([gravity[end][label] for label in labels], dtype=float)))
        for end, labels in {"destination": codes, "origin": (*codes, UNKNOWN)}.items()
    )
    slopes = np.array([gravity["slopes"][tie] for tie in models.TIES])
    people = models.attraction(models.gravity_terms(codes, facts), slopes) * np.outer(destination, origin)
    women = 1 / (1 + np.exp(-models.sex_terms(population) @ by_sex))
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
            notes.append(
                Note("migrants", code, "The UN gives no migrants for 2020 to fit to, so there are none.")
            )
        if not country.comparable:
            notes.append(
                Note("income", code, "Doubtful: the Factbook gives it in other dollars than the rest.")
            )
        if np.isnan(country.labor_force):
            notes.append(Note("participation", code, "No labor force in the Factbook, so it is not scaled."))
    return tuple(notes)
