from dataclasses import replace

import numpy as np
import pytest

import migabm
from migabm.analysis.wages import past_technology
from migabm.errors import InputError
from migabm.world import Yearly
from tests.histories import with_table, without_table
from tests.wage_equations import WAGE_RULES, skilled_world

YEARS = (1970, 1980, 1990, 2000, 2010)


def known_world(sigma, kappa, epsilon):
    """Wages and GDP follow equations 2 to 6."""
    world = skilled_world(7)
    codes, table = world.places.codes, world.table("education")
    table["college_share"] *= np.random.default_rng(0).uniform(0.7, 1, len(table))
    world = with_table(world, "education", table, table.columns)
    r = past_technology(world=world)["skill_ratio"].to_numpy().reshape(5, 7)
    weights, rho = 1.7 * r**kappa, 1 - 1 / sigma
    premium = weights[-1] * r[-1] ** (-1 / sigma)
    world = with_table(
        world, "wages", [(c, 1, p) for c, p in zip(codes, premium, strict=True)], ["country", "low", "high"]
    )
    path = table.query("path == 'SSP2'").set_index("year")
    low = np.array([(path["people"] * (1 - path["college_share"]))[year] for year in YEARS])
    labor = low * ((weights * r**rho + 1) / (1 + weights)) ** (1 / rho)
    output = np.linspace(1, 2, 5)[:, None] * np.linspace(5e4, 1e4, 7) * r**epsilon * labor
    income = output / [world.population.at(year).sum(axis=(1, 2)) for year in YEARS]
    later = tuple(range(2015, 2051, 5))
    return replace(world, income={"SSP2": Yearly(YEARS + later, [*income, *[income[-1]] * len(later)])})


@pytest.mark.parametrize(("form", "sigma"), [("sigma2-full", 2), ("sigma3-full", 3)])
def test_known_externalities_are_recovered(form, sigma):
    found = migabm.fit("wage-equilibrium", world=known_world(sigma, 0.1, 0.35), form=form)
    assert found.estimates["estimate"].tolist() == pytest.approx([0.1, 0.35])
    assert found.goodness["r_squared"].tolist() == pytest.approx([1, 1, 1])


def test_wages_that_the_model_fills_in_are_not_fitted_to():
    world = known_world(2, 0.1, 0.35)
    wages = world.table("wages").iloc[:4]
    found = migabm.fit("wage-equilibrium", world=with_table(world, "wages", wages, wages.columns))
    assert found.estimates["estimate"].iloc[0] == pytest.approx(0.1)
    assert found.goodness["observations"].iloc[0] == 4


def test_half_takes_half_the_slope_and_both_wage_rules_get_the_estimates(tmp_path):
    world = known_world(2, 0.1, 0.35)
    found = migabm.fit("wage-equilibrium", world=world, form="sigma2-half", rules=WAGE_RULES)
    sim = migabm.Simulation(found.save(tmp_path / "fitted.toml"), world=world)
    sim.step()
    for slot in WAGE_RULES:
        technology = sim.country("P0").rules[slot].technology
        assert technology.skill_bias == pytest.approx(0.05)
        assert technology.externality == found.estimates.loc["emigration.externality", "estimate"]
    assert found.estimates["published"].tolist() == [0.107, 0.132]


@pytest.mark.parametrize("table", ["wages", "education"])
def test_a_missing_table_is_named(table):
    with pytest.raises(InputError, match=f"no '{table}' table"):
        migabm.fit("wage-equilibrium", world=without_table(skilled_world(), table))


@pytest.mark.real_data
@pytest.mark.parametrize("form", ["sigma2-full", "sigma3-full"])
def test_the_published_externalities_lie_within_our_intervals(form):
    table = migabm.fit("wage-equilibrium", world="un2019", form=form).estimates
    assert table["published"].between(table["low"], table["high"]).all()
    assert (table["low"] > 0).all()
