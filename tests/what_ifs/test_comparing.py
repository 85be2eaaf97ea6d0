import pytest

import migabm
from migabm import InputError, Simulation


def test_it_finds_the_key_the_year_and_the_corridor(world):
    base = Simulation(world=world)
    base.run(to=2040)
    other = base.fork()
    other.add_policy(origins="P0", destinations="P1", factor=0)
    a, b = base.run(), other.run()
    comparison = migabm.compare(a, b)
    assert comparison.first_year == 2040
    assert list(comparison.scenario) == ["policies[1]"] and comparison.scenario["policies[1]"][0] is None
    top = comparison.corridors.iloc[0]
    assert (top.origin, top.destination) == ("P0", "P1") and top.difference < 0
    assert (
        comparison.countries.population.tolist() == (b.countries.population - a.countries.population).tolist()
    )
    assert comparison.groups("region").query("year == 2045").population.sum() == pytest.approx(0, abs=1e-6)
    assert "first differ in 2040" in str(comparison) and "Place 0 → Place 1" in str(comparison)


def test_runs_of_different_lengths_are_compared_where_they_overlap(world):
    comparison = migabm.compare(Simulation(world=world).run(), Simulation(world=world).run(to=2030))
    assert comparison.first_year is None and "The results are the same" in str(comparison)


def test_a_scenario_is_run_on_the_world_of_the_run_beside_it(world):
    comparison = migabm.compare(Simulation(world=world).run(), "ssp3")
    assert comparison.scenario == {"rules.income.path": ("SSP2", "SSP3")}
    assert comparison.first_year == 2025


def test_countries_in_only_one_run_are_named(world):
    a, b = (Simulation(world=world, exclude=out).run() for out in (["North"], ["P0"]))
    assert "left out of the tables by country and corridor: P2" in str(migabm.compare(a, b))
    with pytest.raises(InputError, match="no country in common"):
        migabm.compare(a, Simulation(world=world, exclude="South").run())
