"""Name what a table lacks, as briefly as the gaps allow: a year, a place, a place's years, or some ages."""

from collections.abc import Iterator, Sequence

import numpy as np

from migabm.data.tables.findings import listing
from migabm.data.tables.table import Table
from migabm.world.axes import AGE_LABELS, AGES, LIFE_TABLE_AGES, LIFE_TABLE_LABELS, Array, Mask


def report_gaps(table: Table, years: Sequence[int], values: Array, of: str = "") -> None:
    """Record the NaNs in `values[year, place, ...]`. `of` names the path or variant."""
    missing = np.isnan(values)
    empty = np.asarray(missing.reshape(*missing.shape[:2], -1).all(axis=-1))
    what = f"{table.form.value}{of and f' ({of})'}"
    no_year = np.asarray(empty.all(axis=1))
    no_place = empty.all(axis=0) & ~empty.all()
    if gone := [year for year, absent in zip(years, no_year, strict=True) if absent]:
        table.findings.add(
            table.near(year=gone[0]),
            f"There is a gap in the years: no {what} for {listing(gone)}. Add every fifth year.",
        )
    if no_place.any():
        codes = listing((table.places.codes[place] for place in np.flatnonzero(no_place)), 12)
        table.findings.add(table.source, f"There is no {what} for {codes}. Add rows, or remove the place.")
    holes = empty & ~no_year[:, None] & ~no_place

    def years_lacking() -> Iterator[tuple[str, str]]:
        for place in np.flatnonzero(holes.any(axis=0)):
            lacking = np.array(years)[holes[:, place]]
            yield (
                table.near(country=place, year=lacking[0]),
                f"There is a gap in the years: {table.places.codes[place]} has no {what} for"
                f" {listing(lacking)}. Add it.",
            )

    table.report_each(years_lacking(), int(holes.any(axis=0).sum()))
    if missing.ndim > 2:
        _report_ages(table, years, missing & ~empty.reshape(empty.shape + (1,) * (missing.ndim - 2)), what)


def _report_ages(table: Table, years: Sequence[int], missing: Mask, what: str) -> None:
    is_life_table = missing.shape[-1] == len(LIFE_TABLE_AGES)
    bounds, labels = (LIFE_TABLE_AGES, LIFE_TABLE_LABELS) if is_life_table else (AGES, AGE_LABELS)
    found = np.argwhere(missing.any(axis=-1))

    def problems() -> Iterator[tuple[str, str]]:
        for at, place, *sex in found:
            keys = {"country": place, "year": years[at]} | ({"sex": sex[0]} if sex else {})
            ages = np.flatnonzero(missing[(at, place, *sex)])
            which = "" if len(ages) == len(bounds) else f" for age {listing(labels[age] for age in ages)}"
            yield (
                table.near(**keys, age=bounds[ages[0]]),
                f"{table.describe(**keys)} has no {what}{which}. Add it.",
            )

    table.report_each(problems(), len(found))
