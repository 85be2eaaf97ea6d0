"""Where places are: countries' outlines and other places' points, in the Equal Earth projection."""

import json
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

import numpy as np

from migabm.results import Results
from migabm.world.axes import Array
from migabm.world.names import country_code

CREDIT = "Outlines from Natural Earth. They imply no view on any border or territory."
_POINTS = {"CHA": (49.3, -2.3), "CUW": (12.2, -69.0), "VIR": (18.3, -64.9)}
"""Latitude and longitude of the built-in worlds' places that countryinfo lacks."""
_COUNTED_WITH = {"XKX": "SRB"}
"""Where a world has no Kosovo, its people are in Serbia's figures."""
_NOT_DRAWN = ("ATA", "ATF")
_WHOLE_WORLD = 100
"""With fewer countries than this, the map closes in on them."""
_SPECK = 1 / 110
"""A country narrower than this share of the map gets a dot."""


@dataclass(frozen=True)
class Atlas:
    """What to draw for a world. Places are by index, and points are [x, y]."""

    outlines: dict[int, list[Array]]
    dots: dict[int, Array]
    other_land: list[Array]
    bounds: tuple[float, float, float, float]
    """Left, right, bottom, top."""


def atlas_of(results: Results) -> Atlas | None:
    """Outlines for a world of countries, else points if it has coordinates, else nothing."""
    places = results.places
    rings, points = _countries()
    real = {
        index: code
        for index, (own, name) in enumerate(zip(places.codes, places.names, strict=True))
        if (code := country_code(name)) in points and country_code(own) in (code, None)
    }
    if len(real) * 2 <= len(places):
        dots = _coordinates(results)
        return Atlas({}, dots, [], _around(np.array(list(dots.values())), 0.15)) if len(dots) > 1 else None
    real = {index: code for index, code in enumerate(places.codes) if code in points} | real
    rest = {code: own for code, own in rings.items() if code not in real.values()}
    outlines = {index: list(rings[code]) for index, code in real.items() if code in rings}
    for index, code in real.items():
        for part in [part for part, whole in _COUNTED_WITH.items() if whole == code and part in rest]:
            outlines[index] += rest.pop(part)
    mainlands = [max(own, key=len) for own in outlines.values()]
    whole = [ring for own in rings.values() for ring in own]
    bounds = _around(
        np.vstack(
            [*(whole if len(real) > _WHOLE_WORLD else mainlands), *map(points.__getitem__, real.values())]
        ),
        0.015,
    )
    speck = (bounds[1] - bounds[0]) * _SPECK
    dots = {
        index: points[code]
        for index, code in real.items()
        if index not in outlines or np.ptp(np.vstack(outlines[index]), axis=0).max() < speck / 2
    }
    if len(real) < len(places):
        dots |= {index: dot for index, dot in _coordinates(results).items() if index not in real}
    return Atlas(outlines, dots, [ring for own in rest.values() for ring in own], bounds)


def equal_earth(longitude: Array, latitude: Array) -> Array:
    """[point, x and y] on a globe of radius one (Šavrič, Patterson and Jenny, 2018)."""
    angle = np.arcsin(np.sqrt(3) / 2 * np.sin(np.radians(latitude)))
    y = np.polynomial.Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])
    x = 2 / np.sqrt(3) * np.radians(longitude) * np.cos(angle) / y.deriv()(angle)
    return np.column_stack([x, y(angle)])


@cache
def _countries() -> tuple[dict[str, list[Array]], dict[str, Array]]:
    """Each country's rings and its point, by code."""
    rings: dict[str, list[Array]] = defaultdict(list)
    spots = dict(_POINTS)
    for file in sorted(Path(str(distribution("countryinfo").locate_file("countryinfo/data"))).glob("*.json")):
        entry = json.loads(file.read_bytes())
        if (code := entry.get("ISO", {}).get("alpha3")) in (None, *_NOT_DRAWN):
            continue
        if entry.get("latlng"):
            spots[code] = entry["latlng"]
        for feature in (entry.get("geoJSON") or {}).get("features", ()):
            shape = feature["geometry"]
            polygons = [shape["coordinates"]] if shape["type"] == "Polygon" else shape["coordinates"]
            rings[code] = [equal_earth(*np.transpose(ring)) for polygon in polygons for ring in polygon]
    more = json.loads(Path(__file__).with_name("more_outlines.json").read_bytes())
    for code, ring in more["rings"].items():
        rings[code].append(equal_earth(*np.transpose(ring)))
    points = {code: own[0].mean(axis=0) for code, own in rings.items()}
    return dict(rings), points | {
        code: equal_earth(*np.array(spot)[::-1, None])[0] for code, spot in spots.items()
    }


def _coordinates(results: Results) -> dict[int, Array]:
    """From the world's `coordinates` table, if the run has them."""
    if "latitude" not in results.dataset:
        return {}
    table = results.dataset[["latitude", "longitude"]].to_dataframe().dropna().reset_index()
    north, east = (table[name].to_numpy(float) for name in ("latitude", "longitude"))
    middle = (
        np.angle(np.exp(1j * np.radians(east)).sum(), deg=True) if len(table) == len(results.places) else 0
    )
    points = equal_earth((east - middle + 180) % 360 - 180, north)
    return {
        results.places.codes.index(code): point for code, point in zip(table["country"], points, strict=True)
    }


def _around(points: Array, margin: float) -> tuple[float, float, float, float]:
    """Bounds that hold the points, between 1.2 and 2.4 times as wide as high."""
    middle, (across, up) = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0)
    across, up = (np.array([max(across, up * 1.2), max(up, across / 2.4)]) + 1e-3) * (0.5 + margin)
    return middle[0] - across, middle[0] + across, middle[1] - up, middle[1] + up
