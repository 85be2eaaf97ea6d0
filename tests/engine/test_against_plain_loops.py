import numpy as np
import pytest

from migabm import Simulation
from tests import plain_loops
from tests.made_up import made_up_world
from tests.plain_loops import DISTANCE, NO_DISTANCE, STOCK_DIFFERENCE

ESTIMATES = {"no-distance": NO_DISTANCE, "distance": DISTANCE, "stock-difference": STOCK_DIFFERENCE}


def rules_of(estimate):
    uses = {"emigration": "diaspora", "transit": "diaspora", "return": "proportional"}
    return {slot: {"use": use, "estimate": estimate} for slot, use in uses.items()}


def assert_agree(sim, people, flows):
    results = sim.run(to=2020 + 5 * len(flows))
    assert flows.sum(axis=(0, 2, 3)).all()
    np.testing.assert_allclose(results.dataset["flows"], flows, rtol=1e-9, atol=1e-9)
    np.testing.assert_allclose([country.people for country in sim.agents], people, rtol=1e-9, atol=1e-9)
    return results


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("estimate", ESTIMATES)
@pytest.mark.parametrize("cap", [None, 0.004])
def test_the_diaspora_rules_agree(seed, estimate, cap):
    world = made_up_world(4, seed)
    admission = {"use": "cap", "share": cap} if cap else "none"
    sim = Simulation(world=world, rules=rules_of(estimate) | {"admission": admission})
    caps = dict.fromkeys(range(4), cap) if cap else {}
    assert_agree(sim, *plain_loops.run(world, 3, [ESTIMATES[estimate]] * 4, caps))


@pytest.mark.parametrize("places", [5, 11])
def test_different_rules_caps_and_policies_in_different_countries_agree(places):
    world = made_up_world(places, seed=3)
    sim = Simulation(
        world=world,
        rules={"admission": "none"},
        changes=[
            {"countries": "P1", "rules": rules_of("distance")},
            {"countries": "P2", "rules": rules_of("stock-difference")},
            {"countries": "P3", "rules": dict.fromkeys(["emigration", "transit", "return"], "none")},
            {"countries": "P0", "rules": {"admission": {"use": "cap", "share": 0.001}}},
        ],
        policies=[{"origins": ["P0", "P1"], "destinations": "P4", "factor": 0.3}],
    )
    parameters = [NO_DISTANCE, DISTANCE, STOCK_DIFFERENCE, None] + [NO_DISTANCE] * (places - 4)
    assert_agree(sim, *plain_loops.run(world, 2, parameters, {0: 0.001}, {(0, 4): 0.3, (1, 4): 0.3}))


def test_rates_that_ask_for_too_many_are_scaled_down_alike():
    world = made_up_world(8, seed=5)
    rules = {slot: {"use": "diaspora", "level": 9.0} for slot in ("emigration", "transit")}
    sim = Simulation(world=world, rules=rules | {"return": {"level": 0.6}, "admission": "none"})
    results = assert_agree(sim, *plain_loops.run(world, 2, [NO_DISTANCE | {"a": 9, "b": 0.6}] * 8))
    assert results.dataset["scaled_down"].sum() > 1e4
    assert "Scaled down" in str(results)


def test_migration_first_with_flat_profiles_and_birthplace_rates_agrees():
    world = made_up_world(3, seed=7)
    sim = Simulation(
        world=world,
        order="migration-first",
        profiles={"emigration": "flat", "transit": "flat", "corridor_sex_ratio": False},
        rules={
            "admission": "none",
            "mortality": {"follow": "birthplace"},
            "fertility": {"follow": "birthplace"},
        },
    )
    expected = plain_loops.run(
        world, 3, [NO_DISTANCE] * 3, peaked=False, vital_first=False, follow="birthplace"
    )
    assert_agree(sim, *expected)
