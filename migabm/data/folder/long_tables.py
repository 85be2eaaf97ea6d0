"""The optional tables that only some rules read."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from migabm.data.folder.forms import LONG_FORMS
from migabm.data.tables.findings import Findings
from migabm.data.tables.reader import read_table
from migabm.data.tables.sheets import Source
from migabm.data.tables.table import Table
from migabm.world import Places
from migabm.world.axes import UNKNOWN
from migabm.world.world import PLACE_COLUMNS

_RANGES = {
    "latitude": (-90, 90, "Give degrees from -90 to 90."),
    "longitude": (-180, 360, "Give degrees from -180 to 180."),
    "college_share": (0, 1, "Give a share from 0 to 1."),
    "distance": (0, 40_100, "It looks a thousand times too large: give kilometres."),
}


def later(path: Path, name: str, places: Places) -> Callable[[], pd.DataFrame]:
    """A reader of the file, which can be sent to another process."""
    return partial(_read_now, path.resolve(), name, places)


def held(frame: pd.DataFrame) -> Callable[[], pd.DataFrame]:
    """A reader of a table that is already in memory."""
    return partial(pd.DataFrame, frame)


def read_long(
    source: Source, name: str, places: Places, findings: Findings, whole: bool = True
) -> pd.DataFrame | None:
    """The table with the world's codes for places. One that is not `whole` may lack value columns."""
    form = LONG_FORMS[name]
    table = read_table(source, form, places, findings)
    if table is None:
        return None
    keys = list(form.keys)
    values = [column for column in table.rows if column in table.given and column not in keys]
    if whole and name != "pairs":
        for value in form.values:
            if value not in values and value != "naturalised":
                findings.add(table.source, f"No column for {value}. Name the columns {form.columns}.")
    for value in _RANGES.keys() & set(values):
        _check_range(table, value)
    frame = table.rows[keys + values]
    if frame.duplicated(keys).any():
        frame = frame.groupby(keys, as_index=False, sort=False).sum(min_count=1)
    codes = np.array([*places.codes, UNKNOWN])
    frame = frame.assign(**{key: codes[frame[key]] for key in keys if key in PLACE_COLUMNS})
    if name == "pairs":
        frame = _both_ways(frame, findings)
    elif name == "refugees" and whole and "naturalised" not in frame:
        frame = frame.assign(naturalised=0.0)
    return frame.reset_index(drop=True)


def _read_now(path: Path, name: str, places: Places) -> pd.DataFrame:
    findings = Findings()
    frame = read_long(path, name, places, findings)
    findings.settle(f"; to see them all, run: migabm data check {path.parent}")
    return frame


def _check_range(table: Table, value: str) -> None:
    least, most, cure = _RANGES[value]
    numbers = table.rows[value]
    outside = np.isfinite(numbers) & ~numbers.between(least, most)
    table.report(outside, lambda row: f"The {value} cannot be {getattr(row, value):g}. {cure}")


def _both_ways(pairs: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    back = pairs.rename(columns={"origin": "destination", "destination": "origin"})
    both = pd.concat([pairs, back]).drop_duplicates(["origin", "destination"])
    if len(both) > len(pairs):
        findings.note("pairs", "Pairs that are given one way count both ways.")
    return both
