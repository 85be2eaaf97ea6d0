from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import migabm
from migabm.data.packing import pack_world, unpack_world
from migabm.demography.replay import past_of
from migabm.errors import InputError
from migabm.world import Yearly
from migabm.world.past_stocks import past_stocks
from migabm.world.replay import LEAVING
from tests.made_up import made_up_world

YEARS = (2000, 2005, 2010, 2015, 2020)


def with_history(histories, seed=0):
    """Four places of constant population. `histories[residence, birthplace]` has the people of each sex by year."""
    world = made_up_world(seed=seed, first=2000)
    migrants = np.zeros((len(YEARS), 4, 5, 2))
    for (residence, birthplace), people in histories.items():
        migrants[:, residence, birthplace] = np.reshape(people, (len(YEARS), -1))
    population = Yearly(YEARS, np.repeat(world.population.values, len(YEARS), axis=0))
    return replace(world, population=population, migrants=Yearly(YEARS, migrants), replayed_years=YEARS)


OLD_AND_NEW = {(0, 1): [9e4, 8e4, 7e4, 6e4, 5e4], (0, 2): [0, 0, 0, 0, 5e4], (1, 0): [1e4] * 5}


def early(*rows):
    return pd.DataFrame(rows, columns=["year", "residence", "birthplace", "people"])


def foreign_born(world, year):
    return world.residents(year) * (1 - np.eye(len(world.places), len(world.places) + 1))[..., None, None]


def mean_age(people):
    return people.sum(axis=0) @ np.arange(2.5, 105, 5) / people.sum()


def check(world, year):
    """What must hold in any world."""
    people, past, home = foreign_born(world, year), past_of(world, year), np.arange(len(world.places))
    assert people.min() >= 0
    assert_allclose(people.sum(axis=-1), world.migrants.at(year), rtol=1e-9, atol=1e-6)
    assert_allclose(world.residents(year).sum(axis=1), world.population.at(year), rtol=1e-9, atol=1e-6)
    shares = np.array([past.arrived_within(years) for years in (0, 5, 10, 50, 500)])
    assert not shares[0].any() and not shares[:, home, home].any()
    assert np.diff(shares, axis=0).min() >= 0 and shares.max() <= 1
    assert (shares[2][..., :2][people[..., :2] > 0] == 1).all(), "Children under ten came within ten years."
    assert (shares[-1][people > 0] == 1).all()
    assert past.descendants.min() >= 0 and not past.descendants[home, home].any()
    assert (past.descendants.sum(axis=1) <= world.residents(year)[home, home]).all()


def test_a_shrinking_corridor_is_old_and_settled_and_a_new_one_young_and_recent():
    world = with_history(OLD_AND_NEW)
    people, past = world.residents(2020)[0], past_of(world, 2020)
    assert mean_age(people[1]) > 50 and 22 < mean_age(people[2]) < 33
    recent = (past.arrived_within(5)[0] * people).sum(axis=(1, 2)) / 1e5
    assert recent[1] < 0.1 and recent[2] == pytest.approx(1)
    assert past.descendants[0, 2, :, 0].all() and not past.descendants[0, 2, :, 1:].any()
    assert past.descendants[0, 1, :, :12].all()


def test_with_no_deaths_a_constant_stock_replaces_just_those_who_leave():
    world = with_history({(0, 1): [1e4] * 5})
    world = replace(world, mortality=world.mortality.map(np.zeros_like))
    people, past = world.residents(2020)[0, 1], past_of(world, 2020)
    for steps in (1, 2, 3):
        recent = (past.arrived_within(5 * steps)[0, 1] * people).sum() / people.sum()
        assert recent == pytest.approx(1 - (1 - LEAVING) ** steps, rel=0.03)


def test_where_all_have_the_same_birth_rates_children_are_shared_as_the_mothers_are():
    world = with_history({(0, 1): [4e4, 5e4, 6e4, 7e4, 8e4]})
    rates = world.fertility["medium"].values[0, 0]
    world = replace(world, fertility={"medium": world.fertility["medium"].map(lambda own: 0 * own + rates)})
    mothers = (world.residents(2015) + world.residents(2020))[0, :, 0] @ rates
    share = past_of(world, 2020).descendants[0, 1, :, 0] / world.residents(2020)[0, 0, :, 0]
    assert_allclose(share, mothers[1] / mothers.sum(), rtol=1e-3)


