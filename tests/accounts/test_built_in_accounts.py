"""The support ratio, GDP and remittances, against their formulas written out."""

from itertools import product

import numpy as np
import pytest

import migabm
from docs.regenerate.money import gdp_effects
from migabm import Simulation
from migabm.results.accounts import MONEY_COLUMNS
from tests.accounts.worlds import BUILT_IN, CONSUMED, EARNED, RECEIVED, scenario
from tests.made_up import made_up_world

CLOSED = [{"from": 2027, "destinations": "P0", "factor": 0}]


def column(results, name):
    return results.countries[name].to_numpy().reshape(len(results.years), -1)


def test_the_support_ratio_weights_ages_by_shapes_and_borrows_those_of_like_countries(base):
    by_age = base.dataset["population"].sum(["sex", "status", "nativity"]).values
    earned, first, second = (each / each[6:10].mean() for each in (EARNED, CONSUMED, CONSUMED**2))
    for country, consumed in enumerate([first, second, (first + second) / 2]):
        expected = by_age[:, country] @ earned / (by_age[:, country] @ consumed)
        np.testing.assert_allclose(column(base, "support_ratio")[:, country], expected)


def test_lower_earnings_of_the_foreign_born_lower_the_support_ratio(base, run):
    lower = run(accounts={"support_ratio": {"foreign_born_earnings": 0.5}})
    assert (column(lower, "support_ratio") < column(base, "support_ratio")).all()
    assert migabm.compare(base, lower).first_year == 2020


def test_a_baselines_gdp_is_the_assumed_path_and_a_what_if_that_changes_nothing_changes_no_account(base, run):
    yearly = base.yearly()
    np.testing.assert_allclose(yearly["gdp"], yearly["population"] * yearly["gdp_per_capita"], rtol=1e-9)
    same = run(name="same", policies=[{"from": 2027, "destinations": "P0", "factor": 1}])
    np.testing.assert_allclose(same.yearly()[list(MONEY_COLUMNS)], yearly[list(MONEY_COLUMNS)], rtol=1e-9)
    assert "accounting" not in " ".join(migabm.compare(base, same).to_dict()["answer"]["sentences"])


def test_no_account_changes_before_a_policy_begins_and_none_changes_a_move(base, closed, run):
    before, after = (each.yearly().query("year <= 2027")[list(MONEY_COLUMNS)] for each in (base, closed))
    np.testing.assert_allclose(after, before, rtol=1e-9)
    without = run(policies=CLOSED, accounts=dict.fromkeys(BUILT_IN, "none"))
    np.testing.assert_array_equal(without.dataset["flows"], closed.dataset["flows"])
    assert not {*MONEY_COLUMNS} & {*without.countries}


@pytest.mark.parametrize(("catch_up", "foreign_born"), [(0.1, 1), (0, 0.8), (1, 1)])
def test_a_what_ifs_gdp_follows_its_effective_labor_with_capital_catching_up(
    base, run, catch_up, foreign_born
):
    what_if = run(
        policies=CLOSED, accounts={"gdp": {"catch_up": catch_up, "foreign_born_earnings": foreign_born}}
    )
    first = base.dataset["population"].values[0, 0]
    earnings = np.zeros(21)
    for age in range(3, 14):
        earnings[age] = EARNED[age] * first[:, age].sum() / first[:, age, 0].sum()
    earnings = earnings.clip(max=earnings[5:12].max())

    def labor(results, at):
        people, by_level = (
            results.dataset[name].values[at, 0] for name in ("population", "people_by_education")
        )
        total = 0
        for sex, age, nativity in product(range(2), range(3, 14), range(2)):
            graduates = by_level[sex, age, nativity, 2] / (by_level[sex, age, nativity].sum() or 1)
            total += (
                people[sex, age, 0, nativity] * earnings[age] * (1 + 0.5 * graduates) * foreign_born**nativity
            )
        return total

    ratios, capital, expected = [labor(what_if, at) / labor(base, at) for at in range(7)], 1, []
    for year in range(31):
        now = np.interp(year, range(0, 31, 5), ratios)
        capital += catch_up * (now - capital)
        expected.append(now ** (2 / 3) * capital ** (1 / 3))
    assert ratios[-1] < 0.99
    np.testing.assert_allclose(
        column(what_if, "gdp")[:, 0] / column(base, "gdp")[:, 0], expected[::5], rtol=1e-9
    )


