import numpy as np
import pytest

from migabm import InputError, RuleError, Simulation, read_scenario
from migabm.app.edits import Edit
from migabm.app.exploration import Beginning, Exploration


def swap(year, slot="emigration", countries=None, **rule):
    return Edit("changes", {"rules": {slot: rule}, "countries": countries, "from": year})


def policy(year, **keys):
    return Edit("policies", {"from": year, **keys})


def add(shown, edit):
    shown.take([*shown.edits, edit], max(shown.year, edit.first_year + 5))


def stocks(run, year):
    return run.dataset["stocks"].sel(year=year).values


@pytest.fixture
def shown(scenario):
    return Exploration(Beginning(scenario))


@pytest.mark.parametrize("order", [1, -1])
def test_edits_in_any_order_give_what_python_gives_by_stepping(shown, scenario, order):
    edits = [
        swap(2025, countries=["North"], use="even", share=0.1),
        policy(2030, destinations=["P1"], factor=0.2),
        swap(2045, "income", ["P0"], use="constant"),
    ]
    for edit in edits[::order]:
        add(shown, edit)
    shown.go(2060)

    sim = Simulation(scenario)
    sim.run(2025)
    sim.swap("emigration", {"use": "even", "share": 0.1}, "North")
    sim.run(2030)
    sim.add_policy(destinations="P1", factor=0.2)
    sim.run(2045)
    sim.swap("income", "constant", "P0")
    np.testing.assert_array_equal(stocks(shown.what_if.results, 2060), stocks(sim.run(), 2060))
    np.testing.assert_array_equal(
        stocks(shown.baseline.results, 2060), stocks(Simulation(scenario).run(), 2060)
    )


def test_removing_an_edit_leaves_the_others(shown, scenario):
    first, second = policy(2020, factor=0.5), policy(2030, quota=100)
    add(shown, first)
    add(shown, second)
    shown.take([second], 2035)
    expected = Simulation(scenario, policies=[{"from": 2030, "quota": 100}]).run()
    np.testing.assert_array_equal(stocks(shown.what_if.results, 2035), stocks(expected, 2035))
    shown.take([], 2035)
    assert shown.runs == [shown.baseline]


def test_an_edit_that_fails_at_once_changes_nothing(shown):
    add(shown, policy(2020, factor=0.5))
    before = shown.what_if, shown.what_if.sim.config, shown.edits, shown.year
    with pytest.raises(RuleError, match="no luck"):
        add(shown, swap(2030, use="even", fails_in=2030))
    assert (shown.what_if, shown.what_if.sim.config, shown.edits, shown.year) == before


def test_a_rule_that_fails_later_stops_at_the_last_good_year(shown):
    add(shown, swap(2020, use="even", fails_in=2040))
    with pytest.raises(RuleError, match="no luck"):
        shown.go(2060)
    assert shown.year == shown.what_if.results.years[-1] == 2040
    shown.go(2030)
    shown.take([], 2030)
    shown.go(2060)
    assert shown.year == 2060


def test_a_baseline_that_fails_later_can_be_explored_until_then(scenario):
    shown = Exploration(
        Beginning(read_scenario(scenario, rules={"emigration": {"use": "even", "fails_in": 2040}}))
    )
    with pytest.raises(RuleError, match="no luck"):
        shown.go(2060)
    assert shown.year == 2040


def test_explorations_of_one_origin_share_no_simulation(scenario):
    origin = Beginning(scenario)
    one, other = Exploration(origin), Exploration(origin)
    add(one, policy(2020, factor=0))
    add(other, policy(2020, factor=1))
    assert one.baseline.sim is not other.baseline.sim
    np.testing.assert_allclose(stocks(other.what_if.results, 2025), stocks(other.baseline.results, 2025))
    assert (origin.what_if.year, origin.what_if.config.policies) == (2020, ())


def test_a_scenario_with_no_step_is_refused(scenario):
    with pytest.raises(InputError, match="later `end`"):
        Beginning(read_scenario(scenario, end=2020))
