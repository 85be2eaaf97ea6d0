import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from migabm.data import load_world
from migabm.data.folder import make_world, overlay, read_world
from migabm.world.axes import AGE_LABELS, AGES, FEMALE, MALE

FIRST_AGES = dict(zip(AGE_LABELS, AGES, strict=True))


def across(rows, key):
    value = rows.columns[-1]
    return rows.pivot(index=[each for each in rows if each not in (key, value)], columns=key, values=value)


@pytest.mark.parametrize("key", ["year", "sex", "age"])
@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_any_key_may_run_across_the_columns(world, frames, folder, key, suffix):
    (folder / "population.csv").unlink()
    wide = across(frames["population"], key)
    if suffix == ".csv":
        wide.to_csv(folder / "Population.CSV", sep=";", decimal=",", encoding="utf-16")
    else:
        wide.to_excel(folder / "population.xlsx", startrow=2)
    assert_allclose(read_world(folder).population.values, world.population.values, rtol=1e-14)


def test_sheets_and_titles_give_sex_year_and_unit(world, frames, folder):
    (folder / "population.csv").unlink()
    with pd.ExcelWriter(folder / "population.xlsx") as book:
        pd.DataFrame({"Read me": ["Made up"]}).to_excel(book, sheet_name="Notes")
        for sex, rows in frames["population"].groupby("sex"):
            wide = across(rows.drop(columns=["sex", "year"]), "age") / 1000
            wide.to_excel(book, sheet_name=f"{sex}s", startrow=2)
            book.sheets[f"{sex}s"].write(0, 0, "Population by age (thousands), 2020")
    assert_allclose(read_world(folder).population.values, world.population.values)


def test_single_years_bare_ages_dates_and_totals_give_the_same_groups(world, frames):
    rows = frames["population"]
    bare = rows.assign(age=rows.age.map(FIRST_AGES))
    single = pd.concat([bare.assign(age=bare.age + extra, people=bare.people / 5) for extra in range(5)])
    dates = rows.replace({"5-9": pd.Timestamp("2024-09-05"), "10-14": "Oct-14"})
    totals = [rows.groupby(["country", "year", key], as_index=False).people.sum() for key in ("sex", "age")]
    with_totals = pd.concat([rows, totals[0].assign(age="Total"), totals[1].assign(sex="Both sexes")])
    for population in (bare, single, dates, with_totals):
        assert_allclose(
            make_world(**frames | {"population": population}).population.values, world.population.values
        )


def test_a_lower_open_group_keeps_its_people_and_thins_with_age(world, frames):
    rows = frames["population"]
    rows = rows.assign(age=rows.age.where(rows.age.map(FIRST_AGES) < 80, "80+"))
    found = make_world(**frames | {"population": rows.groupby(list(rows)[:-1], as_index=False).sum()})
    old = found.population.values[..., 16:]
    assert_allclose(old.sum(axis=-1), world.population.values[..., 16:].sum(axis=-1))
    assert (np.diff(old) < 0).all() and (old > 0).all()
    assert "80+" in found.notes[0].text


def test_death_rates_by_single_year_are_deaths_over_years_lived(frames):
    rates = 1e-4 * np.exp(0.09 * np.arange(86))
    rows = pd.MultiIndex.from_product(
        [frames["countries"].country, [2020], range(86)], names=["country", "year", "age"]
    )
    found = make_world(**frames | {"mortality": pd.DataFrame({"mx": np.tile(rates, 4)}, rows)}).mortality.at(
        2020
    )
    alive = np.exp(-np.cumsum([0, *rates[80:85]]))
    deaths = -np.diff(alive)
    assert_allclose(found[..., 17], deaths.sum() / (deaths / rates[80:85]).sum(), rtol=2e-4)
    assert_allclose(found[..., 0], rates[0])
    assert_allclose(found[..., 18:], rates[85])


