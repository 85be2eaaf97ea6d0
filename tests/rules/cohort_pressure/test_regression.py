import math
from dataclasses import replace

import numpy as np
import pytest

from migabm import InputError
from migabm.rules import CohortPressure
from migabm.rules.cohort_pressure.coefficients import REGRESSORS
from migabm.rules.cohort_pressure.cohorts import cohort_growth, cohort_sizes
from migabm.rules.cohort_pressure.fixed_effects import estimate_effects, fixed_effects
from migabm.rules.cohort_pressure.regression import contributions, observed_decade
from migabm.world import Yearly
from tests.made_up import made_up_world
from tests.observed import with_past

WORLD = with_past(places=12)
DECADE = observed_decade(WORLD, destinations=np.array([1, 4, 5, 8, 9]))


def predicted(x, z, ties, **choices):
    one = np.ones((1, 1, 1, 1))
    parts = contributions(x * one, z * one, np.array([[ties]]), np.array(CohortPressure(**choices).values()))
    return sum(parts.values()).item()


def test_table_a1_gives_the_value_worked_by_hand():
    x, z, far = 0.3, -1.5, math.log(2000)
    level = 0.00272 * z + 0.00265 * z**2 - 0.0213 * far + 0.0972 - 0.0504 + 0.0622 + 0.0111 + 0.0111 + 0.159
    slope = 0.295 - 0.0381 * far + 0.917 - 0.178 + 0.0547 - 0.0389 + 0.121 + 0.675
    assert predicted(x, z, [far, 1, 1, 1, 1, 1, 1]) == pytest.approx(level + slope * x)
    expected = (
        0.00272 * z
        + 0.00265 * z**2
        - 0.0213 * far
        - 0.0504
        + 0.0111
        + (0.295 - 0.0381 * far - 0.178 - 0.0389) * x
    )
    assert predicted(x, z, [far, 0, 1, 0, 1, 0, 0]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("form", "tie", "alone", "with_tie"),
    [
        ("no-interaction", 4, -0.0200, 0),
        ("top-50", 4, -0.0418, 0.0613),
        ("top-20", 5, -0.0416, 0.186),
        ("top-5", 6, -0.0298, 0.846),
        ("distance", 0, 1.001, -0.115),
        ("border", 1, -0.0327, 1.122),
        ("colony", 2, -0.0220, 0.0762),
        ("language", 3, -0.0364, 0.141),
    ],
)
def test_each_form_of_table_2_has_its_one_interaction(form, tie, alone, with_tie):
    for number, ties in enumerate(np.eye(7)):
        slope = predicted(1, 0, ties, form=form) - predicted(0, 0, ties, form=form)
        assert slope == pytest.approx(alone + with_tie * (number == tie))


def test_a_given_coefficient_wins_over_the_forms():
    assert CohortPressure(form="top-5", pressure=1).pressure == 1


def test_the_design_matrix_and_the_named_parts_agree():
    coefficients = np.random.default_rng(0).normal(size=len(REGRESSORS))
    parts = contributions(DECADE.pressure, DECADE.income_gap, DECADE.ties, coefficients)
    np.testing.assert_allclose(DECADE.design @ coefficients, sum(parts.values()))


def test_a_change_follows_one_cohort_and_income_is_that_at_15():
    before, after = WORLD.residents(2010), WORLD.residents(2020)
    born = before[:, 2, 1, 5:7].sum()
    change = after[4, 2, 1, 7:9].sum() / after[:, 2, 1, 7:9].sum() - before[4, 2, 1, 5:7].sum() / born
    assert DECADE.change[2, 1, 1, 1] == pytest.approx(100 * change)
    assert DECADE.weights[2, 1, 1, 1] == pytest.approx(born)
    assert not DECADE.weights[4, 1].any()
    years = tuple(range(1960, 2065, 5))
    income = np.random.default_rng(1).uniform(1e3, 5e4, (len(years), 12))
    gap = observed_decade(
        replace(WORLD, income={"SSP2": Yearly(years, income)}), 2010, np.array([4])
    ).income_gap
    at_15 = income[[years.index(year) for year in (2005, 1995, 1985, 1975)]]
    np.testing.assert_allclose(gap[2, 0, 0], np.log(at_15[:, 2] / at_15[:, 4]))


