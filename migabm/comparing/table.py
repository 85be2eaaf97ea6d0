"""`table`: any runs side by side, a column for each."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from migabm.comparing.breakdowns import Breakdown
from migabm.comparing.pair import Pair
from migabm.comparing.question import question_of
from migabm.comparing.workbook import write_workbook
from migabm.data.tables import write_csv
from migabm.errors import InputError, check_year
from migabm.results import Results
from migabm.results.between import INTERPOLATED
from migabm.results.countries import Groups, places_named
from migabm.results.measures import measure_of
from migabm.results.tabled import measure_named, values_of
from migabm.scenario.spans import NEVER
from migabm.what_ifs.runs import Outline, as_listed, labels_of, ready, results_up_to
from migabm.world.axes import Array
from migabm.world.places import EVERYWHERE

if TYPE_CHECKING:
    from pandas import DataFrame


def table(
    runs: Any,
    country: Groups = EVERYWHERE,
    *,
    ages: str | Iterable[str] = (),
    by: str | Iterable[str] = (),
    measure: str | Iterable[str] = (),
    year: int | Iterable[int] = (),
    yearly: bool = False,
    out: str | os.PathLike[str] | None = None,
    **overrides: Any,
) -> "DataFrame":
    """A run, a list of runs or a dict of them by label, with a row for each place and year that all have.

    It counts people, of any `ages` such as "5-19", `by` age, sex, nativity or a state. Or it gives any `measure`.
    The years are those of the steps, or every year if `yearly`, or each `year`. `out` is an .xlsx or a .csv file.
    """
    import pandas as pd

    breakdown = Breakdown.asked(_several(ages), _several(by))
    measures = _several(measure)
    years = _several(year)
    target = None if out is None else Path(out).expanduser()
    _check_options(breakdown, measures, years, yearly, target)
    country = country if isinstance(country, str | dict) else list(country)
    given, labels = as_listed(runs)
    ends: list[int] = []
    accounts: list[str] = []

    def check(run: Outline) -> None:
        if not places_named(run.places, country)[1].any(axis=1).all():
            raise InputError(f"One of {country} holds no place. Name a country or a group.")
        breakdown.check(run.states, run.name)
        for each in years:
            check_year(each, range(run.first, run.last + 1), f"The run '{run.name}' has no year")
        ends.append(run.last)
        accounts.extend(run.accounts)
        for name in measures if len(ends) == len(given) else ():
            if name not in accounts:
                measure_named(name)

    made = ready(given, check, **overrides)
    results = results_up_to(given, made, min(*ends, max(years, default=NEVER) + 1))
    results = [run._with_accounts_of(results) for run in results]
    labelled = dict(zip(labels or labels_of(given, results), results, strict=True))
    steps = [each for each in results[0].years if all(each in run.years for run in results)]
    if not steps:
        raise InputError("The runs have no year in common. Give runs whose years overlap.")
    by_single_year = bool(years) or yearly
    years = sorted(set(years)) or (list(range(steps[0], steps[-1] + 1)) if yearly else steps)

    keys = ["place", "year", *(["measure"] if measures else breakdown.columns)]
    columns = {}
    for label, run in labelled.items():
        names, members = places_named(run.places, country)
        if measures:
            rows = _measured(run, measures, years, members, by_single_year)
        else:
            rows = [(each, *row) for each in years for row in breakdown.counts(run, each, members)]
        columns[f"run {label}" if label in (*keys, "interpolated") else label] = pd.Series(
            {(name, each, *row): figures[at] for at, name in enumerate(names) for each, row, figures in rows}
        )
    frame = pd.concat(columns, axis=1, sort=False).rename_axis(keys).reset_index()
    frame["interpolated"] = ~frame["year"].isin(steps)
    frame.attrs["about"] = _about(labelled, measures, frame["interpolated"].any(), by_single_year)
    if target and target.suffix.casefold() == ".csv":
        write_csv(frame, target, for_excel=True)
    elif target:
        write_workbook(frame, frame.attrs["about"], target)
    return frame


def _several(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _check_options(
    breakdown: Breakdown, measures: Sequence[str], years: Sequence[int], yearly: bool, target: Path | None
) -> None:
    if measures and breakdown.columns:
        raise InputError(
            "`ages` and `by` are for counts of people, and a `measure` has neither. Make two tables."
        )
    if years and yearly:
        raise InputError("`yearly` gives every year. Leave it out, or leave out `year`.")
    if target and target.suffix.casefold() not in (".xlsx", ".csv"):
        raise InputError(f"{target}: give the table a name that ends in .xlsx or .csv.")


def _measured(
    run: Results, measures: Sequence[str], years: Sequence[int], members: Array, by_single_year: bool
) -> list[tuple[int, tuple[str, ...], Array]]:
    """Each row's year, labels and figures by place. Events are the mean of a step, unless `by_single_year`."""
    if by_single_year:
        run = run._with_years([*years, *(year + 1 for year in years)])
    values = {name: values_of(run, name, members) for name in measures}
    return [(year, (name,), values[name][run.years.index(year)]) for year in years for name in measures]


def _about(
    runs: dict[str, Results], measures: Sequence[str], is_interpolated: bool, by_single_year: bool
) -> list[str]:
    """What a reader of the table must know."""
    first = next(iter(runs.values()))
    units = [f"{name}: {re.sub('(in )?percent', 'as a share', measure_of(name).unit)}." for name in measures]
    lines = [*(units or ["The figures are people."]), "A year means its 1 July."]
    if any(measure_of(name).event for name in measures):
        span = "those of the twelve months" if by_single_year else "the yearly mean of the five years"
        lines.append(f"Events are {span} from then.")
    if "net_migration" in measures:
        lines.append(
            "net_migration counts moves. A net target, like the UN's figure, is for net_with_adjustment."
        )
    lines += [INTERPOLATED] if is_interpolated else []
    for label, run in runs.items():
        asked = run.scenario["description"] if run is first else question_of(Pair(first, run))
        lines.append(
            f"{label}, on {run.world}, by migabm {run.record['versions']['migabm']}. {asked}".strip()
        )
        lines += [f"{label}: {warning}" for warning in run.record.get("warnings", ())]
    return lines + list(dict.fromkeys(run.caveat for run in runs.values() if run.caveat))
