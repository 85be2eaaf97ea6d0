"""The counts and ratios of a population that results report and a policy can hold."""

from dataclasses import dataclass

import numpy as np

from migabm.world.axes import CHILDREN, SEX_AND_AGE, WORKING_AGES, Array, ages, ratio

_ALL, _IN_LABOR_FORCE, _FOREIGN_BORN = slice(None), 0, 1


@dataclass(frozen=True, eq=False)
class Measure:
    """The people in `top`, over those in `bottom` if it is a ratio. Each is [sex, age, status, nativity], 0 or 1."""

    top: Array
    bottom: Array | None = None

    @property
    def reads_status(self) -> bool:
        """Whether it tells those in the labor force from the rest."""
        return bool((self.top[:, :, 0] != self.top[:, :, 1]).any())

    def parts(self, population: Array, members: Array) -> tuple[Array, Array]:
        """Top and bottom, [..., group], of `population[..., country, sex, age, status, nativity]`.

        `members` is [group, country]. The bottom of a count is one.
        """
        top = np.tensordot(population, self.top, 4) @ members.T
        return top, np.ones_like(top) if self.bottom is None else np.tensordot(
            population, self.bottom, 4
        ) @ members.T

    def of(self, population: Array, members: Array, otherwise: float = 0.0) -> Array:
        """[..., group]"""
        return ratio(*self.parts(population, members), otherwise)


def _people(aged: slice = _ALL, status: slice | int = _ALL, nativity: slice | int = _ALL) -> Array:
    counted = np.zeros((*SEX_AND_AGE, 2, 2))
    counted[:, aged, status, nativity] = 1
    return counted


_WORKING_AGE, _LABOR_FORCE = _people(WORKING_AGES), _people(WORKING_AGES, _IN_LABOR_FORCE)
MEASURES = {
    "population": Measure(_people()),
    "working_age": Measure(_WORKING_AGE),
    "labor_force": Measure(_LABOR_FORCE),
    "foreign_born": Measure(_people(nativity=_FOREIGN_BORN)),
    "migrant_share": Measure(_people(nativity=_FOREIGN_BORN), _people()),
    "child_dependency": Measure(_people(CHILDREN), _WORKING_AGE),
    "old_age_dependency": Measure(_people(ages(65)), _WORKING_AGE),
    "total_dependency": Measure(_people() - _WORKING_AGE, _WORKING_AGE),
    "participation_rate": Measure(_LABOR_FORCE, _WORKING_AGE),
    "labor_force_migrant_share": Measure(_people(WORKING_AGES, _IN_LABOR_FORCE, _FOREIGN_BORN), _LABOR_FORCE),
}