def test_children_leave_with_their_mothers():
    stayed, left = (past_of(with_history({(0, 1): [5e4] * 4 + [last]}), 2020) for last in (5e4, 5e3))
    kept = left.descendants[0, 1, 0] / stayed.descendants[0, 1, 0]
    assert (kept[1:4] < 0.15).all() and (kept[4:10] > 0.95).all()


@pytest.mark.parametrize("how", [{}, {"replayed_years": (), "even_children": ("P0",)}])
def test_children_have_the_sex_ratio_of_children_in_a_corridor_of_men(how):
    world = replace(with_history({(0, 1): [[5e3, 95e3]] * 5, (0, 2): [[4e4, 1e3]] * 5}), **how)
    children, everyone = world.residents(2020)[0, 1:3, :, :3], world.population.at(2020)[0, :, :3]
    assert_allclose(children[:, 1] / children[:, 0], [everyone[1] / everyone[0]] * 2)
    check(world, 2020)


def test_evening_children_leaves_other_residences_as_they_were(world):
    evened = replace(world, even_children=("P0",))
    assert_array_equal(evened.residents(2020)[1:], world.residents(2020)[1:])
    assert not np.allclose(evened.residents(2020)[0], world.residents(2020)[0])


def test_the_ages_of_a_residence_are_met_where_they_are_known():
    world = with_history(OLD_AND_NEW)
    pattern = world.population.at(2020) * np.exp(-(((np.arange(21) - 8) / 4) ** 2))
    world = replace(world, migrant_ages=Yearly((2019,), pattern[None]))
    people = foreign_born(world, 2020)[0]
    assert_allclose(people.sum(axis=0), pattern[0] / pattern[0].sum(axis=-1, keepdims=True) * 1e5, atol=100)
    assert mean_age(people[1]) > mean_age(people[2]) + 10


def test_a_residence_whose_ages_were_not_counted_keeps_those_of_the_replay():
    world = with_history(OLD_AND_NEW)
    uncounted = replace(world, migrant_ages=Yearly((2020,), np.zeros((1, 4, 2, 21))))
    assert_allclose(uncounted.residents(2020), world.residents(2020))


@given(seed=st.integers(0, 999), full=st.sampled_from([0, 0.01, 0.5, 0.99, 1]), replayed=st.booleans())
def test_totals_are_kept_and_nobody_is_counted_twice(seed, full, replayed):
    rng, world = np.random.default_rng(seed), with_history({}, seed)
    shares = rng.random((5, 4, 5, 2)) ** 6 * (rng.random((5, 4, 5, 2)) > 0.3) * (1 - np.eye(4, 5))[..., None]
    shares *= full / np.maximum(shares.sum(axis=2, keepdims=True), 1e-9)
    world = replace(
        world,
        migrants=Yearly(YEARS, shares * world.population.values.sum(axis=-1)[:, :, None]),
        migrant_ages=Yearly((2010,), rng.random((1, 4, 2, 21)) * (rng.random((1, 4, 2, 21)) > 0.5)),
        replayed_years=YEARS * replayed,
        even_children=("P1", "P2"),
    )
    check(world, YEARS[seed % 5])


def test_a_world_without_history_gets_a_steady_inflow(world):
    check(world, 2020)
    people, past = foreign_born(world, 2020), past_of(world, 2020)
    assert 0.15 < (past.arrived_within(5) * people).sum() / people.sum() < 0.25
    assert (past.descendants.sum(axis=(2, 3)) > 0).tolist() == (people.sum(axis=(2, 3)) > 0).tolist()


