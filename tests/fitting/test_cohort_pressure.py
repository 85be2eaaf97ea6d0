from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import migabm
from migabm.errors import InputError
from migabm.rules.cohort_pressure.coefficients import REGRESSORS
from migabm.rules.cohort_pressure.regression import observed_decade
from migabm.world import Yearly
from tests.histories import with_table, without_table
from tests.observed import with_past

PLACES = 24


def noisy_world():
    """Cohorts and incomes that differ enough for every regressor to vary."""
    world, rng = with_past(PLACES), np.random.default_rng(0)
    years = tuple(range(1970, 2061, 5))
    income = Yearly(years, np.exp(rng.uniform(7, 10, (len(years), PLACES))))
    return replace(world, income={"SSP2": income})


def following(coefficients):
    """The later stocks are moved until each cohort's change is the regression's, plus effects."""
    world = noisy_world()
    people = np.array([world.residents(year) for year in (2010, 2020)])
    people *= 1 - np.eye(PLACES, PLACES + 1)[..., None, None]
    people += (
        0.002 * world.population.at(2010).min(axis=0) * (1 - np.eye(PLACES, PLACES + 1)[..., None, None])
    )
    effects = np.linspace(0, 0.1, PLACES)[:, None, None, None] + np.array([0.0, 0.02])[:, None] + 0.05
    for _ in range(40):
        by_age = Yearly((2010, 2020), people)
        world = replace(
            world, migrants_by_age=by_age, migrants=by_age.map(lambda values: values.sum(axis=-1))
        )
        decade = observed_decade(world, 2010, np.arange(PLACES))
        short = (decade.design @ coefficients + effects - decade.change) * (decade.weights > 0)
        born = world.residents(2020)[:, :-1, :, 5:13].sum(axis=0)
        people[1, :, :-1, :, 5:13] += np.repeat(short, 2, axis=-1).swapaxes(0, 1) * born / 100
    return world


def test_known_coefficients_are_recovered_and_the_scenario_runs_on_them(tmp_path):
    known = np.random.default_rng(2).uniform(0.0005, 0.002, len(REGRESSORS))
    world = following(known)
    found = migabm.fit("cohort-pressure", world=world)
    assert found.estimates["estimate"].tolist() == pytest.approx(known.tolist(), abs=1e-6)
    assert found.goodness["r_squared"].iloc[0] == pytest.approx(1)
    sim = migabm.Simulation(found.save(tmp_path / "fitted.toml"), world=world)
    sim.step()
    assert sim.country("P0").rules["emigration"].values() == pytest.approx(known, abs=1e-6)


def test_a_column_of_table_2_equals_weighted_least_squares_with_dummies():
    world = noisy_world()
    found = migabm.fit("cohort-pressure", world=world, form="top-20")
    names = [key.removeprefix("emigration.") for key in found.estimates.index]
    assert set(names) == {
        "pressure",
        "income",
        "distance",
        "border",
        "colony",
        "language",
        "top_20",
        "pressure_top_20",
    }
    decade = observed_decade(world)
    weights = np.broadcast_to(decade.weights, decade.change.shape)
    seen = weights > 0
    dummies = [pd.get_dummies(levels).to_numpy(float) for levels in np.nonzero(seen)]
    design = np.hstack([decade.design[seen][:, [REGRESSORS.index(name) for name in names]], *dummies])
    root = np.sqrt(weights[seen])
    wanted, *_ = np.linalg.lstsq(design * root[:, None], decade.change[seen] * root)
    assert found.estimates["estimate"].to_numpy() == pytest.approx(wanted[: len(names)], rel=1e-6)
    assert migabm.Simulation(found.scenario).country("P0").rules["emigration"].top_5 == 0


def test_a_tie_that_the_world_lacks_gets_zero_and_no_interval():
    world = noisy_world()
    pairs = world.table("pairs").drop(columns="colony")
    found = migabm.fit("cohort-pressure", world=with_table(world, "pairs", pairs, pairs.columns))
    assert found.scenario.rules["emigration"]["colony"] == 0
    assert found.estimates["low"].isna().sum() == 2 and "emigration.colony" not in found.scenario.intervals
    assert "colony, pressure_colony" in found.notes[0]


def test_a_world_without_a_decade_or_pairs_is_told_so(world):
    with pytest.raises(InputError, match="no migrant stocks ten years apart"):
        migabm.fit("cohort-pressure", world=world)
    with pytest.raises(InputError, match="no 'pairs' table"):
        migabm.fit("cohort-pressure", world=without_table(noisy_world(), "pairs"))


@pytest.mark.real_data
def test_pressure_works_through_strong_networks_as_in_the_paper():
    table = migabm.fit("cohort-pressure", world="un2019", until=2010).estimates
    assert table.loc["emigration.pressure_top_20", "low"] > 0 > table.loc["emigration.distance", "high"]
