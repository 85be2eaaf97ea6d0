import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from migabm.data.folder import overlay
from migabm.errors import InputError


def rows(**columns):
    return pd.DataFrame(
        {key: value if isinstance(value, list) else [value] for key, value in columns.items()}
    )


def test_income_without_a_path_goes_into_every_path_and_nothing_else_changes(world, tmp_path, caplog):
    (tmp_path / "gdp.csv").write_text("Country;2025;2030;2031\nPlace 1;12.500;13.000;13.100\n")
    laid = overlay(world, {"income": tmp_path / "gdp.csv"})
    for path, series in world.income.items():
        expected = series.values.copy()
        expected[1:3, 1] = 12500, 13000
        assert_array_equal(laid.income[path].values, expected)
    assert [note.country for note in laid.notes if "gdp.csv replace" in note.text] == ["P1"]
    assert list(laid.inputs) == ["data.income: gdp.csv"]
    assert "P1 goes back to the world's own income in 2035" in caplog.text


def test_a_named_path_wins_and_a_new_one_starts_from_ssp2(world):
    table = rows(country=["P0"] * 3, year=[2060] * 3, path=["ssp3", None, "Boom"], value=[5000, 6000, 7000])
    laid = overlay(world, {"income": table})
    assert [laid.income[path].at(2060)[0] for path in ("SSP3", "SSP1", "Boom")] == [5000, 6000, 7000]
    assert_array_equal(laid.income["Boom"].at(2055), world.income["SSP2"].at(2055))


@pytest.mark.parametrize(
    ("name", "table", "cells"),
    [
        ("population", rows(country="P1", year=2020, sex="m", age="20", people=5e5), [[0, 1, 1, 4]]),
        (
            "mortality",
            rows(country="P2", year="2025-2030", age="1-4", rate=0.01),
            [[1, 2, 0, 1], [1, 2, 1, 1]],
        ),
        ("participation", rows(country="P0", year=2030, sex="f", age="65-69", rate=0.01), [[2, 0, 0, 13]]),
        ("migrants", rows(year=2020, residence="P3", birthplace="P0", sex="m", people=77), [[0, 3, 0, 1]]),
    ],
)
def test_only_the_given_cells_change(world, name, table, cells):
    values = getattr(overlay(world, {name: table}), name).values
    changed = values != getattr(world, name).values
    assert np.argwhere(changed).tolist() == cells
    assert set(values[changed]) == {table.iloc[0, -1]}


def test_fertility_without_a_variant_goes_into_every_variant(world):
    laid = overlay(world, {"fertility": rows(country="P0", year=2020, age="20-24", rate=0.3)})
    for variant, series in laid.fertility.items():
        assert series.values[series.values != world.fertility[variant].values].tolist() == [0.3]


def test_migrants_with_ages_replace_only_those_ages(world):
    table = rows(year=2020, residence="P3", birthplace="P0", sex="m", age="20-24", people=77)
    expected = world.residents(2020).copy()
    expected[3, 3, 1, 4] += expected[3, 0, 1, 4] - 77
    expected[3, 0, 1, 4] = 77
    assert_allclose(overlay(world, {"migrants": table}).residents(2020), expected)


def test_optional_tables_and_groupings_are_laid_by_key(world):
    tables = {
        "pairs": rows(origin="P0", destination="P1", distance=5, trade=2),
        "wages": rows(country="P0", low=1, high=2),
        "countries": rows(country="Place 2", bloc="Union"),
    }
    laid = pickle.loads(pickle.dumps(overlay(world, tables)))
    expected = world.pairs("distance").copy()
    expected[0, 1] = expected[1, 0] = 5
    assert_array_equal(laid.pairs("distance"), expected)
    assert_array_equal(laid.pairs("border"), world.pairs("border"))
    assert laid.table("pairs")["trade"].sum() == 4 and laid.table("wages")["high"].tolist() == [2]
    assert laid.places.select("Union").tolist() == [2] and laid.places.names == world.places.names


@pytest.mark.parametrize(
    ("name", "table", "message"),
    [
        ("incom", rows(a=1), "Did you mean 'income'"),
        ("income", rows(country="P0", year=2022, value=5000), "no income for 2022"),
        ("income", rows(country="P0", year=2020, value=4.5), "thousand times too small"),
        (
            "population",
            rows(country="P0", year=2020, sex="f", age="20-24", people=400),
            "thousand times too small",
        ),
        (
            "population",
            rows(country="P0", year=2020, sex="f", age="22", people=4e5),
            "only part of an age group",
        ),
        (
            "migrants",
            rows(year=2020, residence="P0", birthplace="P1", people=1e8),
            "more migrants than residents",
        ),
        ("participation", rows(country="P0", year=2020, age="20-24", rate=0.5), "no rate for P1, P2, P3"),
    ],
)
def test_mistakes_are_named(world, name, table, message):
    with pytest.raises(InputError, match=message):
        overlay(replace(world, participation=None), {name: table})


def test_a_misspelt_place_in_a_row_for_all_ages_draws_a_warning(world, caplog):
    people = world.population.at(2020)[0].sum()
    table = rows(country=["P0", "Plaec 1", ""], year=[2020] * 3, age=["total"] * 3, people=[people] * 3)
    overlay(world, {"population": table})
    (warning,) = (message for message in caplog.messages if "Unknown place" in message)
    assert "row 1: Unknown place 'Plaec 1'. Did you mean 'Place 1'?" in warning
