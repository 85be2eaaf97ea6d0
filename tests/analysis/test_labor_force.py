import numpy as np
import pytest

from migabm import InputError, Simulation
from migabm.analysis.labor_force import labor_force_change
from migabm.rules import State
from tests.made_up import made_up_world

CLOSED = dict.fromkeys(("emigration", "transit", "return"), "none")


def test_the_change_is_split_against_the_same_run_with_nobody_moving(world):
    fewer_births = {"fertility": {"use": "cohort", "variant": "low"}}
    scenario = {
        "changes": [{"from": 2030, "rules": fewer_births | {"emigration": "hump"}}],
        "policies": [{"from": 2025, "origins": "P0", "people": 1e5}],
    }
    results = Simulation(scenario, world=world).run(to=2055)
    closed = Simulation(
        {"rules": CLOSED, "changes": [{"from": 2030, "rules": fewer_births}]}, world=world
    ).run(2055)
    table = labor_force_change(results)
    first = np.tile(results.countries["labor_force"][:4], 8)
    np.testing.assert_allclose(table["change"], results.countries["labor_force"] - first)
    np.testing.assert_allclose(table["without_migration"], closed.countries["labor_force"] - first, atol=1e-6)
    np.testing.assert_allclose(table["without_migration"] + table["due_to_migration"], table["change"])
    north = labor_force_change(results, "region").query("group == 'North'")["due_to_migration"]
    np.testing.assert_allclose(
        north, table.query("country in ('P0', 'P2')").groupby("year")["due_to_migration"].sum(), atol=1e-6
    )


def test_a_stored_run_gives_the_same_unless_its_world_has_changed(world, tmp_path):
    results = Simulation({}, world=world).run(to=2030)
    folder = results.save(tmp_path / "run")
    assert labor_force_change(folder, world=world).equals(labor_force_change(results))
    with pytest.raises(InputError, match="has changed"):
        labor_force_change(folder, world=made_up_world(seed=1))
    with pytest.raises(InputError, match="takes only"):
        labor_force_change(folder, end=2025)


def test_a_change_of_a_state_is_not_put_down_to_migration(world):
    keys = {"world": world, "states": {"status": "carried"}, "rules": CLOSED}
    half_leave = State(("in", "out"), transitions={("in", "out"): 0.5}, newborn="out")
    change = {"from": 2025, "states": {"status": lambda country, step: half_leave}}
    usual = labor_force_change(Simulation(**keys).run())
    changed = labor_force_change(Simulation(**keys, changes=[change]).run())

    assert (changed["change"] - usual["change"]).abs().max() > 1
    np.testing.assert_allclose(changed["due_to_migration"], 0, atol=1e-6)