def test_network_classes_rank_the_over_50s():
    old = WORLD.residents(2010)[:, :-1, :, 10:].sum(axis=(2, 3))
    ranked = sorted(
        (old[place, origin] / old[:, origin].sum(), origin, column)
        for origin in range(12)
        for column, place in enumerate(DECADE.destinations)
        if origin != place
    )
    for tie, count in {4: 27, 5: 11, 6: 3}.items():
        assert {tuple(each) for each in np.argwhere(DECADE.ties[..., tie])} == {
            r[1:] for r in ranked[-count:]
        }


def test_cohorts_are_compared_at_birth_so_later_migration_does_not_enter():
    years = np.arange(1940, 2025, 5)
    born = years[:, None] - 5 * np.arange(21)
    people = np.exp(1e-4 * (born - 1900) ** 2)[:, None, None] * np.ones((1, 2, 1))
    people[-1] *= 7
    births = lambda first: sum(math.exp(1e-4 * (year - 1900) ** 2) for year in (first, first - 5))  # noqa: E731
    expected = [math.log(births(2020 - age) / births(2010 - age)) for age in (15, 25, 35, 45)]
    np.testing.assert_allclose(cohort_growth(Yearly(tuple(years), people), 2020)[0, 0], expected)


def test_a_world_without_a_past_gets_one_by_undoing_deaths():
    world = made_up_world()
    world = replace(world, mortality=world.mortality.map(lambda rates: rates[:1] + 0 * rates))
    whole = cohort_sizes(world, 2020)
    later = replace(
        world,
        population=Yearly((2030,), whole.at(2030)[None]),
        migrants=Yearly((2030,), world.migrants.values),
    )
    np.testing.assert_allclose(
        cohort_sizes(later, 2030).at(2020)[..., :12], world.population.at(2020)[..., :12]
    )


def test_known_effects_are_recovered():
    rng = np.random.default_rng(2)
    known = [rng.normal(size=size) for size in DECADE.change.shape]
    total = known[0][:, None, None, None] + known[1][:, None, None] + known[2][:, None] + known[3]
    coefficients = np.array(CohortPressure().values())
    change = np.where(DECADE.weights > 0, total + DECADE.design @ coefficients, 99)
    found = estimate_effects(replace(DECADE, change=change), coefficients)
    np.testing.assert_allclose(found.total(), total, atol=1e-9)
    for effect, truth in zip(found, known, strict=True):
        np.testing.assert_allclose(effect - effect[0], truth - truth[0], atol=1e-9)


def test_noisy_values_get_the_weighted_least_squares_of_a_dummy_regression():
    rng = np.random.default_rng(3)
    shape = (7, 4, 2, 4)
    values, weights = rng.normal(size=shape), 10 ** rng.uniform(2, 8, (7, 1, 1, 1)) * rng.uniform(0, 1, shape)
    dummies = np.hstack(
        [np.eye(size)[index.ravel()] for size, index in zip(shape, np.indices(shape), strict=True)]
    )
    root = np.sqrt(weights.ravel())
    fitted = dummies @ np.linalg.lstsq(dummies * root[:, None], values.ravel() * root)[0]
    np.testing.assert_allclose(fixed_effects(values, weights).total().ravel(), fitted, atol=1e-8)


def test_a_decade_that_was_not_observed_is_refused():
    with pytest.raises(InputError, match=r"no observed decade from 2015\. Choose from: 2010"):
        observed_decade(WORLD, 2015)
    with pytest.raises(InputError, match="Add stocks ten years apart"):
        observed_decade(made_up_world())
