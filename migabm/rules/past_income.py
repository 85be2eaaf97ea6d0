"""GDP per head in earlier years, for rules that look back."""

from migabm.interface.step import Step
from migabm.world import World, Yearly
from migabm.world.axes import STEP, Array
from migabm.world.world import ANY_PATH


def income_in(step: Step, year: int) -> Array:
    """[country]: the run's own income in the years that it has reached, and the world's in any other."""
    if year == step.year:
        return step.income
    if step.start <= year < step.year:
        return step.snapshots[(year - step.start) // STEP].income
    history = income_history(step.world)
    if year < history.years[0]:
        step.note(
            f"The world has no incomes before {history.years[0]}, so that year's stand for earlier ones."
        )
    return history.latest(year)


def income_history(world: World) -> Yearly:
    """The path that stands for what happened: SSP2 if the world has it, else its first."""
    return world.income.get("SSP2") or next(iter(world.income.values()))


def usual_income(world: World, year: int, path: str = "SSP2") -> Array:
    """[country]: GDP per head on the income path of that name, else on SSP2, else on the world's first."""
    names = (path, path.upper(), ANY_PATH, "SSP2", *world.income)
    return world.income[next(name for name in names if name in world.income)].latest(year)
