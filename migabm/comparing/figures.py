"""The few figures that answer a question about a place."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from migabm.comparing.pair import Pair, stretch_weights
from migabm.comparing.touched import Place
from migabm.results import Results
from migabm.results.accounts import MONEY_COLUMNS, REMITTED, own_accounts_in
from migabm.results.adjustment import is_large
from migabm.results.countries import GRADUATE_COLUMNS
from migabm.results.display import ADJUSTMENT
from migabm.results.measures import FLED_ABROAD, MEASURES, OF_ORIGIN, Measure, measure_of
from migabm.rules.income import ASSUMED_INCOMES
from migabm.world.axes import KINDS, STEP, Array, ratio

NET, ADJUSTED, NET_IN_ALL = "net_migration", "adjustment", "net_with_adjustment"
_ROWS = {
    "population": MEASURES["population"],
    NET: MEASURES[NET],
    NET_IN_ALL: MEASURES[NET],
    ADJUSTED: replace(MEASURES[ADJUSTED], title=f"Of that, {ADJUSTMENT}"),
    "abroad": MEASURES["abroad"],
    FLED_ABROAD: Measure("Of them, those who fled", "people"),
    "labor_force": replace(MEASURES["labor_force"], title="Labor force aged 15–64"),
    **{name: MEASURES[name] for name in ("old_age_dependency", "migrant_share", "second_generation")},
    "graduates": replace(MEASURES["graduates"], title="Graduates aged 25–64"),
    "graduates_abroad": replace(MEASURES["graduates_abroad"], title="Its graduates abroad"),
    **{name: MEASURES[name] for name in ("gdp_per_capita", *MONEY_COLUMNS)},
}

Years = tuple[int, int]
"""From one year until another. For a stock, they are the same."""
Series = dict[str, Array]
"""By name, a figure in each year of a run; see `figures_of`."""
Table = list[list[str]]
"""A header and then rows, or nothing at all."""


class Row(NamedTuple):
    """One figure of an answer: its label, its name in a `Series`, and its years."""

    label: str
    name: str
    years: Years


class Figures:
    """Those of a `place`, or of the people of one `origin` in it, from the first year to a later `year`."""

    def __init__(self, pair: Pair, place: Place, year: int, origin: Place | None) -> None:
        self.pair, self.place, self.start, self.year, self.origin = pair, place, pair.years[0], year, origin
        self.runs = [pair.run] if pair.first_year is None else [pair.base, pair.run]
        """The baseline, unless its results are the same, and then the run."""
        self.series = [figures_of(run, place, origin) for run in self.runs]
        is_everywhere = not origin and len(place.codes) == len(pair.places)
        if len(pair.years) == 1 or is_everywhere:
            hidden = {NET, NET_IN_ALL, ADJUSTED}
        elif any(map(self._has_telling_adjustment, self.runs, self.series)):
            hidden = {NET}
        else:
            hidden = {NET_IN_ALL, ADJUSTED}
        if not self.mean(FLED_ABROAD, (year, year))[-1] >= 0.5:
            hidden.add(FLED_ABROAD)
            if origin or is_everywhere or not self._is_about_emigrants():
                hidden.add("abroad")
        if not pair.is_about_education:
            hidden |= {name for name in GRADUATE_COLUMNS if not self._differs(name)}
            hidden |= {"graduates_abroad"} if "abroad" in hidden else set()
        self.own_accounts = [] if origin else own_accounts_in(pair.run.dataset)
        self.measures = _rows(origin) | {name: measure_of(name) for name in self.own_accounts}
        shown = {name for each in self.series for name in each} - hidden - self._money_to_hide()
        self.rows = {name: measure for name, measure in self.measures.items() if name in shown}
        """The measures to show, by their names in `figures_of`."""

    @property
    def net(self) -> str | None:
        """The name of the row of net migration, if there is one."""
        return next((name for name in (NET, NET_IN_ALL) if name in self.rows), None)

    @property
    def last_stretch(self) -> Years:
        """The one that ends in `year`, or else the first."""
        last = max(self.pair.years.index(self.year), 1)
        return self.pair.years[last - 1], self.pair.years[last]

    def years_of(self, name: str) -> Years:
        """Those of a row's figure for `year`."""
        return self.last_stretch if self.measures[name].event else (self.year, self.year)

    def now(self, name: str) -> float:
        """The baseline's figure in the first year; for moves, in the first step."""
        is_event = self.measures[name].event
        return self.mean(name, (self.start, self.start + (STEP if is_event else 0)))[0]

    def observed(self, name: str) -> float:
        """The same, but for moves the world's own figure for the step before, which is NaN if it has none."""
        if not self.rows[name].event:
            return self.now(name)
        given = self.pair.base.dataset.get("reference_net_migration")
        if (
            self.origin
            or name == ADJUSTED
            or given is None
            or self.start - STEP not in given["reference_year"]
        ):
            return np.nan
        return float(
            given.sel(reference_year=self.start - STEP, country=list(self.place.codes)).values.sum() / STEP
        )

    def later(self, name: str) -> list[float]:
        """Each run's figure in `year`; for moves, in the stretch that ends then."""
        return self.mean(name, self.years_of(name))

    def mean(self, name: str, years: Years) -> list[float]:
        """Each run's figure over these years."""
        return [mean_of(own, name, run.years, years) for run, own in zip(self.runs, self.series, strict=True)]

    @property
    def differ_from_the_start(self) -> bool:
        """Whether the runs begin with different figures, as they can if their data or accounts differ."""
        return any(self._differs(name, self.start) for name, row in self.rows.items() if not row.event)

    def _differs(self, name: str, year: int | None = None) -> bool:
        """Whether a stock differs between the runs by enough to show in three figures, by default in `year`."""
        values = self.mean(name, (year or self.year,) * 2)
        return bool(np.ptp(values) > abs(values[0]) / 1000)

    def _money_to_hide(self) -> set[str]:
        """Accounts show where a what-if moves or holds them, and the user's own wherever they have values."""
        held = {entry.get("hold") for entry in self.pair.entries}
        hidden = {name for name in MONEY_COLUMNS if not self._differs(name) and name not in held}
        hidden |= {name for name in self.own_accounts if np.isnan(self.later(name)[-1])}
        if self.origin:
            return hidden - {"remittances_out"} if np.isfinite(self.later("remittances_out")[-1]) else hidden
        received, sent = (np.ptp(self.later(name)) for name in ("remittances_in", "remittances_out"))
        hidden.add("remittances_in" if not received >= sent else "remittances_out")
        hidden -= {"gdp", "gdp_per_resident"} if "gdp" not in hidden else set()
        if not all(map(departs_in_gdp, self.runs)):
            hidden |= {"gdp", "gdp_per_resident"}
        return hidden | (set() if "gdp_per_resident" in hidden else {"gdp_per_capita"})

    def _is_about_emigrants(self) -> bool:
        """Whether the what-if changes the place's people abroad by more than its foreign-born."""
        abroad, foreign_born = (
            np.ptp(self.mean(name, (self.year,) * 2)) for name in ("abroad", "foreign_born")
        )
        return bool(abroad > max(foreign_born, 0.5))

    def _has_telling_adjustment(self, run: Results, series: Series) -> bool:
        """Whether in some stretch up to `year` it is large beside the moves, or is part of a net target."""
        if ADJUSTED not in series:
            return False
        moves, members = series["arrivals"] + series["departures"], self.place.members(run.places)
        targets = (each["destinations"] for each in run.scenario["policies"] if "net_per_year" in each)
        has_target = any(members[run.places.select(where)].any() for where in targets)
        large = is_large(series[ADJUSTED], 0 * moves if has_target else moves)
        return bool(large[np.isin(run.years, range(self.start, self.last_stretch[1]))].any())


