import json
from dataclasses import replace

import numpy as np
import pytest

import migabm
from migabm.demography.cohort_component import closed_step
from migabm.errors import InputError
from migabm.world import Yearly
from migabm.world.axes import ratio
from tests.histories import (
    KNOWN,
    PERIODS,
    WITHOUT_DISTANCE,
    diaspora_world,
    equation_8,
    hump,
    with_table,
    without_table,
)
from tests.observed import with_flows, with_past

HUMP = ["emigration.intent_income", "emigration.resource_income", "emigration.resource_slope"]


def crude(world, year):
    people = world.population.at(year)
    events = closed_step(world, people, year)
    return events.births / people.sum(axis=(1, 2)), events.deaths / people.sum(axis=(1, 2))


@pytest.mark.parametrize(("form", "known"), [("no-distance", WITHOUT_DISTANCE), ("distance", KNOWN)])
def test_both_steps_recover_known_parameters(form, known):
    found = migabm.fit("diaspora", world=diaspora_world(known), form=form)
    assert found.estimates["estimate"].to_dict() == pytest.approx(known, rel=1e-4)
    assert found.goodness["r_squared"].tolist() == pytest.approx([1, 1])
    assert found.goodness["observations"].tolist() == [2 * 14, 2 * 14 * 13]
    assert found.estimates.loc["return.level", "published"] == {"no-distance": 0.127, "distance": 0.2}[form]


def test_refugees_fleeing_and_going_back_and_flows_to_the_far_poorer_are_taken_out_for_the_hump():
    world, flows = with_past(14), {}
    for year in PERIODS:
        income, people = world.income["SSP2"].at(year), world.population.at(year).sum(axis=(1, 2))
        counted = (income[:, None] <= 2 * income) & ~np.eye(14, dtype=bool)
        each = [0.05 * hump(income[i]) * people[i] / counted[i].sum() for i in range(14)]
        flows[year] = np.where(counted, np.array(each)[:, None], 70_000)
    a, b = np.argwhere(counted & counted.T)[0]
    stocks = {2010: 1e5, 2015: 4e5, 2020: 1e5}
    growth = {year: 1 + np.subtract(*crude(world, year))[a] for year in PERIODS}
    flows[2010][a, b] += stocks[2015] - stocks[2010] * growth[2010]
    flows[2015][b, a] += stocks[2015] * growth[2015] - stocks[2020]
    rows = [(year, f"P{a}", f"P{b}", people) for year, people in stocks.items()]
    world = with_table(
        with_flows(world, flows), "refugees", rows, ["year", "origin", "destination", "people"]
    )

    wanted = [KNOWN[key] for key in HUMP]
    assert migabm.fit(world=world).estimates.loc[HUMP, "estimate"].tolist() == pytest.approx(wanted, rel=1e-4)
    blind = migabm.fit(world=without_table(world, "refugees"))
    assert blind.estimates.loc[HUMP, "estimate"].tolist() != pytest.approx(wanted, rel=1e-2)
    assert "no 'refugees' table" in blind.notes[0]


def test_the_stock_difference_check_recovers_known_parameters_without_flows():
    world = with_past(14)
    leaving, returning = equation_8(world, 2010, KNOWN)
    before = world.migrants.at(2010)
    rises = np.random.default_rng(0).random((14, 14)) < 0.7
    after = before.copy()
    after[:, :-1] *= (1 - crude(world, 2010)[1])[:, None]
    after[:, :-1] += rises[..., None] * leaving.T[..., None] / 2
    after[:, :-1] -= (~rises * returning)[..., None] * ratio(before, before.sum(axis=-1, keepdims=True))[
        :, :-1
    ]
    world = replace(world, migrants=Yearly((2010, 2015), np.array([before, after])))
    shape = {"use": "diaspora"} | {key.removeprefix("emigration."): KNOWN[key] for key in HUMP}
    found = migabm.fit(world=world, form="stock-difference", rules={"emigration": shape})
    wanted = {key: value for key, value in KNOWN.items() if key not in HUMP}
    assert found.estimates["estimate"].to_dict() == pytest.approx(wanted, rel=1e-4)
    assert found.scenario.rules["emigration"]["intent_income"] == KNOWN[HUMP[0]]


