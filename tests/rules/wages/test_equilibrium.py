from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from migabm import InputError
from migabm.rules.wages.equilibrium import Market, calibrate
from migabm.rules.wages.technology import VARIANTS, Technology, theil_index
from tests.wage_equations import worst_error


def random_market(seed, places=6):
    rng = np.random.default_rng(seed)
    stocks = rng.lognormal(6, 2, (2, places, places + 1)) * (rng.random((places, places + 1)) > 0.3)
    stocks[:, range(places), range(places)] = rng.lognormal(9, 1.5, (2, places))
    low = rng.lognormal(9, 1, places)
    return rng, Market(stocks, np.array([low, low * rng.uniform(1.1, 6, places)]))


@pytest.mark.parametrize("variant", VARIANTS)
def test_calibration_returns_the_base_year(variant):
    _, base = random_market(0)
    economy = calibrate(base, VARIANTS[variant], 0.7)
    found = economy.solve(base.natives)
    np.testing.assert_allclose(economy.firms.wages(base.workers), base.wages, rtol=1e-10)
    np.testing.assert_allclose(found.stocks, base.stocks, rtol=1e-10)
    np.testing.assert_allclose(found.wages, base.wages, rtol=1e-10)


@given(st.integers(0, 10_000), st.sampled_from(list(VARIANTS)), st.floats(0, 4))
def test_a_solution_satisfies_every_equation(seed, variant, gamma):
    rng, base = random_market(seed)
    natives, productivity = base.natives * rng.lognormal(0, 1, base.natives.shape), rng.lognormal(0, 1, 6)
    found = calibrate(base, VARIANTS[variant], gamma).solve(natives, productivity)
    markets = astuple(base), astuple(found)
    assert worst_error(*markets, natives, productivity, astuple(VARIANTS[variant]), gamma) < 1e-8


def test_the_check_notices_a_wage_that_is_slightly_off():
    _, base = random_market(0)
    assert worst_error(astuple(base), (base.stocks, base.wages * (1 + 1e-7)), base.natives, 1) > 1e-8


@given(st.integers(0, 10_000))
def test_splitting_the_people_of_an_equilibrium_gives_back_their_skills(seed):
    rng, base = random_market(seed)
    base = Market(base.stocks * (np.arange(7) < 6), base.wages)
    economy = calibrate(base, VARIANTS["sigma2-full"], 0.7)
    found = economy.solve(base.natives * rng.lognormal(0, 0.5, (2, 7)), rng.lognormal(0, 0.5, 6))
    with np.errstate(invalid="ignore"):
        share = np.nan_to_num(found.natives[1] / found.natives.sum(axis=0), nan=0.5)
        split = economy.split(found.stocks.sum(axis=0), share, base.stocks[1] / base.stocks[0])
    np.testing.assert_allclose(split, found.stocks, rtol=1e-8)


def test_failure_to_converge_is_an_error():
    _, base = random_market(0)
    with pytest.raises(InputError, match=r"did not converge.*Lower `wage_elasticity`"):
        calibrate(base, Technology(2, 40, 30), 50).solve(base.natives * [[1], [3]])


def test_the_theil_index_is_zero_for_equal_wages_and_log_two_if_half_earn_all():
    workers = np.array([[3.0, 1.0], [2.0, 2.0]])
    assert theil_index(np.full((2, 2), 7.0), workers) == pytest.approx(0)
    assert theil_index(np.array([[1e-12, 1e-12], [5, 5]]), workers) == pytest.approx(np.log(2))
