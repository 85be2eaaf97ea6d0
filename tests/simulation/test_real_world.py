import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from migabm import Simulation
from migabm.world.names import country_code
from tests.explained import assert_matches_results

pytestmark = pytest.mark.real_data


def test_zero_migration_is_the_uns_zero_migration_variant():
    results = Simulation("zero-migration", world="un2019").run()
    file = next((Path(os.environ["MIGABM_DATA"]) / "wpp2019_variants").glob("*.xlsx"))
    sheet = pd.read_excel(file, "ZERO-MIGRATION", header=16, engine="calamine").query(
        "Type == 'Country/Area'"
    )
    theirs = (
        1000
        * sheet.rename(columns=str).set_index(sheet["Country code"].map(lambda n: country_code(f"{n:03}")))[
            "2100"
        ]
    )
    ours = results.countries.query("year == 2100").set_index("country").population
    assert len(ours) == 201 and results.years[0] == 2020
    np.testing.assert_allclose(ours, theirs[ours.index].astype(float), rtol=1e-3)


@pytest.mark.parametrize(
    ("path", "moves"),
    [
        ("ssp1", (109.3, 52.9)),
        ("ssp2", (124.7, 90.2)),
        ("ssp3", (139.9, 233.6)),
        ("ssp4", (127.9, 174.0)),
        ("ssp5", (100.1, 34.6)),
    ],
)
def test_rikani_scenarios_match_a_separate_calculation(path, moves):
    flows = Simulation(f"papers/rikani-{path}").run().dataset["flows"]
    assert flows.sizes["origin"] == 177
    ours = flows.sum(["kind", "origin", "destination"]).sel(period=[2015, 2045, 2095])
    np.testing.assert_allclose(ours / 1e6, (90.5, *moves), rtol=0.05)


def test_the_hindcast_follows_the_uns_foreign_born():
    results = Simulation("papers/rikani-hindcast").run()
    observed = results.dataset["observed_foreign_born"].sel(observed_year=2015)
    assert np.corrcoef(results.countries.query("year == 2015").foreign_born, observed)[0, 1] >= 0.96


@pytest.fixture(scope="module")
def ssp2():
    sim = Simulation("ssp2", world="un2019")
    sim.run()
    return sim


def test_no_large_country_ends_far_above_the_uns_medium(ssp2):
    results = ssp2.results()
    last = results.countries.query("year == 2100")
    medium = results.dataset["reference_population"].sel(year=2100).values
    large = (medium > 1e6) | (results.countries.query("year == 2015").population.values > 1e6)
    relative = last.population.values / medium
    assert relative[large].max() < 3
    summary = str(results)
    far = last.name[(relative > 2) | (relative < 0.5)]
    assert len(far) and all(f"{name} (" in summary for name in far)


def test_explanations_add_up_for_every_country_and_step(ssp2):
    results = ssp2.results()
    for year in results.years[:-1]:
        largest = results.corridors(year).groupby("origin").head(1).iloc[year % 7 :: 7]
        assert_matches_results(ssp2, year, largest[["origin", "destination"]].values)
