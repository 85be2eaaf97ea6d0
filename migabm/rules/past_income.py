"""GDP per head in earlier years, for rules that look back."""

from migabm.interface.step import Step
from migabm.world import World, Yearly
from migabm.world.axes import STEP, Array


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
