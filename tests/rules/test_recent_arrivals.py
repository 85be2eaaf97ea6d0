"""A corridor's memory of its recent arrivals."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import migabm
from migabm.demography.replay import past_of
from migabm.rules.recent_arrivals import over_expected
from migabm.world import Yearly
from tests.made_up import made_up_world
from tests.observed import with_past
from tests.pasts import refugees, with_tables

ORIGINS = [0, 2, 3, 4]
"""Those of the destination P1, which most tests look at."""


@pytest.fixture(scope="module")
def world():
    return replace(with_past(5, seed=2), replayed_years=(2010, 2015, 2020))


def office(people, year=2019, destination="P1"):
    origins = [f"P{at}" for at in ORIGINS][: len(people)]
    return pd.DataFrame({"year": year, "origin": origins, "destination": destination, "people": people})


def simulation(world, memory=1, **keys):
    rules = {"emigration": {"memory": memory}}
    return migabm.Simulation(
        "momentum", world=world, start=2020, order="migration-first", rules=rules, **keys
    )


def emigrants(world, memory=1, **keys):
    """[origin, destination], in the first step."""
    return simulation(world, memory, **keys).run(2025).dataset["flows"].values[0, 0]


def shares(people):
    return people / people.sum(axis=0)


def test_a_full_memory_starts_at_the_origins_of_the_last_change_in_stocks_and_keeps_the_totals(world):
    recent = (world.residents(2020) * past_of(world, 2020).arrived_within(5)).sum(axis=(2, 3))[:, :-1].T
    without, remembered = emigrants(world, 0), emigrants(world)
    np.testing.assert_allclose(remembered.sum(axis=0), without.sum(axis=0))
    np.testing.assert_allclose(shares(remembered), shares(recent), atol=0.01)
    assert np.abs(shares(without) - shares(recent)).max() > 0.1


def test_it_is_a_named_factor_that_fades(world):
    sim = simulation(world, 0.8)
    sim.run(2035)
    first, later = (
        np.log(
            [
                sim.explain(at, year, "P1").tree["emigration"].children[0]["memory"].value
                for at in ("P0", "P2")
            ]
        )
        for year in (2020, 2030)
    )
    assert abs(np.diff(first)) > 0.1 and np.diff(later) == pytest.approx(np.diff(first) / 2)


def test_an_office_s_arrivals_take_effect_for_its_country_alone(world):
    plain = emigrants(world)
    few, many = (
        emigrants(world, data={"recent_flows": office([size, 1e4, 1e4, 1e4])}) for size in (1e4, 5e4)
    )
    odds = [each[0, 1] / each[2, 1] for each in (few, many)]
    assert odds[1] / odds[0] == pytest.approx(5, rel=0.1)
    np.testing.assert_allclose(np.delete(many, 1, axis=1), np.delete(plain, 1, axis=1))
    assert many[:, 1].sum() == pytest.approx(plain[:, 1].sum())


def test_an_office_s_arrivals_replace_all_years_of_the_corridors_that_it_lists(world):
    estimates = pd.concat([office([9e9, 1, 2e4, 4e4], year) for year in (2017, 2018)])
    data = {"recent_flows": office([1e4, 3e4])}
    laid = emigrants(with_tables(world, recent_flows=estimates), data=data)
    np.testing.assert_allclose(laid, emigrants(world, data={"recent_flows": office([1e4, 3e4, 2e4, 4e4])}))


def test_origins_that_no_row_lists_keep_the_rule_s_shares(world):
    alone = emigrants(world, data={"recent_flows": office([1e4, 3e4])})
    np.testing.assert_allclose(shares(alone[3:, 1]), shares(emigrants(world, 0)[3:, 1]))


def test_a_surge_of_refugees_is_not_remembered(world):
    surge = {"recent_flows": office([1e6, 1e4, 1e4, 1e4])}
    fled = with_tables(world, refugees=refugees((2014, "P0", "P1", 0.0), (2019, "P0", "P1", 5e6)))
    assert shares(emigrants(world, data=surge))[0, 1] > 0.9
    assert shares(emigrants(fled, data=surge))[0, 1] <= shares(emigrants(fled, 0))[0, 1]


def test_ratios_are_of_shares_and_one_where_nothing_is_known():
    expected = np.array([[0, 6e7], [1e7, 0], [3e7, 2e7], [5e7, 0]])
    arrivals = np.array([[0, np.nan], [3, np.nan], [1, np.nan], [np.nan, np.nan]]) * 1e3
    found = over_expected(arrivals, np.zeros((4, 2)), expected)
    np.testing.assert_allclose(found, [[1, 1], [3, 1], [1 / 3, 1], [1, 1]], rtol=0.005)


@pytest.mark.parametrize(
    "change",
    [
        {"diaspora": [{"birthplace": "P0", "residence": "P1", "strength": 2}]},
        {
            "changes": [
                {"countries": "P0", "rules": {"emigration": {"use": "momentum", "level": 0.3, "memory": 1}}}
            ]
        },
    ],
)
def test_it_undoes_no_what_if(world, change):
    factor = 2**0.946 if "diaspora" in change else 0.3 / 0.137
    assert emigrants(world, **change)[0, 1] / emigrants(world)[0, 1] == pytest.approx(factor, rel=0.01)


@pytest.mark.parametrize(
    ("table", "memory", "message"),
    [
        (office([1e4, 2e4], 2005), 1, "have no year from 2014 to 2022"),
        (office([1e4]), 1, "fewer than two"),
        (office([1e4, 2e4, 3e4]), 1, "from P3 to P1 have no effect"),
        (office([1e4, 2e4]), 0, "read by the rule momentum, if it has `memory`"),
    ],
)
def test_arrivals_that_can_have_no_effect_draw_a_warning(world, table, memory, message):
    migrants = world.migrants.values.copy()
    migrants[:, 1, 3] = 0
    world = replace(world, migrants=Yearly(world.migrants.years, migrants))
    results = simulation(world, memory, data={"recent_flows": table}).run(2025)
    assert message in " ".join(results.warnings) and not results.dataset["stocks"].values[:, 1, 3].any()


def test_the_world_s_own_rows_draw_no_warning(world):
    migrants = world.migrants.values.copy()
    migrants[:, 1, 3] = 0
    world = with_tables(
        replace(world, migrants=Yearly(world.migrants.years, migrants)), recent_flows=office([1e4] * 4)
    )
    assert not simulation(world, data={"recent_flows": office([1e4, 2e4])}).run(2025).warnings


def test_a_world_without_a_past_says_that_it_has_no_memory():
    world = made_up_world(5)
    assert any("have no memory" in note for note in simulation(world).run(2025).notes)
    np.testing.assert_allclose(emigrants(world), emigrants(world, 0))
