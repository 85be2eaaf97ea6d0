import json
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import migabm
from migabm import InputError, Simulation
from migabm.world import Places

COLUMNS = [
    "year",
    "country",
    "name",
    "population",
    "foreign_born",
    "abroad",
    "labor_force",
    "gdp_per_capita",
    "births",
    "deaths",
    "emigration_out",
    "transit_out",
    "return_out",
    "emigration_in",
    "transit_in",
    "return_in",
    "net_migration",
    "adjustment",
]


@pytest.fixture
def results(world):
    return Simulation(world=world, end=2035).run()


def test_a_run_folder_holds_the_contract_and_loads_back(results, tmp_path):
    folder = results.save(tmp_path / "runs" / "one")
    assert sorted(file.name for file in folder.iterdir()) == ["countries.csv", "run.json", "run.nc"]
    table = pd.read_csv(folder / "countries.csv")
    assert list(table) == COLUMNS
    assert table[COLUMNS[8:]].isna().all(axis=1).tolist() == (table.year == 2035).tolist()
    pd.testing.assert_frame_equal(table, results.countries, rtol=1e-14, check_dtype=False)
    dataset = xr.load_dataset(folder / "run.nc")
    assert dataset["stocks"].dims == ("year", "residence", "birthplace")
    assert dataset["flows"].dims == ("period", "kind", "origin", "destination")
    record = json.loads((folder / "run.json").read_text())
    assert record["format_version"] == 2 and record["scenario"]["rules"]["emigration"]["level"] == 0.27
    for again in (migabm.load(folder), pickle.loads(pickle.dumps(results))):
        assert again.dataset.identical(results.dataset) and again.countries.equals(results.countries)
        assert str(again) == str(results)


def test_a_run_without_a_step_can_be_saved_and_shown(world, tmp_path):
    again = migabm.load(Simulation(world=world).results().save(tmp_path / "run"))
    assert again.years == [2020] and "in 2020" in str(again) and again.indicators().migrant_share.gt(0).all()


def test_only_a_run_is_replaced_and_the_users_own_files_in_it_stay(results, tmp_path):
    for name in ("thesis.txt", "run.json"):
        (tmp_path / name[:3]).mkdir()
        (tmp_path / name[:3] / name).write_text("{}")
        with pytest.raises(InputError, match="left as it is"):
            results.save(tmp_path / name[:3])
        assert [file.name for file in (tmp_path / name[:3]).iterdir()] == [name]
    folder = results.save(tmp_path / "one")
    (folder / "notes.txt").write_text("mine")
    assert (results.save(folder) / "notes.txt").read_text() == "mine"


def test_an_interrupted_save_leaves_the_earlier_run_and_nothing_else(world, results, tmp_path, monkeypatch):
    results.save(tmp_path / "run")

    def interrupt(*args, **kwargs):
        raise KeyboardInterrupt

    monkeypatch.setattr(xr.Dataset, "to_netcdf", interrupt)
    for name in ("run", "new"):
        with pytest.raises(KeyboardInterrupt):
            Simulation("ssp3", world=world).run().save(tmp_path / name)
    assert [file.name for file in tmp_path.iterdir()] == ["run"]
    assert migabm.load(tmp_path / "run").name == "ssp2"


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("run.nc", "cut", "run.nc is missing or damaged"),
        ("run.json", "{", "damaged"),
        ("run.json", '{"format_version": 9}', "Upgrade"),
    ],
)
def test_a_damaged_or_newer_run_is_named(results, tmp_path, file, text, message):
    (results.save(tmp_path / "run") / file).write_text(text)
    with pytest.raises(InputError, match=message):
        migabm.load(tmp_path / "run")


def test_moves_inside_a_group_are_not_its_emigration(results):
    flows = results.dataset["flows"].sel(period=2025)
    north, south = ["P0", "P2"], ["P1", "P3"]
    row = results.groups("region").set_index(["year", "group"]).loc[2025, "North"]
    countries = results.countries.query("year == 2025 and country in @north")
    assert row.emigration_out == pytest.approx(
        flows.sel(kind="emigration", origin=north, destination=south).sum()
    )
    assert row.return_in == pytest.approx(flows.sel(kind="return", origin=south, destination=north).sum())
    assert row.moves_within == pytest.approx(flows.sel(origin=north, destination=north).sum())
    assert row.net_migration == pytest.approx(countries.net_migration.sum())
    assert row.gdp_per_capita == pytest.approx(
        np.average(countries.gdp_per_capita, weights=countries.population)
    )
    assert results.groups({"mine": ["P0", "Place 2"]}).population.iloc[1] == row.population
    assert results.groups("World").emigration_out.iloc[0] == 0
    between = results.corridors(2025, by="region").set_index(["origin", "destination"])
    assert between.emigration["North", "South"] == pytest.approx(row.emigration_out)


def test_indicators_follow_their_definitions(results):
    row = results.indicators().query("country == 'P1'").iloc[0]
    now, later = (line for _, line in results.countries.query("country == 'P1'").head(2).iterrows())
    ages = results.dataset["population"].sel(year=2020, country="P1").sum(["sex", "status", "nativity"])
    assert row.migrant_share == pytest.approx(now.foreign_born / now.population)
    assert row.birth_rate == pytest.approx(1000 * now.births / (2.5 * (now.population + later.population)))
    assert row.old_age_dependency == pytest.approx(ages.loc["65-69":].sum() / ages.loc["15-19":"60-64"].sum())


def test_names_stay_text_in_a_notebook_a_terminal_and_a_spreadsheet(world, tmp_path):
    names = ("<script>alert(1)</script>", "=1+1", "\x1b[2J", "NA")
    sim = Simulation(world=replace(world, places=Places(world.places.codes, names), caveat="Made up."))
    results = sim.run()
    for shown in (
        results,
        sim,
        sim.country("P0"),
        sim.explain("P0", to="P2"),
        migabm.compare(results, results),
    ):
        assert "<script>" not in shown._repr_html_() and "\x1b" not in str(shown) and "Made up." in str(shown)
    assert ",=1+1" not in (results.save(tmp_path / "run") / "countries.csv").read_text()
    assert migabm.load(tmp_path / "run").places.names == names


def test_a_run_records_the_version_that_ran_and_not_the_one_installed(world, tmp_path, monkeypatch):
    monkeypatch.setattr("migabm.results.folder.version", lambda package: "0.0.1")
    folder = Simulation(world=world, end=2025).run().save(tmp_path / "run")
    versions = json.loads((folder / "run.json").read_text())["versions"]
    assert (versions["migabm"], versions["mesa"]) == (migabm.__version__, "0.0.1")