def test_nothing_later_than_the_year_is_read():
    rows = [(year, "P0", "P1", year - 1900) for year in (1970, 1980, 2000, 2010)]
    world = with_history(OLD_AND_NEW)
    world = replace(world, migrant_ages=world.population, tables={"early_stocks": early(*rows).copy})

    def scrambled(series, first):
        later = np.array(series.years) >= first
        values = series.values.copy()
        values[later] *= np.random.default_rng(1).uniform(0.7, 1, values[later].shape)
        return Yearly(series.years, values)

    other = replace(
        world,
        **{
            name: scrambled(getattr(world, name), 2010) for name in ("population", "migrants", "migrant_ages")
        },
        mortality=scrambled(world.mortality, 2005),
        fertility={"medium": scrambled(world.fertility["medium"], 2005)},
        tables={"early_stocks": early(*rows[:-1], (2010, "P0", "P1", 1e6)).copy},
    )

    def everything(world, year):
        past = past_of(world, year)
        return np.array([world.residents(year), past.arrived_within(10), past.descendants])

    assert_array_equal(everything(world, 2005), everything(other, 2005))
    assert not np.allclose(everything(world, 2010), everything(other, 2010))


def test_early_stocks_carry_a_corridor_back_by_their_growth():
    observed = np.zeros((2, 3, 4, 2))
    observed[:, 0, 1:] = [[100, 300], [500, 500], [40, 40]]
    observed[1, 1, 0] = 121
    table = early((1980, "A", "B", 10), (1990, "A", "B", 40), (1980, "A", "C", 30), (1990, "A", "C", 10))
    stocks = past_stocks(Yearly((1990, 2000), observed), table, "ABC")
    assert stocks.years == (1980, 1985, 1990, 1995, 2000)
    assert_allclose(stocks.at(1980)[0, 1:], [[25, 75], [510, 510], [32, 32]])
    assert_allclose(stocks.at(1985)[0, 1], [62.5, 187.5])
    assert_allclose(stocks.at(1990)[1, 0], 100, err_msg="A residence with no count grows steadily.")


def test_it_follows_an_exclusion_and_an_overlay():
    world = with_history(OLD_AND_NEW)
    before = past_of(world, 2020).arrived_within(5)
    less = world.without(["P2"])
    check(less, 2020)
    assert_allclose(less.residents(2020)[0, -1], world.residents(2020)[0, 2])
    assert_allclose(past_of(less, 2020).descendants[0, 1], past_of(world, 2020).descendants[0, 1], rtol=0.05)

    rows = pd.DataFrame({"year": 2020, "residence": "P0", "birthplace": "P1", "people": [4e5]})
    more = migabm.overlay(world, {"migrants": rows})
    check(more, 2020)
    assert (past_of(more, 2020).arrived_within(5)[0, 1, :, 5] > before[0, 1, :, 5] + 0.3).all()
    rows = pd.DataFrame(
        {"country": "P0", "year": 2020, "sex": ["female", "male"], "age": "25-29", "people": 9e3}
    )
    check(migabm.overlay(world, {"population": rows}), 2020)


def test_a_stored_world_is_replayed_alike():
    world = replace(with_history(OLD_AND_NEW), stock_years={2020: 2019}, even_children=("P1",))
    again = unpack_world(*pack_world(world))
    assert_array_equal(again.residents(2020), world.residents(2020))
    assert (again.stock_year(2020), again.stock_year(2015), again.even_children) == (2019, 2015, ("P1",))


def test_wrong_years_are_explained(world):
    with pytest.raises(InputError, match="cannot start in 2025"):
        past_of(world, 2025)
    with pytest.raises(InputError, match="multiple of 5"):
        past_of(world, 2020).arrived_within(7)


@pytest.mark.parametrize("name", ["starter", pytest.param("un2025", marks=pytest.mark.real_data)])
def test_the_present_of_the_built_in_worlds(name):
    world = migabm.load_world(name)
    check(world, 2025)
    girls, boys = foreign_born(world, 2025)[..., :3].sum(axis=-1).reshape(-1, 2).T
    assert_allclose(boys[girls > 1] / girls[girls > 1], 1.05, atol=0.15)


@pytest.mark.real_data
def test_corridors_of_one_residence_differ_as_their_histories_do():
    world = migabm.load_world("un2025")
    germany, turkey, ukraine = map(world.places.index, ("DEU", "TUR", "UKR"))
    people, recent = world.residents(2025)[germany], past_of(world, 2025).arrived_within(5)[germany]
    assert mean_age(people[turkey]) > mean_age(people[ukraine]) + 10
    shares = [(people * recent)[origin].sum() / people[origin].sum() for origin in (turkey, ukraine)]
    assert shares[0] < 0.3 and shares[1] > 0.75
