import numpy as np
import pytest

from migabm import Simulation, explain
from migabm.rules.hump.curves import immigration_curve
from tests.observed import made_up_flows, with_flows, with_past

FLOWS = made_up_flows() * [0.1, 10, 0.1, 10]
WORLD = with_flows(with_past(), {2015: FLOWS})
INCOME = WORLD.income["SSP2"]


def first_step(admission, world=WORLD):
    sim = Simulation({"rules": {"admission": admission}}, world=world, start=2020, order="migration-first")
    growth = sim.driver("labor-force-growth")
    results = sim.run(to=2025)
    return results.dataset["flows"].values[0, :2].sum(axis=0), growth, results


def sides():
    """E and I by corridor."""
    wishes = first_step("none")[0]
    people = [WORLD.population.at(year).sum(axis=(1, 2)) for year in (2015, 2020)]
    room = FLOWS.sum(axis=0) / people[0] * people[1]
    room *= immigration_curve(INCOME.at(2020)) / immigration_curve(INCOME.at(2015))
    assert (room > wishes.sum(axis=0)).any() and (room < wishes.sum(axis=0)).any()
    return wishes, room * wishes / wishes.sum(axis=0)


def test_the_immigration_curve_limits_arrivals_and_may_recruit():
    wishes, room = sides()
    rule = {"use": "immigration-curve", "whole_flow": True}
    moves, _, results = first_step(rule)
    np.testing.assert_allclose(moves, np.minimum(wishes, room))
    np.testing.assert_allclose(results.dataset["admission_potential"][0], room.sum(axis=0))
    np.testing.assert_allclose(first_step(rule | {"recruit": True})[0], room)


@pytest.mark.parametrize("weight", [0, 1, 5])
def test_each_corridor_is_the_weighted_harmonic_mean(weight):
    wishes, room = sides()
    moves, growth, _ = first_step({"use": "harmonic-mean", "whole_flow": True, "labor_force_weight": weight})
    for origin, destination in np.argwhere(wishes > 0):
        w_e, w_i = np.exp(weight * growth[origin]), np.exp(-weight * growth[destination])
        mean = (w_e + w_i) / (w_e / wishes[origin, destination] + w_i / room[origin, destination])
        assert moves[origin, destination] == pytest.approx(mean)


def test_without_flows_the_first_step_admits_all_and_the_run_says_so(world):
    moves, _, results = first_step("harmonic-mean", world)
    np.testing.assert_allclose(moves, first_step("none", world)[0])
    assert any("those who wish to come" in note for note in results.notes)


def test_a_swap_anchors_on_those_who_were_let_in():
    scenario = {
        "rules": {"admission": {"use": "cap", "share": 0.002}},
        "changes": [{"from": 2030, "countries": "P1", "rules": {"admission": "immigration-curve"}}],
    }
    data = Simulation(scenario, world=WORLD, start=2020, order="migration-first").run(to=2035).dataset
    rate = data["flows"].values[2, :2, :, 1].sum() / data["stocks"].values[2, 1].sum()
    assert rate == pytest.approx(
        0.002 * immigration_curve(INCOME.at(2030)[1]) / immigration_curve(INCOME.at(2025)[1])
    )


def test_explain_names_the_factors():
    results = first_step({"use": "harmonic-mean", "labor_force_weight": 1})[2]
    text = str(explain(results, "P1", to="P0"))
    assert "harmonic mean" in text and "labor-force weights" in text
