import json
import shutil
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import migabm
from migabm.cli.ensemble import _ending
from migabm.ensembles import arrays
from migabm.ensembles.folder import UnfinishedEnsemble
from migabm.results.countries import COLUMNS
from tests.made_up import made_up_world
from tests.pasts import with_tables

KEYS = {"world": made_up_world(), "end": 2030, "workers": 1}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return migabm.ensemble("ssp2", 9, out=tmp_path_factory.mktemp("ensembles") / "nine", **KEYS)


@pytest.fixture
def kept(monkeypatch):
    """The labels of the members stored from now on. After `kept.limit` of them, the user presses Ctrl-C."""

    class Kept(list):
        limit = None

    labels, keep = Kept(), UnfinishedEnsemble.keep

    def counting(self, member, *rest):
        if len(labels) == labels.limit:
            labels.limit = None
            raise KeyboardInterrupt
        keep(self, member, *rest)
        labels.append(member["label"])

    monkeypatch.setattr(UnfinishedEnsemble, "keep", counting)
    return labels


def test_quantiles_are_those_of_the_members_tables(made):
    tables = pd.concat(made.member(number) for number in range(1, 10))
    expected = tables.drop(columns="name").groupby(["year", "country"]).quantile([0.05, 0.5, 0.975])
    found = migabm.load_ensemble(made.path).quantiles.set_index(["year", "country", "quantile"])
    np.testing.assert_allclose(found.loc[expected.index, list(COLUMNS[3:])], expected)
    assert (found["foreign_born"].loc[2030].groupby("country").std() > 0).all()


def test_quantiles_are_the_same_in_small_blocks(made, monkeypatch):
    whole = made.groups("region")
    monkeypatch.setattr(arrays, "_CELLS_AT_ONCE", 100)
    pd.testing.assert_frame_equal(made.groups("region"), whole)


def test_a_group_s_bands_come_from_each_member_s_own_total(made):
    by = {"North": "North", "one": "P1", "mixed": ["P0", "P1"]}
    runs = [migabm.Simulation(made.scenario(n, world=KEYS["world"])).run() for n in range(1, 10)]
    pd.testing.assert_frame_equal(runs[0].countries, made.member(1), check_dtype=False)
    expected = pd.concat(run.groups(by) for run in runs).groupby(["year", "group"]).quantile(0.9)
    found = made.groups(by, [0.9]).set_index(["year", "group"]).loc[expected.index, expected.columns]
    unknown = [name for name in expected if name.endswith(("_in", "_out", "_within"))]
    expected.loc[(slice(None), "mixed"), unknown] = np.nan
    np.testing.assert_allclose(found, expected, atol=1e-6)


@pytest.mark.parametrize("name", ['=HYPERLINK("x"), NaN', "Côte\nd'Ivoire"])
def test_awkward_names_stay_text_in_the_files(name):
    world = KEYS["world"]
    world = replace(world, places=replace(world.places, names=(name, *world.places.names[1:])))
    made = migabm.ensemble("ssp2", 1, **KEYS | {"world": world})
    assert made.member(1)["name"][0] == made.quantiles["name"][0] == name
    assert not pd.read_csv(made.path / "quantiles.csv")["name"].str.startswith("=").any()


def test_the_seed_decides_and_more_members_leave_the_first_as_they_were(made):
    pd.testing.assert_frame_equal(migabm.ensemble("ssp2", 2, **KEYS).member(2), made.member(2))
    assert not migabm.ensemble("ssp2", 2, seed=1, **KEYS).member(2).equals(made.member(2))


def test_without_draws_a_member_is_the_plain_run():
    plain = migabm.Simulation("ssp2", world=KEYS["world"], end=2030).run().countries
    for parameters, shocks in ((False, False), (True, False), (False, True)):
        table = migabm.ensemble("ssp2", 1, parameters=parameters, shocks=shocks, **KEYS).member(1)
        assert np.array_equal(table["abroad"], plain["abroad"]) == (not parameters and not shocks)


