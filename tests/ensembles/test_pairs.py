import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import migabm
from migabm.simulation import solving
from tests.engine.test_alignment import with_reference
from tests.made_up import made_up_world

FIXTURES = Path(__file__).parents[1] / "fixtures"
KEYS = {"world": made_up_world(), "end": 2035, "workers": 1}
HALVED = {
    "extends": "ssp2",
    "name": "halved",
    "policies": [{"destinations": "P1", "factor": 0.5, "from": 2025}],
}


@pytest.fixture(scope="module")
def paired():
    return migabm.ensemble(HALVED, 6, against="ssp2", vary="births,deaths,incomes", **KEYS)


def test_the_baseline_s_members_are_those_that_it_has_alone(paired):
    alone = migabm.ensemble("ssp2", 2, vary=["incomes", "deaths", "births"], **KEYS)
    assert paired.variants == ["halved", "ssp2"]
    pd.testing.assert_frame_equal(paired.member(8), alone.member(2))


def test_differences_are_taken_member_by_member(paired):
    tables = [
        paired.member(number).drop(columns="name").set_index(["year", "country"]) for number in range(1, 13)
    ]
    each = pd.concat(what_if - base for what_if, base in zip(tables[:6], tables[6:], strict=True))
    expected = each.groupby(["year", "country"]).quantile([0.05, 0.5])
    for found in (paired.differences(), pd.read_csv(paired.path / "differences.csv")):
        found = found.set_index(["year", "country", "quantile"]).loc[expected.index, expected.columns]
        np.testing.assert_allclose(found, expected, atol=1e-6)
    north = [each.loc[2035, "P0"]["abroad"].to_numpy() + each.loc[2035, "P2"]["abroad"].to_numpy()]
    assert paired.differences("North", [0.9])["abroad"].iloc[-1] == pytest.approx(np.quantile(north, 0.9))


def test_a_pair_differs_only_by_the_policy(paired):
    differences = paired.differences(quantiles=[0, 1])
    assert not differences.query("year <= 2025")[["population", "foreign_born", "gdp_per_capita"]].any(
        axis=None
    )
    assert (differences.query("year == 2030 and country == 'P1'")["foreign_born"] < 0).all()
    assert "halved less ssp2" in str(paired) and "Place 1: population, 2035" in str(paired)


def test_a_what_if_that_changes_a_drawn_parameter_keeps_its_change():
    base = migabm.read_scenario("ssp2", intervals={"return.level": {"low": 0.1, "high": 0.15}})
    what_if = migabm.read_scenario(base, rules={"return": {"level": 0.254}}, seed=4)
    made = migabm.ensemble(what_if, 3, against=base, shocks=False, **KEYS)
    levels = made.members["return.level"].to_numpy()
    assert made.variants == ["ssp2 (what-if)", "ssp2"] and len(set(levels)) == 6
    np.testing.assert_allclose(levels[:3], 2 * levels[3:])


def test_each_point_of_a_grid_has_its_own_baseline():
    made = migabm.ensemble(HALVED, 1, against="ssp2", grid={"rules.income.path": ["SSP1", "SSP3"]}, **KEYS)
    differences = made.differences(quantiles=[0.5])
    assert list(differences["variant"].unique()) == [f"halved, rules.income.path=SSP{n}" for n in (1, 3)]
    assert not differences["gdp_per_capita"].any() and differences["population"].any()


def test_a_member_whose_twin_failed_is_left_out_of_the_differences():
    def fragile(country, step, level=0.5):
        if level > 0.5:
            raise OverflowError("too high")
        return np.full(4, level / 100)

    keys = {"rules": {"emigration": fragile}, "intervals": {"emigration.level": {"low": 0, "high": 1}}}
    made = migabm.ensemble("ssp2", 6, against=keys | {"name": "base"}, shocks=False, **KEYS)
    whole = [number for number in range(1, 7) if number + 6 not in made.failures]
    last = [made.member(n)["abroad"].iloc[-1] - made.member(n + 6)["abroad"].iloc[-1] for n in whole]
    assert 0 < len(whole) < 6
    assert made.differences(quantiles=[0.5])["abroad"].iloc[-1] == pytest.approx(np.median(last))


@pytest.mark.parametrize(
    ("against", "message"),
    [
        (HALVED | {"name": "again"}, "the same scenario"),
        ({"exclude": "P3"}, "different countries"),
        ({"end": 2030}, "different years"),
    ],
)
def test_scenarios_that_cannot_be_paired_are_refused(against, message):
    with pytest.raises(migabm.InputError, match=message):
        migabm.ensemble(HALVED, 1, against=against, world=KEYS["world"], workers=1)


def test_an_ensemble_without_a_baseline_has_no_differences():
    with pytest.raises(migabm.InputError, match="--against"):
        migabm.load_ensemble(FIXTURES / "format-1" / "ensemble").differences()


def test_members_keep_the_multipliers_that_were_solved_once_for_the_baseline(monkeypatch):
    solved, solve = [], solving._solve
    monkeypatch.setattr(solving, "_solve", lambda *given: solved.append(1) or solve(*given))
    keys = {"world": with_reference(made_up_world(5, seed=2)), "start": 2020, "end": 2030}
    base = migabm.read_scenario("baseline", **keys)
    incomes = pd.DataFrame({"country": "P1", "year": [2020, 2025, 2030], "gdp_per_capita": 90_000})
    richer = migabm.read_scenario(base, name="richer", data={"income": incomes})
    made = migabm.ensemble(richer, 1, against=base, parameters=False, shocks=False, workers=1)
    expected = migabm.compare(base, richer).countries
    for column in ("population", "second_generation", "recent_arrivals"):
        assert expected[column].abs().max() > 100
        np.testing.assert_allclose(made.differences(quantiles=[0.5])[column], expected[column], atol=1e-6)
    migabm.ensemble(base, 2, vary="births", workers=1)
    assert len(solved) == 1


def test_a_pair_of_format_version_2_opens_and_its_members_run_again():
    stored = migabm.load_ensemble(FIXTURES / "format-2" / "ensemble")
    what_if, base = (stored.member(number)["recent_arrivals"] for number in (2, 4))
    ends = stored.differences(quantiles=[0, 1])["recent_arrivals"].iloc[-2:]
    assert (what_if - base).iloc[-1] in ends.tolist() and ends.all()
    assert "second_generation" not in stored.quantiles and "less" in str(stored)
    again = migabm.Simulation(stored.scenario(2, world=FIXTURES / "format-1" / "world")).run()
    np.testing.assert_allclose(again.countries["population"], stored.member(2)["population"], rtol=1e-9)


def test_damaged_luck_in_a_record_is_named(tmp_path):
    folder = shutil.copytree(FIXTURES / "format-2" / "ensemble", tmp_path / "ensemble")
    record = json.loads((folder / "ensemble.json").read_text())
    record["variants"][0]["luck"]["persistence"] = 2
    (folder / "ensemble.json").write_text(json.dumps(record))
    with pytest.raises(migabm.InputError, match=r"ensemble\.json: luck: persistence should be less"):
        migabm.load_ensemble(folder).scenario(1, world=FIXTURES / "format-1" / "world")
