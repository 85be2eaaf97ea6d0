"""The few figures that answer a question about a place."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from migabm.results import Results
from migabm.results.adjustment import is_large
from migabm.results.measures import MEASURES, OF_ORIGIN, Measure
from migabm.what_ifs.comparing.pair import Pair
from migabm.what_ifs.comparing.touched import Place
from migabm.world.axes import KINDS, STEP, Array, ratio

_GIVEN_INCOMES = ("ssp", "constant", "uncertain")
"""The income rules that follow a path, whatever people do."""
NET, ADJUSTED = "net_migration", "adjustment"
_ROWS = (
    "population",
    NET,
    ADJUSTED,
    "labor_force",
    "old_age_dependency",
    "migrant_share",
    "second_generation",
    "gdp_per_capita",
)


class Figures:
    """Those of a `place`, or of the people of one `origin` in it, in the first year and in a later `year`."""

    def __init__(self, pair: Pair, place: Place, year: int, origin: Place | None) -> None:
        self.pair, self.place, self.start, self.year, self.origin = pair, place, pair.years[0], year, origin
        self.runs = [pair.run] if pair.first_year is None else [pair.base, pair.run]
        """The baseline, unless its results are the same, and then the run."""
        self.series = [figures_of(run, place, origin) for run in self.runs]
        has_no_moves = len(pair.years) == 1 or (not origin and len(place.codes) == len(pair.places))
        shown = {name for each in self.series for name in each} - set((NET, ADJUSTED) if has_no_moves else ())
        if not any(map(self._has_telling_adjustment, self.runs, self.series)):
            shown -= {ADJUSTED}
        self.rows = {name: measure for name, measure in _rows(origin).items() if name in shown}
        """The measures to show, by their names in `figures_of`."""

    @property
    def last_step(self) -> int:
        """The first year of the step that ends in `year`."""
        return max(self.year - STEP, self.start)

    def now(self, name: str) -> float:
        """The baseline's figure in the first year; for moves, in the first step."""
        return self.mean(name, [self.start])[0]

    def later(self, name: str) -> list[float]:
        """Each run's figure in `year`; for moves, in the step that ends then."""
        return self.mean(name, [self.last_step if self.rows[name].event else self.year])

    def mean(self, name: str, years: Iterable[int]) -> list[float]:
        """Each run's mean over these years, or NaN if it lacks the figure."""
        return [
            float(own[name][np.isin(run.years, list(years))].mean()) if name in own else np.nan
            for run, own in zip(self.runs, self.series, strict=True)
        ]

    def _has_telling_adjustment(self, run: Results, series: dict[str, Array]) -> bool:
        """Whether in some step up to `year` it is large beside the moves, or is part of a net target."""
        if ADJUSTED not in series:
            return False
        moves, members = series["arrivals"] + series["departures"], self.place.members(run.places)
        targets = (each["destinations"] for each in run.scenario["policies"] if "net_per_year" in each)
        has_target = any(members[run.places.select(where)].any() for where in targets)
        large = is_large(series[ADJUSTED], 0 * moves if has_target else moves)
        return bool(large[np.isin(run.years, range(self.start, self.last_step + 1))].any())


def _rows(origin: Place | None) -> dict[str, Measure]:
    if origin is None:
        return {name: MEASURES[name] for name in _ROWS}
    titles = {"foreign_born": f"Born in {origin.in_words}", NET: f"Net migration from {origin.in_words}"}
    shown = [name for name in OF_ORIGIN if name not in ("arrivals", "departures")]
    return {name: replace(OF_ORIGIN[name], title=titles.get(name, OF_ORIGIN[name].title)) for name in shown}


def figures_of(run: Results, place: Place, origin: Place | None = None) -> dict[str, Array]:
    """Each figure as [year]. Moves are a year's, in the step from that year, and so are NaN in the last.

    With an `origin`, the stocks are those born there or to a mother born there, and the moves are to and from it.
    """
    group, members = {"": list(place.codes)}, place.members(run.places)
    table = run.groups(group).join(run.indicators(group).drop(columns=["year", "group"]))
    found = {name: table[name].to_numpy(float) for name in _ROWS if name in table}
    if origin is None:
        found[ADJUSTED] = found[ADJUSTED] / STEP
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
            if alignment["to"] == "population":
                assumed |= {"population", "old_age_dependency"}
            elif not alignment.get("slack"):
                assumed |= {NET}
    return assumed
