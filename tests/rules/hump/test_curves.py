import math

import numpy as np
import pytest

from migabm.rules.hump.curves import emigration_curve, immigration_curve, logistic


def as_printed(x, k, delta, m):
    return k / (1 + math.exp(-math.log(81) * (x - m) / delta))


def test_the_width_spans_a_tenth_to_nine_tenths_of_the_size():
    assert logistic(np.array([5.0, 7.0, 9.0]), 30, 4, 7) == pytest.approx([3, 15, 27])


@pytest.mark.parametrize("income", [500, 900, 4000, 12_000, 90_000])
def test_the_curves_are_the_printed_formulas(income):
    x, at = math.log(income), np.array(float(income))
    assert emigration_curve(at) == pytest.approx(as_printed(x, 3.8, 2.1, 6.8) + as_printed(x, -1.5, 1.2, 9.4))
    level = as_printed(income, 129.9, 4915, -3443.5) + as_printed(income, -127.6, 43873.1, -39004.3)
    assert emigration_curve(at, "level") == pytest.approx(level)
    assert immigration_curve(at) == pytest.approx(as_printed(income, 20, 60_000, 36_000))


@pytest.mark.parametrize("form", ["log", "level"])
def test_the_floor_bounds_how_far_a_rate_can_rise(form):
    curve = emigration_curve(np.geomspace(1, 1e9, 500), form)
    assert curve.min() == curve[0] > 0
    assert curve.max() / curve.min() < 4.5
