"""The model inside a run: calibrated to the running world's own people, and what it adds to the results."""

from dataclasses import dataclass

import numpy as np

from migabm.errors import InputError
from migabm.interface.states import EDUCATION, TERTIARY
from migabm.interface.step import Step
from migabm.rules.wages.education import education_of, odds, share_of
from migabm.rules.wages.equilibrium import Economy, Market, calibrate, check_workers, market_of
from migabm.rules.wages.parameters import NAME, WageModel
from migabm.rules.wages.technology import HIGH, SKILLS, WORKER_AGES, by_skill, theil_index
from migabm.world.axes import CELLS, SEX_AND_AGE, STEP, Array, ages, ratio

_RAREST = 1e-4
_DOLLARS = "2005 dollars a year"
_IS_WORKER = np.zeros(SEX_AND_AGE)
_IS_WORKER[:, ages(*WORKER_AGES)] = 1


@dataclass(frozen=True, eq=False)
class Calibration:
    """The economy of one year of the run, and the skills that it started from."""

    model: WageModel
    year: int
    economy: Economy
    selection: Array
    """[residence, birthplace]: the odds of being a graduate."""

    def college_share(self, step: Step, year: int) -> Array:
        """[birthplace]: the graduates among those born there, whose odds follow the education path.

        If skills are carried, they are those of the step's people.
        """
        if self.model.skills == "carried":
            people = step.shared(workers_of)
            return ratio((people * _carried_share(step)).sum(axis=0), people.sum(axis=0), 0.5)
        natives = self.economy.base.natives
        first = ratio(natives[HIGH], natives.sum(axis=0), 0.5)
        return share_of(odds(first) * education_of(step.world, self.model.path).rise(self.year, year))

    def shift(self, step: Step, year: int) -> Array:
        """[country]: the factor on Ā since the calibration."""
        return self.model.shift(step.world.places, self.year, year)

    def opening_market(self, step: Step) -> Market:
        """The skills and wages of the people as they stand at the start of the step."""
        people = step.driver(_opening)[0]
        if self.model.skills == "carried":
            stocks = by_skill(people, step.driver(_carried_share))
        else:
            stocks = self.economy.split(people, self.college_share(step, step.year), self.selection)
        return Market(stocks, self.economy.firms.times(self.shift(step, step.year)).wages(stocks.sum(axis=2)))


def workers_of(step: Step) -> Array:
    """[residence, birthplace]: those aged 25–64."""
    workers: Array = (step.people.reshape(-1, CELLS) @ _IS_WORKER.ravel()).reshape(step.people.shape[:2])
    check_workers(workers.sum(axis=1), step.world.places.codes, step.date)
    return workers


def opening_output(step: Step, income: Array) -> Array:
    """[country]: GDP at the start of the step, from GDP per head."""
    output: Array = income * step.driver(_opening)[1]
    return output


def first_calibrated(step: Step, model: WageModel) -> int:
    """The first year in which the run was calibrated with this path and technology, else the step's."""
    years = range(step.start, step.year, STEP)
    return next((year for year in years if step.recall(_key(model, year))), step.year)


def calibration(step: Step, model: WageModel, since: int, income: Array | None = None) -> Calibration:
    """The model calibrated to the year `since`. If it was not asked then, to the first year after that it was.

    `income` stands for the run's GDP per head while that is being worked out.
    """
    year = next((y for y in range(since, step.year, STEP) if step.recall(_key(model, y))), step.year)
    education = education_of(step.world, model.path)
    selection = education.corridor_odds(year)

    def observe() -> dict[str, Array]:
        for note in education.notes if model.skills == "path" else filter(_is_of_wages, education.notes):
            step.note(note)
        share = step.driver(_carried_share) if model.skills == "carried" else share_of(selection)
        stocks = by_skill(step.driver(_opening)[0], share)
        output = opening_output(step, step.income if income is None else income)
        base = market_of(stocks, output, education.wage_ratio(year, model.technology))
        return {"stocks": base.stocks, "wages": base.wages}

    base = Market(**step.remember(_key(model, year), observe))
    if model.skills == "carried":
        selection = odds(ratio(base.stocks[HIGH], base.stocks.sum(axis=0), 0.5))
    return Calibration(model, year, calibrate(base, model.technology, model.wage_elasticity), selection)


def by_country(market: Market) -> dict[str, Array]:
    """The columns that a market adds to `countries.csv`."""
    stayers = market.stocks.diagonal(axis1=1, axis2=2)
    by_skills = {
        "wage": market.wages,
        "workers": market.workers,
        "foreign_born": market.workers - stayers,
        "abroad": market.natives[:, :-1] - stayers,
    }
    columns = {
        f"{name}_{s}": row for name, rows in by_skills.items() for s, row in zip(SKILLS, rows, strict=True)
    }
    return columns | {"college_share": market.workers[HIGH] / market.workers.sum(axis=0)}


def publish(step: Step, market: Market, year: int) -> None:
    """Add a market to the results of a year."""
    for name, values in by_country(market).items():
        units = _DOLLARS if name.startswith("wage") else "" if name == "college_share" else "people"
        step.publish(name, values, units=units, year=year)
    for skill, stocks in zip(SKILLS, market.stocks, strict=True):
        step.publish(
            f"stocks_{skill}", stocks[:, :-1], ("residence", "birthplace"), units="people", year=year
        )
    step.publish("theil_index", theil_index(market.wages, market.workers), (), year=year)


def _opening(step: Step) -> tuple[Array, Array]:
    """Workers and residents. Asked as a driver, it reads the start of the step whoever asks."""
    return step.shared(workers_of), step.residents


def _carried_share(step: Step) -> Array:
    """[residence, birthplace]: the graduates among the view's workers, by the carried state."""
    if TERTIARY not in step.states.get(EDUCATION, ()):
        raise InputError(f'it has skills = "carried". Write {EDUCATION} = "attainment" under [states].')
    graduates = step.states[EDUCATION][TERTIARY][..., ages(*WORKER_AGES)].sum(axis=(2, 3))
    return ratio(graduates, step.shared(workers_of), 0.5).clip(_RAREST, 1 - _RAREST)


def _is_of_wages(note: str) -> bool:
    return note.startswith("Wage")


def _key(model: WageModel, year: int) -> str:
    technology = " ".join(str(float(value)) for value in vars(model.technology).values())
    return f"{NAME}.base {year} {model.path} {technology}" + (" carried" if model.skills == "carried" else "")