def test_an_interrupted_ensemble_resumes(made, tmp_path, kept):
    kept.limit, out = 4, tmp_path / "out"
    with pytest.raises(KeyboardInterrupt):
        migabm.ensemble("ssp2", 9, out=out, **KEYS)
    assert not out.exists()
    with pytest.raises(migabm.InputError, match="unfinished"):
        migabm.load_ensemble(out)
    migabm.ensemble("ssp2", 9, out=out, **KEYS)
    assert sorted(kept) == [f"000{number}" for number in range(1, 10)]
    assert (out / "quantiles.csv").read_bytes() == (made.path / "quantiles.csv").read_bytes()
    assert [entry.name for entry in tmp_path.iterdir()] == ["out"]


@pytest.mark.parametrize("other", [{"seed": 1}, {"shocks": False}, {"world": made_up_world(seed=1)}])
def test_members_of_other_settings_are_neither_mixed_in_nor_lost(tmp_path, kept, other):
    kept.limit, out = 1, tmp_path / "out"
    with pytest.raises(KeyboardInterrupt):
        migabm.ensemble("ssp2", 2, out=out, **KEYS)
    with pytest.raises(migabm.InputError, match="--restart"):
        migabm.ensemble("ssp2", 2, out=out, **KEYS | other)
    migabm.ensemble("ssp2", 2, out=out, restart=True, **KEYS | other)
    migabm.ensemble("ssp2", 2, out=out, **KEYS)
    assert kept == ["0001", "0001", "0002", "0001", "0002"]


def test_a_finished_ensemble_is_extended_and_mended_and_keeps_the_user_s_files(made, tmp_path, kept):
    out = migabm.ensemble("ssp2", 7, out=tmp_path / "out", **KEYS).path
    (out / "members" / "0002.npy").write_bytes(b"damaged")
    (out / "notes.txt").write_text("mine")
    with pytest.raises(migabm.InputError, match="damaged"):
        migabm.load_ensemble(out).groups()
    pd.testing.assert_frame_equal(migabm.ensemble("ssp2", 9, out=out, **KEYS).quantiles, made.quantiles)
    assert kept[7:] == ["0002", "0008", "0009"]
    assert (out / "notes.txt").read_text() == "mine"


def test_a_member_from_another_ensemble_is_refused_and_run_again(made, tmp_path, kept):
    out = migabm.ensemble("ssp2", 2, out=tmp_path / "out", seed=1, **KEYS).path
    own = migabm.load_ensemble(out).groups()
    for file in (made.path / "members").glob("0002.*"):
        shutil.copy(file, out / "members")
    for read in (lambda mixed: mixed.groups(), lambda mixed: mixed.member(2)):
        with pytest.raises(migabm.InputError, match="from another ensemble"):
            read(migabm.load_ensemble(out))
    pd.testing.assert_frame_equal(migabm.ensemble("ssp2", 2, out=out, seed=1, **KEYS).groups(), own)
    assert kept == ["0001", "0002", "0002"]


def test_a_second_ensemble_in_the_same_folder_is_refused_while_the_first_runs(tmp_path, monkeypatch):
    keep, refusals = UnfinishedEnsemble.keep, []

    def interrupting(*given):
        with ThreadPoolExecutor(1) as other:
            second = other.submit(migabm.ensemble, "ssp2", 1, out=tmp_path / "out", restart=True, **KEYS)
            refusals.append(str(second.exception()))
        keep(*given)

    monkeypatch.setattr(UnfinishedEnsemble, "keep", interrupting)
    assert not migabm.ensemble("ssp2", 1, out=tmp_path / "out", **KEYS).failures
    assert "Another migabm is writing" in refusals[0]


def test_settings_that_differ_give_default_folders_that_differ():
    settings = [[], ["end=2030"], ["end=2035"], ["data.x=a/b"], ["data.x=a:b"], ["name=" + "x" * 300]]
    endings = [_ending(each) for each in settings]
    assert endings[:2] == ["", "-end=2030"]
    assert len(set(endings)) == len(settings)
    assert all(len(each) < 80 and not {*"/:"} & {*each} for each in endings)


