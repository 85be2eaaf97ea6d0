import numpy as np
import pytest

from migabm.data.worlds.participation import scale_to_level, spread_over_ages

PEOPLE = np.linspace(900, 10, 21)
SHARES = np.array([0, 0, 0, 0.3, 0.7, 0.9, 0.98, 0.98, 0.9, 0.9, 0.8, 0.7, 0.5, 0.2, 0.1, 0, 0, 0, 0, 0, 0])


@pytest.mark.parametrize("level", [0.05, 0.6, 0.99])
def test_scaling_reaches_the_level_and_keeps_the_order_of_ages(level):
    scaled = scale_to_level(SHARES, np.array(level), PEOPLE)
    assert np.average(scaled[3:13], weights=PEOPLE[3:13]) == pytest.approx(level)
    assert scaled.max() < 1
    assert np.array_equal(np.argsort(scaled, kind="stable"), np.argsort(SHARES, kind="stable"))
    assert not scaled[:3].any()


def test_without_a_level_the_shares_stay():
    assert np.array_equal(scale_to_level(SHARES, np.array(np.nan), PEOPLE), SHARES)


def test_the_open_group_keeps_its_rate_and_declines_with_age():
    shares = spread_over_ages(np.append(SHARES[3:13], 0.12), PEOPLE)
    assert np.average(shares[13:], weights=PEOPLE[13:]) == pytest.approx(0.12)
    assert (np.diff(shares[12:]) < 0).all()
