from dataclasses import replace

import numpy as np
import pytest

import migabm
from migabm.analysis.wages import backcast, past_technology
from tests.wage_equations import market_in, skilled_world, worst_error


def test_the_backcast_houses_the_observed_workers_and_pays_the_observed_gdp():
    world = skilled_world()
    found = backcast(world=world)
    base, (stocks, wages) = market_in(found.dataset, 2010), market_in(found.dataset, 1970)
    path = world.table("education").query("path == 'SSP2'").set_index("year")
    graduates = path["people"] * path["college_share"]
    np.testing.assert_allclose(
        stocks[1].sum(1) / base[0][1].sum(1), graduates[1970].values / graduates[2010].values
    )
    gdp = world.income["SSP2"].at(1970) * world.population.at(1970).sum(axis=(1, 2))
    np.testing.assert_allclose((wages * stocks.sum(axis=2)).sum(axis=0), gdp)

    table = past_technology(world=world).set_index("year")
    residual = table["productivity"] / table["skill_ratio"] ** 0.207
    shift = residual[1970].values / residual[2010].values
    assert worst_error(base, (stocks, wages), stocks.sum(axis=1), shift) < 1e-8
    assert found.years == [1970, 1980, 1990, 2000, 2010]


def test_observed_stocks_are_scaled_by_each_destination_s_ratio_in_the_base_year():
    world = skilled_world()
    skills = world.table("skills").query("residence != birthplace and low > 0").set_index("residence")
    early = world.table("early_stocks").query("year == 1980").set_index("residence")["people"]
    expected = sum(
        early[code].sum()
        * skills.loc[[code], ["low", "high"]].sum(axis=None)
        / world.migrants.at(2010)[i, :-1].sum()
        for i, code in enumerate(["P0", "P1"])
    )
    found = backcast(world=world)
    assert found.totals.loc[1980, "observed"] == pytest.approx(expected)
    assert found.totals.loc[2010].to_numpy() == pytest.approx(skills[["low", "high"]].sum(axis=None))
    assert "constant education" in str(found)


def test_holding_the_only_thing_that_changed_keeps_the_stock_level():
    world = skilled_world()
    table = world.table("education")
    table["college_share"] = table["country"].map({"P0": 0.3, "P1": 0.25, "P2": 0.15, "P3": 0.05})
    income = {"SSP2": world.income["SSP2"].map(lambda values: values[[8] * len(values)])}
    totals = backcast(
        world=replace(world, income=income, tables={**world.tables, "education": table.copy})
    ).totals
    np.testing.assert_allclose(totals["constant_population"], totals.loc[2010, "backcast"])
    np.testing.assert_allclose(totals["constant_education"], totals["backcast"])
    np.testing.assert_allclose(totals["constant_wages"], totals["backcast"])
    assert totals.loc[1970, "backcast"] < 0.9 * totals.loc[2010, "backcast"]


def test_a_past_with_no_solution_is_an_error():
    world = skilled_world()
    table = world.table("education")
    table.loc[(table["country"] == "P0") & (table["year"] == 1970), "people"] = 1.0
    tables = {**world.tables, "education": table.copy}
    population = world.population.map(
        lambda values: values * np.where(np.arange(17) == 0, 1e3, 1)[:, None, None, None]
    )
    with pytest.raises(migabm.InputError, match="no solution for 1970"):
        backcast(world=replace(world, tables=tables, population=population))


def test_a_world_without_early_stocks_is_told_so(world):
    with pytest.raises(migabm.InputError, match="no 'early_stocks' table"):
        backcast("ssp2", world=world)


@pytest.mark.real_data
def test_population_explains_most_of_the_rise_since_1970():
    found = backcast()
    missed = (found.totals.loc[2010] - found.totals.loc[1970]).abs()
    assert missed["constant_population"] < missed["backcast"] / 2
    assert min(missed["constant_education"], missed["constant_wages"]) > missed["backcast"] / 2
    assert found.correlations.loc[1970, "by_destination"] > 0.765
    assert found.correlations.loc[1970, "by_origin"] > 0.693
