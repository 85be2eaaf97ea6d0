"""The published coefficients: appendix table A1, and the eight columns of table 2."""

from operator import attrgetter
from typing import Any, Literal

from pydantic import Field, model_validator

from migabm.interface.rule import Rule

Form = Literal[
    "full", "no-interaction", "top-50", "top-20", "top-5", "distance", "border", "colony", "language"
]

TIES = ("distance", "border", "colony", "language", "top_50", "top_20", "top_5")
"""τ, in order: four from the `pairs` table, and the three network classes."""
REGRESSORS = ("pressure", "income", "income_squared", *TIES, *(f"pressure_{tie}" for tie in TIES))

_READ_REGRESSORS = attrgetter(*REGRESSORS)
_COLUMNS = ("pressure", "income", "distance", "border", "colony", "language")
_TABLE_2: dict[str, tuple[tuple[float, ...], dict[str, float]]] = {
    "no-interaction": ((-0.0200, -0.00997, -0.0329, 0.108, -0.0289, 0.0745), {}),
    "top-50": (
        (-0.0418, -0.0101, -0.0349, 0.111, -0.0267, 0.0750),
        {"top_50": -0.0179, "pressure_top_50": 0.0613},
    ),
    "top-20": (
        (-0.0416, -0.00959, -0.0305, 0.114, -0.0451, 0.0684),
        {"top_20": -0.00101, "pressure_top_20": 0.186},
    ),
    "top-5": (
        (-0.0298, -0.0103, -0.0269, 0.0952, -0.0542, 0.0699),
        {"top_5": 0.153, "pressure_top_5": 0.846},
    ),
    "distance": ((1.001, -0.00889, -0.0188, 0.131, -0.0343, 0.0776), {"pressure_distance": -0.115}),
    "border": ((-0.0327, -0.0105, -0.0333, 0.101, -0.0381, 0.0798), {"pressure_border": 1.122}),
    "colony": ((-0.0220, -0.00980, -0.0325, 0.109, -0.0418, 0.0740), {"pressure_colony": 0.0762}),
    "language": ((-0.0364, -0.0102, -0.0331, 0.119, -0.0336, 0.0532), {"pressure_language": 0.141}),
}


class Coefficients(Rule):
    """Points of a cohort in ten years. The defaults are table A1; `form` picks a column of table 2 instead."""

    form: Form = Field("full", description="Table A1, or the one interaction of a column of table 2")
    pressure: float = Field(
        0.295, description="α: x, the growth of the origin's cohorts over the destination's"
    )
    income: float = Field(
        0.00272, description="β1: z, the log ratio of origin to destination income at age 15"
    )
    income_squared: float = Field(0.00265, description="β2: z²")
    distance: float = Field(-0.0213, description="γ: log distance in km")
    border: float = Field(0.0972, description="γ: a shared border")
    colony: float = Field(-0.0504, description="γ: a colonial tie")
    language: float = Field(0.0622, description="γ: a common language")
    top_50: float = Field(0.0111, description="γ: an over-50 migration rate in the top 50% of corridors")
    top_20: float = Field(0.0111, description="γ: the same, top 20%")
    top_5: float = Field(0.159, description="γ: the same, top 5%")
    pressure_distance: float = Field(-0.0381, description="ρ: x times log distance")
    pressure_border: float = Field(0.917, description="ρ: x times a shared border")
    pressure_colony: float = Field(-0.178, description="ρ: x times a colonial tie")
    pressure_language: float = Field(0.0547, description="ρ: x times a common language")
    pressure_top_50: float = Field(-0.0389, description="ρ: x times the top 50%")
    pressure_top_20: float = Field(0.121, description="ρ: x times the top 20%")
    pressure_top_5: float = Field(0.675, description="ρ: x times the top 5%")

    @model_validator(mode="before")
    @classmethod
    def _fill_from_form(cls, given: dict[str, Any]) -> dict[str, Any]:
        if str(given.get("form")) not in _TABLE_2:
            return given
        common, own = _TABLE_2[given["form"]]
        return dict.fromkeys(REGRESSORS, 0.0) | dict(zip(_COLUMNS, common, strict=True)) | own | given

    def values(self) -> tuple[float, ...]:
        """In the order of `REGRESSORS`."""
        values: tuple[float, ...] = _READ_REGRESSORS(self)
        return values
