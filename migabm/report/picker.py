"""What the page's script needs to show any place or group in any run."""

from collections import defaultdict
from typing import Any

import numpy as np

from migabm.comparing.answer import Answer
from migabm.comparing.figures import is_income_assumed
from migabm.plots import colours
from migabm.plots.choices import largest
from migabm.plots.moves_by_kind import KIND_LABELS
from migabm.plots.past import Past, past_of
from migabm.report.assumptions import filled_in
from migabm.results import Results
from migabm.results.countries import GRADUATE_COLUMNS
from migabm.results.display import HOW_SURE
from migabm.results.measures import MEASURES
from migabm.results.tabled import listed, table_of
from migabm.world import Places
from migabm.world.axes import KINDS, Array, ratio
from migabm.world.names import fold

MAPPED = ("migrant_share", "foreign_born", "abroad", "net_migration", "population")
_TABLED = (
    "population",
    "foreign_born",
    "migrant_share",
    "abroad",
    "labor_force",
    "old_age_dependency",
    "gdp_per_capita",
    "net_migration",
)
_CHARTED = ("population", "foreign_born", "abroad", "net_migration")
_MOVES = tuple(f"{kind}_{way}" for way in ("in", "out") for kind in KINDS)
_GROUP = "group:"
_PARTNERS = 8
_BAR_STEPS = 1000
"""A pyramid's bars are whole thousandths of its widest, which keeps the file small."""


def data(runs: dict[str, Results], answer: Answer) -> dict[str, Any]:
    """All of it as JSON can hold it. A place's key is its code, and a group's is "group:" and its label."""
    first = next(iter(runs.values()))
    names = {key: name for run in reversed(runs.values()) for key, name in _rows(run.places)[0].items()}
    foreign_born = first.countries["foreign_born"].to_numpy()[-len(first.places) :]
    asked = [_GROUP + answer.place.name, *(answer.place.codes if len(answer.place.codes) == 1 else ())]
    wanted = [*(GRADUATE_COLUMNS if answer.pair.is_about_education else ())]
    wanted += [name for name in ("support_ratio", "gdp", "remittances_in") if answer.figures.runs[1:]]
    more = tuple(name for name in wanted if all(name in run.countries for run in runs.values()))
    past = past_of([answer.results[0], *runs.values()])
    return {
        "choices": [
            {"key": key, "name": names[key], "group": key.startswith(_GROUP)}
            for key in sorted(names, key=lambda key: fold(names[key]))
        ],
        "first": next(
            (key for key in reversed(asked) if key in names), first.places.codes[foreign_born.argmax()]
        ),
        "year": answer.year,
        "answered": list(runs).index(answer.labels[1]) if answer.labels[1] in runs else 0,
        "incomeAssumed": all(is_income_assumed(run) for run in runs.values()),
        "runs": [
            _run(label, number, run, answer.year, more) for number, (label, run) in enumerate(runs.items())
        ],
        "history": _history(past, _rows(first.places)[1]) if past else [],
        "measures": {
            name: {key: getattr(MEASURES[name], key) for key in ("title", "unit", "form", "event")}
            for name in (*_TABLED, *more)
        },
        "tabled": (*_TABLED, *more),
        "charted": (*(name for name in more if name in GRADUATE_COLUMNS), *_CHARTED),
        "mapped": MAPPED,
        "kinds": [{"name": kind, "label": KIND_LABELS[kind], "colour": colours.KIND[kind]} for kind in KINDS],
        "residents": [{"label": label, "colour": colour} for label, *_, colour in colours.RESIDENTS],
        "howSure": HOW_SURE,
        "noData": colours.NO_DATA,
    }


def _rows(places: Places) -> tuple[dict[str, str], Array]:
    """The names by key, and members [row, country], of the places and then of the groups."""
    labels = {label for grouping in places.groupings.values() for label in grouping}
    groups = {name: own for name, own in places.groups.items() if name in labels and len(own) < len(places)}
    members = [np.isin(range(len(places)), own) for own in groups.values()]
    names = dict(zip(places.codes, places.names, strict=True)) | {_GROUP + name: name for name in groups}
    return names, np.vstack([np.eye(len(places)), *members])


def _run(label: str, number: int, results: Results, year: int, more: tuple[str, ...]) -> dict[str, Any]:
    places, (names, members) = results.places, _rows(results.places)
    tables = [table_of(results)]
    if len(members) > len(places):
        tables.append(table_of(results, listed(places.codes, members[len(places) :])))
    series = {}
    for name in (*_TABLED, *more, *_MOVES):
        values = np.hstack([table[name].to_numpy(float).reshape(len(results.years), -1) for table in tables])
        series[name] = _plain(values[: len(values) - MEASURES[name].event].T, name)

    shown = results.years.index(year) if year in results.years else -1
    start, end = (np.tensordot(members, results.dataset["population"].values[at], 1) for at in (0, shown))
    bars = np.stack(
        [end[..., status, nativity] for _, status, nativity, _ in colours.RESIDENTS]
        + [start.sum(axis=(3, 4))],
        axis=2,
    )
    widest = np.maximum(end.sum(axis=(3, 4)), start.sum(axis=(3, 4))).max(axis=(1, 2))
    stocks = results.dataset["stocks"].values[shown][:, :-1]
    filled = defaultdict(list)
    for table, code, text in filled_in(results):
        filled[code].append(f"{table.replace('_', ' ').capitalize()}: {text}")
    colour, dashes = colours.line(number)
    return {
        "label": label,
        "colour": colour,
        "dashes": dashes,
        "years": results.years,
        "shownYear": results.years[shown],
        "keys": list(names),
        "series": series,
        "pyramids": _plain(ratio(bars * _BAR_STEPS, widest[:, None, None, None])),
        "barUnits": (widest / _BAR_STEPS).round(3).tolist(),
        "origins": _partners(members @ stocks * (1 - members)),
        "residences": _partners(members @ stocks.T * (1 - members)),
        "filled": [filled.get(code, []) for code in places.codes],
    }


def _history(past: Past, members: Array) -> list[dict[str, Any]]:
    """The world's observed figures and its reference projection, by the rows of the first run."""
    found = {name: past.lines(name, members) for name in _CHARTED}
    styles: list[dict[str, Any]] = [
        {"label": past.observed_label, "dot": True},
        {"label": past.reference_label, "dashes": [1, 1.6]},
    ]
    return [
        style
        | {
            "series": {
                name: {"years": line[0].tolist(), "values": _plain(line[1].T, name)}
                for name, lines in found.items()
                if (line := lines[at])
            }
        }
        for at, style in enumerate(styles)
    ]


def _partners(people: Array) -> list[list[tuple[int, int]]]:
    """For each row, its largest partners as (place, people)."""
    return [[(int(at), round(row[at])) for at in largest(row * (row >= 0.5), _PARTNERS)] for row in people]


def _plain(values: Array, measure: str = "population") -> Any:
    """Nested lists of whole numbers, or for a share of six decimals, with None where there is no figure."""
    known = np.isfinite(values)
    rounded = (
        values.round(6)
        if MEASURES[measure].form == "percent"
        else np.frompyfunc(round, 1, 1)(np.where(known, values, 0))
    )
    return np.where(known, rounded.astype(object), np.array(None)).tolist()
