from dataclasses import replace

import numpy as np
import pytest

import migabm
from migabm.world import Yearly
from tests.made_up import made_up_world
from tests.pasts import lived_world, refugees, with_tables

UNCAPPED = {"admission": "none"}
HISTORY_ONLY = {"use": "calibrated", "turnover_weight": 0, "income_gap_elasticity": 0}
SURGE = {"from": 2015, "origins": "P0", "destinations": "P1", "people": 400_000}


def moves(world, scenario="calibrated", kind="emigration", rules=None, **keys):
    """[period, origin, destination]"""
    run = migabm.Simulation(scenario, world=world, rules=UNCAPPED | (rules or {}), **keys).run()
    return run.dataset["flows"].sel(kind=kind).values


def over_diaspora(world, corridor=(0, 1), **rule):
    own = moves(world, rules={"emigration": HISTORY_ONLY | rule}, end=2025)
    return own[0][corridor] / moves(world, "ssp2", end=2025)[0][corridor]


@pytest.fixture(scope="module")
def surged():
    return lived_world(rules=UNCAPPED, policies=[SURGE])


def test_a_past_that_followed_the_diaspora_rules_changes_almost_nothing():
    """Not quite nothing: the step that history is set against leaves out natural growth."""
    world = lived_world(rules=UNCAPPED)
    for kind in ("emigration", "return"):
        own = moves(world, kind=kind, rules={"emigration": HISTORY_ONLY}, end=2025)
        np.testing.assert_allclose(own, moves(world, "ssp2", kind, end=2025), rtol=0.05)


def test_a_corridor_that_ran_above_the_rule_is_forecast_part_of_the_way_above_it():
    doubled = {"from": 2015, "origins": "P0", "destinations": "P1", "factor": 2}
    world = lived_world(rules=UNCAPPED, policies=[doubled])
    assert 1.3 < over_diaspora(world) < 2
    assert over_diaspora(world, (2, 3)) == pytest.approx(1, abs=0.03)


def test_the_share_of_a_gap_that_recurs_is_the_weight():
    world = lived_world(rules=UNCAPPED)
    flows = world.table("flows")
    shut = with_tables(world, flows=flows.assign(people=flows["people"] * 0.5))
    last, now = moves(world, "ssp2", start=2015, end=2025)[:, 0, 1]
    found = over_diaspora(shut, flow_weight=0.6, stock_weight=0, origin_weight=0)
    assert found == pytest.approx(1 - 0.6 * 0.5 * last / now, abs=0.02)


def test_a_surge_of_refugees_is_not_taken_for_lasting_pull(surged):
    counted = with_tables(surged, refugees=refugees((2014, "P0", "P1", 0), (2019, "P0", "P1", 400_000)))
    assert over_diaspora(surged) > 1.5
    assert over_diaspora(counted, refugee_discount=0) == pytest.approx(1, abs=0.05)
    share = 400_000 / counted.migrants.at(2020)[1, 0].sum()
    assert over_diaspora(counted, refugee_discount=0.5) == pytest.approx(1 - 0.5 * share, abs=0.05)


def test_stocks_alone_serve_as_history_and_the_run_says_what_is_lacking(surged):
    world = replace(surged, tables={})
    assert over_diaspora(world) > 1.5
    (note,) = migabm.Simulation("calibrated", world=world, end=2025).run().notes
    assert "no flows, no refugees" in note
    assert "earlier stocks" not in note


def test_stocks_ten_years_apart_serve_too(surged):
    def censuses(series):
        return Yearly((2010, 2020), series.values[[2, 4]])

    world = replace(surged, tables={}, migrants=censuses(surged.migrants), migrants_by_age=None)
    assert 1.1 < over_diaspora(world) < over_diaspora(replace(surged, tables={}))


def test_without_any_history_it_runs_and_says_so(world):
    run = migabm.Simulation("calibrated", world=world).run()
    assert "has no history to go by" in run.notes[0]
    np.testing.assert_allclose(moves(world, rules={"emigration": HISTORY_ONLY}), moves(world, "ssp2"))


def test_a_single_place_has_nobody_to_send():
    assert not moves(made_up_world(1, distances=False)).any()


def test_swapped_in_late_its_history_has_faded(surged):
    def swapped(year):
        change = {"from": year, "rules": {"emigration": "calibrated", "return": "calibrated"}}
        at = (year - 2020) // 5
        return moves(surged, "ssp2", changes=[change])[at, 0, 1] / moves(surged, "ssp2")[at, 0, 1]

    assert abs(swapped(2025) - 1) > 0.1
    assert swapped(2055) == pytest.approx(1, abs=0.03)


def test_it_reads_nothing_after_the_start_even_outside_a_backtest(surged):
    calm = lived_world(rules=UNCAPPED)
    np.testing.assert_array_equal(moves(surged, start=2015), moves(calm, start=2015))


def test_it_answers_to_policy_and_income_as_the_diaspora_rule_does(surged):
    usual = moves(surged)
    halved = moves(surged, policies=[{"destinations": "P1", "factor": 0.5}])
    np.testing.assert_allclose(halved[0, :, 1], usual[0, :, 1] / 2)
    richer = [{"countries": "P1", "rules": {"income": {"use": "ssp", "extra_growth": 0.1}}}]
    response = moves(surged, changes=richer)[1, 0, 1] / usual[1, 0, 1]
    plain = moves(surged, "ssp2", changes=richer)[1, 0, 1] / moves(surged, "ssp2")[1, 0, 1]
    assert response == pytest.approx(plain, rel=0.01)
    assert response > 1.03


def test_the_cap_starts_at_a_country_s_own_record_and_halves_toward_the_common_one(surged):
    flows = surged.table("flows").query("destination == 'P1' and year == 2015")
    record = flows["people"].sum() / surged.population.at(2015)[1].sum()
    keys = {"order": "migration-first", "policies": [{"destinations": "P1", "factor": 100}], "end": 2030}
    run = migabm.Simulation("calibrated", world=surged, rules={"admission": {"share": 0.01}}, **keys).run()
    own = run.countries.query("country == 'P1'")
    shares = ((own["emigration_in"] + own["transit_in"]) / own["population"]).to_numpy()[:2]
    np.testing.assert_allclose(shares, [record, 0.01 + (record - 0.01) / 2], rtol=1e-3)


def test_explain_names_the_factors(surged):
    sim = migabm.Simulation("calibrated", world=surged)
    sim.step()
    text = str(sim.explain("P0", to="P1"))
    assert all(name in text for name in ("turnover", "income gap", "corridor history", "refugees"))


@pytest.mark.parametrize(
    "name", ["starter", *(pytest.param(name, marks=pytest.mark.real_data) for name in ("un2019", "un2024"))]
)
def test_in_2100_it_is_about_as_near_the_un_s_populations_as_the_default(name):
    own, plain = (
        migabm.Simulation(scenario, world=name).run().dataset for scenario in ("calibrated", "ssp2")
    )
    off = [
        np.abs(np.log(run["stocks"][-1].values.sum(1) / run["reference_population"][-1]))
        for run in (own, plain)
    ]
    assert off[0].mean() < 1.1 * off[1].mean()
    assert off[0].max() < 1.1 * off[1].max()
    assert float(own["flows"][-1].sum()) == pytest.approx(float(plain["flows"][-1].sum()), rel=0.15)
