import numpy as np
import pytest

from migabm import Simulation
from migabm.rules import WageIncome
from tests.wage_equations import market_in, skilled_world, workers_in, worst_error


def simulate(income="wage-equilibrium", **keys):
    return Simulation({"world": skilled_world(), "rules": {"income": income}, **keys})


def test_income_starts_at_the_world_s_and_is_what_the_residents_produce():
    sim = simulate()
    dataset = sim.run().dataset
    np.testing.assert_allclose(dataset["gdp_per_capita"][0], sim.world.income["SSP2"].at(2010))
    stocks, wages = market_in(dataset, 2050)
    np.testing.assert_allclose(stocks.sum(axis=0), workers_in(sim), rtol=1e-10)
    output = [country.income * country.residents for country in sim.agents]
    np.testing.assert_allclose((wages * stocks.sum(axis=2)).sum(axis=0), output, rtol=1e-10)
    assert worst_error(market_in(dataset, 2010), (stocks, wages), None, 1.015**40, moving=[]) < 1e-8


def test_less_educated_arrivals_lower_the_wage_of_their_like_and_change_income():
    shock = {"from": 2015, "origins": "P3", "destinations": "P0", "people": 2e6}
    usual, shocked = (simulate(policies=policies).run(2030).dataset for policies in ([], [shock]))
    change = (shocked / usual).sel(country="P0", year=2025)
    assert (
        change["college_share"] < 1
        and change["wage_low"] < 0.999
        and change["wage_high"] > change["wage_low"]
    )
    assert abs(change["gdp_per_capita"] - 1) > 0.001


def test_a_swap_carries_on_from_the_income_reached():
    faster = {"use": "ssp", "extra_growth": 0.02}
    usual = simulate(faster).run().dataset["gdp_per_capita"]
    sim = simulate(faster, changes=[{"from": 2030, "countries": "South", "rules": {"income": WageIncome()}}])
    dataset = sim.run().dataset.sel(country=["P1", "P3"])
    np.testing.assert_allclose(dataset["gdp_per_capita"].sel(year=2030), usual.sel(year=2030)[1::2])
    assert (dataset["gdp_per_capita"].sel(year=2050) < 0.9 * usual.sel(year=2050)[1::2]).all()
    paid = dataset["wage_low"] * dataset["workers_low"] + dataset["wage_high"] * dataset["workers_high"]
    np.testing.assert_allclose(
        paid[4:], (dataset["gdp_per_capita"] * dataset["stocks"][:, 1::2].sum("birthplace").values)[4:]
    )


def test_a_country_s_own_parameters_change_only_its_income_and_wages():
    richer = {
        "countries": "P2",
        "from": 2030,
        "rules": {"income": WageIncome(productivity={"P2": {2030: 1.5}})},
    }
    usual, changed = (simulate(changes=changes).run(2030).dataset for changes in ([], [richer]))
    for name in ("gdp_per_capita", "wage_low", "wage_high"):
        np.testing.assert_allclose((changed[name] / usual[name]).sel(year=2030), [1, 1, 1.5, 1])


def test_productivity_grows_steadily_between_its_years():
    rule, places = (
        WageIncome(productivity={"North": {2020: 2, 2030: 8}, "P0": {2025: 3}}),
        skilled_world().places,
    )
    factors = np.array([rule.factors(places, year) for year in (2015, 2020, 2025, 2050)])
    assert pytest.approx(np.array([[1, 2, 12, 24], [1, 1, 1, 1], [1, 2, 4, 8]])) == factors[:, :3].T
