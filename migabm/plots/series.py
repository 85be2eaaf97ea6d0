"""The lines and bands that runs and ensembles give for a measure."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from migabm.comparing.figures import figures_of
from migabm.comparing.touched import Place
from migabm.ensembles import Ensemble
from migabm.ensembles.arrays import columns_of
from migabm.errors import InputError
from migabm.plots.choices import year_in
from migabm.results import Results
from migabm.results.countries import Groups, places_named
from migabm.results.measures import MEASURES, OF_ORIGIN, measure_of
from migabm.results.tabled import check_carried, values_of
from migabm.world.axes import Array


@dataclass(frozen=True)
class Series:
    """One run, or one variant of an ensemble. Arrays are [year, place]."""

    label: str
    years: Array
    values: Array
    band: tuple[Array, Array] | None = None


def series_of(
    runs: Mapping[str, Results | Ensemble], name: str, where: Groups, origin: Place | None, interval: float
) -> tuple[list[Series], list[str]]:
    """Those of each run that has the measure, and the labels of the rest. It is an error if none has it."""
    found: list[Series] = []
    lacking: dict[str, InputError] = {}
    for label, run in runs.items():
        places_named(run.places, where)
        try:
            if isinstance(run, Results):
                found.append(_of_run(run, label, name, where, origin))
            else:
                found += _of_ensemble(run, label, name, where, origin, interval)
        except InputError as error:
            lacking[label] = error
    if not found:
        raise next(reversed(lacking.values()))
    return found, list(lacking)


def _of_run(run: Results, label: str, name: str, where: Groups, origin: Place | None) -> Series:
    year_in(run, None, name in MEASURES and MEASURES[name].event)
    run = run._with_years() if name in MEASURES | OF_ORIGIN or name not in run.dataset else run
    members, years = places_named(run.places, where)[1], np.array(run.years)
    if origin is None:
        return Series(label, years, values_of(run, name, members))
    check_carried(run, name)
    run.places.select(origin.codes)
    places = (Place("", tuple(np.array(run.places.codes)[row > 0])) for row in members)
    values = np.column_stack([figures_of(run, place, origin)[name] for place in places])
    return Series(label, years, values)


def _of_ensemble(
    run: Ensemble, label: str, name: str, where: Groups, origin: Place | None, share: float
) -> Iterator[Series]:
    if origin:
        raise InputError("An ensemble keeps no figures by origin. Plot a run of its scenario.")
    table = run.groups(where, ((1 - share) / 2, 0.5, (1 + share) / 2))
    if name not in (kept := [each for each in columns_of(run.record["variants"][0]) if each in table]):
        raise InputError(f"An ensemble keeps no '{name}'. Choose from: {', '.join(kept)}.")
    if table[name].isna().all():
        raise InputError(
            f"An ensemble has '{name}' only for countries and named groups. Choose one of those."
        )
    for variant, rows in table.groupby("variant", sort=False) if "variant" in table else [(label, table)]:
        years, values = rows["year"].unique(), rows[name].to_numpy(float) / measure_of(name).years
        low, median, high = np.moveaxis(values.reshape(len(years), -1, 3), -1, 0)
        yield Series(str(variant), years, median, (low, high))
