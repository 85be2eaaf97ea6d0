"""Tables 3 to 7 and A.1 to A.6 of Buettner and Muenz, from any run."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from migabm.errors import InputError
from migabm.results import Results
from migabm.what_ifs.runs import results_of_all
from migabm.world import Places
from migabm.world.axes import STEP, WORKING_AGES

if TYPE_CHECKING:
    from migabm.what_ifs.runs import Run

_YEARS = (2015, 2030, 2050, 2100)
_PERIODS = (2005, 2015, 2025, 2045, 2095)
_MIDDLE_INCOME = dict.fromkeys(("Lower middle income", "Upper middle income"), "Middle income")
_OTHER = {"Less developed regions": "Other less developed countries"}


def buettner_tables(run: "Run", constant: "Run | None" = None, **overrides: Any) -> dict[str, pd.DataFrame]:
    """The paper's tables by number, "3" … "7" and "A.1" … "A.6"; each has its title in `attrs["title"]`.

    `constant` is a second run for the other column of A.1. The columns are those of the paper's years that the
    run has, and its last. A table is left out if the world lacks its grouping.
    """
    runs = results_of_all([run] if constant is None else [run, constant], **overrides)
    results = runs[0]
    if "region" not in results.places.groupings:
        raise InputError(
            f"World '{results.world}' has no grouping 'region'. Add that column to its countries."
        )
    people = results.dataset["population"].isel(age=WORKING_AGES).sum(("sex", "age", "nativity"))
    labor_force, working_age = (
        each.to_pandas().T for each in (people.sel(status="in"), people.sum("status"))
    )
    tables = labor_force_tables(results.places, labor_force, working_age)
    if len(results.years) > 1:
        totals = pd.concat([_leaving(each).sum().rename(each.name) for each in runs], axis=1).sort_index()
        tables["A.1"] = _titled("Moves in the world", totals.rename(index=_period))
        tables |= emigrant_tables(results.places, _leaving(results))
    return tables


def labor_force_tables(
    places: Places, labor_force: pd.DataFrame, working_age: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """Tables 3 to 7, from people aged 15–64 with the world's places down and years across."""
    years = _shown(_YEARS, list(labor_force.columns))
    size, everyone = (_by(places.groupings["region"], each[years]) for each in (labor_force, working_age))
    base = size[years[0]]
    return {
        "3": _titled("Labor force", size),
        "4": _titled(f"Change in the labor force since {years[0]}", size.sub(base, axis=0)),
        "5": _titled(f"Labor force, {years[0]} = 100", 100 * size.div(base, axis=0)),
        "6": _titled("Share of the world's labor force, %", 100 * size / size.sum()),
        "7": _titled(
            f"Participation that keeps the labor force of {years[0]}, %", 100 * everyone.rdiv(base, axis=0)
        ),
    }


def emigrant_tables(places: Places, leaving: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Tables A.2 to A.6, from all who leave, with the world's places down and periods' first years across."""
    leaving = leaving[_shown(_PERIODS, list(leaving.columns))].rename(columns=_period)
    groupings = places.groupings
    by_region = _by(groupings["region"], leaving)
    tables = {
        "A.2": _titled("Emigrants by region", by_region),
        "A.3": _titled("Share of emigrants by region, %", 100 * by_region / by_region.sum()),
    }
    if "income_group" in groupings:
        labels = [_MIDDLE_INCOME.get(label, label) for label in groupings["income_group"]]
        tables["A.4"] = _titled("Emigrants by income group", _by(labels, leaving))
    if "un_region" in groupings:
        tables["A.5"] = _titled("Emigrants by UN region", _by(groupings["un_region"], leaving))
    if "development" in groupings:
        labels = list(groupings["development"])
        if "least_developed" in groupings:
            pairs = zip(groupings["least_developed"], labels, strict=True)
            labels = [least or _OTHER.get(label, label) for least, label in pairs]
        tables["A.6"] = _titled("Emigrants by UN development group", _by(labels, leaving))
    return tables


def _leaving(results: Results) -> pd.DataFrame:
    """The paper's emigrants are all who leave a country, wherever they were born."""
    return results.dataset["flows"].sum(("kind", "destination")).to_pandas().T


def _shown(wanted: Sequence[int], known: Sequence[int]) -> list[int]:
    first = [] if wanted[0] in known else [known[0]]
    return sorted({*first, *set(wanted).intersection(known), known[-1]})


def _by(labels: Sequence[str], table: pd.DataFrame) -> pd.DataFrame:
    return table.groupby(pd.Index([label or "Other" for label in labels], name="group")).sum()


def _period(year: int) -> str:
    return f"{year}-{year + STEP}"


def _titled(title: str, table: pd.DataFrame) -> pd.DataFrame:
    table.attrs["title"] = title
    return table
