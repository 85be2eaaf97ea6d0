"""The admission side that Buettner and Muenz propose: E wish to come, and the immigration curve has room for I."""

import numpy as np
from pydantic import Field

from migabm.interface.answers import Rates
from migabm.interface.rule import Place, rule
from migabm.interface.step import Step
from migabm.rules.hump.base_period import Scaled
from migabm.rules.hump.curves import IMMIGRATION, Logistic, immigration_curve
from migabm.rules.labor_force_growth import labor_force_growth
from migabm.world.axes import Array, ratio

_WIDEST_LOG_RATIO = 50


class _Admission(Scaled):
    size: float = Field(IMMIGRATION.size, gt=0, description="k: the highest rate, per 1,000 person-years")
    width: float = Field(IMMIGRATION.width, gt=0, description="Δ: the span of income from 10% to 90% of it")
    middle: float = Field(IMMIGRATION.middle, description="m: the income at half of it")

    def _curve(self, income: Array) -> Array:
        return immigration_curve(income, Logistic(self.size, self.width, self.middle))

    def _room_per_wish(self, country: Place, step: Step) -> float:
        """I / E. I is split over origins in proportion to E, so the ratio is the same in every corridor."""
        wishes, residents = step.wishes[:, country.index], float(step.residents[country.index])
        base = self._base(country, step, "admission", lambda: ratio(wishes, residents))
        curve, scaling = self._scaled(country, step, "admission", base)
        room, wishing = curve * scaling * residents, float(wishes.sum())
        step.publish("admission_potential", room, units="people", country=country)
        return room / wishing if wishing else 1.0


@rule("admission", name="immigration-curve", source="Buettner and Muenz, table 2 and section 6")
class ImmigrationCurve(_Admission):
    """Admit up to a rate that rises with income, along a curve scaled to the country's base period.

    I = L(G; k, Δ, m) · i_base / L(G_base; k, Δ, m) · residents
    """

    recruit: bool = Field(False, description="Whether to draw in more than wish to come, to fill the room")

    def __call__(self, country: Place, step: Step) -> Rates:
        room = self._room_per_wish(country, step)
        return Rates({"immigration curve": room if self.recruit else min(room, 1.0)})


@rule("admission", name="harmonic-mean", source="Buettner and Muenz, section 7")
class HarmonicMean(_Admission):
    """Each corridor settles between those who wish to come and the room on the immigration curve.

    moves = (w_E + w_I) / (w_E/E + w_I/I),  w_E = exp(s · growth at the origin),  w_I = exp(−s · growth here)
    """

    labor_force_weight: float = Field(
        0.0, ge=0, le=100, description="s: 0 weights the two sides alike, and 1 by their labor-force growth"
    )

    def __call__(self, country: Place, step: Step) -> Rates:
        room = self._room_per_wish(country, step)
        plain = 2 * room / (room + 1)
        if not self.labor_force_weight:
            return Rates({"harmonic mean": plain})
        odds = step.shared(_weight_ratios, self.labor_force_weight)[country.index]
        weighted = (odds + 1) / (odds * room + 1) * (room + 1) / 2
        return Rates({"harmonic mean": plain, "labor-force weights": weighted})


def _weight_ratios(step: Step, weight: float) -> Array:
    """w_E / w_I, [destination, origin]."""
    growth = step.driver(labor_force_growth)
    ratios: Array = np.exp(
        np.clip(weight * np.add.outer(growth, growth), -_WIDEST_LOG_RATIO, _WIDEST_LOG_RATIO)
    )
    return ratios
