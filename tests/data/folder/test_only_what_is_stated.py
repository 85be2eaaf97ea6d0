"""An overlay changes what its rows state, and nothing else."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from migabm.data.folder import make_world, overlay
from migabm.data.folder.export import world_tables
from migabm.demography.life_table import children_per_woman, life_expectancy
from migabm.errors import InputError

ESP, GRC, MAR, CAN, DZA, UNKNOWN = range(6)
SEXES = {"female": slice(0, 1), "male": slice(1, 2), "both": slice(0, 2)}
AGES = {
    "0-4": slice(0, 1),
    "20-24": slice(4, 5),
    "15-64": slice(3, 13),
    "65+": slice(13, 21),
    "total": slice(21),
}
HEAD = "residence,birthplace,people\n"
seeded = settings(max_examples=20, derandomize=True, deadline=None, database=None)


def rows_of(*keys):
    return st.lists(st.tuples(*map(st.sampled_from, keys)), min_size=1, max_size=8, unique=True)


@pytest.mark.parametrize("table", ["population", "migrants", "migrants by age"])
@seeded
@given(
    rows=rows_of([2015, 2020], [ESP, CAN], [GRC, MAR, UNKNOWN], list(SEXES), list(AGES)),
    seed=st.integers(0, 9),
)
def test_counts_meet_every_row_and_change_no_other_cell(europe, table, rows, seed):
    """The rows are sums of a changed world, or for seed 0 of the world itself, so that they agree."""
    codes, by_age = (*europe.places.codes, "unknown"), table != "migrants"

    def people(world, year):
        return world.population.at(year)[:, None] if table == "population" else world.residents(year)

    old = {year: people(europe, year) for year in (2015, 2020)}
    wanted = {
        year: own * np.random.default_rng(seed).uniform(1 - seed / 100, 1, own.shape)
        for year, own in old.items()
    }
    stated, frame = {}, []
    for year, place, born, sex, age in rows:
        born, age = 0 if table == "population" else born, age if by_age else "total"
        stated[year, place, born, sex, age] = cells = place, born, SEXES[sex], AGES[age]
        frame.append([year, codes[place], codes[born], sex, age, wanted[year][cells].sum()])
    frame = pd.DataFrame(
        frame, columns=["year", "country", "birthplace", "sex", "age", "people"]
    ).drop_duplicates()
    laid = overlay(europe, {table.split()[0]: frame})
    new = {year: people(laid, year) for year in old}
    untouched = {year: np.ones(own.shape, bool) for year, own in old.items()}
    for (year, *_), cells in stated.items():
        assert_allclose(new[year][cells].sum(), wanted[year][cells].sum(), rtol=1e-9)
        untouched[year][cells] = seed == 0
    for year, mask in untouched.items():
        if table != "population":
            mask[range(5), range(5)] = False
        if table == "population" or seed == 0 or (frame["age"][frame["year"] == year] != "total").any():
            assert_allclose(new[year][mask], old[year][mask], rtol=1e-9)
        else:
            assert_allclose(new[year].sum(-1)[mask.all(-1)], old[year].sum(-1)[mask.all(-1)], rtol=1e-9)


@pytest.mark.parametrize("table", ["mortality", "participation"])
@seeded
@given(rows=rows_of([2015, 2025, 2035], [ESP, CAN], ["female", "male"], ["20-24", "90-94", "100+"]))
def test_rates_change_their_cell_until_the_next_year_that_is_given(europe, table, rows):
    old = getattr(europe, table)
    years = range(2015, 2040, 5)
    expected = np.array([old.latest(year) for year in years])
    frame = []
    for number, (year, place, sex, age) in enumerate(sorted(rows)):
        at, group = years.index(year), int(age.rstrip("+").split("-")[0]) // 5 + (table == "mortality")
        later = slice(at, None if year >= old.years[-1] else at + 1)
        expected[later, place, SEXES[sex], group] = rate = 0.01 * (number + 1)
        frame.append(
            {"year": year, "country": europe.places.codes[place], "sex": sex, "age": age, "rate": rate}
        )
    laid = getattr(overlay(europe, {table: pd.DataFrame(frame)}), table)
    assert_array_equal([laid.latest(year) for year in years], expected)


def test_a_worlds_own_tables_and_summaries_change_nothing(world):
    codes = world.places.codes
    summaries = {
        "population": pd.DataFrame({"country": codes, "people": world.population.at(2020).sum(axis=(1, 2))}),
        "mortality": pd.DataFrame({"country": codes, "e0": life_expectancy(world.mortality.at(2020))[:, -1]}),
        "fertility": pd.DataFrame(
            {"country": codes, "variant": "low", "tfr": children_per_woman(world.fertility["low"].at(2020))}
        ),
    }
    for tables in (dict(world_tables(world)), summaries):
        laid = overlay(world, tables)
        for (name, new, _), (_, old, _) in zip(laid._series(), world._series(), strict=True):
            assert_allclose(new.values, old.values, rtol=1e-11, err_msg=name)
        assert_allclose(laid.residents(2020), world.residents(2020), rtol=1e-9)
        assert_array_equal(laid.pairs("distance"), world.pairs("distance"))


def test_a_birthplace_outside_the_world_is_among_the_unknown(lay, europe):
    old = europe.migrants.at(2020)[ESP, UNKNOWN].sum()
    for rows, people in {"Andorra,90": old, "Andorra,9e5": 9e5, "Andorra,90\nESP,unknown,10": 100}.items():
        migrants = lay("migrants", f"{HEAD}ESP,{rows}").migrants.at(2020)[ESP]
        assert migrants[UNKNOWN].sum() == pytest.approx(people)
        assert_array_equal(migrants[:UNKNOWN], europe.migrants.at(2020)[ESP, :UNKNOWN])


@pytest.mark.parametrize(
    ("rows", "scaled"),
    [
        ("ESP,Other countries,5200\nESP,Total,6200", [GRC, CAN, DZA, UNKNOWN]),
        ("ESP,Total,6200", [GRC, CAN, DZA, UNKNOWN]),
        ("ESP,Other Africa,5200", [DZA]),
    ],
)
def test_the_unlisted_birthplaces_are_scaled_to_the_row_for_the_rest(lay, europe, rows, scaled):
    expected = europe.migrants.at(2020).copy()
    expected[ESP, MAR] *= 1000 / expected[ESP, MAR].sum()
    expected[ESP, scaled] *= 5200 / expected[ESP, scaled].sum()
    assert_allclose(lay("migrants", f"{HEAD}ESP,MAR,1000\n{rows}").migrants.at(2020), expected)


def test_children_of_a_corridor_of_men_are_boys_and_girls(lay):
    text = "residence,birthplace,sex,people\nESP,MAR,f,500\nESP,MAR,m,9500"
    people = lay("migrants", text).residents(2020)[ESP, MAR]
    assert_allclose(people.sum(axis=1), [500, 9500])
    assert_allclose(people[1, :3] / people[0, :3], 1, atol=0.25)


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("f,100+,9", "at ages 100+"),
        ("f,total,1.1", "Some count as the other sex"),
        ("both,total,1.1", "scaled to 90% of the residents"),
    ],
)
def test_a_few_cells_with_more_migrants_than_residents_are_repaired_and_listed(
    lay, europe, caplog, rows, warning
):
    sex, age, times = rows.split(",")
    residents = europe.population.at(2020)[ESP]
    people = float(times) * residents[: 1 + (sex == "both"), -1 if age == "100+" else 0 :].sum()
    laid = lay("migrants", f"residence,birthplace,sex,age,people\nESP,MAR,{sex},{age},{people}")
    assert_allclose(laid.residents(2020)[ESP].sum(axis=0), residents)
    assert "row 2: ESP has more migrants than residents in 2020" in caplog.text and warning in caplog.text
    if sex == "both":
        assert laid.migrants.at(2020)[ESP].sum() == pytest.approx(0.9 * residents.sum())
    else:
        given = europe.residents(2020)[ESP, MAR].copy()
        given[0, -1 if age == "100+" else 0 :] = 0
        assert laid.migrants.at(2020)[ESP, MAR].sum() == pytest.approx(given.sum() + people)


def test_many_such_places_are_refused(world, frames):
    share = 0.9 * world.migrants.at(2020).sum(axis=(1, 2)) / world.population.at(2020).sum(axis=(1, 2))
    rows = frames["population"]
    rows = rows.assign(
        people=rows.people * rows.country.map(dict(zip(world.places.codes, share, strict=True)))
    )
    with pytest.raises(InputError, match="more migrants than residents"):
        make_world(**frames | {"population": rows})