def test_an_income_rule_that_answers_to_the_people_gives_gdp_itself(run):
    def crowding(country, step):
        return 1e11 / country.residents

    results = run(policies=CLOSED, changes=[{"countries": "P0", "rules": {"income": crowding}}])
    np.testing.assert_allclose(column(results, "gdp")[:, 0], 1e11)


def test_remittances_follow_each_corridors_workers_and_its_hosts_income(run):
    results = run(policies=CLOSED, full_state=True, accounts={"remittances": {"income_elasticity": 0.5}})
    workers = results.dataset["state"].values[:, :, :4, :, 3:13, 0].sum(axis=(3, 4))
    income = results.dataset["gdp_per_capita"].values
    for origin, received in enumerate(RECEIVED.values()):
        weights = workers[:, :, origin] * income**0.5 * (np.arange(4) != origin)
        np.testing.assert_allclose(
            results.dataset["remittances"][:, :, origin], received * weights / weights[0].sum()
        )


def test_remittances_sent_equal_those_received_and_an_origin_without_a_count_has_none(closed):
    world = closed.yearly("World")
    np.testing.assert_allclose(world["remittances_in"], world["remittances_out"], rtol=1e-12)
    assert np.isnan(column(closed, "remittances_in")[:, 3]).all()
    assert (column(closed, "remittances_out")[:, 3] > 0).all()


def test_a_count_before_the_start_grows_with_the_hosts_incomes_since(world):
    later = migabm.overlay(
        world, {"migrants": {"year": [2025], "residence": "P0", "birthplace": "P1", "people": 9e4}}
    )
    later = migabm.overlay(later, {"remittances": {"country": ["P1"], "year": 2023, "dollars": 1e9}})
    results = Simulation(world=later, start=2025, end=2025, accounts={"remittances": {}}).results()
    incomes = world.income["SSP2"]
    sent = results.dataset["remittances"].values[0, :, 1]
    assert (sent / (incomes.at(2025) / incomes.at(2020)) ** (2 / 5)).sum() == pytest.approx(1e9)
    assert results.dataset["remittances"].attrs["units"] == "dollars of 2023"


def test_the_answer_gives_money_for_the_destination_an_origin_and_a_corridor(base, closed):
    page = str(migabm.compare(base, closed))
    assert all(
        words in page for words in ("By accounting, in 2045", "GDP per resident", "Remittances sent  ")
    )
    assert "Remittances received  Main reason" in page
    assert "remittances received are" in str(migabm.compare(base, closed, country="P1"))
    corridor = migabm.compare(base, closed, country="P0", origin="P1").to_dict()["answer"]["figures"]
    assert corridor["remittances_out"]["b"] == closed.dataset["remittances"].sel(
        year=2045, residence="P0", origin="P1"
    )


@pytest.mark.parametrize("to", [None, "P1"])
def test_explanations_add_up_to_the_columns(base, closed, to):
    def value(results, name, year):
        if to is None:
            return results.countries.query(f"country == 'P0' and year == {year}")[name].item()
        ends = (
            {"residence": "P0", "origin": to}
            if name == "remittances_out"
            else {"residence": to, "origin": "P0"}
        )
        return results.dataset["remittances"].sel(year=year, **ends).item()

    for against, (run, year) in ((None, (closed, 2035)), (base, (base, 2040))):
        explanation = migabm.explain(closed, "P0", 2035, to, against)
        assert len(explanation.accounts) == (2 if to else 4)
        for name, change in explanation.to_dict()["accounts"].items():
            before, *parts, after = change.values()
            assert (before, after) == pytest.approx((value(run, name, year), value(closed, name, 2040)))
            assert before + sum(parts) == pytest.approx(after)
        assert "by accounting" in str(explanation)


