"""How much of a labor force's change is due to migration."""

from typing import TYPE_CHECKING, Any

import numpy as np

from migabm.errors import InputError
from migabm.results import Results
from migabm.results.countries import Groups
from migabm.scenario import Scenario, read_scenario
from migabm.simulation import Simulation
from migabm.what_ifs.runs import results_from, stored
from migabm.world.axes import KINDS

if TYPE_CHECKING:
    from pandas import DataFrame

    from migabm.what_ifs.runs import Run

_CLOSED = {slot: {"use": "none"} for slot in (*KINDS, "admission")}


def labor_force_change(run: "Run", by: Groups | None = None, **overrides: Any) -> "DataFrame":
    """By year and country or group: `labor_force`, its `change` since the first year, and that change's two parts.

    `without_migration` is the change in the same run with nobody moving. `due_to_migration` is the rest, so it
    counts migrants' children too. A stored run takes `world`, and `plugins` for rules that were given in Python.
    """
    kept = stored(run)
    if kept and set(overrides) - {"world", "plugins"}:
        raise InputError("A run already made takes only `world` and `plugins`. Leave the other keys out.")
    results = kept or results_from(run, **overrides)
    scenario = read_scenario(results._config or results.scenario, **(overrides if kept else {}))
    closed = Simulation(_without_migration(scenario)).run(to=results.years[-1])
    _check_same_start(results, closed)
    opened, shut = (each.countries if by is None else each.groups(by) for each in (results, closed))
    keys = ["country", "name"] if by is None else ["group"]
    table = opened[["year", *keys, "labor_force"]].copy()
    first = table.groupby(keys[0])["labor_force"].transform("first")
    table["change"] = table["labor_force"] - first
    table["without_migration"] = shut["labor_force"] - first
    table["due_to_migration"] = table["labor_force"] - shut["labor_force"]
    return table


def _without_migration(scenario: Scenario) -> Scenario:
    changes = []
    for change in scenario.changes:
        rules = {slot: rule for slot, rule in change.rules.items() if slot not in _CLOSED}
        if rules or change.states:
            changes.append(change.model_copy(update={"rules": rules}))
    closed = {"rules": scenario.rules | _CLOSED, "changes": tuple(changes), "policies": (), "effects": ()}
    return scenario.model_copy(update=closed | {"intervals": {}})


def _check_same_start(results: Results, closed: Results) -> None:
    ours, theirs = (each.dataset["population"].values[0] for each in (results, closed))
    if results.places.codes != closed.places.codes or not np.allclose(ours, theirs):
        raise InputError(
            f"The world of '{results.name}' has changed since the run was made. Run its scenario again."
        )
