from dataclasses import replace

import numpy as np
import pytest

import migabm
from migabm.fitting.least_absolute import least_absolute
from migabm.fitting.least_squares import Unknown
from migabm.scenario.alignment import solved_for
from migabm.world import Yearly
from tests.histories import without_table
from tests.pasts import lived_world

KEYS = {"profiles": {"corridor_sex_ratio": False}}
TRUTH = {"emigration.level": 0.15, "return.level": 0.05}


@pytest.fixture(scope="module")
def lived():
    rules = {"emigration": {"level": 0.15}, "return": {"level": 0.05}}
    return without_table(lived_world(rules=rules, **KEYS), "flows")


def fitted(world, **options):
    options = {"slot": "emigration", "parameters": ["level", "return.level"], **options}
    return migabm.fit("diaspora", world=world, form="stocks", **KEYS, **options)


def with_last_stocks(world, stocks, **fields):
    ages = Yearly(world.migrants.years[:-1], world.migrants_by_age.values[:-1])
    migrants = Yearly(world.migrants.years, [*world.migrants.values[:-1], stocks])
    return replace(world, migrants=migrants, migrants_by_age=ages, **fields)


def test_parameters_are_recovered_from_stocks_with_a_short_last_period(lived):
    stocks = 0.2 * lived.migrants.at(2015) + 0.8 * lived.migrants.at(2020)
    found = fitted(with_last_stocks(lived, stocks, stock_years={2020: 2019}), from_=2010)
    assert found.estimates["estimate"].to_dict() == pytest.approx(TRUTH, rel=1e-3)
    assert found.years == (2010, 2019)


def test_stocks_after_until_are_not_read(lived):
    found = fitted(with_last_stocks(lived, lived.migrants.at(2020) / 2), from_=2010, until=2015)
    assert found.estimates["estimate"].to_dict() == pytest.approx(TRUTH, rel=1e-3)
    assert found.years == (2010, 2015)


def test_years_without_two_stocks_are_refused(lived):
    with pytest.raises(migabm.InputError, match="only from 2005 until 2020"):
        fitted(lived, until=2005)
    with pytest.raises(migabm.InputError, match="'starter' has no stocks to forecast"):
        fitted("starter")


def test_least_absolute_errors_ignore_surges_and_their_intervals_hold_the_truth():
    rng, held = np.random.default_rng(0), []
    for _ in range(100):
        x = rng.uniform(1, 2, 200)
        y = 3 * x + rng.laplace(0, 0.3, 200) + rng.choice([-50, 0, 50], 200, p=[0.03, 0.94, 0.03])
        small, countries = np.full(200, 0.1), np.arange(200) % 20
        found = least_absolute(lambda v, x=x: v["b"] * x, y, small, {"b": Unknown(1)}, countries, 0.9)
        value, low, high = found.estimates["b"]
        assert value == pytest.approx(3, abs=0.08)
        held.append(low < 3 < high)
    assert 0.82 <= np.mean(held) <= 0.97


def test_a_fitted_baseline_is_aligned_afresh_and_a_fitted_what_if_is_not(lived):
    owner = migabm.read_scenario("ssp2", world=lived, start=2010, end=2020, alignment="population", **KEYS)
    what_if = migabm.read_scenario(owner, rules={"transit": "none"})
    for scenario, afresh in ((owner, True), (what_if, False)):
        found = migabm.fit("proportional", scenario, form="stocks", parameters="level", from_=2015)
        estimate = found.scenario.rules["return"]["level"]
        assert solved_for(found.scenario).rules["return"].get("level") == (estimate if afresh else None)
        assert any("alignment is left out" in note for note in found.notes)
