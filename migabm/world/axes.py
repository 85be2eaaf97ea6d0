"""The axes of arrays. Unless stated, their order is residence (or origin), birthplace, sex, age, status.

A birthplace axis has the world's places and then one more entry, for people of unknown birthplace.
"""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
AnyArray = TypeVar("AnyArray", bound=NDArray[Any])

STEP = 5
"""Years in a step, and in an age group."""

SEXES = ("female", "male")
FEMALE, MALE = 0, 1

AGES = tuple(range(0, 101, STEP))
"""The lower bound of each age group; the last is open."""
AGE_LABELS = (*(f"{age}-{age + STEP - 1}" for age in AGES[:-1]), f"{AGES[-1]}+")
LIFE_TABLE_AGES = (0, 1, *AGES[1:])
LIFE_TABLE_LABELS = ("0", "1-4", *AGE_LABELS[1:])

SEX_AND_AGE = (len(SEXES), len(AGES))
CELLS = len(SEXES) * len(AGES)
"""The length of the sex and age axes laid out as one."""

STATUSES = ("in", "out")
"""In or out of the labor force."""

KINDS = ("emigration", "transit", "return")
INTAKE = ("emigration", "transit")
"""The kinds of move that a destination can refuse."""
UNKNOWN = "unknown"


def ages(first: int, last: int | None = None) -> slice:
    """The age groups from age `first` to age `last`, both included: `ages(15, 64)`, `ages(65)`."""
    return slice(first // STEP, None if last is None else last // STEP + 1)


CHILDREN = ages(0, 14)
ADULTS = ages(15)
WORKING_AGES = ages(15, 64)


def frozen(array: AnyArray) -> AnyArray:
    """The same array, made read-only."""
    array.flags.writeable = False
    return array


def cells_aged(groups: slice) -> Mask:
    """[cell]: both sexes of some age groups."""
    chosen = np.zeros(SEX_AND_AGE, dtype=bool)
    chosen[:, groups] = True
    return chosen.ravel()


def ratio(top: Array | float, bottom: Array | float, otherwise: float = 0.0) -> Array:
    """`top / bottom`, and `otherwise` where `bottom` is zero."""
    result = np.full(np.broadcast(top, bottom).shape, float(otherwise))
    np.divide(top, bottom, out=result, where=np.not_equal(bottom, 0))
    return result


def over_cells(people: Array) -> Array:
    """The sum over the last axis, of cells or ages. On so short a one, `einsum` is several times faster than `sum`."""
    total: Array = np.einsum("...c->...", people)
    return total
