"""Small made-up worlds."""

from functools import partial

import numpy as np
import pandas as pd

from migabm.world import Places, World, Yearly
from migabm.world.axes import AGES, LIFE_TABLE_AGES


def made_up_world(places=4, seed=0, first=2020, last=2060, distances=True):
    """Places P0, P1, … named "Place 0", …, in the regions North (even) and South (odd)."""
    rng = np.random.default_rng(seed)
    years = tuple(range(first, last + 1, 5))
    codes = tuple(f"P{index}" for index in range(places))
    age = np.array(AGES, float)

    size = rng.uniform(1e5, 1e6, (places, 1, 1))
    population = size * np.exp(-((age / 65) ** 3)) * rng.uniform(0.9, 1.1, (places, 2, len(AGES)))
    shares = rng.uniform(0, 0.2 / places, (places, places + 1, 2))
    shares *= rng.random((places, places + 1, 1)) > 0.15
    shares[range(places), range(places)] = 0
    gompertz = 5e-4 + 4e-5 * np.exp(0.09 * np.array(LIFE_TABLE_AGES))
    gompertz[0] = 0.02
    childbearing = np.where((age >= 15) & (age < 50), np.exp(-(((age - 26) / 9) ** 2)), 0)
    fertility = childbearing / childbearing.sum() / 5 * rng.uniform(1.5, 4, (len(years) - 1, places, 1))
    income = np.exp(rng.uniform(7, 10.8, places))
    elapsed = np.arange(len(years))[:, None]
    working = ((age >= 15) & (age < 70)) * rng.uniform(0.4, 0.9, (len(years), places, 2, len(AGES)))
    return World(
        name="made-up",
        places=Places(
            codes,
            tuple(f"Place {index}" for index in range(places)),
            {"region": tuple(("North", "South")[index % 2] for index in range(places))},
        ),
        population=Yearly((first,), population[None]),
        migrants=Yearly((first,), (shares * population.sum(axis=-1)[:, None])[None]),
        mortality=Yearly(years[:-1], gompertz * rng.uniform(0.7, 1.5, (len(years) - 1, places, 2, 1))),
        fertility={
            variant: Yearly(years[:-1], fertility * factor)
            for variant, factor in {"low": 0.8, "medium": 1, "high": 1.2}.items()
        },
        income={
            f"SSP{path}": Yearly(years, income * rng.uniform(1, 1.2, places) ** elapsed)
            for path in range(1, 6)
        },
        participation=Yearly(years, working),
        tables={"pairs": partial(_pairs, codes, rng.uniform(0, 6000, (places, 2)))} if distances else {},
    )


def _pairs(codes, points):
    origin, destination = np.nonzero(~np.eye(len(codes), dtype=bool))
    distance = 100 + np.linalg.norm(points[origin] - points[destination], axis=1)
    return pd.DataFrame(
        {
            "origin": np.array(codes)[origin],
            "destination": np.array(codes)[destination],
            "distance": distance,
            "border": (distance < 2000) * 1,
            "language": ((origin + destination) % 2 == 0) * 1,
            "colony": ((origin + destination) % 5 == 0) * 1,
        }
    )
