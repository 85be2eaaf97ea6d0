"""Cohort pressure as an emigration rule: a target stock for each cohort in each large destination."""

from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field, PositiveInt

from migabm.interface.answers import Target
from migabm.interface.rule import rule
from migabm.interface.step import Step
from migabm.rules.cohort_pressure import regression
from migabm.rules.cohort_pressure.calibration import Choices, calibrate
from migabm.rules.cohort_pressure.coefficients import Coefficients
from migabm.rules.cohort_pressure.cohorts import DECADE, FIRST_AGES
from migabm.rules.past_income import income_in
from migabm.world import Yearly
from migabm.world.axes import SEX_AND_AGE, STEP, Array, Indices, ages, ratio
from migabm.world.world import MEDIUM

_Destinations = Annotated[
    PositiveInt | tuple[str, ...], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)
]


class _Targets(NamedTuple):
    ages: tuple[int, int]
    people: Array
    """[origin, destination of the model, sex, age]"""
    destinations: Indices
    names: tuple[str, ...]
    terms: Array
    """[origin, term, any destination]"""


@rule("emigration", name="cohort-pressure", source="Hanson and McIntosh (2016), table A1")
class CohortPressure(Coefficients):
    """Cohorts that grow faster than a destination's move there, most of all along old networks.

    Δy = δ_origin + δ_destination + δ_sex + δ_cohort + α·x + β1·z + β2·z² + Σ γ·τ + Σ ρ·τ·x
    """

    destinations: _Destinations = Field(
        regression.USUAL_DESTINATIONS,
        description="Countries and groups, or how many of the OECD's members with the most foreign-born",
    )
    decade: int | None = Field(
        None,
        description="The first year of the decade behind the fixed effects; by default the last before the run",
    )
    variant: str = Field(MEDIUM, description="The fertility variant behind the sizes of cohorts yet unborn")
    fallback: Any = Field("diaspora", description="The emigration rule for other ages and destinations")

    def __call__(self, country: Any, step: Step) -> Target:
        fallback = step.rule("emigration", self.fallback)
        choices = Choices(self.values(), self.destinations, self.decade, self.variant)
        everyone = map(country.model.country, step.world.places.codes)
        since = step.since(country, "emigration")
        step.remember(step.shared(_key, choices), lambda: calibrate(step, choices, everyone, fallback, since))
        targets = step.shared(_targets, choices)
        return Target(
            targets.people[country.index],
            targets.ages,
            fallback(country, step),
            terms=dict(zip(targets.names, targets.terms[country.index], strict=True)),
            destinations=targets.destinations,
        )


def floored(changes: Array, stocks: Array) -> Array:
    """Changes [origin, destination, sex, age] that take no stock below zero and keep each destination's sum.

    The gains shrink to make up for the losses that cannot happen. If that is not enough, all stocks do.
    """

    def total(values: Array) -> Array:
        summed: Array = values.sum(axis=0).sum(axis=(1, 2), keepdims=True)
        return summed

    gains, losses = np.maximum(changes, 0), np.clip(changes, -stocks, 0)
    to_gain = total(changes) - total(losses)
    left = stocks + losses
    kept: Array = losses + gains * np.clip(ratio(to_gain, total(gains)), 0, 1)
    return kept - left * np.clip(ratio(-to_gain, total(left)), 0, 1)


def _key(step: Step, choices: Choices) -> str:
    return f"migabm.cohort-pressure.{tuple(choices)}"


def _targets(step: Step, choices: Choices) -> _Targets:
    """Every origin's, so that one country's target does not depend on which others have the rule."""
    known = step.recall(_key(step, choices))
    assert known
    destinations, first = known["destinations"].astype(np.intp), int(known["first"])
    sizes = Yearly(tuple(range(first, first + STEP * len(known["sizes"]), STEP)), known["sizes"])
    points = {"fixed effects": known["effects"]} | regression.contributions(
        regression.pressure(sizes, step.year, destinations),
        regression.income_gap(lambda year: income_in(step, year), step.year, destinations),
        known["ties"],
        np.array(choices.coefficients),
    )
    aged = step.date - step.year
    covered = FIRST_AGES[0] + aged, FIRST_AGES[-1] + DECADE - 1 + aged
    abroad = regression.is_abroad(len(step.people), destinations)[..., None, None]
    stocks = step.people[destinations, :-1, :, ages(*covered)].swapaxes(0, 1) * abroad
    born = known["born"][(step.date - step.start) // STEP, :, None, :, ages(*covered)]
    per_point = born * abroad * (STEP / DECADE / 100)
    by_cohort = per_point[..., 0::2] + per_point[..., 1::2]
    changes = np.repeat(sum(points.values(), np.zeros(())), DECADE // STEP, axis=-1) * per_point
    people = np.maximum(stocks + floored(changes, stocks), 0)
    parts = {
        "already there": stocks,
        **{name: part * by_cohort for name, part in points.items()},
        "flooring and rescaling": people - stocks - changes,
    }
    terms = np.zeros((len(people), len(parts), len(people)))
    terms[..., destinations] = np.stack([np.einsum("odsa->od", part) for part in parts.values()], axis=1)
    at_all_ages = np.zeros((*people.shape[:2], *SEX_AND_AGE))
    at_all_ages[..., ages(*covered)] = people
    return _Targets(covered, at_all_ages, destinations, tuple(parts), terms)
