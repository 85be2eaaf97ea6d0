"""Get a scenario's multipliers: from this process's memory, from the cache on disk, or by running their owner."""

import json
from collections.abc import Callable
from weakref import WeakKeyDictionary

from migabm.catalogue.names import FROM_PYTHON
from migabm.data.cache import cached_arrays, code_in, digest
from migabm.data.tables.description import files_in
from migabm.engine.alignment.account import misses
from migabm.engine.alignment.kept import Kept
from migabm.engine.plan import Plan
from migabm.engine.run import Run
from migabm.errors import InputError
from migabm.progress import track
from migabm.scenario.alignment import solved_for
from migabm.scenario.keys import Scenario
from migabm.scenario.worlds import named_world
from migabm.scenario.writing import resolved
from migabm.world import World
from migabm.world.axes import STEP

_CODE = ("catalogue", "data", "demography", "engine", "interface", "rules", "scenario", "world")
_MOST_IN_MEMORY = 4
_in_memory: WeakKeyDictionary[World, dict[str, Kept]] = WeakKeyDictionary()


def kept_for(plan: Plan, until: int, begin: Callable[[Plan], Run]) -> Kept:
    """What the plan keeps from its baseline, up to a year. `begin` gives a run of a plan, in its first year.

    Code from outside the package may read anything, so what it solves is not kept on disk. If it was given in
    Python, it may have changed since, so that is not kept at all.
    """
    owner = solved_for(plan.config).model_copy(update={"end": until})
    keys = resolved(owner, plan.catalogue) | {"world": "", "name": "", "plugins": []}
    text = json.dumps(keys, sort_keys=True)
    if FROM_PYTHON in text:
        return _solve(owner, begin)
    uses_plugins = plan.catalogue.names_outside_code(text)
    world = named_world(owner)
    files = files_in([*owner.plugins * uses_plugins, *owner.drivers.values(), *owner.data.values()])
    key = digest(
        text, [plan.inputs.get(file) for file in files], sorted(world.inputs.items()), sorted(world.tables)
    )
    known = _in_memory.setdefault(world, {})
    if key not in known:
        if isinstance(owner.world, World) or uses_plugins:
            known[key] = _solve(owner, begin)
        else:
            name = f"multipliers.{digest(owner.name, world.name, owner.start, until)}"
            arrays = cached_arrays(name, digest(key, code_in(_CODE)), lambda: _solve(owner, begin).flat())
            known[key] = Kept.from_flat(until, arrays)
        for oldest in list(known)[:-_MOST_IN_MEMORY]:
            del known[oldest]
    return Kept(until, dict(known[key].values))


def _solve(owner: Scenario, begin: Callable[[Plan], Run]) -> Kept:
    try:
        plan = Plan(owner, solving=True)
        run = begin(plan)
        for _ in track(
            range(plan.start, plan.end, STEP), f"Aligning {owner.name} on {plan.world.name}, once"
        ):
            run.advance(len(run.phases))
    except InputError as error:
        raise type(error)(f"Solving the alignment of '{owner.name}': {error}") from error
    kept = Kept.written_in(run.step.setting.notebook, plan.end)
    kept.values |= misses(plan, run.snapshots(), run.standing.periods)
    run.close()
    return kept
