"""Labor-force participation by sex and age: one ILO series gives the shape, and a later one the level."""

import numpy as np
import pandas as pd

from migabm.data.sources.pinned import source_path
from migabm.data.sources.readers.grid import to_array, to_codes
from migabm.data.worlds.filling import peer_median
from migabm.world import Note, Places, Yearly
from migabm.world.axes import AGES, SEXES, STEP, WORKING_AGES, Array, ages, ratio

_YEARS = tuple(range(1990, 2031, STEP))
_LAST_PATTERN = 2020
_GROUPS = (*(f"{age}_{age + STEP - 1}" for age in AGES[WORKING_AGES]), "65")
_OLD = ages(65)
_DECLINE = 0.5 ** np.arange(len(AGES[_OLD]))
"""Past 65, each age group takes part at half the rate of the one before."""
_HALVINGS = 50
_WIDEST_SHIFT = 20.0


def ilo_participation(places: Places, population: Yearly) -> tuple[Yearly, list[Note]]:
    """Shares [country, sex, age] for 1990 to 2030 that give the ILO's rates at 15–64 in this population."""
    people = np.stack([population.at(year) for year in _YEARS])
    pattern, level = _read(places)
    notes = [
        Note("participation", "", f"The age pattern of {_LAST_PATTERN} serves later years."),
        Note(
            "participation", "", "The rate at 65+ is spread over ages by halving it every five years of age."
        ),
    ]
    published = pattern.swapaxes(0, 1).copy()
    for country, code in enumerate(places.codes):
        if np.isnan(published[country]).any():
            pattern[:, country], group = peer_median(published, country, places)
            notes.append(Note("participation", code, f"No ILO rates by age; the median of {group} is used."))
        if np.isnan(level[:, country]).any():
            notes.append(
                Note("participation", code, "No ILO rate at 15-64; the rates by age are not scaled.")
            )
    return Yearly(_YEARS, scale_to_level(spread_over_ages(pattern, people), level, people)), notes


def spread_over_ages(pattern: Array, people: Array) -> Array:
    """Shares [..., age] from those at 15–19 … 60–64 and 65+. No old age passes both of the last two."""
    shares = np.zeros_like(people)
    shares[..., WORKING_AGES] = pattern[..., :-1]
    old = people[..., _OLD]
    first = pattern[..., -1] * ratio(old.sum(axis=-1), (old * _DECLINE).sum(axis=-1))
    shares[..., _OLD] = np.minimum(first[..., None] * _DECLINE, pattern[..., -2:].max(axis=-1, keepdims=True))
    return shares


def scale_to_level(shares: Array, level: Array, people: Array) -> Array:
    """Scale `shares[..., age]` so that `level[...]` of the `people[..., age]` aged 15–64 take part.

    The odds at every age are multiplied by one factor, so no share passes 1. A NaN level changes nothing.
    """

    def shifted(shift: Array) -> Array:
        raised = shares * np.exp(shift)[..., None]
        return raised / (raised + (1 - shares))

    wanted = level * people[..., WORKING_AGES].sum(axis=-1)
    low, high = np.full(wanted.shape, -_WIDEST_SHIFT), np.full(wanted.shape, _WIDEST_SHIFT)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        too_many = (shifted(middle) * people)[..., WORKING_AGES].sum(axis=-1) > wanted
        low, high = np.where(too_many, low, middle), np.where(too_many, middle, high)
    return np.where(np.isnan(level)[..., None], shares, shifted(low))


def _read(places: Places) -> tuple[Array, Array]:
    """Shares [year, country, sex, group] and [year, country, sex]."""
    pattern_years = [min(year, _LAST_PATTERN) for year in _YEARS]
    patterns, levels = [], []
    for sex in SEXES:
        table = pd.read_csv(source_path(f"ilo_eapep/participation_by_age_{sex}.csv"))
        table["country"] = to_codes(table["country"])
        patterns.append(
            to_array(table, f"{sex[0]}pr", year=pattern_years, country=places.codes, age_group=_GROUPS)
        )
        table = pd.read_csv(source_path(f"ilo_2020/participation_15_64_{sex}.csv"))
        table["geo"] = to_codes(table["geo"])
        levels.append(to_array(table, table.columns[-1], time=_YEARS, geo=places.codes))
    return np.stack(patterns, axis=2) / 100, np.stack(levels, axis=2) / 100
