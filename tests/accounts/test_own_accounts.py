"""A user's table of a value per head."""

import numpy as np
import pandas as pd
import pytest

import migabm
from migabm import InputError, Simulation
from tests.accounts.worlds import AGES, scenario

PENSIONS = {"age": ["67+"], "value": [100]}
CLOSED = [{"from": 2027, "destinations": "P0", "factor": 0}]


def column(results, name):
    return results.countries[name].to_numpy().reshape(len(results.years), -1)


def people(results):
    return results.dataset["population"].sum("status").values


def test_one_per_head_is_the_population_and_one_per_worker_the_labor_force_in_every_year(run):
    accounts = {"heads": {"value": 1}, "hands": {"age": "15-64", "status": "in", "value": 1}}
    results = run(accounts=accounts, policies=CLOSED)
    for table in (results.countries, results.yearly(), results.groups("region"), results.yearly("region")):
        np.testing.assert_allclose(table["heads"], table["population"], rtol=1e-9)
        np.testing.assert_allclose(table["hands"], table["labor_force"], rtol=1e-9)


def test_an_account_of_the_participation_rates_is_the_labor_force(world):
    rates = world.participation
    cells = pd.MultiIndex.from_product(
        [rates.years, world.places.codes, ["female", "male"], AGES], names=["year", "country", "sex", "age"]
    )
    table = pd.Series(rates.values.ravel(), cells, name="rate").reset_index().query("15 <= age <= 60")
    results = Simulation(world=world, accounts={"workers": table}).run()
    np.testing.assert_allclose(results.countries["workers"], results.countries["labor_force"], rtol=1e-9)


def test_an_age_within_a_group_takes_its_part_of_it_and_a_narrower_row_wins(run):
    table = {"age": "67+", "sex": ["total", "female", "total"], "nativity": ["", "", "Foreign born"]}
    results = run(accounts={"pensions": table | {"value": [100, 80, 50]}})
    aged = people(results)[..., 13, :] * 3 / 5 + people(results)[..., 14:, :].sum(axis=-2)
    expected = 80 * aged[..., 0, 0] + 100 * aged[..., 1, 0] + 50 * aged[..., 1].sum(axis=-1)
    np.testing.assert_allclose(column(results, "pensions"), expected, rtol=1e-12)


def test_levels_of_a_state_have_their_own_values_and_the_rest_the_blank_row(run):
    results = run(accounts={"taxes": {"education": ["tertiary", "low", ""], "value": [9, -1, 2]}})
    by_level = results.dataset["people_by_education"].sum(["sex", "age", "nativity"]).values
    np.testing.assert_allclose(column(results, "taxes"), by_level @ [-1, 2, 9], rtol=1e-9)


def test_values_go_straight_between_their_years_and_grow_after_the_last(run, base):
    accounts = {
        "by_rate": {"year": [2020, 2030], "value": [1, 3], "grows_with": 0.02},
        "by_income": {"year": 2025, "value": 1, "grows_with": "income"},
    }
    results, years, income = run(accounts=accounts), np.array(base.years), column(base, "gdp_per_capita")
    per_head = np.interp(years, [2020, 2030], [1, 3]) * 1.02 ** (years - 2030).clip(min=0)
    np.testing.assert_allclose(column(results, "by_rate"), column(base, "population") * per_head[:, None])
    growth = np.vstack([np.ones(4), income[1:] / income[1]])
    np.testing.assert_allclose(column(results, "by_income"), column(base, "population") * growth)


def test_a_country_without_rows_has_no_figure_and_nor_has_its_group(run):
    results = run(accounts={"pensions": PENSIONS | {"country": "North"}})
    assert np.isfinite(column(results, "pensions")[0]).tolist() == [True, False, True, False]
    groups = results.groups(["North", "World"]).query("year == 2020")
    assert groups["pensions"].notna().tolist() == [True, False]


def test_a_group_serves_the_members_that_have_no_row(run):
    results = run(accounts={"a": {"country": ["World", "North", "P0"], "value": [1, 2, 3]}})
    np.testing.assert_allclose(column(results, "a"), column(results, "population") * [3, 1, 2, 1])


