"""From a user's words to the runs, places and year that a plot shows."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from migabm import __version__
from migabm.comparing.touched import joined
from migabm.ensembles import Ensemble, load_ensemble
from migabm.ensembles.folder import RECORD
from migabm.errors import InputError, check_year
from migabm.results import Results
from migabm.results.countries import Groups, places_named
from migabm.what_ifs.runs import Check, results_of_all
from migabm.wording.entries import capitalised
from migabm.world import Places
from migabm.world.axes import Array, Indices

_DATA = {
    "un2019": "UN World Population Prospects 2019, UN migrant stocks 2019, SSP and ILO data",
    "un2024": "UN World Population Prospects 2024, UN migrant stocks 2020, SSP and ILO data",
    "un2025": "UN World Population Prospects 2024, UN migrant stocks 2024, "
    "and SSP, ILO, Wittgenstein Centre, National Transfer Accounts and World Bank data",
    "starter": "UN World Population Prospects 2024, the World Factbook and fitted estimates",
}
OWN_INPUTS = "the scenario's own inputs"
_LONGEST_CREDIT = 200


def runs_made(
    given: Sequence[Any], check: Check | None = None, /, **overrides: Any
) -> list[Results | Ensemble]:
    """Each as results or an ensemble. Folders are read, and scenarios are run with the overrides."""
    found = [
        load_ensemble(run)
        if isinstance(run, str | os.PathLike) and (Path(run).expanduser() / RECORD).is_file()
        else run
        for run in given
    ]
    results = iter(
        results_of_all([run for run in found if not isinstance(run, Ensemble)], check, **overrides)
    )
    return [run if isinstance(run, Ensemble) else next(results) for run in found]


def one_place(places: Places, where: Groups) -> tuple[str, Array]:
    """The name and members [country] of a country, a group, or several taken together."""
    names, members = places_named(places, where)
    return joined(names), members.max(axis=0)


def year_in(results: Results, year: int | None, event: bool = False) -> int:
    """Any year of the run, by default the last; with `event`, the first year of the step that it lies in."""
    years = results.years[:-1] if event else results.years
    if not years:
        raise InputError(f"The run '{results.name}' has taken no step, so it has no moves. Run it further.")
    if year is None:
        return years[-1]
    what = f"The run '{results.name}' has no {'moves in' if event else 'year'}"
    check_year(year, range(years[0], results.years[-1] + (not event)), what)
    return max(first for first in years if first <= year) if event else int(year)


def year_text(results: Results, year: int) -> str:
    """A year of stocks, as a title has it."""
    return str(year) if year in results.years else f"{year} (interpolated)"


def main_grouping(places: Places) -> str | None:
    """The first grouping that has more than one group."""
    return next((name for name, labels in places.groupings.items() if len({*labels} - {""}) > 1), None)


def largest(values: Array, most: int) -> Indices:
    """Where the `most` largest values above zero are, the largest first."""
    order = np.argsort(-values, kind="stable")[:most]
    return order[values[order] > 0]


def source(results: Results) -> str:
    """Which run a plot shows."""
    return f"{results.name} on {results.world}"


def footnotes(*runs: Results | Ensemble) -> list[str]:
    """What stands under every plot: the worlds' caveats, and then its source."""
    records = [run.record if isinstance(run, Results) else run.record["variants"][0] for run in runs]
    data = [
        data_of(run.world, each["world"].get("credits", ())) for run, each in zip(runs, records, strict=True)
    ]
    own = any(each["scenario"]["data"] or each["scenario"]["drivers"] for each in records)
    version = records[0].get("versions", {}).get("migabm", __version__)
    return [*(run.caveat for run in runs), credit(data + [OWN_INPUTS] * own, version)]


def data_of(world: str, credits: Sequence[str] = ()) -> str:
    """In a few words, what a world is made from."""
    listed = "; ".join(credits)
    return _DATA.get(world) or (listed if 0 < len(listed) <= _LONGEST_CREDIT else f"the world {world}")


def credit(data: Sequence[str], version: str = __version__) -> str:
    """The line that says where a figure comes from."""
    return f"Source: migabm {version}, from {'; '.join(dict.fromkeys(data))}."


def subtitle(*parts: str) -> str:
    """The parts that are not empty, as one line."""
    text = " · ".join(filter(None, parts))
    return capitalised(text) if parts[0] else text
