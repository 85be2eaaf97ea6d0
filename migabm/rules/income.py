"""GDP per head, in 2005 dollars."""

from pydantic import Field

from migabm.interface.rule import Place, Rule, rule
from migabm.interface.step import Step
from migabm.world.axes import Array
from migabm.world.world import ANY_PATH

ASSUMED_INCOMES = ("ssp", "constant", "uncertain")
"""The income rules that follow a path, whatever people do."""
_SOURCE = "the world's income table"


@rule("income", name="ssp", source=_SOURCE)
class SSPIncome(Rule):
    """Observed income, then one of the world's paths, with any extra growth from the year of assignment."""

    path: str = Field("SSP2", description="The path, such as SSP1 to SSP5")
    extra_growth: float = Field(
        0.0, gt=-1, lt=1, description="Growth a year on top of the path's: 0.01 is 1%"
    )

    def __call__(self, country: Place, step: Step) -> float:
        """Swapped in during a run, it carries on from the income reached, at this path's growth."""
        since = step.since(country, "income")
        level = _path(step, self.path, step.year)[country.index]
        if since > step.start:
            level *= step.income_handed_over(country) / _path(step, self.path, since)[country.index]
        return float(level * (1 + self.extra_growth) ** (step.year - since))


@rule("income", name="constant", source=_SOURCE)
class ConstantIncome(Rule):
    """Income held at its level in the year of assignment, or in a given year."""

    year: int | None = Field(None, description="The year of the path at which to hold income")
    path: str = Field("SSP2", description="The path that gives that level")

    def __call__(self, country: Place, step: Step) -> float:
        since = step.since(country, "income")
        if self.year is None and since > step.start:
            return step.income_handed_over(country)
        return float(_path(step, self.path, self.year or since)[country.index])


def _path(step: Step, path: str, year: int) -> Array:
    return step.shared(_look_up, path, year)


def _look_up(step: Step, path: str, year: int) -> Array:
    series = step.world.income_path(path)
    if series is step.world.income.get(ANY_PATH) and path not in (ANY_PATH, "SSP2"):
        step.note(f"The world has no income path '{path}', so its unnamed path is used.")
    return series.at(year)
