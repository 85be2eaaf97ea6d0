"""Distances on the globe, and the layout of the `pairs` table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from migabm.world.axes import Array

_EARTH_RADIUS = 6371.0


def great_circle(latitude: Array, longitude: Array) -> Array:
    """Kilometres [place, place] between points given in degrees."""
    north, east = np.radians(latitude), np.radians(longitude)
    across = np.outer(np.cos(north), np.cos(north)) * np.sin(np.subtract.outer(east, east) / 2) ** 2
    haversine = np.sin(np.subtract.outer(north, north) / 2) ** 2 + across
    distance: Array = 2 * _EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return distance


def pairs_table(codes: Sequence[str], distance: Array, **ties: Array) -> pd.DataFrame:
    """A row for each ordered pair of places, from matrices [origin, destination]. Ties are 0 or 1."""
    origin, destination = np.nonzero(~np.eye(len(codes), dtype=bool))
    return pd.DataFrame(
        {
            "origin": np.array(codes)[origin],
            "destination": np.array(codes)[destination],
            "distance": distance[origin, destination],
            **{name: tie[origin, destination].astype(int) for name, tie in ties.items()},
        }
    )