def mean_of(series: Series, name: str, known: Sequence[int], years: Years) -> float:
    """A stock in a year, or the yearly mean of moves over some years; NaN if a run that has `known` years lacks it."""
    if name not in series:
        return np.nan
    if years[0] == years[1]:
        return float(series[name][known.index(years[0])])
    return float(series[name][:-1] @ stretch_weights(known, *years)[:-1])


def _rows(origin: Place | None) -> dict[str, Measure]:
    if origin is None:
        return _ROWS
    titles = {
        "foreign_born": f"Born in {origin.in_words}",
        "remittances_out": f"Remittances sent to {origin.in_words}",
        NET: f"Net migration from {origin.in_words}",
    }
    shown = [name for name in OF_ORIGIN if name not in ("arrivals", "departures")]
    return {name: replace(OF_ORIGIN[name], title=titles.get(name, OF_ORIGIN[name].title)) for name in shown}


def figures_of(run: Results, place: Place, origin: Place | None = None) -> Series:
    """Each figure as [year]. Moves are a year's, in the stretch from that year, and so are NaN in the last.

    With an `origin`, the stocks are those born there or to a mother born there, and the moves are to and from it.
    """
    group, members = {"": list(place.codes)}, place.members(run.places)
    table = run.groups(group).join(run.indicators(group).drop(columns=["year", "group"]))
    names = (*_ROWS, "foreign_born", *own_accounts_in(run.dataset))
    found = {name: table[name].to_numpy(float) for name in names if name in table}
    if origin is None:
        found |= {ADJUSTED: found[ADJUSTED] / STEP, FLED_ABROAD: _fled_abroad(run, members)}
        arrivals, departures = (
            sum(table[f"{kind}_{way}"].to_numpy() for kind in KINDS) for way in ("in", "out")
        )
    else:
        counted = np.outer(members, origin.members(run.places)) * (1 - np.eye(len(members)))
        found, flows = _of_origin(run, counted, found["population"]), run.dataset["flows"].values.sum(axis=1)
        arrivals, departures = (np.append(np.tensordot(flows, way), np.nan) for way in (counted.T, counted))
    moves = {"arrivals": arrivals, "departures": departures, "net_migration": arrivals - departures}
    found |= {name: np.asarray(each) / STEP for name, each in moves.items()}
    return found if origin else found | {NET_IN_ALL: found[NET] + found[ADJUSTED]}


