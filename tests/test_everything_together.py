"""Every shipped scenario on the worlds that it suits, and every emigration rule with every admission rule."""

import os

import numpy as np
import pytest

from migabm import Simulation, read_scenario
from migabm.rules import SLOTS, list_rules
from migabm.scenario import shipped_scenarios
from tests.explained import assert_adds_up


def names_in(slot):
    return [rule["name"] for rule in list_rules() if slot in rule["slots"] and rule["origin"] == "built in"]


def assert_sound(sim):
    results, book = sim.results(), sim.ledger()
    gains = book.start + book.births + book.arrivals
    assert (
        abs(gains - book.deaths - book.departures + book.adjustment - book.end) <= 1e-9 * (gains + 1)
    ).all()
    for name in ("stocks", "flows", "population", "gdp_per_capita"):
        values = results.dataset[name].values
        assert np.isfinite(values).all() and values.min() >= 0
    assert_adds_up(sim.explain("MEX", to="USA").tree)
    assert_adds_up(sim.explain("USA", to="MEX").tree)


def scenarios_and_worlds():
    """Each runs to its end on one world, and two steps on the others. Of the UN worlds only un2025 has 2025.

    The questions take longest, so they run on un2025 if its files are there, and otherwise on the starter.
    """
    has_data = bool(os.environ.get("MIGABM_DATA"))
    for name in shipped_scenarios():
        start = read_scenario(name).start or 2020
        if start >= 2020 and not (has_data and name.startswith("questions/")):
            yield name, "starter", name == "baseline" and not has_data
        for world in ("un2025",) if start == 2025 else ("un2019", "un2024"):
            yield pytest.param(name, world, world != "un2024", marks=pytest.mark.real_data)


@pytest.mark.parametrize(("name", "world", "to_its_end"), list(scenarios_and_worlds()))
def test_a_shipped_scenario_runs(name, world, to_its_end):
    sim = Simulation(name, world=world)
    sim.run(None if to_its_end else sim.year + 10)
    assert sim.running != to_its_end
    # The starter's diasporas are estimates, and may be too small for a question.
    assert world == "starter" or not [text for text in sim.results().warnings if text.startswith("Policy")]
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


@pytest.mark.parametrize("slot", SLOTS)
def test_every_rule_runs_on_the_baseline_beside_policies(slot):
    sim = Simulation("baseline", world="un2025" if os.environ.get("MIGABM_DATA") else "starter", end=2040)
    sim.add_policy(destinations="Canada", net_per_year=300_000)
    sim.step()
    for rule in names_in(slot):
        other = sim.fork()
        other.swap(slot, rule, None if slot == "income" else ["Mexico", "Canada", "Europe"])
        other.step()
        assert_adds_up(other.explain("MEX", to="USA").tree)
        assert other.explain("CAN").balance["end"] == pytest.approx(other.country("CAN").residents)
