import numpy as np
import pandas as pd
import pytest

from migabm.data import load_world
from migabm.data.sources.readers.r_files import read_r
from migabm.data.worlds.un_migrants import share_out_others
from migabm.demography.cohort_component import closed_step

real_data = pytest.mark.real_data


def stocks(*rows):
    return pd.DataFrame(rows, columns=["year", "residence", "birthplace", "people"]).assign(sex="female")


def test_others_are_shared_among_the_birthplaces_that_only_the_earlier_revision_lists():
    later = stocks(
        (2020, "A", "B", 7), (2020, "A", "", 10), (2025, "A", "B", 0), (2025, "A", "", 50), (2025, "B", "", 9)
    )
    earlier = stocks((2015, "A", "D", 99), (2020, "A", "B", 99), (2020, "A", "C", 3), (2020, "A", "", 2))
    shared, notes = share_out_others(later, earlier)
    assert shared.groupby(["year", "residence", "birthplace"])["people"].sum().to_dict() == {
        (2020, "A", "B"): 7,
        (2020, "A", "C"): 6,
        (2020, "A", ""): 4,
        (2025, "A", "B"): 0,
        (2025, "A", "C"): 30,
        (2025, "A", ""): 20,
        (2025, "B", ""): 9,
    }
    assert [note.country for note in notes] == ["", "A"] and "30 in 2025" in notes[1].text


@pytest.fixture
def un2025():
    return load_world("un2025")


@real_data
def test_it_starts_in_2025_with_the_stocks_of_2024(un2025):
    migrants, taiwan = un2025.migrants.at(2025), un2025.places.index("TWN")
    assert (un2025.default_start, un2025.stock_year(2025), un2025.stock_year(2020)) == (2025, 2024, 2020)
    assert migrants.sum() == pytest.approx(303.6e6, abs=0.05e6)
    assert migrants[:, -1].sum() < 11e6
    assert migrants[taiwan].sum() > 1e6 and migrants[:, taiwan].sum() > 0
    assert any("Migrant Stock 2024" in credit for credit in un2025.credits)


@real_data
def test_every_listed_corridor_is_the_uns_unless_a_note_says_why(un2025):
    rows, at = (
        read_r("un_ims2024/undesa_stocks.rda"),
        {code: at for at, code in enumerate(un2025.places.codes)},
    )
    at["XCX"] = at["CHA"]
    rows = rows[rows["geo"].isin(at) & rows["from"].isin(at)]
    year = np.searchsorted(un2025.migrants.years, rows["t"])
    own = un2025.migrants.values[year, rows["geo"].map(at), rows["from"].map(at), (rows["sex"] == "male") * 1]
    differs = rows[np.abs(own - rows["n"]) > 1e-6]
    noted = {note.country for note in un2025.notes if note.text.startswith("More migrants than residents")}
    assert len(rows) > 130_000 and set(differs["geo"]) == noted


@real_data
def test_incomes_have_the_levels_of_2005_parities_and_the_growth_of_release_3(un2025):
    own, level, growth = (world.income["SSP2"] for world in (un2025, *map(load_world, ("un2019", "un2024"))))
    poor = level.at(2010) < 3000
    assert np.median((growth.at(2010) / level.at(2010))[poor]) > 1.3
    assert np.median((own.at(2010) / level.at(2010))[poor]) == pytest.approx(1)
    np.testing.assert_allclose(own.values / own.at(2010), growth.values / growth.at(2010))
    assert own.at(2010)[un2025.places.index("SOM")] > 200


@real_data
@pytest.mark.parametrize("year", [1990, 2015, 2020, 2050])
def test_net_migration_is_what_the_living_cohorts_gain_beyond_deaths(un2025, year):
    people = un2025.population
    gains = (people.at(year + 5) - closed_step(un2025, people.at(year), year).people)[..., 1:].sum(
        axis=(1, 2)
    )
    net = un2025.table("net_migration").query(f"year == {year}")["people"].to_numpy()
    assert np.corrcoef(net, gains)[0, 1] > 0.98 and abs(net.sum()) < 0.01 * np.abs(net).sum()


@real_data
def test_its_further_tables(un2025):
    def row(table, year):
        return un2025.table(table).set_index(["country", "year"]).loc["USA", year]

    assert row("inflows", 2023)["people"] == pytest.approx(1.2e6, rel=0.05)
    assert row("participation_by_birth", 2024).tolist() == pytest.approx([0.73, 0.76], abs=0.01)
    bounds = un2025.table("net_migration_intervals").set_index(["country", "year"])
    assert bounds.shape == (201 * 16, 4) and np.diff(bounds).min() >= 0
    assert (
        bounds.loc["USA", 2050].lower_80
        < row("net_migration", 2050).people
        < bounds.loc["USA", 2050].upper_80
    )
    assert un2025.table("refugees")["year"].max() == 2025
