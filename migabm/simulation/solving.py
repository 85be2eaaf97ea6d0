"""Get a scenario's multipliers: from this process's memory, from the cache on disk, or by running their owner."""

from collections.abc import Callable, Sequence
from weakref import WeakKeyDictionary

import numpy as np

from migabm.accounts.gdp import BASELINE_NAMES, for_what_ifs
from migabm.data.cache import cached_arrays, digest
from migabm.engine.alignment.baseline_values import MISSED, BaselineValues
from migabm.engine.ledger import adjustment_in
from migabm.engine.plan import Plan
from migabm.engine.run import Run
from migabm.errors import InputError
from migabm.interface.history import Period, Snapshot
from migabm.progress import track
from migabm.scenario.alignment import solved_for
from migabm.scenario.fingerprint import Fingerprint, fingerprint
from migabm.scenario.keys import Scenario
from migabm.scenario.worlds import named_world
from migabm.world import World
from migabm.world.axes import CELLS, SEX_AND_AGE, STEP, Array

_MOST_IN_MEMORY = 4
_in_memory: WeakKeyDictionary[World, dict[Fingerprint, BaselineValues]] = WeakKeyDictionary()


def baseline_values_for(plan: Plan, until: int, begin: Callable[[Plan], Run]) -> BaselineValues:
    """What the plan keeps from its baseline, up to a year. `begin` gives a run of a plan, in its first year.

    Code from outside the package may read anything, so what it solves is not kept on disk. If it was given in
    Python, it may have changed since, so that is not kept at all.
    """
    owner = solved_for(plan.config).model_copy(update={"end": until})
    world = named_world(owner)
    mark = fingerprint(owner, plan.catalogue, world)
    if mark.has_objects:
        return _needed(plan, _solve(owner, begin))
    known = _in_memory.setdefault(world, {})
    if mark not in known:
        if mark.is_whole:
            name = f"multipliers.{digest(owner.name, world.name, owner.start, until)}"
            known[mark] = BaselineValues.from_flat(
                until, cached_arrays(name, mark.key, lambda: _solve(owner, begin).flat())
            )
        else:
            known[mark] = _solve(owner, begin)
        for oldest in list(known)[:-_MOST_IN_MEMORY]:
            del known[oldest]
    return _needed(plan, known[mark])


def _needed(plan: Plan, baseline: BaselineValues) -> BaselineValues:
    """A copy, without what only the account of GDP reads if the plan has none."""
    unread = () if plan.books.output else BASELINE_NAMES
    return BaselineValues(
        baseline.until, {key: each for key, each in baseline.values.items() if key[0] not in unread}
    )


def _solve(owner: Scenario, begin: Callable[[Plan], Run]) -> BaselineValues:
    try:
        plan = Plan(owner, solving=True)
        run = begin(plan)
        for _ in track(
            range(plan.start, plan.end, STEP), f"Aligning {owner.name} on {plan.world.name}, once"
        ):
            run.advance(len(run.phases))
    except InputError as error:
        raise type(error)(f"Solving the alignment of '{owner.name}': {error}") from error
    baseline = BaselineValues.written_in(run.step.context.records, plan.end)
    baseline.values |= _misses(plan, run.snapshots(), run.step_start.periods)
    baseline.values |= for_what_ifs(run.snapshots())
    run.close()
    return baseline


def _misses(
    plan: Plan, snapshots: Sequence[Snapshot], periods: Sequence[Period]
) -> dict[tuple[str, int], Array]:
    """By how many people the solving run passed its reference in each step, [country, sex, age].

    A miss in total net migration is spread evenly over the cells.
    """
    found = {}
    for period, end in zip(periods, snapshots[1:], strict=True):
        if (reference := plan.references.get(period.year)) is None:
            continue
        if reference.ndim == 1:
            net = period.flows.sum(axis=(0, 1)) - period.flows.sum(axis=(0, 2))
            net += adjustment_in(period).sum(axis=1)
            missed = np.repeat((net - reference) / CELLS, CELLS).reshape(-1, *SEX_AND_AGE)
        else:
            missed = end.population.sum(axis=(3, 4)) - reference
        found[MISSED, period.year] = missed
    return found