def test_annual_rates_are_averaged_and_stated_units_applied(world, frames):
    rows = frames["fertility"]
    annual = pd.concat(
        [rows.assign(year=rows.year + at, rate=rows.rate * (800 + 100 * at)) for at in range(5)]
    )
    found = make_world(**frames | {"fertility": annual.rename(columns={"rate": "ASFR (per 1,000 women)"})})
    assert_allclose(found.fertility["low"].values, world.fertility["low"].values)


def test_income_without_a_path_serves_every_path_or_is_their_history(world, frames):
    rows = frames["income"]
    alone = make_world(**frames | {"income": rows[rows.path == "SSP3"].drop(columns="path")})
    assert list(alone.income) == [""]
    assert_allclose(alone.income_path("SSP1").values, world.income["SSP3"].values)
    shared = rows.assign(path=rows.path.where(rows.year > 2020)).drop_duplicates()
    found = make_world(**frames | {"income": shared})
    assert list(found.income) == list(world.income)
    assert_allclose(found.income["SSP4"].values, world.income["SSP4"].values)


def test_a_matrix_of_migrants_keeps_others_and_drops_natives_and_totals(world, frames):
    matrix = pd.DataFrame(
        [["P0", 9999, 10, "-", 4, 6, 20], ["P1", 30, "..", 5, None, None, 35], ["North", 1, 1, 1, 1, 1, 5]],
        columns=["Destination", "Place 0", "P1", "P2", "Others", "Mexico", "Total"],
    )
    migrants = make_world(**frames | {"migrants": matrix.assign(Year=2020)}).migrants.at(2020)
    assert_allclose(migrants.sum(axis=-1), [[0, 10, 0, 0, 10], [30, 0, 5, 0, 0], [0] * 5, [0] * 5])
    residents = world.population.at(2020)[1].sum(axis=-1)
    assert_allclose(migrants[1, 0, FEMALE] / migrants[1, 0, MALE], residents[FEMALE] / residents[MALE])


def test_countries_given_by_name_get_their_codes_but_provinces_keep_theirs(frames):
    def renamed(*codes):
        tables = {
            name: rows.replace(dict(zip(["P0", "P1", "P2", "P3"], codes, strict=True)))
            for name, rows in frames.items()
        }
        return make_world(**tables | {"countries": tables["countries"][["country"]]}).places

    assert renamed("Namibia", "Turkey", "Kosovo", "Congo, Rep.").codes == ("NAM", "TUR", "XKX", "COG")
    assert renamed("GA", "AL", "CA", "NA").codes == ("GA", "AL", "CA", "NA")


@pytest.mark.real_data
def test_the_un_workbook_reads_as_migrants():
    path = next(Path(os.environ["MIGABM_DATA"], "un_ims2015").glob("*.xlsx"))
    base = load_world("un2019")
    world = overlay(replace(base, migrants=base.migrants.map(np.zeros_like)), {"migrants": path})
    stocks = world.migrants.at(2015).sum(axis=-1)
    sheet = pd.read_excel(path, "Table 16", header=15, engine="calamine").set_index("Unnamed: 3")
    assert stocks[world.places.index("USA"), world.places.index("MEX")] == pytest.approx(sheet["Mexico"][840])
    for code, number in {"USA": 840, "FSM": 583, "COD": 180, "SDN": 729, "CHA": 830}.items():
        assert stocks[world.places.index(code)].sum() == pytest.approx(sheet["Total"][number])
    assert 0.995 < stocks.sum() / sheet["Total"][900] < 1


def test_spellings_of_one_group_are_one_group(frames):
    countries = frames["countries"].assign(region=["North", "north.", "North", "South"])
    places = make_world(**frames | {"countries": countries}).places
    assert places.groupings["region"] == ("North", "North", "North", "South")


def test_a_column_that_is_passed_over_is_warned_of(frames, caplog):
    make_world(
        **frames | {"population": across(frames["population"], "age").rename(columns={"100+": "100 u. m."})}
    )
    assert "Column '100 u. m.' is not read" in caplog.text
