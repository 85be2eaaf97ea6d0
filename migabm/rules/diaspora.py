"""Emigration, transit and return after Rikani and Schewe (2021). Rates are shares in five years."""

from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field, model_validator

from migabm.errors import InputError
from migabm.interface.answers import Rates
from migabm.interface.rule import Place, Rule, driver, rule
from migabm.interface.step import Step
from migabm.rules.states.stay import RECENT, by_stay
from migabm.world.axes import Array, ratio

Estimate = Literal["no-distance", "distance", "stock-difference"]


class _FromTable1(Rule):
    """The fields' defaults are the paper's estimate without distance; `estimate` picks another column."""

    _OTHER_ESTIMATES: ClassVar[dict[str, dict[str, float]]]
    estimate: Estimate = Field(
        "no-distance", description="The column of Table 1 that gives the other defaults"
    )

    @model_validator(mode="before")
    @classmethod
    def _fill_from_estimate(cls, given: dict[str, Any]) -> dict[str, Any]:
        return cls._OTHER_ESTIMATES.get(str(given.get("estimate")), {}) | given


class _Equation1(_FromTable1):
    _OTHER_ESTIMATES: ClassVar = {
        "distance": {
            "level": 0.153,
            "diaspora_elasticity": 0.956,
            "income_elasticity": 0.226,
            "distance_elasticity": 0.079,
        },
        "stock-difference": {
            "level": 0.26,
            "diaspora_elasticity": 0.952,
            "income_elasticity": 0.70,
            "distance_elasticity": -0.10,
        },
    }
    level: float = Field(0.270, ge=0, description="a: the scale of all moves")
    diaspora_elasticity: float = Field(0.946, gt=0, description="αp: the pull of the diaspora's share")
    income_elasticity: float = Field(0.252, description="αg: the pull of the destination's relative income")
    distance_elasticity: float = Field(0.0, description="αd: the effect of distance in km")
    intent_income: float = Field(22_600, gt=0, description="Ĝ: the income that halves the wish to leave")
    resource_income: float = Field(1_200, description="G̃: the income at which half can afford to leave")
    resource_slope: float = Field(0.0015, description="γ: how fast the means rise with income, per dollar")
    recent_pull: float | None = Field(
        None,
        ge=0,
        description="How many settled migrants a recent arrival draws as much as; needs the state stay",
    )

    def hump(self, income: Array) -> Array:
        """F(G) of equation 2: intent, which falls with income, times resources, which rise with it."""
        intent = 1 / (1 + income / self.intent_income)
        resources = (1 + np.tanh(self.resource_slope * (income - self.resource_income) / 2)) / 2
        hump: Array = intent * resources
        return hump

    def _rates(self, country: Place, step: Step, birthplaces: int | None) -> Rates:
        hump, pull, destination_income = step.shared(_factors, self)
        factors = {
            "level": self.level,
            "income hump": hump[country.index],
            "diaspora share": pull if birthplaces is None else pull[birthplaces],
            "destination income": destination_income,
        }
        if self.recent_pull is not None:
            recent = step.shared(_recent_pull, self.recent_pull, self.diaspora_elasticity)
            factors["recent diaspora"] = recent if birthplaces is None else recent[birthplaces]
        return Rates(factors | _distance(country, step, self.distance_elasticity))


@rule("emigration", name="diaspora", source="Rikani and Schewe (2021), equations 1 and 2")
class Diaspora(_Equation1):
    """Natives follow their diaspora to richer countries, most of all from middle incomes.

    m[i→j] = a · F(G_i) · g_j^αg · p[i,j]^αp · d_ij^αd
    """

    def __call__(self, country: Place, step: Step) -> Rates:
        return self._rates(country, step, country.index)


@rule("transit", name="diaspora", source="Rikani and Schewe (2021), equations 1 and 2")
class DiasporaTransit(_Equation1):
    """The foreign-born move on as natives leave, each group following its own diaspora.

    m[k,i→j] = a · F(G_i) · g_j^αg · p[k,j]^αp · d_ij^αd
    """

    def __call__(self, country: Place, step: Step) -> Rates:
        return self._rates(country, step, None)


@rule("return", name="proportional", source="Rikani and Schewe (2021), equation 3")
class ProportionalReturn(_FromTable1):
    """A fixed share of each foreign-born group goes home.

    m[j,i→j] = b · d_ij^βd
    """

    _OTHER_ESTIMATES: ClassVar = {
        "distance": {"level": 0.20, "distance_elasticity": -0.06},
        "stock-difference": {"level": 153, "distance_elasticity": -1.02},
    }
    level: float = Field(0.127, ge=0, description="b: the share going home")
    distance_elasticity: float = Field(0.0, description="βd: the effect of distance in km")

    def __call__(self, country: Place, step: Step) -> Rates:
        return Rates({"level": self.level} | _distance(country, step, self.distance_elasticity))


@driver(name="diaspora-shares", source="Rikani and Schewe (2021), equation 1", reads="migration")
def diaspora_shares(step: Step) -> Array:
    """p[birthplace, residence]: the share of all born in one country that its diaspora in another makes up."""
    return ratio(step.diaspora, step.stocks[:, :-1].sum(axis=0)[:, None])


def relative_income(income: Array, residents: Array) -> Array:
    """g[country]: GDP per head over the world's."""
    return income / ratio(income @ residents, residents.sum(), 1)


def _factors(step: Step, equation: _Equation1) -> tuple[Array, Array, Array]:
    """F(G) [origin], p^αp [birthplace, destination] and g^αg [destination]."""
    return (
        equation.hump(step.income),
        step.shared(_pull, equation.diaspora_elasticity),
        relative_income(step.income, step.residents) ** equation.income_elasticity,
    )


def _pull(step: Step, elasticity: float) -> Array:
    """One array for each elasticity, so that countries that agree on it are settled together."""
    pull: Array = step.shared(diaspora_shares) ** elasticity
    return pull


def _recent_pull(step: Step, weight: float, elasticity: float) -> Array:
    """[birthplace, destination]: (1 + (weight − 1) · the diaspora's share of recent arrivals)^αp"""
    recent = np.einsum("rbsa->br", by_stay(step)[RECENT][:, :-1])
    pull: Array = (1 + (weight - 1) * np.minimum(ratio(recent, step.stocks[:, :-1].T), 1)) ** elasticity
    return pull


def _distance(country: Place, step: Step, elasticity: float) -> dict[str, Any]:
    return {"distance": step.shared(distance_power, elasticity)[country.index]} if elasticity else {}


def distance_power(step: Step, elasticity: float) -> Array:
    """d^αd, [origin, destination]"""
    distance = step.world.pairs("distance") + np.eye(len(step.world.places))
    if not (distance > 0).all():
        raise InputError("two places in the 'pairs' table are no distance apart. Give a distance above zero.")
    return distance**elasticity
