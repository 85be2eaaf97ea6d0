"""The curves of Buettner and Muenz: moves per 1,000 person-years, by GDP per head."""

from typing import Literal, NamedTuple

import numpy as np

from migabm.world.axes import Array

Form = Literal["log", "level"]
INCOME_FLOOR = 500.0
"""Dollars. The level form is negative below about 210, and the log form so near zero that scaling explodes."""


class Logistic(NamedTuple):
    """The paper's k, Δ and m: the limit, the distance from 10% to 90% of it, and where half is reached."""

    size: float
    width: float
    middle: float


EMIGRATION: dict[Form, tuple[Logistic, Logistic]] = {
    "log": (Logistic(3.8, 2.1, 6.8), Logistic(-1.5, 1.2, 9.4)),
    "level": (Logistic(129.9, 4915.0, -3443.5), Logistic(-127.6, 43873.1, -39004.3)),
}
"""Table 1: the rise and the fall."""
IMMIGRATION = Logistic(20.0, 60_000.0, 36_000.0)
"""Table 2."""

_LN_9 = float(np.log(9))


def logistic(x: Array, size: float, width: float, middle: float) -> Array:
    """k / (1 + exp(−ln 81 · (x − m) / Δ)), equation 2 of appendix C, written so that it cannot overflow."""
    value: Array = size / 2 * (1 + np.tanh(_LN_9 / width * (x - middle)))
    return value


def emigration_curve(
    income: Array,
    form: Form = "log",
    parts: tuple[Logistic, Logistic] | None = None,
    floor: float = INCOME_FLOOR,
) -> Array:
    """A rise plus a fall, over income or its logarithm. `parts` replaces the published two."""
    rise, fall = parts or EMIGRATION[form]
    seen = np.maximum(income, floor)
    x = np.log(seen) if form == "log" else seen
    return logistic(x, *rise) + logistic(x, *fall)


def immigration_curve(income: Array, part: Logistic = IMMIGRATION) -> Array:
    """One rise over income."""
    return logistic(income, *part)
