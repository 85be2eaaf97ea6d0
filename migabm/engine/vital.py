"""The vital phase: people age or die, and children are born as natives of the country they are born in."""

from dataclasses import replace
from typing import Any

import numpy as np

from migabm.demography.cohort_component import births_per_head, sex_ratios, split_by_sex
from migabm.engine.answers.countries import Countries, numbers, wrong_shape
from migabm.engine.partial_step import PartialStep, VitalEvents
from migabm.engine.population import NEWBORNS, Population, View, one_step_older
from migabm.engine.states.opening import carried
from migabm.interface.answers import Births, Survival
from migabm.interface.step import Step
from migabm.rules.vital import life_tables
from migabm.world.axes import AGES, CELLS, SEX_AND_AGE, SEXES, STEP, Array

_MOST_BIRTHS = 1e3
"""Higher birth rates are cut to this, so that a population stays finite to the end of a run."""


class _ByBirthplace:
    """[country, birthplace, ...] answers. The birthplace axis has one entry until some country needs more."""

    def __init__(self, places: int, shape: tuple[int, ...], axes: str) -> None:
        self.values = np.zeros((places, 1, *shape))
        self._shape, self._whole, self._axes = shape, (places + 1, *shape), axes

    def put(self, index: int, answer: Any) -> None:
        given = numbers(answer)
        if given.shape == self._whole:
            if self.values.shape[1] == 1:
                self.values = np.repeat(self.values, len(given), axis=1)
        elif given.shape not in (self._shape, self._shape[1:], ()):
            raise wrong_shape(given, f"{self._axes}, {self._shape}, or the same by birthplace, {self._whole}")
        self.values[index] = given


def age_and_give_birth(step: PartialStep) -> PartialStep:
    """Apply every country's mortality and fertility rules.

    people'[i, k, sex, age + 1] = people[i, k, sex, age] · survival[i, k, sex, age]
    people'[i, i, sex, 0] = Σ_k,age people[i, k, women, age] · births per head · share of the sex · newborns' survival
    """
    countries, view, before = step.context.countries, step.view, step.view.population
    corridors, places = before.corridors, before.corridors.places
    survival, newborns_surviving = _ask_mortality(countries, view)
    by_age, crude, sex_ratio = _ask_fertility(countries, view)
    per_head = corridors.take(births_per_head(survival, by_age) + crude[..., None, None]).reshape(-1, CELLS)
    births = np.vecdot(before.people, per_head)
    deaths = np.vecdot(before.people, corridors.take(1 - survival).reshape(-1, CELLS))
    surviving = corridors.take(survival)
    alive_per_birth = (split_by_sex(np.ones(places), sex_ratio) * newborns_surviving)[corridors.residence]

    def newborns_of(layer: Array) -> Array:
        """[corridor, sex]: the children of a layer's women who are alive at the step's end."""
        newborns: Array = np.vecdot(layer, per_head)[:, None] * alive_per_birth
        return newborns

    people = one_step_older(before.people, surviving)
    people[:places, NEWBORNS] = corridors.by_residence(newborns_of(before.people))
    states = {
        name: replace(state, people=people, layers=state.aged(people, surviving, newborns_of))
        for name, state in carried(view).items()
    }
    born = corridors.by_residence(births)
    deaths[:places] += (split_by_sex(born, sex_ratio) * (1 - newborns_surviving)).sum(axis=1)
    aged = View(step.context, Population(corridors, people, {**states}), view.year + STEP)
    step.context.migration_view = step.context.migration_view or aged
    return replace(step, view=aged, events=VitalEvents(born, corridors.to_dense(deaths)))


def _ask_mortality(countries: Countries, view: Step) -> tuple[Array, Array]:
    """Survival by [country, any birthplace, sex, age], and the newborns' by [country, sex]."""
    places = len(view.world.places)
    surviving = _ByBirthplace(places, SEX_AND_AGE, "survival by [sex, age]")
    newborns = np.empty((places, len(SEXES)))

    def read(index: int, answer: Any) -> None:
        if not isinstance(answer, Survival):
            answer = Survival(answer, view.shared(life_tables)[1][index])
        surviving.put(index, answer.people)
        if (given := numbers(answer.newborns)).shape not in ((len(SEXES),), ()):
            raise wrong_shape(given, "the newborns' survival by [sex]")
        newborns[index] = given

    countries.each("mortality", view, read)
    countries.check("mortality", surviving.values, "survival", 1)
    countries.check("mortality", newborns, "the newborns' survival", 1)
    return surviving.values, newborns


def _ask_fertility(countries: Countries, view: Step) -> tuple[Array, Array, Array]:
    """Birth rates by [country, any birthplace, age] and [country, any birthplace], and sex ratios by [country]."""
    places = len(view.world.places)
    by_age = _ByBirthplace(places, (len(AGES),), "births per woman-year by [age]")
    crude = _ByBirthplace(places, (), "births per head as one number")
    sex_ratio = sex_ratios(view.world, view.year).copy()

    def read(index: int, answer: Any) -> None:
        if not isinstance(answer, Births):
            answer = Births(answer)
        if (given := numbers(answer.by_age)).ndim == 0 and given > 0:
            raise wrong_shape(
                given, f"births per woman-year for each of the {len(AGES)} ages, or Births(crude=…)"
            )
        by_age.put(index, given)
        crude.put(index, answer.crude)
        if answer.sex_ratio is not None:
            sex_ratio[index] = answer.sex_ratio

    countries.each("fertility", view, read)
    countries.check("fertility", by_age.values, "a birth rate")
    countries.check("fertility", crude.values, "a crude birth rate")
    countries.check("fertility", sex_ratio, "the sex ratio at birth")
    return np.minimum(by_age.values, _MOST_BIRTHS), np.minimum(crude.values, _MOST_BIRTHS), sex_ratio
