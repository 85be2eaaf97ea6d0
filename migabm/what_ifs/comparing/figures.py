"""The few figures that answer a question about a place."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from migabm.results import Results
from migabm.results.display import rounded_text
from migabm.what_ifs.comparing.pair import Pair
from migabm.what_ifs.comparing.touched import Place
from migabm.world.axes import KINDS, STEP, Array, ratio

_GIVEN_INCOMES = ("ssp", "constant", "uncertain")
"""The income rules that follow a path, whatever people do."""


@dataclass(frozen=True)
class Row:
    """One figure. `name` is its key in `figures_of`, and a `measure` of the plots."""

    name: str
    label: str
    form: Literal["people", "percent", "dollars"] = "people"

    def text(self, value: float) -> str:
        """A level, rounded."""
        if not np.isfinite(value):
            return "–"
        if self.form == "percent":
            return f"{value:.1%}"
        return "$" * (self.form == "dollars") + rounded_text(value)

    def change_text(self, change: float) -> str:
        """A difference, rounded and with its sign."""
        if not np.isfinite(change):
            return "–"
        if self.form == "percent":
            points = f"{change * 100:+.{1 if abs(change) >= 0.001 else 2}f} points"
            return points.replace("-", "−") if round(change, 4) else "0"
        text = rounded_text(change, signed=True)
        return f"{text[0]}${text[1:]}" if self.form == "dollars" and text != "0" else text


NET = Row("net_migration", "Net migration a year")
ROWS = (
    Row("population", "Population"),
    NET,
    Row("labor_force", "Labor force"),
    Row("old_age_dependency", "Old-age ratio", "percent"),
    Row("migrant_share", "Foreign-born share", "percent"),
    Row("second_generation", "Second generation"),
    Row("gdp_per_capita", "GDP per head", "dollars"),
)


class Figures:
    """Those of a `place`, or of the people of one `origin` in it, in the first year and in a later `year`."""

    def __init__(self, pair: Pair, place: Place, year: int, origin: Place | None) -> None:
        self.pair, self.place, self.start, self.year, self.origin = pair, place, pair.years[0], year, origin
        self.runs = [pair.run] if pair.first_year is None else [pair.base, pair.run]
        """The baseline, unless its results are the same, and then the run."""
        self.series = [figures_of(run, place, origin) for run in self.runs]
        has_no_moves = len(pair.years) == 1 or (not origin and len(place.codes) == len(pair.places))
        self.rows = [
            row
            for row in _rows(origin)
            if any(row.name in each for each in self.series) and not (row.name == NET.name and has_no_moves)
        ]

    @property
    def last_step(self) -> int:
        """The first year of the step that ends in `year`."""
        return max(self.year - STEP, self.start)

    def now(self, name: str) -> float:
        """The baseline's figure in the first year; for moves, in the first step."""
        return self.mean(name, [self.start])[0]

    def later(self, name: str) -> list[float]:
        """Each run's figure in `year`; for moves, in the step that ends then."""
        return self.mean(name, [self.last_step if name == NET.name else self.year])

    def mean(self, name: str, years: Iterable[int]) -> list[float]:
        """Each run's mean over these years, or NaN if it lacks the figure."""
        return [
            float(own[name][np.isin(run.years, list(years))].mean()) if name in own else np.nan
            for run, own in zip(self.runs, self.series, strict=True)
        ]


def _rows(origin: Place | None) -> tuple[Row, ...]:
    if origin is None:
        return ROWS
    return (
        Row("foreign_born", f"Born in {origin.in_words}"),
        Row("second_generation", "Second generation"),
        Row("both_generations", "Both generations"),
        Row("origin_share", "Share of residents", "percent"),
        Row("net_migration", f"Net migration a year from {origin.in_words}"),
    )


def figures_of(run: Results, place: Place, origin: Place | None = None) -> dict[str, Array]:
    """Each figure as [year]. Moves are a year's, in the step from that year, and so are NaN in the last.

    With an `origin`, the stocks are those born there or to a mother born there, and the moves are to and from it.
    """
    group, members = {"": list(place.codes)}, place.members(run.places)
    table = run.groups(group).join(run.indicators(group).drop(columns=["year", "group"]))
    found = {row.name: table[row.name].to_numpy(float) for row in ROWS if row.name in table}
    if origin is None:
        arrivals, departures = (
            sum(table[f"{kind}_{way}"].to_numpy() for kind in KINDS) for way in ("in", "out")
        )
    else:
        counted = np.outer(members, origin.members(run.places)) * (1 - np.eye(len(members)))
        found, flows = _of_origin(run, counted, found["population"]), run.dataset["flows"].values.sum(axis=1)
        arrivals, departures = (np.append(np.tensordot(flows, way), np.nan) for way in (counted.T, counted))
    moves = {"arrivals": arrivals, "departures": departures, "net_migration": arrivals - departures}
    return found | {name: np.asarray(each) / STEP for name, each in moves.items()}


def _of_origin(run: Results, counted: Array, population: Array) -> dict[str, Array]:
    """`counted` is [residence, birthplace]."""
    found = {"foreign_born": np.tensordot(run.dataset["stocks"].values[..., :-1], counted)}
    if "descendants" in run.dataset:
        found["second_generation"] = np.tensordot(run.dataset["descendants"].values, counted)
        found["both_generations"] = found["foreign_born"] + found["second_generation"]
    people = found.get("both_generations", found["foreign_born"])
    return found | {"origin_share": ratio(people, population, np.nan)}


def is_income_assumed(run: Results) -> bool:
    """Whether every country's income follows a path."""
    chosen = [each.get("rules", {}) for each in (run.scenario, *run.scenario["changes"])]
    return all(rules["income"]["use"] in _GIVEN_INCOMES for rules in chosen if "income" in rules)


def assumed_in(run: Results, place: Place) -> set[str]:
    """The figures that the run was given and did not work out: incomes on a path, and what it is aligned to."""
    assumed = {"gdp_per_capita"} if is_income_assumed(run) else set()
    alignment = run.scenario.get("alignment")
    if alignment and not alignment.keys() & {"solved_for", "from", "until"}:
        aligned = {
            run.places.codes[at] for at in run.places.select(alignment.get("countries", run.places.codes))
        }
        if aligned >= set(place.codes):
            assumed |= {"population", "old_age_dependency"} if alignment["to"] == "population" else {NET.name}
    return assumed