def test_bands_on_net_migration_stand_beside_the_world_s_own():
    keys = {"country": ["P1", "P2"], "year": [2025, 2020]}
    ends = {"lower_95": -20.0, "lower_80": -10.0, "upper_80": [90.0, 40.0], "upper_95": 100.0}
    tables = {"net_migration_intervals": keys | ends, "net_migration": keys | {"people": [7.0, 8.0]}}
    world = with_tables(KEYS["world"], **{name: pd.DataFrame(own) for name, own in tables.items()})
    made = migabm.ensemble("ssp2", 3, **KEYS | {"world": world})
    table = made.net_migration.set_index(["year", "country"])
    members = [made.member(n).set_index(["year", "country"])["net_migration"][2025, "P1"] for n in (1, 2, 3)]
    expected = [*np.quantile(members, [0.025, 0.1, 0.5, 0.9, 0.975]), -20, -10, 7, 90, 100]
    assert table.loc[2025, "P1"].drop("name").tolist() == pytest.approx(expected)
    assert len(table) == 8 and table["reference_median"].count() == 2
    assert f"{(expected[3] - expected[1]) / 100:.1f} in 2025–2030" in str(made)


def test_a_world_without_its_own_bands_says_so(made):
    with pytest.raises(migabm.InputError, match="un2025"):
        made.net_migration  # noqa: B018


def fragile(country, step, level=0.5):
    if level > 0.5:
        raise OverflowError("too high")
    return np.full(4, level / 100)


def test_a_failed_member_is_reported_and_the_rest_are_kept():
    keys = {"rules": {"emigration": fragile}, "intervals": {"emigration.level": {"low": 0, "high": 1}}}
    made = migabm.ensemble("ssp2", 8, **KEYS, **keys)
    members = made.members.set_index("member")
    assert set(made.failures) == set(members.index[members["emigration.level"] > 0.5]) != set()
    assert "OverflowError: too high" in str(made)
    rest = [made.member(number)["abroad"].iloc[-1] for number in members.index.difference(made.failures)]
    assert made.quantiles.query("quantile == 0.5")["abroad"].iloc[-1] == pytest.approx(np.median(rest))
    with pytest.raises(migabm.InputError, match="failed"):
        made.member(min(made.failures))


def test_if_every_member_fails_nothing_is_written(tmp_path):
    with pytest.raises(migabm.InputError, match=r"Every member failed.*ZeroDivisionError"):
        migabm.ensemble("ssp2", 2, out=tmp_path / "out", rules={"emigration": lambda c, s: 1 / 0}, **KEYS)
    assert not list(tmp_path.iterdir())


def test_a_grid_runs_every_combination_with_the_same_draws(made):
    grid = {"rules.income.path": ["SSP2", "SSP3"], "end": [2025, 2030]}
    both = migabm.ensemble("ssp2", 2, grid=grid, **KEYS)
    assert both.variants[1] == "rules.income.path=SSP2, end=2030"
    assert list(both.quantiles.groupby("variant", sort=False)["year"].max()) == [2025, 2030] * 2
    pd.testing.assert_frame_equal(both.member(4), made.member(2))
    assert not both.member(8).equals(both.member(4))
    assert list(both.members["rules.income.path"]) == ["SSP2"] * 4 + ["SSP3"] * 4


def test_a_parameter_on_the_grid_is_not_drawn():
    made = migabm.ensemble("ssp2", 1, grid={"rules.return.level": [0.1, 0.2]}, shocks=False, **KEYS)
    assert "return.level" not in made.members
    assert made.member(2)["return_out"][0] / made.member(1)["return_out"][0] == pytest.approx(2)


def test_sensitivity_sets_one_parameter_at_a_time_to_its_ends():
    made = migabm.ensemble("ssp2", sensitivity=True, **KEYS)
    table = made.sensitivity("population", "P1").set_index("parameter")

    def population(**rules):
        run = migabm.Simulation("ssp2", world=KEYS["world"], end=2030, rules=rules).run()
        return run.countries.query("country == 'P1'")["population"].iloc[-1]

    low = {"intent_income": 22_600 - 17_200}
    assert len(made.members) == 1 + 2 * 7
    assert table.loc["emigration.intent_income", "at_low"] == pytest.approx(
        population(emigration=low, transit=low)
    )
    assert table.loc["return.level", "at_high"] == pytest.approx(population(**{"return": {"level": 0.128}}))
    assert table["at_central"].tolist() == pytest.approx([population()] * 7)
    assert table["swing"].abs().is_monotonic_decreasing
    assert "emigration.intent_income" in str(made)
    with pytest.raises(migabm.InputError, match="no drawn members"):
        made.groups()


