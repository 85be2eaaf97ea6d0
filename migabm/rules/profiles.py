"""Profiles: how a rule's total is spread over ages, sexes and statuses."""

from functools import lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, model_validator

from migabm.interface.rule import Rule
from migabm.world.axes import AGES, SEXES, STEP, Array

_ByAge = Annotated[tuple[NonNegativeFloat, ...], Field(min_length=len(AGES), max_length=len(AGES))]


class Profile(Rule):
    """Relative chances of moving. A name stands for `use`, and a list for `weights`."""

    use: Literal["rogers-castro", "flat", "weights"] = "weights"
    weights: _ByAge | None = Field(None, description="One weight for each of the 21 age groups")
    male_weights: _ByAge | None = Field(None, description="Men's weights, if they differ from women's")
    labor_age: float = Field(20, ge=0, le=100, description="μ2: where the Rogers–Castro labor peak sits")
    in_labor_force: NonNegativeFloat = Field(
        1, description="The weight of those in the labor force; others' is 1"
    )

    @model_validator(mode="before")
    @classmethod
    def _from_short_form(cls, given: Any) -> Any:
        if isinstance(given, str):
            return {"use": given}
        if isinstance(given, list | tuple | np.ndarray):
            if len(given) == len(SEXES):
                return {"weights": list(given[0]), "male_weights": list(given[1])}
            return {"weights": list(given)}
        return given

    @model_validator(mode="after")
    def _check_weights(self) -> Self:
        if (self.use == "weights") != any((*(self.weights or ()), *(self.male_weights or ()))):
            raise ValueError(
                'give either use = "rogers-castro" or "flat", or `weights` that are not all zero'
            )
        if self.male_weights and not self.weights:
            raise ValueError("`male_weights` needs women's `weights` beside it")
        return self

    def array(self) -> Array:
        """[sex, age], or [sex, age, status] if status matters."""
        if self.weights:
            weights = np.array([self.weights, self.male_weights or self.weights])
        else:
            by_age = np.ones(len(AGES)) if self.use == "flat" else _rogers_castro(self.labor_age)
            weights = np.array([by_age, by_age])
        return weights if self.in_labor_force == 1 else weights[..., None] * [self.in_labor_force, 1]


@lru_cache(maxsize=16)
def _rogers_castro(labor_age: float) -> Array:
    """The standard schedule of Rogers and Castro (1981), without a retirement peak, averaged by age group."""
    age = np.arange(len(AGES) * STEP) + 0.5
    children = 0.02 * np.exp(-0.1 * age)
    labor = 0.06 * np.exp(-0.1 * (age - labor_age) - np.exp(-0.4 * (age - labor_age)))
    schedule: Array = (children + labor + 0.003).reshape(len(AGES), STEP).mean(axis=1)
    return schedule
