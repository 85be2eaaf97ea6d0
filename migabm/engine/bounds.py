"""Keep products of absurd rates finite."""

import numpy as np

from migabm.world.axes import Array

LARGEST = 1e30
"""Larger rates and factors are cut to this."""


def bounded_ratio(top: Array, bottom: Array) -> Array:
    """`top / bottom`, zero where `bottom` is, and never too large to multiply on."""
    with np.errstate(all="ignore"):
        return np.where(bottom > 0, np.minimum(top / bottom, LARGEST), 0.0)


def bounded_product(factors: list[Array]) -> Array:
    """The product of factors that are each at most `LARGEST`, and is so itself."""
    product = factors[0]
    for factor in factors[1:]:
        product = product * factor
        np.minimum(product, LARGEST, out=product)
    return product
