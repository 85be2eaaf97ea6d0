import csv
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import migabm
from migabm import Simulation
from migabm.data.folder.export import export_world
from migabm.world import Places
from tests.states.carrying import ALL


@pytest.fixture
def runs(world):
    policy = {"from": 2022, "destinations": "P1", "net_per_year": 9000}
    keys = {"world": world, "states": ALL}
    return {"usual": Simulation(**keys).run(2035), "more": Simulation(**keys, policies=[policy]).run(2030)}


def test_it_counts_ages_by_nativity_in_the_years_that_all_runs_have(runs):
    table = migabm.table(runs, "P1", ages="5-19", by="nativity", yearly=True)
    assert list(table) == ["place", "year", "ages", "nativity", "usual", "more", "interpolated"]
    assert table.year.tolist() == np.repeat(range(2020, 2031), 2).tolist() and set(table.place) == {"Place 1"}
    people = runs["more"].dataset["population"].sel(country="P1", year=2025, age=["5-9", "10-14", "15-19"])
    assert table.query("year == 2025").more.tolist() == pytest.approx(
        people.sum(["sex", "age", "status"]).values
    )
    foreign_born = table.query("nativity != 'native'")
    assert (foreign_born.more - foreign_born.usual > 1).tolist() == [False] * 3 + [True] * 8


@pytest.mark.parametrize("by", ["age", ["sex", "status"], ["stay", "nativity"], "descent"])
def test_any_breakdown_adds_up_to_the_yearly_population(runs, by):
    table = migabm.table(runs, "region", by=by, year=[2023, 2030])
    wanted = runs["more"].yearly("region").set_index(["group", "year"]).population
    totals = table.groupby(["place", "year"]).more.sum()
    np.testing.assert_allclose(totals, wanted[totals.index], rtol=1e-9)


def test_measures_are_those_of_each_single_year(runs):
    table = migabm.table(runs, "P1", measure=["net_migration", "labor_force"], year=[2021, 2022]).set_index(
        ["measure", "year"]
    )
    assert table.more["net_migration", 2021] == pytest.approx(table.usual["net_migration", 2021])
    assert table.more["net_migration", 2022] == pytest.approx(9000, rel=1e-3)
    yearly = runs["more"].yearly().set_index(["country", "year"])
    assert table.more["labor_force", 2022] == pytest.approx(yearly.labor_force["P1", 2022])


def test_text_stays_text_in_a_workbook_and_a_csv_file(world, tmp_path):
    world = replace(
        world, places=Places(world.places.codes, ("=1+1", *world.places.names[1:])), caveat="=Made up."
    )
    runs = {"=SUM(A1)": Simulation(world=world).run(2025)}
    table = migabm.table(runs, "P0", ages="6-11", yearly=True, out=tmp_path / "t.xlsx")
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.rows for cell in row)
    header, _, second, *_ = book["Table"].values
    assert header[3] == "=SUM(A1)" and second == ("=1+1", 2021, "6–11", pytest.approx(table.iloc[1, 3]), True)
    about = [line for (line,) in book["About"].values]
    assert "=Made up." in about and any("interpolated" in line for line in about)
    migabm.table(runs, "P0", out=tmp_path / "t.csv")
    header, first, _ = csv.reader((tmp_path / "t.csv").open(encoding="utf-8-sig"))
    assert header[2] == "'=SUM(A1)" and first[0] == "'=1+1"


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        (["--ages", "19-5"], "such as 5-19"),
        (["--by", "nativty"], "Did you mean 'nativity'"),
        (["--by", "stay"], "has no 'stay'"),
        (["--country", "Atlantis"], "Unknown country"),
        (["--year", 2099], "Choose 2020 to 2060"),
        (["--measure", "births", "--by", "sex"], "Make two tables"),
        (["--measure", "birth"], "Did you mean 'births'"),
        (["--year", 2030, "--yearly"], "Leave it out"),
        (["--out", "t.xls"], ".xlsx or .csv"),
    ],
)
def test_a_mistaken_option_is_refused_before_anything_runs(world, tmp_path, cli, options, cure):
    export_world(world, tmp_path / "world")
    code, _, error = cli("table", "ssp2", "--world", tmp_path / "world", *options)
    assert code == 2 and cure in error and "Scenario ssp2 on" not in error


def test_the_command_prints_the_table(world, tmp_path, cli):
    export_world(world, tmp_path / "world")
    code, text, _ = cli(
        "table", "ssp2", "ssp3", "--world", tmp_path / "world", "--country", "P2", "--year", 2020
    )
    assert code == 0 and text.count(f"{world.population.at(2020)[2].sum():,.0f}") == 2
