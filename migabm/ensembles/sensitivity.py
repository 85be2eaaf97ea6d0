"""How far a figure swings with each parameter in turn at the ends of its interval."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from migabm.ensembles.arrays import by_group, columns_of
from migabm.ensembles.record import CENTRAL, HIGH, LOW, places_of
from migabm.errors import InputError, suggest
from migabm.results.countries import membership
from migabm.world.axes import Array

if TYPE_CHECKING:
    from pandas import DataFrame


def swings(
    variant: dict[str, Any],
    runs: Mapping[tuple[str, str], Array],
    column: str,
    where: str | Sequence[str],
    year: int | None,
) -> "DataFrame":
    """The widest swing first. `runs` has the numbers of the members, by what each varied and its role."""
    import pandas as pd

    places, years, columns = places_of(variant), variant["years"], columns_of(variant)
    if column not in columns:
        raise InputError(f"Unknown column '{column}'. {suggest(column, columns)}")
    at = columns.index(column)
    rows = by_group(places, membership(places, {"": where})[1])
    if any(np.isnan(numbers[at]).all() for numbers in runs.values()):
        raise InputError(f"The scenario '{variant['name']}' gives no {column}. Choose another column.")
    series = {key: rows(numbers)[at, :, 0] for key, numbers in runs.items()}
    known = [y for step, y in enumerate(years) if any(np.isfinite(each[step]) for each in series.values())]
    if series and (not known or year not in (None, *known)):
        cure = f"Choose a year from {known}." if known else "Choose a country or a named group."
        raise InputError(f"The ensemble has no {column} for {where} in {year or 'any year'}. {cure}")
    figure = {key: float(each[years.index(year or known[-1])]) for key, each in series.items()}
    table = pd.DataFrame(
        [
            [name, ends[LOW], ends[HIGH]]
            + [figure.get(key, np.nan) for key in ((name, LOW), ("", CENTRAL), (name, HIGH))]
            for name, ends in variant["intervals"].items()
            if (name, LOW) in figure or (name, HIGH) in figure
        ],
        columns=["parameter", LOW, HIGH, "at_low", "at_central", "at_high"],
    )
    table["swing"] = table["at_high"] - table["at_low"]
    return table.sort_values("swing", key=abs, ascending=False, kind="stable")