def _fled_abroad(run: Results, members: Array) -> Array:
    """[year]. It is known in the steps' years, and goes straight between them from the year of the first flight."""
    if FLED_ABROAD not in run.dataset:
        return np.zeros(len(run.years))
    fled = run.dataset[FLED_ABROAD].values @ members
    began = min(
        (each["from"] for each in run.scenario["policies"] if "fleeing" in each), default=run.years[0]
    )
    known = np.isfinite(fled) & (np.array(run.years) > began)
    return np.asarray(np.interp(run.years, [began, *np.array(run.years)[known]], [0, *fled[known]]))


def _of_origin(run: Results, counted: Array, population: Array) -> dict[str, Array]:
    """`counted` is [residence, birthplace]."""
    found = {"foreign_born": np.tensordot(run.dataset["stocks"].values[..., :-1], counted)}
    if "descendants" in run.dataset:
        found["second_generation"] = np.tensordot(run.dataset["descendants"].values, counted)
        found["both_generations"] = found["foreign_born"] + found["second_generation"]
    if "remittances" in run.scenario.get("accounts", ()) and REMITTED in run.dataset:
        remitted = run.dataset[REMITTED].values[:, counted > 0]
        found["remittances_out"] = np.where(
            np.isnan(remitted).all(axis=1), np.nan, np.nansum(remitted, axis=1)
        )
    people = found.get("both_generations", found["foreign_born"])
    return found | {"origin_share": ratio(people, population, np.nan)}


def is_income_assumed(run: Results) -> bool:
    """Whether every country's income follows a path."""
    chosen = [each.get("rules", {}) for each in (run.scenario, *run.scenario["changes"])]
    return all(rules["income"]["use"] in ASSUMED_INCOMES for rules in chosen if "income" in rules)


def departs_in_gdp(run: Results) -> bool:
    """Whether its GDP answers to its people: against its alignment's baseline, or through its income rule."""
    return "alignment" in run.scenario or not is_income_assumed(run)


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
