import numpy as np
import pytest
from scipy import stats

from migabm.errors import InputError
from migabm.fitting.kernel import kernel_means, resampled_weights
from migabm.fitting.least_squares import Unknown, correlations, linear, nonlinear, r_squared

COUNTRIES = np.repeat(np.arange(30), 8)


def sample(rng):
    """Errors that a country shares, and that grow with x."""
    x = rng.uniform(1, 3, 30)[COUNTRIES] + rng.uniform(0, 1, 240)
    return x, 2 * x**1.5 * (1 + rng.normal(0, 0.1, 30)[COUNTRIES] + rng.normal(0, 0.05, 240))


def test_a_linear_interval_is_that_of_fitting_again_without_each_country():
    x, y = sample(np.random.default_rng(0))
    found = linear({"slope": x, "constant": np.ones(240)}, y, COUNTRIES, 0.9)
    whole = np.polyfit(x, y, 1)
    shifts = np.array([np.polyfit(x[c != COUNTRIES], y[c != COUNTRIES], 1) - whole for c in range(30)])
    covariance = shifts.T @ shifts * 29 / 30
    margin = np.sqrt(covariance[0, 0]) * stats.t.ppf(0.95, 29)
    assert found.estimates["slope"] == pytest.approx((whole[0], whole[0] - margin, whole[0] + margin))
    assert correlations(found)["slope", "constant"] == pytest.approx(
        covariance[0, 1] / np.sqrt(covariance.diagonal().prod())
    )
    assert r_squared(y, found.fitted) == pytest.approx(np.corrcoef(x, y)[0, 1] ** 2)


def test_a_second_step_s_shifts_are_those_of_taking_both_steps_again():
    rng = np.random.default_rng(0)
    (x, y), (u, v) = sample(rng), sample(rng)

    def both(kept):
        first = nonlinear(
            lambda p: 2 * x[kept] ** p["power"], y[kept], {"power": Unknown(1)}, COUNTRIES[kept], 0.9
        )
        level = {"level": Unknown(1)}
        return first, nonlinear(
            lambda p: p["level"] * u[kept] ** p["power"], v[kept], level, COUNTRIES[kept], 0.9, first
        )

    first, second = both(COUNTRIES >= 0)
    again = [both(country != COUNTRIES)[1].values["level"] - second.values["level"] for country in range(30)]
    assert second.shifts["level"].tolist() == pytest.approx(again, abs=np.abs(again).max() / 50)
    assert correlations(first, second)["power", "level"] < -0.3


def test_ninety_percent_intervals_hold_the_truth_about_that_often():
    rng, held = np.random.default_rng(1), []
    for _ in range(200):
        x, y = sample(rng)
        unknowns = {"level": Unknown(1, 0), "power": Unknown(1)}
        found = nonlinear(lambda v, x=x: v["level"] * x ** v["power"], y, unknowns, COUNTRIES, 0.9)
        held.append(
            [e.low < true < e.high for e, true in zip(found.estimates.values(), (2, 1.5), strict=True)]
        )
    assert np.mean(held, axis=0) == pytest.approx(0.9, abs=0.06)


def test_parameters_that_the_data_cannot_tell_apart_get_no_interval():
    x, y = sample(np.random.default_rng(0))
    unknowns = dict.fromkeys(["a", "b", "power", "idle"], Unknown(1))
    found = nonlinear(lambda v: v["a"] * v["b"] * x ** v["power"], y, unknowns, COUNTRIES, 0.95)
    assert [name for name, each in found.estimates.items() if np.isfinite(each.low)] == ["power"]
    assert found.notes == ["The data do not determine a, b, idle."]
    assert found.values["idle"] == pytest.approx(1)


def test_an_estimate_stops_at_its_bound_and_says_so():
    x, y = sample(np.random.default_rng(0))
    found = nonlinear(lambda v: v["level"] * x**1.5, y, {"level": Unknown(0, 0, 1)}, COUNTRIES, 0.95)
    assert found.values["level"] == pytest.approx(1)
    assert found.estimates["level"].high == 1
    assert "At a bound" in found.notes[0]


def test_two_places_are_too_few():
    with pytest.raises(InputError, match="2 places, too few"):
        linear({"x": np.arange(8.0)}, np.arange(8.0), np.arange(8) % 2, 0.95)


def test_the_kernel_has_its_quartiles_a_quarter_of_the_bandwidth_away():
    x = np.linspace(-5, 5, 20_000)
    inside = (np.abs(x) < 0.5) * 1.0
    assert kernel_means(x, inside, np.zeros(1), 2, np.ones((1, len(x))))[0, 0] == pytest.approx(0.5, abs=1e-3)


def test_a_resample_takes_whole_countries():
    weights = resampled_weights(COUNTRIES).reshape(-1, 30, 8)
    assert (weights[0] == 1).all() and (weights[1:] == 0).any()
    assert (weights == weights[..., :1]).all() and (weights.sum(axis=1) == 30).all()
