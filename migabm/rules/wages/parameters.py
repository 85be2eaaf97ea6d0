"""The parameters that the wage rules, the driver and the stand-alone forecast share."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, model_validator

from migabm.errors import InputError
from migabm.interface.rule import Rule
from migabm.rules.wages.technology import VARIANTS, Technology, Variant
from migabm.world import Places
from migabm.world.axes import Array

NAME = "wage-equilibrium"
SOURCE = "Dao, Docquier, Maurel and Schaus (2018)"

_Factor = Annotated[float, Field(gt=0)]
_Year = Annotated[str, Field(pattern=r"^\d{4}$")]


class WageModel(Rule):
    """The defaults are the paper's main variant: σ = 2 with full externalities, under SSP2."""

    path: str = Field("SSP2", description="The education path: SSP1, SSP2 or SSP3")
    skills: Literal["path", "carried"] = Field(
        "path",
        description="Take who is a graduate from the education path, or from the carried state of education",
    )
    variant: Variant = Field("sigma2-full", description="The column of Table 2 that gives σ, κ and ε")
    substitution: float | None = Field(None, gt=1, description="σ, in place of the variant's")
    skill_bias: float | None = Field(None, description="κ, in place of the variant's")
    externality: float | None = Field(None, description="ε, in place of the variant's")
    wage_elasticity: float = Field(0.7, ge=0, description="γ: how migrant stocks answer the wage ratio")
    growth: float = Field(
        0.015, gt=-1, lt=1, description="The growth of λ, all countries' productivity, a year"
    )
    productivity: dict[str, dict[_Year, _Factor]] = Field(
        {}, description="Factors on Ā by country or group and year, such as { Africa = { 2030 = 1.5 } }"
    )

    @model_validator(mode="before")
    @classmethod
    def _years_as_text(cls, given: dict[str, Any]) -> dict[str, Any]:
        """TOML and JSON have only text for keys, and Python users write numbers."""
        if not isinstance(places := given.get("productivity", {}), dict) or not all(
            isinstance(years, dict) and years for years in places.values()
        ):
            raise ValueError("write `productivity` by place and year, such as { Africa = { 2030 = 1.5 } }")
        by_place = {where: {str(year): f for year, f in years.items()} for where, years in places.items()}
        return given | {"productivity": by_place}

    def __hash__(self) -> int:
        return hash((self.path, self.variant, self.wage_elasticity))

    @property
    def technology(self) -> Technology:
        """The variant's elasticities, with any that are given in their place."""
        usual = vars(VARIANTS[self.variant])
        return Technology(**usual | {name: own for name in usual if (own := getattr(self, name)) is not None})

    def shift(self, places: Places, since: int, year: int) -> Array:
        """[country]: what `growth` and `productivity` multiply the Ā calibrated in `since` by.

        Factors that began before that year are in the calibration already; one that begins in it is not.
        """
        begun = {where: years for where, years in self.productivity.items() if int(min(years)) < since}
        rise = self.factors(places, year) / self.model_copy(update={"productivity": begun}).factors(
            places, since
        )
        return (1 + self.growth) ** (year - since) * rise

    def factors(self, places: Places, year: int) -> Array:
        """[country]: 1 before a place's first year, steady growth between its years, level after the last.

        The factors of a country that is named twice are multiplied.
        """
        factors = np.ones(len(places))
        for where, by_year in self.productivity.items():
            years, values = zip(*sorted((int(then), value) for then, value in by_year.items()), strict=True)
            try:
                factors[places.select(where)] *= np.exp(np.interp(year, years, np.log(values), left=0))
            except InputError as error:
                raise InputError(f"`productivity`: {error}") from None
        return factors