def test_each_country_grows_from_its_own_last_year(run):
    results = run(
        accounts={"a": {"country": ["P0", "P1"], "year": [2017, 2019], "value": 1, "grows_with": 0.1}}
    )
    per_head = column(results, "a") / column(results, "population")
    np.testing.assert_allclose(per_head[0, :2], [1.1**3, 1.1])


def test_a_total_of_all_the_other_rows_draws_no_warning(run):
    assert not run(accounts={"a": {"age": ["total", "0-64", "65+"], "value": [2, 1, 3]}}).warnings


def test_a_file_survives_saving_resuming_and_explaining(world, tmp_path):
    (tmp_path / "p.csv").write_text("Age;Pension\n65-69;1.000,5\n70+;2.000,0\n")
    (tmp_path / "s.toml").write_text('[accounts.pensions]\nfile = "p.csv"\ngrows_with = "income"\n')
    sim = Simulation(tmp_path / "s.toml", world=world, accounts={"remittances": {}})
    sim.run(2030)
    resumed = Simulation.resume(sim.save(tmp_path / "half.checkpoint")).run()
    loaded = migabm.load(sim.run().save(tmp_path / "run"))
    pd.testing.assert_frame_equal(resumed.countries, loaded.countries)
    first = people(loaded)[0, 0].sum(axis=(0, 2))
    assert column(loaded, "pensions")[0, 0] == pytest.approx(1000.5 * first[13] + 2000 * first[14:].sum())
    assert str(tmp_path / "p.csv") in loaded.record["inputs"]
    explained = migabm.explain(loaded, "P0", 2030, world=world).accounts["pensions"]
    assert [explained["before"], explained["after"]] == pytest.approx(column(loaded, "pensions")[2:4, 0])


def test_a_what_if_can_change_the_growth_of_an_account_or_drop_it():
    below = migabm.read_scenario({"accounts": {"a": PENSIONS, "b": PENSIONS, "gdp": {"catch_up": 0.5}}})
    over = migabm.read_scenario(
        below, accounts={"a": {"grows_with": 0.01}, "b": "none", "gdp": {"capital_share": 0}}
    )
    assert over.accounts["a"] == PENSIONS | {"grows_with": 0.01}
    assert "b" not in over.accounts
    assert (over.accounts["gdp"]["catch_up"], over.accounts["gdp"]["capital_share"]) == (0.5, 0)


def test_an_answer_opens_where_an_account_differs_or_alone_has_values(run, base):
    early, late = (
        run(name=f"at{age}", accounts={"a": {"country": "P2", "age": f"{age}+", "value": 1}})
        for age in (65, 67)
    )
    differing, alone = (migabm.compare(other, late) for other in (early, base))
    for comparison in (differing, alone):
        answer = comparison.to_dict()["answer"]
        assert answer["place"] == "Place 2" and "the account 'a' is" in answer["sentences"][-1]
    assert "differ already in 2020" in " ".join(str(differing).split())
    assert "differ already" not in " ".join(str(alone).split())


def test_a_baseline_is_counted_with_its_what_ifs_account(run, base):
    what_if, with_it = (
        run(name="b", accounts={"pensions": PENSIONS}, policies=CLOSED),
        run(accounts={"pensions": PENSIONS}),
    )
    answer = migabm.compare(base, what_if, year=2043).to_dict()["answer"]
    expected = [each.yearly().query("year == 2043")["pensions"].iloc[0] for each in (with_it, what_if)]
    assert [answer["figures"]["pensions"][key] for key in "ab"] == pytest.approx(expected)
    assert "the account 'pensions' is" in answer["sentences"][-1]
    assert "account" not in answer["question"]
    table = migabm.table([base, what_if], "P0", measure="pensions", year=2043)
    assert table[["base", "b"]].iloc[0].tolist() == pytest.approx(expected)
    assert len(migabm.plots.trajectories([base, what_if], "pensions", "P0").axes[0].lines) >= 2


