"""CEPII's GeoDist, brought up to today's countries."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from migabm.data.geography import great_circle, pairs_table
from migabm.data.sources.pinned import source_path
from migabm.data.sources.readers.grid import to_array, to_codes
from migabm.data.sources.readers.r_files import read_r
from migabm.world import Note, World
from migabm.world.axes import Array


class _Added(NamedTuple):
    city: str
    latitude: float
    longitude: float
    like: str
    """The place whose languages and colonial ties it is given."""
    neighbours: tuple[str, ...] = ()


_SUCCESSORS = {"YUG": "SRB", "ANT": "CUW"}
"""Former states whose main city is their successor's."""
_ADDED = {
    "CHA": _Added("Saint Helier", 49.19, -2.11, "BMU"),
    "GUM": _Added("Hagåtña", 13.48, 144.75, "MNP"),
    "MNE": _Added("Podgorica", 42.44, 19.26, "SRB", ("ALB", "BIH", "HRV", "SRB")),
    "MYT": _Added("Mamoudzou", -12.78, 45.23, "REU"),
    "SSD": _Added("Juba", 4.85, 31.58, "UGA", ("CAF", "COD", "ETH", "KEN", "SDN", "UGA")),
    "VIR": _Added("Charlotte Amalie", 18.34, -64.93, "MNP"),
}
_MISPRINTED = {"COL": (4.63, -74.07), "GIN": (9.52, -13.72), "NZL": (-41.28, 174.78), "WSM": (-13.8, -171.75)}
"""Bogotá, Conakry, Wellington and Apia, which a wrong digit or sign moves by 100 to 1,800 km."""
_NO_LONGER_SUDANS = ("COD", "KEN", "UGA")


def coordinates(world: World) -> tuple[pd.DataFrame, list[Note]]:
    """Each country's main city."""
    cities = pd.read_excel(source_path("cepii/geo_cepii.xls"), engine="calamine").query("maincity == 1")
    points = dict(zip(_codes(cities["iso3"]), zip(cities["lat"], cities["lon"], strict=True), strict=True))
    points |= {code: (added.latitude, added.longitude) for code, added in _ADDED.items()}
    points |= _MISPRINTED
    rows = [(code, *points[code]) for code in world.places.codes]
    notes = [
        Note("coordinates", code, f"Not in GeoDist; placed at {new.city}.") for code, new in _ADDED.items()
    ]
    notes += [
        Note("coordinates", code, "GeoDist's misprinted position is corrected.") for code in _MISPRINTED
    ]
    return pd.DataFrame(rows, columns=["country", "latitude", "longitude"]), notes


def pairs(world: World) -> tuple[pd.DataFrame, list[Note]]:
    """Kilometres between main cities, a land border, an official language in common, and a colonial tie."""
    codes, index = world.places.codes, world.places.index
    table = read_r("cepii/dist_cepii.rda")
    table = table.assign(origin=_codes(table["iso_o"]), destination=_codes(table["iso_d"]))
    stand_ins = [_ADDED[code].like if code in _ADDED else code for code in codes]

    def matrix(column: str, places: list[str]) -> Array:
        return to_array(table, column, origin=places, destination=places)

    points = coordinates(world)[0]
    measured = great_circle(points["latitude"].to_numpy(), points["longitude"].to_numpy())
    distance = matrix("dist", list(codes))
    border = np.nan_to_num(matrix("contig", list(codes)))
    for code, added in _ADDED.items():
        for neighbour in added.neighbours:
            border[index(code), index(neighbour)] = border[index(neighbour), index(code)] = 1
    for neighbour in _NO_LONGER_SUDANS:
        border[index("SDN"), index(neighbour)] = border[index(neighbour), index("SDN")] = 0
    language = np.maximum(matrix("comlang_off", stand_ins), np.equal.outer(stand_ins, stand_ins))

    notes = [Note("pairs", code, f"Takes GeoDist's rows for {old}.") for old, code in _SUCCESSORS.items()]
    notes.append(Note("pairs", "SDN", f"No longer borders {', '.join(_NO_LONGER_SUDANS)}."))
    for code, added in _ADDED.items():
        text = (
            f"Not in GeoDist. Distances are from {added.city}; language and colonial ties are {added.like}'s."
        )
        notes.append(Note("pairs", code, text))
    for code in _MISPRINTED:
        distance[index(code)] = distance[:, index(code)] = np.nan
        notes.append(Note("pairs", code, "Distances are measured again: GeoDist misprints its position."))
    distance = np.where(np.isnan(distance), measured, distance)
    return pairs_table(
        codes, distance, border=border, language=language, colony=matrix("colony", stand_ins)
    ), notes


def _codes(words: pd.Series) -> pd.Series:
    return to_codes(words.replace(_SUCCESSORS))
