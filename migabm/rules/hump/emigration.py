"""Emigration after Buettner and Muenz: a country's total, sent along its base period's corridors."""

from typing import Any, Literal

from pydantic import Field, model_validator

from migabm.interface.answers import Rates
from migabm.interface.rule import Place, rule
from migabm.interface.step import Memory, Step
from migabm.rules.default_moves import default_moves, shares_asked
from migabm.rules.hump import curves
from migabm.rules.hump.base_period import EMIGRATION, Anchored, Scaled, base_income
from migabm.rules.hump.curves import Form, Logistic
from migabm.world.axes import Array, ratio

_RISE, _FALL = curves.EMIGRATION["log"]


class _Emigration(Anchored):
    destinations: Literal["base", "shifting", "diaspora"] = Field(
        "base",
        description="Where emigrants go: as in the base period; the same, shifting along the immigration curve; "
        "or as the diaspora rule would send them",
    )
    fallback: Any = Field(
        "diaspora", description="The rule to anchor on in the first step if no flows are observed"
    )

    def _anchor(self, country: Place, step: Step) -> Memory:
        def first_step() -> Array:
            return shares_asked(step.rule("emigration", self.fallback), country, step)

        return self._base(country, step, "emigration", first_step)

    def _destinations(self, country: Place, step: Step, base: Memory) -> dict[str, Array]:
        """Factors [destination] whose product sums to one."""
        shares = base["shares"]
        if self.destinations == "diaspora" or not base["total"]:
            shares = step.shared(_diaspora_destinations)[country.index]
        if self.destinations != "shifting":
            return {"destination share": shares}
        shift = step.shared(_immigration_change, int(base["year"]))
        return {"destination share": shares, "destination shift": shift / (shares @ shift or 1)}


@rule("emigration", name="constant-rate", source="Buettner and Muenz, section 6.1")
class ConstantRate(_Emigration):
    """The base period's share of natives leaves in every step."""

    def __call__(self, country: Place, step: Step) -> Rates:
        base = self._anchor(country, step)
        return Rates({"base rate": float(base["total"])} | self._destinations(country, step, base))


@rule("emigration", name="hump", source="Buettner and Muenz, table 1 and section 6.1")
class Hump(_Emigration, Scaled):
    """Emigration rises with income and then falls, along a curve scaled to the country's base period.

    m[i→j] = C(G_i) · m_base / C(G_base) · share[i→j],  C = L(x; k1, Δ1, m1) + L(x; k2, Δ2, m2)
    """

    form: Form = Field(
        "log", description="Whether x is ln G or G; the column of Table 1 that gives the defaults"
    )
    income_floor: float = Field(
        curves.INCOME_FLOOR, gt=0, description="The lowest income that the curve sees"
    )
    ceiling: float = Field(
        0.15,
        gt=0,
        description="The share of natives in five years past which the curve raises no country's rate",
    )
    rise_size: float = Field(_RISE.size, description="k1: the rise, per 1,000 person-years")
    rise_width: float = Field(_RISE.width, gt=0, description="Δ1: the span of x from 10% to 90% of the rise")
    rise_middle: float = Field(_RISE.middle, description="m1: the x at half the rise")
    fall_size: float = Field(_FALL.size, description="k2: the fall, per 1,000 person-years")
    fall_width: float = Field(_FALL.width, gt=0, description="Δ2: the span of x from 10% to 90% of the fall")
    fall_middle: float = Field(_FALL.middle, description="m2: the x at half the fall")

    @model_validator(mode="before")
    @classmethod
    def _fill_from_form(cls, given: dict[str, Any]) -> dict[str, Any]:
        parts = zip(
            ("rise", "fall"),
            curves.EMIGRATION["level" if given.get("form") == "level" else "log"],
            strict=True,
        )
        return {
            f"{word}_{name}": value for word, part in parts for name, value in part._asdict().items()
        } | given

    def __call__(self, country: Place, step: Step) -> Rates:
        base = self._anchor(country, step)
        curve, scaling = self._scaled(country, step, "emigration", base)
        factors = {"income hump": curve, "scaling factor": scaling}
        if curve * scaling > self.ceiling:
            factors["ceiling"] = min(max(self.ceiling, float(base["total"])) / (curve * scaling), 1.0)
        return Rates(factors | self._destinations(country, step, base))

    def _curve(self, income: Array) -> Array:
        rise = Logistic(self.rise_size, self.rise_width, self.rise_middle)
        fall = Logistic(self.fall_size, self.fall_width, self.fall_middle)
        return curves.emigration_curve(income, self.form, (rise, fall), self.income_floor)


@rule("transit", "return", name="as-natives", source="Buettner and Muenz, section 6.1")
def as_natives(country: Any, step: Step) -> Rates:
    """The foreign-born leave for each destination at the natives' rate, so that one rate covers all residents."""
    return Rates({"natives' rate": step.shared(_natives_rates, country)})


def _natives_rates(step: Step, country: Place) -> Array:
    return shares_asked(step.rules("emigration")[country.index], country, step)


def _diaspora_destinations(step: Step) -> Array:
    moves = step.shared(default_moves)[EMIGRATION]
    return ratio(moves, moves.sum(axis=1, keepdims=True))


def _immigration_change(step: Step, base_year: int) -> Array:
    return curves.immigration_curve(step.income) / curves.immigration_curve(base_income(step, base_year))
