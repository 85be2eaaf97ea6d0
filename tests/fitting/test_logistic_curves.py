import numpy as np
import pytest

import migabm
from migabm.errors import InputError
from migabm.fitting import kernel
from migabm.rules.hump.curves import emigration_curve
from tests.histories import PERIODS, logistic, ring_world, with_table, without_table

HUMPS = {"log": [6, 1.5, 7.6, -4, 1.2, 9.7], "level": [6, 4000, 2000, -4, 20_000, 20_000]}


@pytest.fixture(autouse=True)
def _few_resamples(monkeypatch):
    monkeypatch.setattr(kernel, "RESAMPLES", 20)


def known_hump(form):
    scale = np.log if form == "log" else np.asarray
    return lambda income: (
        logistic(scale(income), *HUMPS[form][:3]) + logistic(scale(income), *HUMPS[form][3:])
    )


@pytest.mark.parametrize("form", HUMPS)
def test_a_known_hump_is_recovered_and_the_scenario_runs_on_it(form, tmp_path):
    world = ring_world(known_hump(form))
    found = migabm.fit("hump", world=world, form=form, bandwidth=0.1)
    assert found.estimates["estimate"].tolist() == pytest.approx(HUMPS[form], rel=0.03)
    assert found.goodness.loc["emigration: fitted curve", "r_squared"] > 0.999
    sim = migabm.Simulation(found.save(tmp_path / "fitted.toml"), world=world)
    sim.step()
    incomes = np.array([2e3, 8e3, 3e4])
    rule = sim.country("P0").rules["emigration"]
    assert rule._curve(incomes) == pytest.approx(known_hump(form)(incomes), rel=0.03)


@pytest.mark.parametrize("rule", ["immigration-curve", "harmonic-mean"])
def test_a_known_immigration_curve_is_recovered(rule):
    world = ring_world(lambda income: logistic(income, 12, 30_000, 20_000), arriving=True)
    found = migabm.fit(rule, world=world, bandwidth=0.1)
    assert found.estimates["estimate"].tolist() == pytest.approx([12, 30_000, 20_000], rel=0.03)
    assert found.estimates["published"].tolist() == [20, 60_000, 36_000]
    assert found.scenario.rules["admission"]["use"] == rule
    assert set(found.scenario.intervals) == set(found.estimates.index)


def test_a_curve_that_the_data_would_take_below_zero_stays_above_it():
    found = migabm.fit("hump", world=ring_world(lambda income: 11.2 - np.log(income)))
    values = found.estimates["estimate"].to_numpy()
    assert (emigration_curve(np.geomspace(50, 1e7, 500), "log", (values[:3], values[3:])) > 0).all()
    assert any("held up" in note for note in found.notes)


def test_employment_is_set_against_income_and_emigration():
    world = ring_world(known_hump("log"))
    assert "no 'employment' table" in migabm.fit("hump", world=world).notes[-1]
    rows = [
        (
            code,
            year,
            world.population.at(year)[i, :, 3:13].sum() * np.log(world.income["SSP2"].at(year)[i]) / 14,
        )
        for year in PERIODS
        for i, code in enumerate(world.places.codes[5:], 5)
    ]
    found = migabm.fit("hump", world=with_table(world, "employment", rows, ["country", "year", "people"]))
    assert found.goodness.loc["emigration over employment: kernel", "observations"] == 90
    assert found.goodness.loc["employment over income: kernel", "r_squared"] > 0.85
    panel = found._findings.panels[2]
    assert panel.y == pytest.approx(np.log(panel.x) / 14)


def test_a_world_without_flows_or_net_flows_is_told_so():
    world = ring_world(lambda income: 0, places=8)
    with pytest.raises(InputError, match="no net flows"):
        migabm.fit("hump", world=world)
    with pytest.raises(InputError, match="no 'flows' table"):
        migabm.fit("immigration-curve", world=without_table(world, "flows"))


@pytest.mark.real_data
def test_the_paper_s_period_has_a_hump_and_employment_says_little_of_emigration():
    found = migabm.fit("hump", world="un2019", from_=2005, until=2010)
    values = found.estimates["estimate"].to_numpy()
    poor, middle, rich = emigration_curve(np.array([600, 4000, 50_000]), "log", (values[:3], values[3:]))
    assert poor < middle > rich
    explained = found.goodness["r_squared"]
    assert explained["emigration over employment: kernel"] < explained["employment over income: kernel"] / 2
