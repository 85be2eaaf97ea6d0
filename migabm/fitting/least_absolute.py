"""Least absolute errors, which a few surges do not decide as they do least squares."""

from collections.abc import Callable, Mapping

import numpy as np

from migabm.fitting.least_squares import Solution, Unknown, Values, check_enough, jackknife, search, solution
from migabm.world.axes import Array, Indices

_TOLERANCE = 1e-5


def least_absolute(
    model: Callable[[Values], Array],
    observed: Array,
    small: Array,
    unknowns: Mapping[str, Unknown],
    countries: Indices,
    level: float,
) -> Solution:
    """The values with the least Σ √(miss² + small²): absolute misses, but rounded off below `small`.

    Each miss is first squeezed to t, where t²/2 = √(miss² + small²) − small, so that least squares can search.
    """
    check_enough(countries, len(unknowns))

    def squeezed(values: Values) -> Array:
        miss = model(values) - observed
        return observed + miss * np.sqrt(2 / (np.hypot(miss, small) + small))

    found = search(squeezed, observed, unknowns, _TOLERANCE)
    fitted = model(dict(zip(unknowns, found.x.tolist(), strict=True)))
    miss, size = fitted - observed, np.hypot(fitted - observed, small)
    # The jackknife takes a Newton step, so it needs the slope and the curvature of the loss itself.
    derivatives = found.jac * (size / np.sqrt((size + small) / 2))[:, None]
    slope, root_curvature = miss / size, small / size**1.5
    shifts = jackknife(
        list(unknowns), derivatives * root_curvature[:, None], slope / root_curvature, countries
    )
    return solution(found, unknowns, fitted, shifts, level)
