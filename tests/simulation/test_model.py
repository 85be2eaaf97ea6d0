import mesa
import numpy as np
import pytest

from migabm import InputError, Simulation


def test_it_is_a_mesa_model_of_country_agents(world):
    sim = Simulation(world=world)
    collector = mesa.DataCollector({"year": "year"}, {"residents": "residents"})
    while sim.running:
        sim.step()
        collector.collect(sim)
    assert isinstance(sim, mesa.Model) and all(isinstance(agent, mesa.Agent) for agent in sim.agents)
    assert (sim.steps, sim.year) == (8, 2060)
    expected = sim.results().countries.query("year > 2020").population
    np.testing.assert_array_equal(collector.get_agent_vars_dataframe().residents, expected)
    with pytest.raises(InputError, match="no rates after 2060"):
        sim.step()


@pytest.mark.skipif(not hasattr(mesa.Model, "run_for"), reason="needs Mesa 3.5")
def test_mesas_own_runner_steps_it(world):
    sim = Simulation(world=world)
    sim.step()
    sim.run_for(2)
    sim.step()
    assert (sim.year, sim.steps, sim.time) == (2040, 4, 4)


@pytest.mark.parametrize(
    ("order", "phases"),
    [
        ("vital-first", ["vital", "migration", "admission", "settlement", "participation"]),
        ("migration-first", ["migration", "admission", "settlement", "vital", "participation"]),
    ],
)
def test_stepping_by_phase_and_looking_changes_nothing(world, order, phases):
    sim = Simulation(world=world, order=order)
    taken = []
    while sim.year < 2030:
        taken.append(sim.step_phase())
        assert sim.country("P0").population.sum() == pytest.approx(sim.country("P0").residents)
        assert sim.driver("diaspora-shares").shape == (4, 4)
    assert taken == phases * 2
    assert sim.results().dataset.equals(Simulation(world=world, order=order).run(to=2030).dataset)


def test_a_country_agrees_with_the_results(world):
    sim = Simulation(world=world, full_state=True)
    results = sim.run(to=2030)
    country, row = sim.country("Place 2"), results.countries.query("year == 2030").iloc[2]
    assert country.population.shape == (5, 2, 21, 2)
    np.testing.assert_array_equal(results.dataset["state"].sel(year=2030, residence="P2"), country.population)
    seen = [country.residents, country.foreign_born, country.abroad, country.labor_force, country.income]
    assert seen == pytest.approx(
        list(row[["population", "foreign_born", "abroad", "labor_force", "gdp_per_capita"]])
    )
    assert country.labor_force == pytest.approx(
        (country.people * world.participation.at(2030)[2])[..., 3:13].sum()
    )
    assert "Place 2 (P2) in 2030" in str(country) and "<table>" in country._repr_html_()


def test_people_of_unknown_birthplace_age_and_stay_or_count_as_natives(world):
    def unknown(scenario, **keys):
        return Simulation(scenario, world=world, **keys).run().dataset["stocks"].sel(birthplace="unknown")

    assert unknown("ssp2").sum() > 0
    assert unknown("ssp2").equals(unknown("zero-migration"))
    assert not unknown("ssp2", unknown="natives").any()


def test_excluded_birthplaces_become_unknown(world):
    whole, less = (
        Simulation(world=world, exclude=out).results().dataset["stocks"][0] for out in ([], ["P1", "TWN"])
    )
    assert list(less.residence) == ["P0", "P2", "P3"]
    np.testing.assert_allclose(less[:, -1], whole[[0, 2, 3], [1, -1]].sum("birthplace"))


def test_a_fixed_profile_keeps_the_first_steps_rates_by_age(world):
    def rates_by_age(fixed):
        rules = {
            "emigration": lambda c, s: {"P1": 0.01},
            "transit": "none",
            "return": "none",
            "admission": "none",
        }
        sim = Simulation(world=world, rules=rules, profiles={"fixed": fixed, "corridor_sex_ratio": False})
        rates = []
        for _ in range(3):
            sim.step_phase()
            before = sim.country("P0").people[0]
            sim.step()
            rates.append(1 - sim.country("P0").people[0] / before)
        return rates

    fixed, free = rates_by_age(True), rates_by_age(False)
    np.testing.assert_allclose(fixed[2], fixed[0], rtol=1e-9)
    np.testing.assert_allclose(free[0], fixed[0], rtol=1e-9)
    assert abs(free[2] / free[0] - 1).min() > 1e-3


def test_crude_rates_grow_each_group_as_its_birthplace_would(world):
    still = {"emigration": "none", "transit": "none", "return": "none"}
    cohort = Simulation(world=world, rules=still).run(to=2025)
    sim = Simulation(
        world=world, unknown="natives", rules=still | {"mortality": "crude", "fertility": "crude"}
    )
    stocks = sim.run(to=2025).dataset["stocks"].values
    before = cohort.dataset["population"].sel(year=2020).sum(["sex", "age", "status", "nativity"]).values
    survivors = before - cohort.dataset["deaths"].values[0]
    abroad = ~np.eye(4, dtype=bool)
    np.testing.assert_allclose(
        stocks[1, :, :4][abroad], (stocks[0, :, :4] * survivors / before)[abroad], rtol=1e-9
    )
    births = stocks[0, :, :4] @ (cohort.dataset["births"].values[0] / before)
    np.testing.assert_allclose(sim.results().dataset["births"][0], births, rtol=1e-9)


def test_constant_income_holds_the_level_reached(world):
    held = Simulation("constant-gdp", world=world).run().dataset["gdp_per_capita"].values
    assert (held == world.income["SSP2"].at(2020)).all()
    later = Simulation(
        "ssp3",
        world=world,
        changes=[{"from": 2040, "rules": {"income": {"use": "constant", "path": "SSP1"}}}],
    )
    np.testing.assert_allclose(later.run().dataset["gdp_per_capita"][-1], world.income["SSP3"].at(2040))
