"""The explanatory variables of the starter world's models, shared by the fit and the build."""

from collections.abc import Sequence

import numpy as np

from migabm.data.geography import great_circle
from migabm.data.worlds.starter.packages import DECADES, Facts, Snapshots
from migabm.world.axes import FEMALE, MALE, Array, ages

START = 2020
PRESENT = 2025
MOTHERS = ages(15, 49)
TIES = ("distance", "border", "language")

_MIDDLE_INCOME = 10_000
_TYPICAL_DISTANCE = 5000


def ties(codes: Sequence[str], facts: Sequence[Facts]) -> dict[str, Array]:
    """Kilometres between capitals, a land border and a language in common, each [place, place]."""
    border = np.array([[code in country.neighbours for code in codes] for country in facts], dtype=float)
    language = [[bool(one.languages & other.languages) for other in facts] for one in facts]
    return {
        "distance": great_circle(*np.array([(country.latitude, country.longitude) for country in facts]).T),
        "border": np.maximum(border, border.T),
        "language": np.array(language, dtype=float),
    }


def gravity_terms(codes: Sequence[str], facts: Sequence[Facts]) -> Array:
    """[residence, birthplace, tie], distance as a logarithm. The unknown birthplace has no ties."""
    found = ties(codes, facts)
    found["distance"] = np.log(found["distance"] / _TYPICAL_DISTANCE + np.eye(len(codes)))
    return np.pad(np.stack([found[tie] for tie in TIES], axis=-1), [(0, 0), (0, 1), (0, 0)])


def attraction(terms: Array, slopes: Array) -> Array:
    """[residence, birthplace]: a corridor's size before the effects of its two ends. Natives are no corridor."""
    sizes: Array = np.exp(terms @ slopes) * (1 - np.eye(*terms.shape[:2]))
    return sizes


def sex_terms(population: Array) -> Array:
    """For the log odds that a migrant is a woman: those of the residents aged 20–59."""
    adults = population[..., ages(20, 59)].sum(axis=-1)
    return with_constant(np.log(adults[:, FEMALE] / adults[:, MALE]))


def level_terms(facts: Sequence[Facts]) -> Array:
    """For log income in 2020: the Factbook's figure, and whether that is in other dollars."""
    other_dollars = np.array([not country.comparable for country in facts], dtype=float)
    return with_constant(np.log([country.income / _MIDDLE_INCOME for country in facts]), other_dollars)


def growth_terms(income: Array, regions: Sequence[str]) -> Array:
    """For log growth in a period: log income at its start, so that the poorer catch up, and the region."""
    effects = np.equal.outer(sorted(set(regions))[1:], regions).astype(float)
    return with_constant(np.log(income / _MIDDLE_INCOME), *effects)


def birth_age_terms(snapshots: Snapshots) -> Array:
    """[decade, country, term] for the log share of births at an age: births per woman, and the year.

    Births per woman enter as a curve, since mothers are youngest where fertility is middling.
    """
    per_woman = snapshots.births / snapshots.population[:, :, FEMALE, MOTHERS].sum(axis=-1)
    centuries = (np.array(DECADES)[:, None] - START) / 100
    return with_constant(
        np.log(per_woman), np.log(per_woman) ** 2, np.broadcast_to(centuries, per_woman.shape)
    )


def variant_terms(total_fertility: Array) -> Array:
    """For the log of a variant's fertility over the medium's: the medium's [period, country] at the start."""
    return with_constant(np.log(total_fertility[0]))


def with_constant(*terms: Array) -> Array:
    """The terms along a last axis, after a column of ones."""
    return np.stack([np.ones_like(terms[0]), *terms], axis=-1)
