"""Yearly moves by origin and destination."""

import json

import pandas as pd

from migabm.data.sources.pinned import files_in, source_path
from migabm.data.sources.readers.grid import to_codes

_THOUSANDS = 1000


def read_estimated_flows() -> pd.DataFrame:
    """Gaskin and Abel's `year, origin, destination, people`, by last residence. Flows under 50 have no row."""
    rows = [
        (int(name.split("_")[-2]), origin, destination, float(people))
        for name in files_in("gaskin_abel")
        for destination, arrivals in json.loads(source_path(name).read_bytes()).items()
        for origin, people in arrivals.items()
    ]
    return _between_countries(pd.DataFrame(rows, columns=["year", "origin", "destination", "people"]))


def read_reported_inflows() -> pd.DataFrame:
    """The OECD's inflows of foreigners by nationality over 2000–2012, in the same columns."""
    names = {"Year": "year", "CO2": "origin", "COU": "destination", "Value": "people"}
    table = pd.read_csv(source_path("oecd/by_origin_2000_2012.csv.zip"), usecols=[*names, "VAR", "GEN"])
    table = table.query("VAR == 'B11' and GEN == 'TOT'").rename(columns=names)[list(names.values())].dropna()
    return _between_countries(table.assign(people=table["people"] * _THOUSANDS))


def _between_countries(table: pd.DataFrame) -> pd.DataFrame:
    """With places as codes. A row from a place to itself holds its net migration, and is left out."""
    table = table.assign(origin=to_codes(table["origin"]), destination=to_codes(table["destination"]))
    table = table.query("origin != '' and destination != '' and origin != destination")
    return table.groupby(["year", "origin", "destination"], as_index=False)["people"].sum()
