"""Sexes, units, prices and years that a file states, and the descriptions that state them for it."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from migabm.data.folder import overlay
from migabm.data.tables import delimited
from migabm.data.tables.labels import sex_in_file_name
from migabm.errors import InputError

ESP, GRC, MAR, CAN, DZA = range(5)
RATES = "country,year,age,rate\nSpain,2020,40-44,0.009\n"


def test_a_file_named_for_one_sex_leaves_the_other_as_it_was(lay, europe):
    women = europe.mortality.at(2020)[ESP, 0, 9]
    assert lay("mortality", RATES, "mxM.txt").mortality.at(2020)[ESP, :, 9].tolist() == [women, 0.009]
    laid = lay("migrants", "year,residence,birthplace,people\n2020,ESP,MAR,900", "stock_female.csv")
    assert laid.migrants.at(2020)[ESP, MAR].tolist() == [900, europe.migrants.at(2020)[ESP, MAR, 1]]


def test_only_a_name_for_one_sex_gives_one():
    names = {
        0: ["mxF", "popFprojMed", "e0F", "pop_f", "SWE.fltper_5x1", "StockFemale", "women 2020"],
        1: ["mxM", "popM", "POP_MALE", "deaths-m", "mltper_1x1"],
        None: ["male_and_female", "pop_m_f", "IMF", "Yemen", "population", "employment", "popm2", "DEM", "m"],
    }
    assert {sex: [sex_in_file_name(name) for name in own] for sex, own in names.items()} == {
        sex: [sex] * len(own) for sex, own in names.items()
    }


def test_a_table_may_be_a_file_for_each_sex_but_not_say_one_thing_twice(europe, tmp_path):
    for name, text in {"mxM.txt": RATES, "mxF.txt": RATES.replace("0.009", "0.004")}.items():
        (tmp_path / name).write_text(text)
    laid = overlay(europe, {"mortality": [tmp_path / "mxM.txt", tmp_path / "mxF.txt"]})
    assert laid.mortality.at(2020)[ESP, :, 9].tolist() == [0.004, 0.009]
    assert list(laid.inputs) == ["data.mortality: mxM.txt", "data.mortality: mxF.txt"]
    with pytest.raises(InputError, match="duplicated"):
        overlay(europe, {"mortality": [tmp_path / "mxM.txt"] * 2})


@pytest.mark.parametrize(
    "text",
    [
        "REF_AREA,TIME_PERIOD,OBS_VALUE,UNIT_MULT\nESP,2015,41000,3",
        "REF_AREA,TIME_PERIOD,OBS_VALUE,UNIT_MULT\nESP,2015,41000,3.0",
        "Made up\n2015\tunit,geo\\TIME_PERIOD\n41000 p\tTHS,ES",
        "geo,TIME_PERIOD,unit,OBS_VALUE\nES,2015,THS_PER,41000",
        "geo,TIME_PERIOD,unit,OBS_VALUE\nES,2015,MIO_PER,41",
        "Unit of measure,Thousand persons\ncountry,2015\nES,41000",
        "country,year,indicator,value\nES,2015,Employment (thousands),41000",
        "country,year,sex,value\nES,2015,F,20000000\nES,2015,T,41000000",
    ],
)
def test_a_stated_multiple_is_applied(lay, text):
    assert lay("employment", text).table("employment").values.tolist() == [["ESP", 2015, 41e6]]


@pytest.mark.parametrize(
    ("text", "description", "people"),
    [
        ("country,2025,2026,2027,2028,2029\nESP,1,2,3,4,5", {}, 15),
        ("country,2025,2026\nESP,1,3", {}, 10),
        ("country,year,people\nESP,2025-2030,7", {}, 7),
        ("country,year,people\nESP,2025,7", {}, 7),
        ("country,year,people\nESP,2026/27,7", {}, 35),
        ("country,year,net migration per year\nESP,2025-2030,-7", {}, -35),
        ("freq,geo,TIME_PERIOD,OBS_VALUE\nA,ES,2025,7", {}, 35),
        ("country,year,people\nESP,2027,7", {"unit": "thousands a year"}, 35000),
    ],
)
def test_yearly_moves_are_added_up_to_five_years(lay, text, description, people):
    table = lay("net_migration", text, **description).table("net_migration")
    assert table.values.tolist() == [["ESP", 2025, people]]


@pytest.mark.parametrize(
    ("unit", "description"),
    [
        ("USD_2017/yr", {}),
        ("constant 2021 international $", {}),
        ("EUR", {}),
        ("current US$", {"unit": "chained"}),
    ],
)
def test_other_prices_give_their_growth_from_the_worlds_level(lay, europe, caplog, unit, description):
    laid = lay("income", f"country,unit,2015,2020,2025\nESP,{unit},40,50,75", **description)
    assert_allclose(
        laid.income["SSP2"].values[:3, ESP], europe.income["SSP2"].at(2020)[ESP] * np.array([0.8, 1, 1.5])
    )
    assert "chained to the world's level in 2020" in caplog.text


def test_2005_dollars_are_taken_as_they_are(lay):
    for unit, description in (("US$2005/yr", {}), ("2017 dollars", {"unit": "2005 dollars"})):
        laid = lay("income", f"country,unit,2020\nESP,{unit},30000", **description)
        assert laid.income["SSP2"].at(2020)[ESP] == 30000


def test_a_population_is_carried_to_the_grid_at_the_worlds_own_change(lay, europe, caplog):
    laid = lay("population", "country,2023,2024\nESP,5000000,5900000")
    shape = europe.population.at(2025)[ESP] / europe.population.at(2025)[ESP].sum()
    assert_allclose(laid.population.at(2025)[ESP], 5.9e6 * 1.2 / 1.18 * shape)
    assert_array_equal(laid.population.at(2020), europe.population.at(2020))
    assert "carried from 2024 to 2025" in caplog.text


def test_migrants_may_be_for_one_step_after_the_worlds_last(lay, europe):
    laid = lay("migrants", "year,residence,birthplace,people\n2024,ESP,MAR,11000")
    assert (laid.start_years, laid.default_start) == ((2015, 2020, 2025), 2020)
    assert laid.residents(2025)[ESP, MAR].sum() == pytest.approx(11000)
    assert_allclose(laid.migrants.at(2025)[1:], europe.migrants.at(2020)[1:] * 1.2 / 1.1)


def test_a_table_with_no_year_is_for_the_start(lay, caplog):
    laid = lay("population", "country,people\nESP,17000000", "census2016.csv")
    assert laid.population.at(2020)[ESP].sum() == pytest.approx(17e6)
    assert "for the start year, 2020" in caplog.text and 'fixed = { year = "2016" }' in caplog.text


def test_people_of_unknown_age_are_shared_out(lay):
    text = (
        "country,sex,age,people\nESP,f,0-49,3000000\nESP,f,Y_OPEN,1000000\nESP,f,UNK,400\nESP,f,Total,4000400"
    )
    women = lay("population", text).population.at(2020)[ESP, 0]
    assert_allclose([women[:10].sum(), women[10:].sum()], [3000300, 1000100])


def test_a_block_under_the_table_is_left_out_with_a_note(lay, caplog):
    laid = lay(
        "migrants", "Year,Destination,Morocco,Algeria\n2020,Spain,800,60\n,,,\n,,WORLD,456\n,,Europe,45"
    )
    assert laid.migrants.at(2020)[ESP, MAR].sum() == pytest.approx(800) and "row 4, 5" in caplog.text


def test_a_description_chooses_sheet_rows_and_columns(europe, tmp_path):
    rows = pd.DataFrame({"Was": ["A", "B", "A"], "Wer": ["f", "f", "m"], "2019": 1, "2020": [2000, 9, 2100]})
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for tab in ("Table 1", "Table 2"):
            rows.assign(**{"2020": rows["2020"] + int(tab[-1])}).to_excel(book, sheet_name=tab, index=False)
    description = {
        "file": tmp_path / "book.xlsx",
        "sheet": "table 2",
        "where": {"Was": "A", "year": 2020},
        "columns": {"sex": "Wer"},
        "fixed": {"country": "Spain"},
        "unit": "thousands",
    }
    population = overlay(europe, {"population": description}).population.at(2020)
    assert_allclose(population[ESP].sum(axis=1), [2002e3, 2102e3])
    with pytest.raises(InputError, match=r'sheet = "…" to whichever is right: "Table 1", "Table 2"'):
        overlay(europe, {"population": description | {"sheet": ""}})


@pytest.mark.parametrize(
    ("table", "text", "key"),
    [
        ("population", "country,year,Einwohner\nESP,2020,18000000", "columns"),
        ("population", "Land,year,people\nESP,2020,18000000", "columns"),
        ("population", "country,year,pop,inhabitants\nESP,2020,18000000,1", "columns"),
        ("population", "country,year,people\nESP,2020,18000", "unit"),
        ("fertility", "country,year,basis,tfr\nESP,2020,per woman,2.5\nESP,2020,daughters,1.2", "where"),
        ("population", "country,year,people\nESP,2020,18000000\nAtlantis,2020,1", "unknown_places"),
        ("population", "country_code,country_name,people\nGR,Spain,18000000", "columns"),
        ("mortality", "country,year,age,rate\nESP,2020,0,5", "unit"),
        ("participation", "country,year,age,rate\nESP,2020,15-64,55", "unit"),
        ("income", "country,GDP per capita (current US$),year\nESP,1900,2020", "unit"),
        ("net_migration", "country,year,people\nESP,2023,7", "unit"),
    ],
)
def test_the_lines_that_a_refusal_prints_cure_it(europe, tmp_path, table, text, key):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError) as refusal:
        overlay(europe, {table: tmp_path / "a.csv"})
    description = tomllib.loads("table = " + re.search(r"\{ file.* \}", str(refusal.value))[0])["table"]
    assert list(description) == ["file", key]
    assert overlay(europe, {table: description}).inputs


@pytest.mark.parametrize(
    ("table", "text", "description", "message"),
    [
        ("net_migration", '"Net migration rate (per 1,000)"\ncountry,2020-2025\nESP,4.5', {}, "row 3: .* a rate"),
        ("net_migration", "country,2020-2030\nESP,4", {}, "neither one year nor five"),
        ("population", "geo,unit,TIME_PERIOD,OBS_VALUE\nES,PC,2020,40", {}, "a rate or a share"),
        ("population", "year,people\n2020,5000000", {}, r"No column for country.*fixed = \{ country"),
        ("population", "country,people\nESP,5e6\nGRC,5e6", {"fixed": {"country": "ESP"}}, "states the country itself"),
        ("population", "country,people\nESP,5e6", {"unit": "percent"}, "does not fit population"),
        ("population", "country,people\nESP,5e6", {"unit": "per year"}, "does not fit population"),
        ("population", "country,people\nESP,5e6", {"sheet": "A"}, "no workbook"),
        ("population", "country,people\nESP,5e6", {"were": {}}, "Did you mean 'where'"),
        ("population", "country,people\nESP,5e6", {"where": "A"}, "write `where` like"),
        ("population", "country,people\nESP,5e6", {"where": {"kind": "A"}}, "no column 'kind'"),
        ("population", "country,people\nESP,5e6", {"where": {"country": "Greece"}}, "no row has 'Greece'"),
        ("population", "country,people\nESP,5e6", {"columns": {"poeple": "A"}}, "Did you mean 'people'"),
        ("population", "country,people\nESP,5e6", {"columns": {"people": "A"}}, "No column for 'A'"),
        ("population", "country,people,UNIT_MULT\nESP,5,many", {}, "download.csv: Cannot read 'many' as a mult"),
        ("population", "country,people\nSpain: Madrid,5e6", {}, "Unknown place"),
        ("population", "country,people\n", {}, "No row has a number"),
        ("population", "country,year,people\nESP,2050,5e6", {}, "every fifth year .* nearest, 2035 or 2040"),
        ("migrants", "residence,birthplace,people\n", {}, "No row has a number"),
        ("migrants", "residence,birthplace,people\nESP,MAR,900\nESP,Total,500", {}, "parts add up to 900"),
        ("fertility", "country,year,birth rate\nESP,2020,7.2", {}, "No column for"),
        ("fertility", "country,year,value\nESP,2020,0.05", {}, "read as children per woman"),
        ("mortality", "country,year,age,asfr\nESP,2020,20-24,0.05", {}, "No column for rate"),
    ],
)  # fmt: skip
def test_mistakes_are_named(lay, table, text, description, message):
    with pytest.raises(InputError, match=message):
        lay(table, text, **description)


@pytest.mark.parametrize(
    ("table", "text", "warning"),
    [
        ("employment", "country,year,sex,people\nESP,2020,F,5", "these numbers are for the sex F"),
        ("income", "country,2040\nESP,30000\nAfrica,4000", "row 3: The rows of Africa have no effect"),
        (
            "population",
            "country,sex,people\nESP,f,2e6\nESP,m,2e6\nESP,total,5e6",
            "parts add up to 4,000,000",
        ),
    ],
)
def test_doubts_are_warned_of(lay, caplog, table, text, warning):
    lay(table, text)
    assert warning in caplog.text


@pytest.mark.parametrize("limit", ["MOST_ROWS", "MOST_CELLS"])
def test_a_table_past_the_limits_is_refused(lay, monkeypatch, limit):
    monkeypatch.setattr(delimited, limit, 3)
    with pytest.raises(InputError, match=r"download\.csv is too large"):
        lay("mortality", RATES * 2)


def test_one_file_may_give_the_ages_of_mothers_and_another_their_children(europe):
    by_age = {"country": ["ESP"] * 2, "age": ["15-29", "30-49"], "rate": [0.01, 0.03]}
    rates = overlay(europe, {"fertility": [by_age, {"country": ["ESP"], "tfr": [1.5]}]}).fertility["medium"]
    assert_allclose(rates.at(2020)[ESP, 3:10], [0.02] * 3 + [0.06] * 4)


def test_distances_in_miles_become_kilometres(lay):
    laid = lay("pairs", "origin,destination,distance (miles)\nESP,MAR,1000")
    assert laid.table("pairs")["distance"].tolist() == [1609.344] * 2


@pytest.mark.parametrize("text", ["Population\n\nyear,people\n2020,5000000", "people\n5000000"])
def test_a_title_is_not_taken_for_the_only_column(lay, text):
    laid = lay("population", text, fixed={"country": "ESP"})
    assert laid.population.at(2020)[ESP].sum() == pytest.approx(5e6)
