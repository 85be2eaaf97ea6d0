"""The shipped baseline against the UN's projection, and what-ifs on it."""

from functools import cache

import numpy as np
import pytest

from migabm import Simulation, load_world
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


@pytest.mark.parametrize(
    ("world", "bounds"), [("starter", (0.05, 0.05)), pytest.param("un2025", (0.02, 0.03), marks=real)]
)
def test_every_large_country_follows_the_uns_projection(world, bounds):
    results, reference = baseline(world), load_world(world).population
    for year, bound in zip((2050, 2100), bounds, strict=True):
        ours, theirs = people(results, year), reference.at(year)
        large = np.maximum(theirs.sum(axis=(1, 2)), reference.at(2025).sum(axis=(1, 2))) > 1e6
        assert large.sum() > 150
        np.testing.assert_allclose(ours[large].sum(axis=(1, 2)), theirs[large].sum(axis=(1, 2)), rtol=bound)
        old = [each[large, :, 13:].sum(axis=(1, 2)) / each[large].sum(axis=(1, 2)) for each in (ours, theirs)]
        np.testing.assert_allclose(*old, atol=0.02)
    assert not results.warnings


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
        table = results.countries.pivot(index="year", columns="country", values=name)[
            [results.places.codes[at] for at in eu]
        ]
        return table.sum(axis=1, skipna=False) if together else table

    per_year = 1e6 if together else 80_000
    np.testing.assert_allclose(
        by_group("net_migration", net_per_year=per_year).dropna(), 5 * per_year, rtol=5e-3
    )
    held = by_group("labor_force", hold="labor_force")
    np.testing.assert_allclose(held / held.iloc[0], 1, rtol=1e-3)
