"""How a step would have ended, had no policy changed after some year within it. A run keeps these among its records."""

import numpy as np

from migabm.demography.between_steps import people_between, weights_in
from migabm.engine.context import Context
from migabm.interface.history import Period, Snapshot
from migabm.interface.step import Memory, RuleRecords, Step
from migabm.results.accounts import levels_and_rest
from migabm.results.measures import GRADUATE_STOCKS, Count
from migabm.world import Yearly
from migabm.world.axes import STEP, Array


def record_end(context: Context, view: Step, year: int, end: tuple[Snapshot, Period]) -> None:
    """Keep the end that the step was heading for until `year`, under the names that results give its arrays."""
    snapshot, period = end
    arrays = {
        "stocks": snapshot.stocks,
        "population": snapshot.population,
        "gdp_per_capita": snapshot.income,
        "flows": period.flows,
        "births": period.births,
        "deaths": period.deaths.sum(axis=1),
        "adjustment": 0 * period.births if period.adjustment is None else period.adjustment.sum(axis=1),
    }
    for name, levels in snapshot.states.items():
        arrays[f"people_by_{name}"] = np.stack(list(levels.values()), axis=-1)
    if snapshot.descendants is not None:
        arrays["descendants"] = snapshot.descendants[:, :-1]
    if snapshot.graduates is not None:
        arrays[GRADUATE_STOCKS] = snapshot.graduates
    money = context.plan.money([*context.snapshots, context.snapshot, snapshot])
    arrays |= {name: by_year[-1] for name, by_year in money.items()}
    view.remember(_key(year), lambda: arrays)


def ends_between(records: RuleRecords, first: int, last: int) -> dict[int, Memory]:
    """Those that were kept, by the year of the change."""
    return {
        year: records.memory[_key(year)] for year in range(first, last + 1) if _key(year) in records.memory
    }


def counted_in(snapshot: Snapshot, count: Count) -> Array:
    """[country, sex, age, status, nativity]: the people as a count reads them."""
    if count.level is None:
        return snapshot.population
    state, *levels = count.level
    return levels_and_rest([snapshot.states[state][level] for level in levels], snapshot.population)


def count_in(year: int, context: Context, name: str, heading_for: Snapshot | None = None) -> Count:
    """How a measure or an account is counted in a year. Incomes go on to those that the step is `heading_for`."""
    known = [*context.snapshots, context.snapshot, *([heading_for] if heading_for else [])]
    incomes = Yearly(tuple(each.year for each in known), np.array([each.income for each in known]))
    return context.plan.books.count(name, year, incomes.between(year), known[0].income)


def population_in(year: int, context: Context, count: Count, heading_for: Array | None = None) -> Array:
    """The people as a count reads them, in any year so far.

    A year later than the last change in the step under way needs the people that the step is `heading_for`.
    """
    step, elapsed = divmod(year - context.start, STEP)
    counts = [counted_in(each, count) for each in (*context.snapshots, context.snapshot)[step : step + 2]]
    counts += [] if heading_for is None else [heading_for]
    if not elapsed:
        return counts[0]

    def counted_at(end: Memory) -> Array:
        if count.level is None:
            return end["population"]
        state, *levels = count.level
        positions = map(list(context.snapshot.states[state]).index, levels)
        return levels_and_rest([end[f"people_by_{state}"][..., at] for at in positions], end["population"])

    ends = ends_between(context.records, year - elapsed, year - elapsed + STEP)
    weights = weights_in(elapsed, [change - (year - elapsed) for change in ends])
    stacked = np.array([counts[0], *map(counted_at, ends.values()), counts[min(1, len(counts) - 1)]])
    return people_between(stacked, weights, elapsed)


def _key(year: int) -> str:
    return f"migabm.end-until.{year}"