@pytest.mark.parametrize(
    "account",
    [
        {"age": "15-64", "value": 1},
        {"age": "15-64", "value": 1, "grows_with": -0.01},
        {"age": "15-64", "education": ["low", "tertiary"], "value": [1, 3], "grows_with": "income"},
    ],
)
@pytest.mark.parametrize("keys", [{"until": 2033}, {"by": 2033}])
def test_a_policy_holds_an_account(run, account, keys):
    def in_2033(results):
        return results.yearly().query("year == 2033 and country == 'P1'")["earnings"].item()

    goal = 1.03 * in_2033(run(accounts={"earnings": account}, end=2035))
    policy = {"from": 2030, "destinations": "P1", "hold": "earnings", "at": goal, **keys}
    results = run(accounts={"earnings": account}, policies=[policy], end=2035)
    assert in_2033(results) == pytest.approx(goal, rel=1e-3)


def test_ensembles_keep_accounts_and_give_the_baseline_the_what_ifs(world, tmp_path):
    what_if = scenario(world=world, name="b", accounts={"heads": {"value": 2}}, policies=CLOSED, end=2030)
    against = scenario(world=world, end=2030)
    made = migabm.ensemble(what_if, 2, against=against, workers=1, out=tmp_path / "e")
    for table in (made.quantiles, made.differences(), made.groups({"some": ["P0", "P1"]})):
        np.testing.assert_allclose(table["heads"], 2 * table["population"], rtol=1e-6, atol=1e-3)
    everyone = made.groups()
    np.testing.assert_allclose(everyone["remittances_in"], everyone["remittances_out"])
    assert everyone[["support_ratio", "gdp", "gdp_per_resident"]].notna().all(axis=None)
    assert migabm.plots.trajectories(made, "heads", "P0").axes[0].collections


@pytest.mark.parametrize(
    ("accounts", "message"),
    [
        ({"births": PENSIONS}, "name of another figure"),
        ({"my pensions": PENSIONS}, "cannot be an account's name"),
        ({"a": PENSIONS | {"grows_with": 2}}, "0.02 for 2%"),
        ({"a": {"nativity": ["Spanish"], "value": [1]}}, "Cannot read 'Spanish' as the nativity"),
        (
            {"a": {"education": ["college"], "value": [1]}},
            "accounts.a: the state 'education' has no level 'college'",
        ),
        ({"a": {"education": "low", "stay": "recent", "value": 1}}, "States are not crossed"),
        ({"a": {"age": ["65+", "65+"], "value": [1, 2]}}, "duplicated"),
        ({"a": {"age": ["20-64", "60+"], "value": [1, 2]}}, "60\\+ overlaps"),
        ({"a": {"age": [20, 64], "value": 1}}, 'age = "20-64"'),
        ({"a": {"origin": "P1", "value": 1}}, "no use for 'origin'"),
        ({"a": {"educaton": "low", "value": 1}}, "Did you mean 'education'"),
        ({"a": {"grows_wit": 0.01, "value": [1]}}, "Did you mean 'grows_with'"),
        ({"gpd": {"catch_up": 0.2}}, "Did you mean 'gdp'"),
        ({"a": "absent.csv"}, "absent.csv"),
        ({"gdp": "gdp.csv"}, "gdp is built in"),
        ({"gdp": {"catchup": 1}}, "catch_up"),
    ],
)
def test_a_mistake_is_refused_before_the_run(world, accounts, message):
    with pytest.raises(InputError, match=message):
        Simulation(scenario(world=world, accounts=accounts))


@pytest.mark.parametrize(
    ("account", "warning"),
    [
        ({"age": ["65-84", "85-89"], "value": [1, 2]}, "Those over 89 count as zero"),
        ({"year": 2050, "value": 1, "grows_with": 0.01}, "grows only after"),
        ({"age": ["65+", "80+"], "value": [1, 10]}, "count as zero, the first being 65"),
        ({"age": ["0-19", "20-64", "65+"], "value": [1, "", 2]}, "Rows with no number"),
        (
            {"age": ["0-19", "20+", "20+"], "year": [2020, 2020, 2030], "value": 1},
            "in 2030, the first being 0",
        ),
    ],
)
def test_what_has_no_effect_draws_a_warning(run, account, warning):
    assert warning in " ".join(run(accounts={"a": account}).warnings)


def test_holding_an_account_where_it_has_no_values_is_refused(world):
    keys = {
        "accounts": {"a": PENSIONS | {"country": "P0"}},
        "policies": [{"destinations": "P1", "hold": "a"}],
    }
    with pytest.raises(InputError, match="no values for Place 1"):
        Simulation(scenario(world=world, **keys))
