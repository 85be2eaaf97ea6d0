"""GDP per head from the wages of the people who live in a country."""

import numpy as np

from migabm.rules.interface import Place, rule
from migabm.rules.step import Step
from migabm.rules.wages.education import usual_income
from migabm.rules.wages.equilibrium import Market
from migabm.rules.wages.parameters import NAME, SOURCE, WageModel
from migabm.rules.wages.running import Calibration, calibration, first_calibrated, publish
from migabm.rules.wages.technology import SKILLS
from migabm.world.axes import STEP, Array


@rule("income", name=NAME, source=f"{SOURCE}, equations 2 to 6")
class WageIncome(WageModel):
    """Income is what the residents aged 25–64 produce, so it answers their number and their skills.

    G = λ · Ā · r^ε · L_T / residents. Swapped in during a run, it carries on from the income reached.
    """

    def __call__(self, country: Place, step: Step) -> float:
        income, market = step.shared(_income, self)
        step.remember(_key(step.year, country.code), lambda: {"workers": market.workers[:, country.index]})
        if step.shared(_published).setdefault("market", market) is not market:
            for skill, wages in zip(SKILLS, market.wages, strict=True):
                step.publish(f"wage_{skill}", wages[country.index], country=country)
        return float(income[country.index])


def _income(step: Step, model: WageIncome) -> tuple[Array, Market]:
    """GDP per head [country], and the wages that add up to it."""
    on_path = usual_income(step.world, step.year, model.path)
    if step.snapshots:
        on_path = on_path * step.snapshots[-1].income / usual_income(step.world, step.year - STEP, model.path)
    fitted = calibration(step, model, first_calibrated(step, model), on_path)
    market = fitted.standing(step)
    income = on_path * model.shift(step.world.places, step.year, step.year)
    if step.snapshots:
        growth = market.output / step.residents / _income_before(step, fitted)
        income = np.where(np.isnan(growth), income, step.snapshots[-1].income * growth)
    market = Market(market.stocks, market.wages * income * step.residents / market.output)
    if not step.shared(_published):
        publish(step, market, step.year)
    return income, market


def _income_before(step: Step, fitted: Calibration) -> Array:
    """[country]: what these firms would have made per head a step ago. NaN where another rule gave income."""
    year = step.year - STEP
    kept = (step.recall(_key(year, code)) for code in step.world.places.codes)
    workers = np.array([each["workers"] if each else (np.nan, np.nan) for each in kept]).T
    wages = fitted.economy.firms.times(fitted.shift(step, year)).wages(workers)
    income: Array = (wages * workers).sum(axis=0) / step.snapshots[-1].stocks.sum(axis=1)
    return income


def _published(step: Step) -> dict[str, Market]:
    """The market in the year's results. A country whose parameters differ adds only its own wages."""
    return {}


def _key(year: int, code: str) -> str:
    return f"{NAME}.workers {year} {code}"
