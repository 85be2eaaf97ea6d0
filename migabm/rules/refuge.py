"""What draws those who flee to a destination. The policy `fleeing` and its fit share this.

share[i, j] = exp(Σ_trait weight · trait[i, j]) / the same summed over all destinations j
"""

from collections.abc import Mapping

import numpy as np

from migabm.world import World
from migabm.world.axes import Array, Mask, ratio
from migabm.world.tables import by_route

_THOUSANDS = 1e3


def traits_of(
    world: World, diaspora: Array, refugees: Array, residents: Array, income: Array
) -> dict[str, Array]:
    """By the name of its weight, [origin, destination]. `diaspora` and `refugees` have those axes too."""
    everyone = np.ones_like(diaspora)
    traits = {
        "diaspora": np.log1p(diaspora / _THOUSANDS),
        "refugees": np.log1p(refugees / _THOUSANDS),
        "size": everyone * np.log1p(residents),
        "income": everyone * np.log(income),
    }
    if "pairs" not in world.tables:
        return traits
    borders = {"border": world.pairs("border")} if "border" in world.table("pairs") else {}
    return borders | {"distance": np.log1p(world.pairs("distance"))} | traits


def shares_by(weights: Mapping[str, float], traits: Mapping[str, Array], allowed: Mask) -> Array:
    """[origin, destination], among the `allowed` routes."""
    utility = np.where(allowed, sum(weights[name] * trait for name, trait in traits.items()), -np.inf)
    draw = np.exp(utility - utility.max(axis=1, keepdims=True, initial=-1e300))
    return ratio(draw, draw.sum(axis=1, keepdims=True))


def refugees_in(world: World, year: int) -> Array:
    """[origin, destination]: the world's latest count up to a year, or nobody."""
    if "refugees" not in world.tables:
        return np.zeros((len(world.places),) * 2)
    table = world.table("refugees")
    return by_route(table[table["year"] == table["year"][table["year"] <= year].max()], world.places)
