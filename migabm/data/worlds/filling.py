"""Stand-ins for values that a source lacks, and the words that say so."""

from collections.abc import Iterable, Sequence

import numpy as np

from migabm.world import Places
from migabm.world.axes import STEP, Array
from migabm.world.places import EVERYWHERE

_FEWEST_PEERS = 3


def peer_median(
    values: Array, country: int, places: Places, groupings: Sequence[str] = ("un_subregion", "un_region")
) -> tuple[Array, str]:
    """The median of `values[country, ...]` in a country's first group with three values, and its label."""
    known = ~np.isnan(values.reshape(len(values), -1)).any(axis=1)
    for grouping in groupings:
        labels = places.groupings[grouping]
        peers = known & (np.array(labels) == labels[country])
        if peers.sum() >= _FEWEST_PEERS:
            return np.median(values[peers], axis=0), labels[country]
    return np.median(values[known], axis=0), f"the {EVERYWHERE.lower()}"


def spans(years: Iterable[int]) -> str:
    """Years on the five-year grid in short: "1950-1965, 1990"."""
    runs: list[list[int]] = []
    for year in sorted(years):
        if runs and runs[-1][-1] + STEP == year:
            runs[-1].append(year)
        else:
            runs.append([year])
    return ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)