def test_the_written_scenario_moves_people_as_the_fit_says(tmp_path):
    world = diaspora_world(KNOWN)
    found = migabm.fit(world=world, form="distance", order="migration-first", rules={"admission": "none"})
    path = found.save(tmp_path / "fitted.toml")
    flows = migabm.Simulation(path, world=world, start=2010).run(2015).dataset["flows"].values[0]
    leaving, returning = equation_8(world, 2010, KNOWN)
    np.testing.assert_allclose(flows[[0, 2]], [leaving, returning], rtol=1e-3)
    written = migabm.read_scenario(path)
    assert written.rules["transit"] == written.rules["emigration"]
    assert set(written.intervals) == {*KNOWN, *(key.replace("emigration", "transit") for key in KNOWN)}
    assert written.intervals["return.level"].low == found.estimates.loc["return.level", "low"]


def test_the_scenario_s_intervals_carry_the_correlations_and_tie_transit_to_emigration(tmp_path):
    world = diaspora_world()
    table = world.table("flows")
    table["people"] *= np.random.default_rng(0).lognormal(0, 0.2, len(table))
    found = migabm.fit(world=without_table(with_table(world, "flows", table, table.columns), "refugees"))
    intervals = migabm.read_scenario(found.save(tmp_path / "fitted.toml")).intervals
    assert intervals["transit.level"].correlations == {"emigration.level": 1}
    together = found.correlations.loc["emigration.level", "emigration.diaspora_elasticity"]
    assert intervals["emigration.diaspora_elasticity"].correlations["emigration.level"] == together != 0


def test_another_transit_rule_stays_and_intervals_of_replaced_rules_go():
    interval = {"low": 0.05, "high": 0.2}
    found = migabm.fit(
        world=diaspora_world(),
        rules={"transit": "none", "emigration": "hump"},
        intervals={"emigration.ceiling": interval, "admission.share": interval},
    )
    assert found.scenario.rules["transit"] == {"use": "none"}
    assert set(found.scenario.intervals) == {*WITHOUT_DISTANCE, "admission.share"}


def test_only_the_years_asked_for_are_read_and_an_absent_country_is_not_zero():
    world = diaspora_world()
    table = world.table("flows").query("origin != 'P3' and destination != 'P3'").copy()
    table.loc[table["year"] == 2015, "people"] *= 3
    found = migabm.fit(world=with_table(world, "flows", table, table.columns), until=2015)
    assert found.years == (2010, 2015)
    assert found.goodness["observations"].tolist() == [13, 13 * 12]
    assert found.estimates.loc["return.level", "estimate"] == pytest.approx(0.3, rel=0.1)
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["years"] == [2010, 2015]


@pytest.mark.parametrize(
    ("lacking", "options", "message"),
    [
        ("flows", {}, "no 'flows' table"),
        ("pairs", {"form": "distance"}, "no 'pairs' table"),
        ("", {"form": "distanse"}, "Did you mean 'distance'"),
        ("", {"from_": 2020}, "only from 2010 until 2020"),
        ("", {"until": "soon"}, "whole numbers"),
        ("", {"level": 95}, "such as 0.95"),
        ("", {"bandwidth": 1}, "have a bandwidth"),
    ],
)
def test_a_mistake_is_named_in_one_line(lacking, options, message):
    with pytest.raises(InputError, match=message) as error:
        migabm.fit(world=without_table(diaspora_world(), lacking), **options)
    assert "\n" not in str(error.value)


@pytest.mark.real_data
def test_equation_8_comes_out_as_published():
    found = migabm.fit("diaspora", "papers/rikani-ssp2", until=2015)
    estimates = found.estimates["estimate"]
    assert estimates["emigration.diaspora_elasticity"] == pytest.approx(0.946, abs=0.01)
    assert estimates["emigration.income_elasticity"] == pytest.approx(0.25, abs=0.03)
    assert estimates["return.level"] == pytest.approx(0.127, abs=0.005)
    assert found.goodness.loc["flows by corridor (equation 8)", "r_squared"] >= 0.68
    # The same flows need a higher level with a higher power of small shares, and a lower one with a later fall.
    with_level = found.correlations["emigration.level"]
    assert with_level["emigration.diaspora_elasticity"] > 0 > with_level["emigration.intent_income"]


@pytest.mark.real_data
@pytest.mark.parametrize("form", ["no-distance", "distance"])
def test_table_1_lies_within_our_intervals(form):
    table = migabm.fit("diaspora", "papers/rikani-ssp2", until=2015, form=form).estimates
    assert table["published"].between(table["low"], table["high"]).all()
