"""The shipped baseline against the UN's projection, and what-ifs on it."""

import os
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from migabm import Simulation, backtest, load_world
from tests.explained import assert_matches_results

real = pytest.mark.real_data


@cache
def run_to_2030(world):
    sim = Simulation("baseline", world=world)
    sim.run(to=2030)
    return sim


@cache
def baseline(world):
    return run_to_2030(world).fork().run()


def people(results, year):
    return results.dataset["population"].sel(year=year).sum(["status", "nativity"]).values


def column(results, name, country):
    return results.countries.query("country == @country").set_index("year")[name]


@pytest.mark.parametrize("world", ["starter", pytest.param("un2025", marks=real)])
def test_every_large_country_follows_the_uns_projection_and_no_corridor_opens(world):
    results, reference = baseline(world), load_world(world).population
    for year in results.years:
        ours, theirs = people(results, year), reference.at(year)
        large = theirs.sum(axis=(1, 2)) > 1e6
        assert large.sum() > 150
        np.testing.assert_allclose(ours[large].sum(axis=(1, 2)), theirs[large].sum(axis=(1, 2)), rtol=0.005)
        old = [each[large, :, 13:].sum(axis=(1, 2)) / each[large].sum(axis=(1, 2)) for each in (ours, theirs)]
        np.testing.assert_allclose(*old, atol=0.002)
    stocks = results.dataset["stocks"].values
    assert not stocks[:, stocks[0] == 0].any()
    assert not results.warnings


@real
def test_net_migration_is_moves_where_it_is_counted_or_is_the_return_of_refugees():
    results = baseline("un2025")
    uns = results.dataset["reference_net_migration"].sel(reference_year=range(2025, 2050, 5))
    for code in ("USA", "GBR", "DEU", "ESP", "CAN"):
        moves = column(results, "net_migration", code).loc[:2045].sum()
        assert moves == pytest.approx(float(uns.sel(country=code).sum()), rel=0.1), code
    for code in ("SYR", "UKR"):
        moves, adjustment = (column(results, name, code)[2025] for name in ("net_migration", "adjustment"))
        assert moves > 5e5 and moves > 3 * abs(adjustment)


@real
def test_given_the_true_populations_its_birthplaces_are_within_their_bounds():
    scores = backtest("baseline", world="un2025", starts=[2000, 2010], until=2020, aligned=True).scores
    scores = scores.query("forecast == 'baseline'").set_index(["measure", "start", "end"])
    errors = scores["error"]
    assert 0.2 < errors["stocks", 2000, 2010] <= 0.29 and 0.2 < errors["stocks", 2010, 2020] <= 0.29
    assert 0.4 < errors["stocks", 2000, 2020] <= 0.48, "The answers say: a quarter, and nearly half."
    assert errors["foreign-born", 2000, 2020] <= 0.25
    assert scores["total_ratio"]["foreign-born", 2000, 2020] == pytest.approx(1, abs=0.08)


@real
def test_spains_newcomers_resemble_those_of_recent_years():
    sim = Simulation("baseline", policies=[{"destinations": "Spain", "net_per_year": 500_000}])
    born = sim.run(to=2040).dataset["stocks"].sel(residence="ESP").to_pandas().drop(columns="ESP")
    assert {"COL", "MAR", "VEN"} < set((born.loc[2030] - born.loc[2025]).nlargest(4).index)
    assert born.loc[2040, "COL"] > 3 * born.loc[2040, "PAK"]


@real
def test_no_child_comes_to_germany_with_a_mother_who_is_refused():
    sim = Simulation("baseline", policies=[{"destinations": "Germany", "factor": 0, "ages": "15+"}])
    sim.step()
    germany = sim.world.places.index("DEU")
    children = [each for each in sim._run.step_start.move_records[2025].streams if "mothers" in each.source]
    onward = sum(each.flows[:, germany].sum() for each in children if each.kind == "transit")
    home = sim.ledger().query("residence == birthplace == 'DEU'")["arrivals"].item()
    assert onward == 0 < sum(each.flows[:, germany].sum() for each in children) < home / 4


@real
def test_without_the_newest_files_it_runs_and_says_how_to_fetch_them(tmp_path, monkeypatch):
    for folder in Path(os.environ["MIGABM_DATA"]).iterdir():
        if folder.name != "gaskin_abel":
            (tmp_path / folder.name).symlink_to(folder)
    monkeypatch.setenv("MIGABM_DATA", str(tmp_path))
    results = Simulation("baseline", end=2030).run()
    assert results.world == "un2025" and "migabm data fetch un2025" in " ".join(results.notes)
    assert "Gaskin" not in " ".join(results.record["world"]["credits"])
    np.testing.assert_allclose(people(results, 2030).sum(), load_world("un2025").population.at(2030).sum())


@real
def test_halving_the_us_intake_halves_it_by_file_and_by_fork_and_no_change_is_no_change():
    def intake(results):
        return (column(results, "emigration_in", "USA") + column(results, "transit_in", "USA"))[2030]

    policy = {"destinations": "USA", "factor": 0.5}
    fork, same = run_to_2030("un2025").fork(), run_to_2030("un2025").fork()
    fork.add_policy(**policy)
    same.add_policy(destinations="USA", factor=1)
    halved = Simulation({"extends": "baseline", "policies": [policy | {"from": 2030}]}).run(to=2035)
    assert halved.world == "un2025" and halved.dataset.equals(fork.run(to=2035).dataset)
    assert intake(halved) / intake(baseline("un2025")) == pytest.approx(0.5, abs=1e-3)
    assert (same.run(to=2040).dataset["stocks"] == baseline("un2025").dataset["stocks"]).all()
    assert_matches_results(fork, 2030, [("MEX", "USA"), ("ARE", "IND")])


@real
def test_other_incomes_lead_away_from_the_un_and_a_swapped_rule_makes_no_jump():
    base = baseline("un2025")
    poorer = Simulation("baseline", rules={"income": {"path": "SSP3"}}).run()
    assert column(poorer, "population", "USA")[2100] > 1.05 * column(base, "population", "USA")[2100]
    sim = run_to_2030("un2025").fork()
    countries = ["MEX", "NGA", "IND", "POL", "PHL"]
    sim.swap("emigration", "hump", countries, from_=2040)
    swapped = sim.run(to=2045)
    for code in countries:
        leaving = column(swapped, "emigration_out", code)
        assert leaving[2040] == pytest.approx(leaving[2035], rel=0.1)


@real
@pytest.mark.parametrize("together", [False, True])
def test_the_whole_eu_meets_a_net_target_and_holds_its_labor_force(together):
    eu = load_world("un2025").places.select("EU27")

    def by_group(name, **policy):
        results = Simulation(
            "baseline", policies=[{"destinations": "EU27", "together": together} | policy]
        ).run(to=2060)
        table = results.countries.eval("net = net_migration + adjustment").pivot(
            index="year", columns="country", values=name
        )[[results.places.codes[at] for at in eu]]
        return table.sum(axis=1, skipna=False) if together else table

    per_year = 1e6 if together else 80_000
    np.testing.assert_allclose(by_group("net", net_per_year=per_year).dropna(), 5 * per_year, rtol=5e-3)
    held = by_group("labor_force", hold="labor_force")
    np.testing.assert_allclose(held / held.iloc[0], 1, rtol=1e-3)
