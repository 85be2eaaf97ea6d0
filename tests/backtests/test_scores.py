from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import migabm
from migabm.world import Yearly
from tests.pasts import lived_world, with_tables

KEYS = {"profiles": {"corridor_sex_ratio": False}}


@pytest.fixture(scope="module")
def lived():
    return lived_world(**KEYS)


def errors(world, **options):
    scores = migabm.backtest("ssp2", world=world, **KEYS, **options).scores
    return scores.set_index(["forecast", "measure", "start", "end"])["error"].sort_index()


def counted_in_2019(world):
    """The stocks of 2020 are those of a year before, and the flows end in 2015."""
    values = world.migrants.values.copy()
    values[-1] = 0.2 * values[-2] + 0.8 * values[-1]
    ages = Yearly(world.migrants.years[:-1], world.migrants_by_age.values[:-1])
    world = with_tables(world, flows=world.table("flows").query("year < 2015"))
    return replace(
        world, migrants=Yearly(world.migrants.years, values), migrants_by_age=ages, stock_years={2020: 2019}
    )


def test_a_short_last_period_is_scored_on_four_fifths_of_the_step(lived):
    short = counted_in_2019(lived)
    found = errors(short)
    assert found["ssp2", "stocks", 2015, 2019] < 1e-9
    assert found["ssp2", "foreign-born", 2010, 2019] < 1e-9
    assert 2020 not in found.index.get_level_values("end")
    before, first, last = (short.migrants.at(year).sum(axis=-1)[:, :-1] for year in (2010, 2015, 2020))
    missed = np.abs(first + 0.8 * (first - before) - last).sum()
    assert found["last period", "stocks", 2015, 2019] == pytest.approx(missed / last.sum())


@pytest.mark.parametrize(("until", "last"), [(2019, 2019), (2018, 2015)])
def test_until_goes_by_the_year_that_the_stocks_describe(lived, until, last):
    assert errors(counted_in_2019(lived), until=until).index.get_level_values("end").max() == last


def test_net_migration_of_a_period_that_is_not_over_is_not_scored(lived):
    rows = [(code, year, 1e3) for code in lived.places.codes for year in range(2000, 2040, 5)]
    world = with_tables(
        counted_in_2019(lived), net_migration=pd.DataFrame(rows, columns=["country", "year", "people"])
    )
    assert errors(world)["ssp2", "net migration"].index.get_level_values("end").max() == 2015


def test_inflows_that_count_each_arrival_twice_miss_in_level_but_not_in_change(lived):
    run = migabm.Simulation("ssp2", world=lived, start=2000, end=2020, **KEYS).run().dataset["flows"]
    arrivals = run.drop_sel(kind="return").sum(("kind", "origin")).to_pandas()
    rows = [
        (code, year, 2 * arrivals.loc[year - year % 5, code] / 5)
        for code in ("P0", "P1", "P2")
        for year in range(2000, 2019)
        if (code, year) != ("P2", 2016)
    ]
    world = with_tables(lived, inflows=pd.DataFrame(rows, columns=["country", "year", "people"]))
    scores = migabm.backtest("ssp2", world=world, starts=2005, **KEYS).scores.set_index(
        ["forecast", "measure"]
    )
    levels, changes = (scores.sort_index().loc["ssp2", name] for name in ("inflows", "inflow changes"))
    assert levels["error"].tolist() == pytest.approx([0.5] * 3)
    assert levels["count"].tolist() == [3, 3, 2]  # Four years of five are enough, and three are not.
    assert changes["error"].tolist() == pytest.approx([0, 0], abs=1e-6)
    assert scores.sort_index().loc[("last period", "inflow changes"), "error"].tolist() == [1, 1]
    assert "Inflow changes, 10 years ahead" in str(migabm.backtest("ssp2", world=world))
