"""The UN worlds against the UN's published totals and the source files read plainly."""

import csv

import numpy as np
import pytest

from migabm.data import load_world, source_path, source_status
from migabm.data.sources.readers.r_files import read_r
from migabm.data.sources.readers.wpp import read_population

pytestmark = pytest.mark.real_data
both = pytest.mark.parametrize("name", ["un2019", "un2024"])


def rows(name):
    with source_path(name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_catalogue_has_the_checksums_of_the_files():
    assert set(source_status().values()) == {"present"}


@pytest.mark.parametrize(
    ("name", "start", "people", "in_2100"),
    [("un2019", 2015, 7_794_799e3, 10_875e6), ("un2024", 2020, 7_887_001e3, 10_180e6)],
)
def test_a_world_has_the_uns_population(name, start, people, in_2100):
    world = load_world(name)
    assert (len(world.places), world.default_start, world.last_year) == (201, start, 2100)
    assert world.start_years == tuple(range(1990, 2021, 5))
    assert 0 < people - world.population.at(2020).sum() < 1.2e6  # The smallest places are not among the 201.
    assert world.population.at(2100).sum() == pytest.approx(in_2100, rel=3e-4)


@pytest.mark.parametrize(
    ("name", "year", "total"), [("un2019", 2015, 248_861_296), ("un2024", 2020, 280_598_105)]
)
def test_a_world_has_the_uns_migrants(name, year, total):
    assert 0 < total - load_world(name).migrants.at(year).sum() < 0.5e6


def test_each_country_has_the_foreign_born_of_the_uns_table_for_both_sexes():
    world = load_world("un2019")
    table = {
        row["Destination"]: row
        for row in rows("un_ims2019/migrants_by_origin_and_destination_total.csv")
        if row["Year"] == "2015"
    }
    people = world.residents(2015).sum(axis=(2, 3))
    assert people[world.places.index("USA"), world.places.index("MEX")] == pytest.approx(11_643_298)
    named = [(index, name) for index, name in enumerate(world.places.names) if name in table]
    assert len(named) > 195
    for index, name in named:
        assert people[index].sum() - people[index, index] == pytest.approx(float(table[name]["Total"]), abs=2)


@both
def test_migrants_never_outnumber_the_residents_of_an_age_and_sex(name):
    world = load_world(name)
    home = np.arange(201)
    for year in world.start_years:
        people = world.residents(year).copy()
        np.testing.assert_allclose(people.sum(axis=1), world.population.at(year), atol=1e-5)
        assert people[home, home].sum(axis=-1).min() > 0
        people[home, home] = 0
        np.testing.assert_allclose(people.sum(axis=-1), world.migrants.at(year), atol=1e-5)


@pytest.mark.parametrize(
    "country", ["United Arab Emirates", "Qatar", "Kuwait", "Bahrain", "Oman", "Saudi Arabia"]
)
def test_the_gulfs_migrants_have_the_uns_ages(country):
    world = load_world("un2019")
    index = world.places.index(country)
    men = np.delete(world.residents(2015)[index, :, 1], index, axis=0).sum(axis=0)
    (row,) = (
        row
        for row in rows("un_ims2019/migrants_by_age_and_sex_total.csv")
        if (row["Year"], row["Destination"]) == ("2015", country)
    )
    published = [float(people) for group, people in row.items() if group.endswith("_(m)")][:-1]
    assert [*men[:15], men[15:].sum()] == pytest.approx(published, rel=1e-3)


def test_un2024_counts_kosovo_with_serbia():
    world = load_world("un2024")
    parts = read_r("wpp2024/popAge5dt.rda").query("year == 2020 and country_code in (688, 412)")
    assert world.population.at(2020)[world.places.index("SRB")].sum() == pytest.approx(
        parts["pop"].sum() * 1000, rel=1e-5
    )


@both
def test_birth_rates_give_the_uns_children(name):
    world = load_world(name)
    women = (world.population.at(2050) + world.population.at(2055))[:, 0] / 2
    births = (5 * world.fertility["medium"].at(2050) * women).sum()
    assert 0.97 < world.population.at(2055)[..., 0].sum() / births < 0.99
    total = {variant: 5 * rates.at(2050).sum(axis=-1) for variant, rates in world.fertility.items()}
    assert total["high"] - total["low"] == pytest.approx(1, abs=0.06)
    assert total["SSP1"].mean() < total["SSP2"].mean() < total["SSP3"].mean()


def test_incomes_of_2013_are_as_published_and_the_doubtful_are_noted():
    world = load_world("un2019")
    income = dict(zip(world.places.codes, world.income["SSP2"].at(2010), strict=True))
    assert (income["USA"], income["SOM"]) == pytest.approx((13_087_120 / 310.384, 315 / 9.331))
    assert income["ABW"] > 20_000
    said = {note.country for note in world.notes if note.text.startswith("Doubtful")}
    assert {"SOM", "ZWE"} <= said
    assert len({note.country for note in world.notes if "No usable SSP path" in note.text}) == 17 + 1


@both
def test_income_does_not_jump_where_sources_meet(name):
    world = load_world(name)
    for series in world.income.values():
        assert (series.years[0], series.years[-1]) == (1950, 2100)
        for year in (2005, 2010, 2015):
            growth = series.at(year + 5) / series.at(year)
            assert 0.4 < growth.min() < 1 < np.median(growth) < 1.25


@both
def test_participation_gives_the_ilos_level(name):
    world = load_world(name)
    level = {
        row.pop("geo"): row
        for row in rows("ilo_2020/participation_15_64_female.csv")
        if row["time"] == "2015"
    }
    for code in ("IND", "SWE", "TWN", "MDG"):
        cell = world.places.index(code), 0, slice(3, 13)
        rate = np.average(world.participation.at(2015)[cell], weights=world.population.at(2015)[cell])
        assert 100 * rate == pytest.approx(float(level[code.lower()].popitem()[1]))


def test_groups_have_their_members():
    places = load_world("un2019").places
    sizes = {"OECD": 38, "EU15": 15, "EU27": 27, "Africa": 57, "Least developed countries": 46}
    assert {group: len(places.select(group)) for group in sizes} == sizes
    assert places.index("SDN") in places.select("Sub-Saharan Africa")
    assert places.index("DJI") not in places.select("Sub-Saharan Africa")
    assert list(places.select("Micronesia")) == [places.index("FSM")]


def test_the_2017_revision_is_read_in_a_worlds_order():
    people = read_population("wpp2017", load_world("un2019").places.codes)
    assert people.at(2015).sum() == pytest.approx(7_383_009e3, rel=3e-4)
