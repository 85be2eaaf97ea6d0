"""Birth rates, death rates and incomes that wander about those of another rule."""

from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field

from migabm.interface.answers import Births, Survival
from migabm.interface.rule import Place, rule
from migabm.interface.step import Step
from migabm.rules.uncertainty.drawn import Drawn
from migabm.rules.vital import life_tables
from migabm.world.axes import STEP, Array

_SOURCE = "migabm's own; the defaults are measured on un2025"
_AROUND = "The rule that gives the median"
_SPREAD = "The standard deviation of each step's change in the logarithm"
_PERSISTENCE = "The share of a departure that is left a step later"
_COMMON = "The share of the variance that all countries share"


class _Wandering(Drawn):
    """Another rule's answer times exp(y), where y[t] = persistence · y[t − 1] + spread · z[t]."""

    around: Any
    spread: float
    persistence: float
    common: float

    def _factor(self, slot: str, steps: int, country: Place, step: Step) -> float:
        luck = self.draw, self.mirrored
        departures = step.shared(_departures, luck, slot, steps, self.persistence, self.common)
        return float(np.exp(self.spread * departures[country.index]))


@rule("fertility", name="uncertain", source=_SOURCE)
class UncertainFertility(_Wandering):
    """Another rule's birth rates at all ages, times a factor that wanders about one."""

    around: Any = Field("cohort", description=_AROUND)
    spread: float = Field(0.082, ge=0, description=_SPREAD)
    persistence: float = Field(0.957, ge=0, le=1, description=_PERSISTENCE)
    common: float = Field(0.109, ge=0, le=1, description=_COMMON)

    def __call__(self, country: Place, step: Step) -> Births:
        answer = step.rule("fertility", self.around)(country, step)
        births = answer if isinstance(answer, Births) else Births(answer)
        factor = self._factor("fertility", _steps_to(step.year, step) + 1, country, step)
        return replace(
            births, by_age=np.multiply(births.by_age, factor), crude=np.multiply(births.crude, factor)
        )


@rule("mortality", name="uncertain", source=_SOURCE)
class UncertainMortality(_Wandering):
    """Another rule's death rates at all ages, times a factor that wanders about one."""

    around: Any = Field("cohort", description=_AROUND)
    spread: float = Field(0.082, ge=0, description=_SPREAD)
    persistence: float = Field(0.992, ge=0, le=1, description=_PERSISTENCE)
    common: float = Field(0.152, ge=0, le=1, description=_COMMON)

    def __call__(self, country: Place, step: Step) -> Survival:
        answer = step.rule("mortality", self.around)(country, step)
        if not isinstance(answer, Survival):
            answer = Survival(answer, step.shared(life_tables)[1][country.index])
        factor = self._factor("mortality", _steps_to(step.year, step) + 1, country, step)
        return Survival(np.power(answer.people, factor), np.power(answer.newborns, factor))


@rule("income", name="uncertain", source=_SOURCE)
class UncertainIncome(_Wandering):
    """Another rule's income, times a factor that starts at one and wanders about it."""

    around: Any = Field("ssp", description=_AROUND)
    spread: float = Field(0.15, ge=0, description=_SPREAD)
    persistence: float = Field(0.987, ge=0, le=1, description=_PERSISTENCE)
    common: float = Field(0.162, ge=0, le=1, description=_COMMON)

    def __call__(self, country: Place, step: Step) -> float:
        """A rule that was swapped in carries on from the income reached, which holds that year's factor."""
        now, then = (
            self._factor("income", _steps_to(year, step), country, step)
            for year in (step.year, step.since(country, "income"))
        )
        return float(step.rule("income", self.around)(country, step) * now / then)


def _steps_to(year: int, step: Step) -> int:
    return max(year - step.start, 0) // STEP


def _departures(
    step: Step, luck: tuple[int, bool], slot: str, steps: int, persistence: float, common: float
) -> Array:
    """[country]: y after so many steps, for a spread of one."""
    left = persistence ** np.arange(steps)[::-1]
    drawn = Drawn(draw=luck[0], mirrored=luck[1])
    departures: Array = left @ drawn.deviates(slot, steps, (len(step.world.places),), common)
    return departures
