"""The figures that can be plotted by place and year, with their titles and units."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from migabm.errors import InputError, suggest
from migabm.results import Results
from migabm.results.countries import Groups
from migabm.results.display import MOVE_NAMES, rounded_text
from migabm.results.summary import period_text
from migabm.world.axes import KINDS, STEP, Array

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Measure:
    """`event` is for the yearly mean of the five years from a year, and not the year itself."""

    title: str
    unit: str
    form: Literal["people", "percent", "dollars", "number"] = "people"
    event: bool = False

    @property
    def years(self) -> int:
        """The years that a stored figure adds up."""
        return STEP if self.event and self.form == "people" else 1

    def when(self, year: int) -> str:
        """The year, or the period from it."""
        return period_text(year) if self.event else str(year)

    def text(self, value: float, signed: bool = False) -> str:
        """One value, to about three figures."""
        sign = "+" if signed and value else ""
        if not np.isfinite(value):
            return "–"
        if self.form == "people":
            text = rounded_text(value, signed)
        elif self.form == "percent":
            text = f"{value:{sign}.1%}"
        elif self.form == "dollars":
            text = f"{'-' if value < 0 else sign}${abs(value):,.0f}"
        else:
            text = f"{value:{sign},.0f}" if abs(value) >= 100 else f"{value:{sign}.3g}"
        return text.replace("-", "−")

    def tick(self, value: float, largest: float = 0.0) -> str:
        """A round value, in the unit that suits the `largest` beside it."""
        size, scale, word = abs(value), 1.0, ""
        if size <= largest * 1e-9:
            return "0"
        if self.form == "percent":
            scale, word = 0.01, "%"
        elif (largest or size) >= 1e6:
            scale, word = (1e9, " bn") if (largest or size) >= 1e9 else (1e6, " m")
        digits = f"{size / scale:,.10f}".rstrip("0").rstrip(".") if size / scale < 1e15 else f"{size:.2g}"
        return "−" * int(value < 0) + "$" * (self.form == "dollars") + digits + word


PEOPLE = Measure("People", "people")
_YEARLY, _RATE = "people a year", "per 1,000 residents a year"
MEASURES = {
    "population": Measure("Population", "people"),
    "foreign_born": Measure("Foreign-born residents", "people"),
    "abroad": Measure("People living abroad", "people, by birthplace"),
    "labor_force": Measure("Labor force", "people aged 15–64"),
    "second_generation": Measure("Second generation", "natives with a foreign-born mother"),
    "recent_arrivals": Measure("Recent arrivals", "foreign-born in the first level of stay"),
    "gdp_per_capita": Measure("GDP per head", "2005 dollars", "dollars"),
    "migrant_share": Measure("Foreign-born share", "percent of residents", "percent"),
    "abroad_share": Measure("Share living abroad", "percent of all born there", "percent"),
    "participation_rate": Measure("Labor-force participation", "percent of those aged 15–64", "percent"),
    "labor_force_migrant_share": Measure("Foreign-born workers", "percent of the labor force", "percent"),
    "child_dependency": Measure("Child dependency", "under 15, in percent of those aged 15–64", "percent"),
    "old_age_dependency": Measure("Old-age ratio", "65 and over, in percent of those aged 15–64", "percent"),
    "total_dependency": Measure("Total dependency", "other ages, in percent of those aged 15–64", "percent"),
    **{
        name: Measure(title, _YEARLY, event=True)
        for name, title in {
            "births": "Births",
            "deaths": "Deaths",
            "net_migration": "Net migration",
            "adjustment": "Statistical adjustment",
            "arrivals": "Immigration of all kinds",
            "departures": "Emigration of all kinds",
            "moves_within": "Moves between places",
            **{name: words.capitalize() for name, words in MOVE_NAMES.items()},
        }.items()
    },
    **{
        f"{name}_rate": Measure(f"{name.replace('_', ' ').capitalize()} rate", _RATE, "number", event=True)
        for name in ("birth", "death", "immigration", "emigration", "net_migration")
    },
}
_SUMS = {"arrivals": "in", "departures": "out"}
_DESCENT = 'states.descent = "mother"'
_STATES = {
    "second_generation": _DESCENT,
    "both_generations": _DESCENT,
    "recent_arrivals": 'states.stay = "since-arrival"',
}
OF_ORIGIN = {
    "foreign_born": Measure("First generation", "people born there"),
    "second_generation": Measure("Second generation", "natives whose mother was born there"),
    "both_generations": Measure("Both generations", "people born there, or to a mother born there"),
    "origin_share": Measure("Share of residents", "percent, in all generations counted", "percent"),
    **{name: MEASURES[name] for name in ("net_migration", *_SUMS)},
}
"""What can be shown of the people of one origin. Its moves are those from and to it."""


def measure_named(name: str, *runs: Results) -> Measure:
    """One of `MEASURES`, or a driver or what a rule published by country in one of these runs."""
    published = {
        str(key): Measure(str(key).replace("_", " ").capitalize(), each.attrs.get("units", ""), "number")
        for run in runs
        for key, each in run.dataset.data_vars.items()
        if each.attrs.get("source") == "rule" and each.dims == ("year", "country")
    }
    known = published | MEASURES
    if name not in known:
        raise InputError(f"Unknown measure '{name}'. {suggest(str(name), known)}")
    return known[name]


def table_of(results: Results, by: Groups | None = None) -> "DataFrame":
    """Each of `MEASURES` that the run has, by year and then by country or group. Events are those of a year."""
    table = results.countries.assign(moves_within=0.0) if by is None else results.groups(by)
    rates = results.indicators(by)
    sums = {name: sum(table[f"{kind}_{way}"] for kind in KINDS) for name, way in _SUMS.items()}
    table = table.assign(**sums, **{name: rates[name] for name in rates if name not in table})
    return table.assign(
        **{name: table[name] / each.years for name, each in MEASURES.items() if each.years > 1}
    )


def values_of(results: Results, name: str, members: Array | None = None) -> Array:
    """A measure as [year, country], or as [year, group] for `members[group, country]`. Events end in NaN."""
    if name not in MEASURES:
        measure_named(name, results)
        if members is not None and (members.sum(axis=1) != 1).any():
            raise InputError(f"'{name}' is given by country, so it has no sum. Name countries.")
        values: Array = results.dataset[name].values
        return values if members is None else values[:, members.argmax(axis=1)]
    by = None if members is None else listed(results.places.codes, members)
    check_carried(results, name)
    values = table_of(results, by)[name].to_numpy(float).reshape(len(results.years), -1)
    return values


def check_carried(results: Results, name: str) -> None:
    """Refuse a measure that comes of a state which the run does not carry."""
    if name in _STATES and name.replace("both_generations", "second_generation") not in results.countries:
        raise InputError(f"The run '{results.name}' has no '{name}'. Add {_STATES[name]} to its scenario.")


def listed(codes: tuple[str, ...], members: Array) -> dict[str, list[str]]:
    """`members[group, country]` as the lists that `Results.groups` takes."""
    return {str(at): [codes[index] for index in np.flatnonzero(row)] for at, row in enumerate(members)}