def test_memory_does_not_grow_with_the_members(monkeypatch):
    monkeypatch.setattr(arrays, "_CELLS_AT_ONCE", 10_000)
    keys = {"world": made_up_world(40, distances=False), "end": 2025, "workers": 1}

    def peak(members):
        tracemalloc.start()
        try:
            migabm.ensemble("ssp2", members, **keys)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)
    one_array = len(arrays.COLUMNS) * 2 * 43 * 8
    # Growth would show in every run. A table of the interpreter's own, such as its interned strings, grows once.
    assert min(peak(16) for _ in range(3)) - min(peak(4) for _ in range(3)) < 12 * one_array


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"members": 0}, "1 or more"),
        ({"members": 2.5}, "whole number"),
        ({"members": 999_999_999}, "takes 20,000"),
        ({"members": 15_000, "grid": {"seed": [1, 2]}}, "30,000 runs"),
        ({"grid": {"seed": range(10**9)}}, "more than 1,000 points"),
        ({"vary": ["birth"]}, "Did you mean 'births'"),
        ({"lean": True, "shocks": False}, "switched off"),
        ({"sensitivity": True, "vary": "deaths"}, "drawn members"),
        ({"vary": "incomes", "rules": {"income": lambda country, step: 1.0}}, r"\[intervals\]"),
        ({"workers": 0}, "1 or more"),
        ({"scheduler": ""}, "either"),
        ({"grid": {"endd": [2030]}}, "Did you mean 'end'"),
        ({"grid": {"end": 2030}}, "list of values"),
        ({"grid": {"end": [2030, 2030]}}, "twice"),
        (
            {"sensitivity": True, "rules": dict.fromkeys(("emigration", "transit", "return"), "none")},
            "interval",
        ),
    ],
)
def test_mistakes_name_their_cure(keys, message):
    with pytest.raises(migabm.InputError, match=message):
        migabm.ensemble("ssp2", **KEYS | keys)


def test_a_folder_that_is_not_an_ensemble_is_left_alone(tmp_path):
    (tmp_path / "thesis.txt").write_text("mine")
    with pytest.raises(migabm.InputError, match="left as it is"):
        migabm.ensemble("ssp2", 1, out=tmp_path, **KEYS)
    with pytest.raises(migabm.InputError, match="not an ensemble"):
        migabm.load_ensemble(tmp_path)


def test_a_newer_format_is_refused(made, tmp_path):
    (tmp_path / "ensemble.json").write_text(json.dumps(made.record | {"format_version": 3}))
    with pytest.raises(migabm.InputError, match="Upgrade"):
        migabm.load_ensemble(tmp_path)


def test_the_command_writes_the_folder_and_reports_progress(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    options = "--world starter --set end=2025 --members 2 --workers 1 --grid rules.income.path=SSP1,SSP3"
    code, text, progress = cli("ensemble", "calibrated", *options.split())
    assert code == 0
    assert "4 of 4 members done" in progress
    assert all(
        words in text for words in ("rules.income.path=SSP3", "gravity model", "no history", "too few")
    )
    assert len(migabm.load_ensemble("runs/calibrated-ensemble-end=2025").variants) == 2
    assert cli("ensemble", "--grid", "end")[0] == 2


def test_a_table_that_changes_while_the_ensemble_runs_is_not_mixed_in(tmp_path, monkeypatch):
    table, keep = tmp_path / "heat.csv", UnfinishedEnsemble.keep
    table.write_text("country,value\nP1,1\n")

    def editing(*given):
        keep(*given)
        table.write_text("country,value\nP1,2\n")

    monkeypatch.setattr(UnfinishedEnsemble, "keep", editing)
    made = migabm.ensemble(
        "ssp2", 2, drivers={"heat": table}, effects=[{"driver": "heat", "elasticity": 1}], **KEYS
    )
    assert list(made.failures) == [2] and "heat.csv" in made.failures[2]
