"""Every shipped scenario on every world, and every emigration rule with every admission rule."""

import os

import numpy as np
import pytest

from migabm import Simulation, load_world, read_scenario
from migabm.rules import list_rules
from migabm.scenario import shipped_scenarios
from tests.explained import assert_adds_up

REAL = [pytest.param(name, marks=pytest.mark.real_data) for name in ("un2019", "un2024")]


def names_in(slot):
    return [rule["name"] for rule in list_rules() if slot in rule["slots"] and rule["origin"] == "built in"]


def assert_sound(sim):
    results, book = sim.results(), sim.ledger()
    gains = book.start + book.births + book.arrivals
    assert (abs(gains - book.deaths - book.departures - book.end) <= 1e-9 * (gains + 1)).all()
    for name in ("stocks", "flows", "population", "gdp_per_capita"):
        values = results.dataset[name].values
        assert np.isfinite(values).all() and values.min() >= 0
    assert_adds_up(sim.explain("MEX", to="USA").tree)
    assert_adds_up(sim.explain("USA", to="MEX").tree)


@pytest.mark.parametrize("name", shipped_scenarios())
@pytest.mark.parametrize("world", ["starter", *REAL])
def test_a_shipped_scenario_runs_to_its_end(name, world):
    start = read_scenario(name).start
    if start and start not in load_world(world).start_years:
        pytest.skip(f"{world} has no stocks for {start}")
    sim = Simulation(name, world=world)
    sim.run()
    assert not sim.running
    assert_sound(sim)


@pytest.mark.parametrize("admission", names_in("admission"))
@pytest.mark.parametrize("emigration", names_in("emigration"))
def test_an_emigration_rule_runs_with_an_admission_rule(emigration, admission):
    world = "un2019" if os.environ.get("MIGABM_DATA") else "starter"
    sim = Simulation(world=world, start=2020, rules={"emigration": emigration, "admission": admission})
    sim.run(to=2030)
    sim.swap("emigration", "diaspora", "Sub-Saharan Africa", until=2035)
    sim.run(to=2040)
    assert_sound(sim)


@pytest.mark.parametrize("emigration", names_in("emigration"))
def test_a_rule_swapped_in_survives_a_checkpoint(emigration, tmp_path):
    sim = Simulation(world="starter", end=2040, exclude=["Oceania", "Caribbean", "Western Asia"])
    sim.step()
    sim.swap("emigration", emigration, ["Mexico", "South Asia"])
    sim.step()
    resumed = Simulation.resume(sim.save(tmp_path / "saved"))
    assert resumed.run().dataset.identical(sim.run().dataset)
