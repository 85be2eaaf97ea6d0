import json

import numpy as np
import pytest

import migabm
from migabm.analysis.wages import forecast
from tests.wage_equations import skilled_world, workers_in


def stock_by_year(sim, origins, destinations):
    stocks = [workers_in(sim)[np.ix_(destinations, origins)].sum()]
    while sim.running:
        sim.step()
        stocks.append(workers_in(sim)[np.ix_(destinations, origins)].sum())
    return np.array(stocks)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"policies": [{"from": 2020, "destinations": "P0", "factor": 0.7}]},
        {"rules": {"emigration": {"use": "wage-equilibrium", "productivity": {"South": {2030: 0.5}}}}},
    ],
)
def test_feeding_the_answer_back_in_holds_the_stock(keys):
    found = migabm.compact(world=skilled_world(), origins="South", destinations="North", **keys)
    stocks = stock_by_year(migabm.Simulation(found.scenario), [1, 3], [0, 2])
    needed = found.table["factor"].to_numpy() > 1
    assert needed.sum() >= 4 and not found.impossible
    np.testing.assert_allclose(stocks[needed], stocks[0], rtol=1e-3)
    assert (stocks[~needed] <= stocks[0] * 1.001).all()


def test_the_stand_alone_answer_holds_the_stock_and_implies_its_growth_rates():
    found = migabm.compact(
        world=skilled_world(), origins=["P3", "P3"], destinations=["P0", "P1"], stand_alone=True
    )
    dataset, table = forecast(found.scenario).dataset, found.table
    stocks = dataset["stocks"].sel(birthplace="P3", residence=["P0", "P1"]).sum("residence")
    np.testing.assert_allclose(stocks, stocks[0], rtol=1e-3)
    assert (1 + table["productivity_growth"][1:]).prod() ** 5 == pytest.approx(
        table["factor"][2050] * 1.015**40
    )
    home = dataset.sel(country="P3")
    gdp = (home["wage_low"] * home["workers_low"] + home["wage_high"] * home["workers_high"]).values
    np.testing.assert_allclose(table["gdp_growth"][1:], (gdp[1:] / gdp[:-1]) ** 0.2 - 1)
    np.testing.assert_allclose(table["baseline_productivity_growth"][1:], 0.015)


def test_a_stock_that_falls_by_itself_needs_no_rise():
    rules = {"emigration": {"use": "wage-equilibrium", "productivity": {"P3": {2015: 50}}}}
    found = migabm.compact(
        world=skilled_world(), origins="P3", destinations="P0", stand_alone=True, rules=rules
    )
    assert (found.table["factor"] == 1).all()


@pytest.mark.parametrize("stand_alone", [False, True])
def test_it_says_so_if_no_rise_can_do_it(stand_alone):
    found = migabm.compact(world=skilled_world(), origins="World", destinations="P0", stand_alone=stand_alone)
    assert 2050 in found.impossible
    assert "No rise in productivity" in str(found) and "none will do" in str(found)
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["years"][-1]["factor"] is None


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"origins": "P0"}, "include nobody"),
        ({"origins": "Sout"}, "Did you mean"),
        ({"origins": "P3", "order": "migration-first"}, "vital-first"),
    ],
)
def test_mistakes_are_named(keys, message):
    with pytest.raises(migabm.InputError, match=message):
        migabm.compact(world=skilled_world(), destinations="P0", **keys)


def test_the_command_writes_a_scenario_that_holds_the_stock(cli, tmp_path):
    file = tmp_path / "held.toml"
    places = ["-o", "Nigeria", "-o", "GHA", "-d", "GBR"]
    code, out, _ = cli("compact", *places, "--world", "starter", "--set", "end=2025", "--out", file, "--json")
    assert code == 0 and json.loads(out)["years"][1]["factor"] > 1.1
    sim = migabm.Simulation(file)
    stocks = stock_by_year(sim, sim.world.places.select(["NGA", "GHA"]), sim.world.places.select("GBR"))
    assert stocks[1] == pytest.approx(stocks[0], rel=1e-3)
    assert cli("compact", *places, "--out", tmp_path / "held.csv")[0] == 2
