"""How each further run differs from the first."""

from typing import Any

from migabm.errors import InputError
from migabm.plots.measures import MEASURES, PEOPLE
from migabm.report.assumptions import key_text, setting_text
from migabm.report.findings import HEADLINES, world_series
from migabm.results import Results
from migabm.what_ifs.comparing import Comparison

_SHOWN = 6
_BY_PLACE = {"population": "Population", "foreign_born": "Foreign-born", "abroad": "Abroad"}

Table = list[list[str]]
"""A header and then rows."""


def overview(runs: dict[str, Results]) -> Table:
    """The whole world's headlines in each run's last year."""
    rows = [["Run", "Year", "Population", "Foreign-born", "Their share", "Moves in the last five years"]]
    for label, run in runs.items():
        series = world_series(run)
        ends = (
            MEASURES[name].text(series[name][max(series[name])]) if series[name] else "–"
            for name in HEADLINES
        )
        rows.append([label, str(run.years[-1]), *ends])
    return rows


def from_baseline(runs: dict[str, Results]) -> list[dict[str, Any]]:
    """For each run after the first: what was set differently, and what came of it."""
    (baseline, first), *others = runs.items()
    return [{"label": label} | _difference(first, run, baseline, label) for label, run in others]


def _difference(first: Results, run: Results, baseline: str, label: str) -> dict[str, Any]:
    try:
        comparison = Comparison(first, run)
    except InputError:
        return {"verdict": "The two have no year or no place in common.", "settings": [], "tables": []}
    settings = [[key_text(key), *map(setting_text, pair)] for key, pair in comparison.scenario.items()]
    if comparison.first_year is None:
        verdict, tables = "The results are the same.", []
    else:
        verdict = (
            f"The results first differ in {comparison.first_year}. Differences are {label} less {baseline}."
        )
        tables = [_places(comparison), _corridors(comparison, baseline, label)]
    if lone := {*first.places.codes} ^ {*run.places.codes}:
        verdict += f" Left out, as only one run has them: {', '.join(sorted(lone))}."
    return {
        "verdict": verdict,
        "settings": settings,
        "tables": [table for table in tables if len(table) > 1],
    }


def _places(comparison: Comparison) -> Table:
    year, table = comparison.years[-1], comparison.countries
    last = table[table["year"] == year].sort_values("population", key=abs, ascending=False).head(_SHOWN)
    rows = [
        [row["name"], *(PEOPLE.text(row[name], True) for name in _BY_PLACE)] for _, row in last.iterrows()
    ]
    return [
        [f"Largest differences, {year}", *_BY_PLACE.values()],
        *(row for row in rows if {*row[1:]} != {"0"}),
    ]


def _corridors(comparison: Comparison, baseline: str, label: str) -> Table:
    names, years = (
        dict(zip(comparison.a.places.codes, comparison.a.places.names, strict=True)),
        comparison.years,
    )
    rows = [
        [
            f"{names[row.origin]} → {names[row.destination]}",
            *map(PEOPLE.text, (row.a, row.b)),
            PEOPLE.text(row.difference, signed=True),
        ]
        for row in comparison.corridors.head(_SHOWN).itertuples()
        if abs(row.difference) >= 0.5
    ]
    return [[f"Moves, {years[0]}–{years[-1]}", baseline, label, "Difference"], *rows]
