import numpy as np
import pytest

import migabm
from tests.made_up import made_up_world

NONE = {"origin": [[0]] * 3, "destination": [[0]] * 3, "corridor": [[0]] * 4}
ERRORS = np.linspace(-0.5, 1.5, 41).tolist()


@pytest.fixture(scope="module")
def world():
    return made_up_world(60, last=2030, distances=False)


def factors(world, seed=0, **table):
    """[step, origin, destination], as a run's emigration felt them."""
    seen = []

    def watch(step):
        seen.append(step.driver("shocks"))
        return 1.0

    keys = {"drivers": {"shocks": {"use": "forecast-errors", **NONE, **table}, "watch": watch}, "seed": seed}
    migabm.Simulation("ssp2", world=world, effects=[{"driver": "watch", "elasticity": 1}], **keys).run()
    return np.array(seen)


def test_corridors_factors_have_the_errors_spread_and_average_one(world):
    drawn = factors(world, corridor=[ERRORS] * 4)
    assert drawn.mean() == pytest.approx(1, abs=0.02)
    assert np.log(drawn).std() == pytest.approx(np.std(ERRORS), rel=0.03)


def test_an_origin_s_factor_is_the_same_for_all_its_corridors_and_has_a_median_of_one(world):
    drawn = np.concatenate([factors(world, seed, origin=[ERRORS] * 3) for seed in range(5)])
    assert not np.ptp(drawn, axis=2).any()
    assert np.median(drawn) == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize("kept", [0, 0.8])
def test_shocks_persist_as_much_as_is_asked(world, kept):
    first, second = np.log(factors(world, corridor=[ERRORS] * 4, persistence=[0, 0, kept])).reshape(2, -1)
    assert np.corrcoef(first, second)[0, 1] == pytest.approx(kept, abs=0.05)


def test_a_country_that_sends_more_can_be_made_to_take_fewer(world):
    drawn = factors(world, origin=[ERRORS] * 3, destination=[ERRORS] * 3, correlation=-1)[0]
    np.testing.assert_allclose(np.diagonal(drawn), 1, atol=0.05)
    assert drawn.std() > 0.5


def test_the_seed_alone_decides(world):
    one, same, other = (factors(world, seed, corridor=[ERRORS] * 4) for seed in (1, 1, 2))
    np.testing.assert_array_equal(one, same)
    assert (one != other).mean() > 0.9
