"""What the forecast and the backcast take from a scenario: the world, the parameters and the base year."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from migabm.catalogue.names import Catalogue
from migabm.errors import InputError
from migabm.rules.past_income import usual_income
from migabm.rules.wages.education import (
    SURVEY_YEAR,
    Education,
    along_path,
    education_of,
    share_of,
    surveyed_stocks,
)
from migabm.rules.wages.emigration import WageEquilibrium
from migabm.rules.wages.equilibrium import Economy, calibrate, check_workers, market_of
from migabm.rules.wages.technology import WORKER_AGES, by_skill
from migabm.scenario import Scenario
from migabm.scenario.worlds import less_excluded, whole_world
from migabm.world import World
from migabm.world.axes import Array, ages


@dataclass(frozen=True, eq=False)
class BaseYear:
    """A world, and the model calibrated to it in the year `start`."""

    world: World
    model: WageEquilibrium
    start: int

    @classmethod
    def of(cls, config: Scenario) -> "BaseYear":
        """With the parameters of the scenario's emigration rule, or the paper's if that is another rule."""
        world = less_excluded(whole_world(config), config)
        with config.blaming("rules.emigration"):
            rule = Catalogue(config.plugins).build("emigration", config.rules["emigration"])
        model = rule if isinstance(rule, WageEquilibrium) else WageEquilibrium()
        return cls(world, model, config.start or world.default_start or world.start_years[-1])

    @property
    def education(self) -> Education:
        """The world's skills on the model's path."""
        return education_of(self.world, self.model.path)

    @property
    def on_survey(self) -> bool:
        """Whether the base year's migrants are those of the `skills` table, and not the world's own."""
        return self.start == SURVEY_YEAR and "skills" in self.world.tables

    @property
    def notes(self) -> tuple[str, ...]:
        """The assumptions behind the base year."""
        if self.on_survey:
            return ("Migrants are those of the 'skills' table; corridors that it lacks stay empty.",)
        return self.education.notes

    @cached_property
    def economy(self) -> Economy:
        """Calibrated to the base year's workers, GDP and wage ratios."""
        people = self.world.residents(self.start)[..., ages(*WORKER_AGES)].sum(axis=(2, 3))
        check_workers(people.sum(axis=1), self.world.places.codes, self.start)
        stocks = by_skill(people, share_of(self.education.corridor_odds(self.start)))
        if self.on_survey:
            surveyed = surveyed_stocks(self.world)
            absent = surveyed.diagonal(axis1=1, axis2=2).min(axis=0) == 0
            stocks = np.where(np.eye(*people.shape) * absent[:, None], stocks, surveyed)
        premium = self.education.wage_ratio(self.start, self.model.technology)
        base = market_of(stocks, self.output(self.start), premium)
        return calibrate(base, self.model.technology, self.model.wage_elasticity)

    def output(self, year: int) -> Array:
        """[country]: GDP, from the world's income and population."""
        output: Array = usual_income(self.world, year) * self.world.population.at(year).sum(axis=(1, 2))
        return output

    def growth(self, years: list[int]) -> Array:
        """[year, skill, country]: each skill's number on the education path, over that in the base year."""
        every = [self.start, *years]
        people = along_path(self.world, self.model.path, "people", np.array(every, float))
        if (absent := ~(people > 0).all(axis=0)).any():
            population = self.world.population
            for year in sorted(set(years).difference(population.years))[:1]:
                raise InputError(
                    f"World '{self.world.name}' has no population for {year}, and no `people` in an "
                    f"'education' table for {self.world.places.codes[absent.argmax()]}. Add one of them."
                )
            workers = np.array(
                [population.at(year)[..., ages(*WORKER_AGES)].sum(axis=(1, 2)) for year in every]
            )
            people[:, absent] = workers[:, absent]
        counts = by_skill(people, np.array([self.education.share(year) for year in every])).swapaxes(0, 1)
        growth: Array = counts[1:] / counts[0]
        return growth