def test_a_policy_holds_the_support_ratio(base, run):
    def in_2030(results):
        return column(results, "support_ratio")[2, 1]

    goal = in_2030(run(policies=[{"from": 2025, "destinations": "P1", "factor": 3}], end=2030))
    held = run(policies=[{"from": 2025, "destinations": "P1", "hold": "support_ratio", "at": goal}], end=2030)
    assert abs(goal / in_2030(base) - 1) > 2e-3
    assert in_2030(held) == pytest.approx(goal, rel=5e-4)


def test_a_ratio_that_arrivals_raise_but_can_never_reach_does_not_close_the_door(base, run):
    policy = {"destinations": "P1", "hold": "support_ratio", "at": 2.0, "ages": [30, 49]}
    results = run(policies=[policy], end=2025)
    assert column(results, "emigration_in")[0, 1] == pytest.approx(column(base, "emigration_in")[0, 1])
    assert "the intake was left alone" in " ".join(results.warnings)


def test_a_world_without_the_tables_does_without_and_says_so():
    results = Simulation(world=made_up_world(), accounts=BUILT_IN, end=2025).run()
    assert {*MONEY_COLUMNS} & {*results.countries} == {"gdp", "gdp_per_resident"}
    notes = " ".join(results.notes)
    assert "no support ratio or remittances, since the world has no age_profiles or remittances" in notes
    assert "its own baseline" in notes
    with pytest.raises(migabm.InputError, match=r"Add \[accounts.remittances\]"):
        migabm.table(results, measure="remittances_in")


def test_a_resumed_what_if_has_the_same_accounts(world, closed, tmp_path):
    sim = Simulation(scenario(world=world, policies=CLOSED))
    sim.run(2035)
    resumed = Simulation.resume(sim.save(tmp_path / "checkpoint")).run()
    np.testing.assert_array_equal(resumed.yearly()[list(MONEY_COLUMNS)], closed.yearly()[list(MONEY_COLUMNS)])


@pytest.mark.real_data
def test_remittances_in_2025_are_the_world_banks_but_for_growth_since():
    world = migabm.load_world("un2025")
    first = Simulation("baseline", world="un2025").results().countries.set_index("country")
    counted = world.table("remittances").query("year == 2023").set_index("country")["dollars"]
    assert counted.sum() == pytest.approx(860e9, rel=0.01)
    growth = (world.income["SSP2"].at(2025) / world.income["SSP2"].at(2020)) ** (2 / 5)
    since = (first["remittances_in"] / counted).dropna()
    assert len(since) > 170
    assert since.drop("TWN", errors="ignore").between(growth.min(), growth.max()).all()
    assert first["support_ratio"].between(0.3, 0.85).all()
    assert first["support_ratio"]["JPN"] < first["support_ratio"]["IND"]


@pytest.mark.real_data
def test_a_net_targets_effect_on_gdp_is_near_the_wage_models_once_capital_has_caught_up():
    effects = gdp_effects()
    assert effects["account_at_once"] < effects["account"] < 0
    assert effects["account_at_once"] == pytest.approx(effects["wage_model_plain"], rel=0.25)


def test_other_data_for_the_first_year_leave_its_gdp_per_resident_as_assumed(base, run):
    schooled = {"country": ["P0"], "year": [2020], "age": ["15+"], "secondary": [0.05], "tertiary": [0.9]}
    first = run(data={"attainment": schooled}).countries.query("year == 2020")
    assert first["graduates"].iloc[0] > 1.2 * base.countries["graduates"].iloc[0]
    np.testing.assert_allclose(first["gdp_per_resident"], first["gdp_per_capita"])


def test_a_blank_in_a_profile_is_refused_and_not_filled_from_other_countries(run):
    own = {"country": "P2", "year": 2020, "age": ["0-14", "15+"], "labor_income": ["", 1], "consumption": 1}
    with pytest.raises(migabm.InputError, match="P2 have a blank labor_income"):
        run(data={"age_profiles": own})
