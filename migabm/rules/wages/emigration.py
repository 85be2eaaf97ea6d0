"""The equilibrium as a target for migration, and as a driver."""

from typing import Any, Literal

import numpy as np
from pydantic import Field

from migabm.errors import InputError
from migabm.interface.answers import Target
from migabm.interface.rule import AnyRule, Place, driver, rule
from migabm.interface.step import Step
from migabm.rules.wages.equilibrium import Market
from migabm.rules.wages.income import WageIncome
from migabm.rules.wages.parameters import NAME, SOURCE, WageModel
from migabm.rules.wages.running import (
    Calibration,
    by_country,
    calibration,
    first_calibrated,
    opening_output,
    publish,
    workers_of,
)
from migabm.rules.wages.technology import WORKER_AGES, by_skill
from migabm.world.axes import STEP, Array, Mask, frozen, ratio


@rule("emigration", name=NAME, source=f"{SOURCE}, equations 1 to 7")
class WageEquilibrium(WageModel):
    """Natives aged 25–64 of each skill spread over countries by wages, which answer their coming and going.

    M[i,j] / M[i,i] = (w_j / w_i)^γ · V[i,j], with V calibrated to the stocks in the year of assignment.
    """

    follow_income: bool = Field(
        False, description="Take productivity from the run's income at the start of each step"
    )
    fallback: Any = Field("diaspora", description="The emigration rule for other ages, and for new corridors")

    def __call__(self, country: Place, step: Step) -> Target:
        since = step.shared(_followers, self)[country.index]
        assigned = step.since(country, "emigration")
        if since and (then := step.recall(f"{NAME}.since {assigned}")):  # A change may have come between.
            since = int(np.fmin(since, then["year"][country.index]))
        year = since or assigned
        people, factors, fallback = step.shared(_targets, self, year, not since)
        own = {name: factor[country.index] for name, factor in factors.items()}
        otherwise = fallback(country, step)
        if isinstance(otherwise, Target):
            raise InputError(
                "its `fallback` gives a target too. Choose one that gives rates, such as diaspora."
            )
        return Target(people[country.index], WORKER_AGES, otherwise, own)


@driver(name=NAME, source=f"{SOURCE}, equations 1 to 7")
class EquilibriumWages(WageModel):
    """[country]: wages or skills at the start of the step, if all workers lived where the equilibrium has them."""

    value: Literal["wage", "wage_low", "wage_high", "wage_ratio", "college_share"] = Field(
        "wage", description="What to give; `wage` is the mean over all workers"
    )

    def __call__(self, step: Step) -> Array:
        fitted = calibration(step, self, first_calibrated(step, self))
        market = _equilibrium(step, fitted, np.ones(len(step.stocks), bool), fitted.shift(step, step.year))[0]
        derived = {
            "wage": market.output / market.workers.sum(axis=0),
            "wage_ratio": market.wages[1] / market.wages[0],
        }
        return (by_country(market) | derived)[self.value]


def _followers(step: Step, model: WageEquilibrium) -> list[int]:
    """[birthplace]: the year of its calibration; 0 if it has another rule, even one that calls this one."""
    pairs = zip(step.rules("emigration"), step.shared(_following_since).tolist(), strict=True)
    return [int(since) if other is model or other == model else 0 for other, since in pairs]


def _following_since(step: Step) -> Array:
    """[birthplace]: the year from which it has had this rule, with whatever parameters; NaN if it has not."""
    before = step.recall(f"{NAME}.since {step.year - STEP}")
    follows = [isinstance(each, WageEquilibrium) for each in step.rules("emigration")]
    since = np.where(follows, np.fmin(before["year"] if before else np.nan, step.year), np.nan)
    return step.remember(f"{NAME}.since {step.year}", lambda: {"year": since})["year"]


def _targets(
    step: Step, model: WageEquilibrium, since: int, everyone: bool
) -> tuple[Array, dict[str, Array], AnyRule]:
    """The target and its factors, each [birthplace, destination], and the fallback.

    With `everyone`, all birthplaces are taken to follow the rule: inside another rule, it cannot tell which do.
    """
    fitted = calibration(step, model, since)
    shift = fitted.shift(step, step.date)
    if model.follow_income:
        shift = shift * opening_output(step, step.income) / fitted.opening_market(step).output
    moving = (np.array(step.shared(_followers, model)) > 0) | everyone
    market, covered = _equilibrium(step, fitted, moving, shift)
    _report(step, fitted, market, model.follow_income)
    people = np.where(covered, market.stocks.sum(axis=0), np.nan)
    factors = {name: _by_birthplace(factor) for name, factor in _factors(fitted, market).items()}
    return _by_birthplace(people), factors, step.rule("emigration", model.fallback)


def _equilibrium(step: Step, fitted: Calibration, moving: Mask, shift: Array) -> tuple[Market, Mask]:
    """The equilibrium of the view's people, and [residence, birthplace] the corridors that it decides.

    It leaves where they are those born elsewhere than in `moving`, and those in corridors that were empty.
    """
    people = step.shared(workers_of)
    covered = fitted.economy.ties.any(axis=0) & np.append(moving, False)
    college_share = fitted.college_share(step, step.date)
    with_settled = people * (people * ~covered).any(axis=0)
    settled = fitted.economy.split(with_settled, college_share, fitted.selection, by_wages=False) * ~covered
    natives = by_skill(people.sum(axis=0), college_share) - settled.sum(axis=1)
    return fitted.economy.solve(natives * covered.any(axis=0), shift, settled), covered


def _factors(fitted: Calibration, market: Market) -> dict[str, Array]:
    """[residence, birthplace]: the stock of the base year, and the changes that take it to the target in turn."""
    base = fitted.economy.base
    first = base.stocks.sum(axis=0)
    raised = (market.wages / base.wages) ** fitted.economy.wage_elasticity
    at_home = np.column_stack([raised, np.ones(len(raised))])
    by_skills = ratio(market.natives, base.natives)
    growth = ratio(market.natives.sum(axis=0), base.natives.sum(axis=0), 1)
    educated = np.einsum("srb,sb->rb", base.stocks, by_skills)
    drawn = np.einsum("srb,sb,sr->rb", base.stocks, by_skills / at_home, raised)
    return {
        f"aged 25-64 there in {fitted.year}": first,
        "growth of natives aged 25-64": np.broadcast_to(growth, first.shape),
        "change in their education": ratio(educated, first * growth, 1),
        "change in the wage gap": ratio(drawn, educated, 1),
        "pull of other destinations": ratio(market.stocks.sum(axis=0), drawn, 1),
    }


def _report(step: Step, fitted: Calibration, market: Market, follows_income: bool) -> None:
    """Publish the equilibrium, unless the income rule publishes the people as they stand."""
    if any(isinstance(each, WageIncome) for each in step.rules("income")):
        return
    step.note("Wages and skills are those of the equilibrium, before policies and admission.")
    if not follows_income:
        step.note(f"The {NAME} rule has its own productivity; `follow_income` takes the run's income.")
    if not step.recall(f"{NAME}.published {step.year}"):
        publish(step, fitted.opening_market(step), step.year)
    publish(step, market, step.date)
    step.remember(f"{NAME}.published {step.date}", lambda: {"from": step.year})


def _by_birthplace(values: Array) -> Array:
    return frozen(values[:, :-1].T.copy())
