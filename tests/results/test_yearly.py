import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rdata

from migabm import Simulation
from migabm.data.sources.readers.grid import to_codes
from migabm.data.sources.readers.wpp2024 import MERGED
from migabm.demography.between_steps import people_between, weights_in
from tests.states.carrying import ALL


def test_the_steps_years_are_the_runs_own_and_the_rest_are_marked(world):
    results = Simulation(world=world, end=2030, states=ALL).run()
    table = results.yearly()
    assert table.year.unique().tolist() == list(range(2020, 2031))
    assert list(table) == [*results.countries, "interpolated"]
    stocks = [
        "year",
        "country",
        "population",
        "foreign_born",
        "labor_force",
        "second_generation",
        "gdp_per_capita",
    ]
    pd.testing.assert_frame_equal(
        table[~table.interpolated][stocks].reset_index(drop=True), results.countries[stocks]
    )
    assert table.query("year == 2022").births.tolist() == pytest.approx(results.countries.births[:4] / 5)


def test_groups_and_a_run_with_no_step_have_yearly_tables_too(world):
    results = Simulation(world=world, end=2025).run()
    north = results.yearly("North").population
    assert north.tolist() == pytest.approx(
        results.yearly().query("country in ('P0', 'P2')").groupby("year").population.sum()
    )
    assert len(Simulation(world=world).results().yearly()) == 4


def test_a_large_cohort_grows_older_year_by_year():
    """Straight lines between age groups would have it fade at 5–9 and grow at 10–14, with nobody ever passing 10."""
    counts = np.zeros((2, 21, 1, 2))
    counts[0, 1, 0, 0] = counts[1, 2, 0, 0] = 1000
    for elapsed in range(6):
        by_age = people_between(counts, weights_in(elapsed, []), elapsed, range(101))[:, 0, 0]
        assert by_age[5 + elapsed : 10 + elapsed].sum() == pytest.approx(1000) == by_age.sum()


@pytest.mark.real_data
@pytest.mark.filterwarnings("ignore:Missing constructor|Unknown encoding")
def test_the_baselines_yearly_populations_are_the_uns():
    (given,) = rdata.read_rda(Path(os.environ["MIGABM_DATA"], "wpp2024", "popproj1dt.rda")).values()
    given = given.rename(columns=str)
    given = given.assign(
        country=to_codes(given["country_code"]).replace(MERGED), year=given["year"].astype(int)
    )
    year_ends = given.groupby(["year", "country"])[["popF", "popM"]].sum().sum(axis=1).unstack() * 1000
    ours = Simulation("baseline", world="un2025").run().yearly().query("interpolated")
    ours = ours.pivot(index="year", columns="country", values="population")
    error = (ours / ((year_ends + year_ends.shift()) / 2) - 1).loc[ours.index, ours.columns].abs()
    assert error.notna().all().all() and (error < 0.003).mean().mean() >= 19 / 20
