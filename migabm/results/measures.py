"""Every figure that results show of a place, with its title, unit and format. Plots, pages and answers read this."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from migabm.interface.states import EDUCATION, GRADUATE_AGES, TERTIARY
from migabm.results.display import MOVE_NAMES, amount_text, large_unit, period_text, rough_text, rounded_text
from migabm.world.axes import CHILDREN, SEX_AND_AGE, STEP, WORKING_AGES, Array, ages, ratio

_OF_AN_ACCOUNT = "in its table's unit"


@dataclass(frozen=True, eq=False)
class Count:
    """The people weighted by `top`, over those weighted by `bottom` if it is a ratio.

    Each is [sex, age, status, nativity], or has the country before those.
    """

    top: Array
    bottom: Array | None = None
    level: tuple[str, ...] | None = None
    """A state and some of its levels, if those and then the rest stand in the place of the two statuses."""

    @property
    def reads_status(self) -> bool:
        """Whether it tells those in the labor force, or of its levels, from the rest."""
        return bool((self.top != self.top[..., :1, :]).any())

    def parts(self, population: Array, members: Array) -> tuple[Array, Array]:
        """Top and bottom, [..., group], of `population[..., country, sex, age, status, nativity]`.

        `members` is [group, country]. The bottom of a plain count is one.
        """

        def weighted(weights: Array) -> Array:
            return np.asarray(np.einsum("...saln,...saln->...", population, weights) @ members.T)

        top = weighted(self.top)
        return top, np.ones_like(top) if self.bottom is None else weighted(self.bottom)

    def of(self, population: Array, members: Array, otherwise: float = 0.0) -> Array:
        """[..., group]"""
        return ratio(*self.parts(population, members), otherwise)


@dataclass(frozen=True, eq=False)
class Measure:
    """One figure of a place: what it is called, and how it is written."""

    title: str
    unit: str
    form: Literal["people", "rough", "percent", "dollars", "amount", "number"] = "people"
    """People of one origin are "rough", and are given to two figures."""
    event: bool = False
    """Whether it is the yearly mean of the five years from a year, and not of the year itself."""
    count: Count | None = None
    """If it follows from the population alone, how. A policy can then hold it."""

    @property
    def label(self) -> str:
        """The title, for a row of a table."""
        return f"{self.title} a year" if self.years > 1 else self.title

    @property
    def in_words(self) -> str:
        """The title as a sentence has it: "the labor force"."""
        if self.unit == _OF_AN_ACCOUNT:
            return f"the account '{self.title.lower()}'"
        return (
            f"the {self.title}"
            if self.title[:2].isupper()
            else f"the {self.title[0].lower()}{self.title[1:]}"
        )

    @property
    def years(self) -> int:
        """The years that a stored figure adds up."""
        return STEP if self.event and self.form in ("people", "rough") else 1

    def when(self, year: int, until: int | None = None) -> str:
        """The year, or the period from it."""
        return period_text(year, until) if self.event else str(year)

    def text(self, value: float, signed: bool = False) -> str:
        """One value, to about three figures."""
        sign = "+" if signed and value else ""
        if not np.isfinite(value):
            return "–"
        if self.form == "percent":
            text = f"{value:{sign}.1%}"
        elif self.form == "dollars":
            text = f"{'-' if value < 0 else sign}${amount_text(round(abs(value)))}" if round(value) else "0"
        elif self.form == "amount":
            text = ("-" if value < 0 else sign) + amount_text(abs(value))
        elif self.form == "number":
            text = f"{value:{sign},.0f}" if abs(value) >= 100 else f"{value:{sign}.3g}"
        else:
            text = rough_text(value, signed) if self.form == "rough" else rounded_text(value, signed)
        return text.replace("-", "−")

    def change_text(self, change: float) -> str:
        """A difference, with its sign. That of a percentage is in points."""
        if self.form != "percent" or not np.isfinite(change):
            return self.text(change, signed=True)
        points = f"{change * 100:+.{1 if abs(change) >= 0.001 else 2}f} points"
        return points.replace("-", "−") if round(change, 4) else "0"

    def tick(self, value: float, largest: float = 0.0) -> str:
        """A round value, in the unit that suits the `largest` beside it."""
        size = abs(value)
        if size <= largest * 1e-9:
            return "0"
        if self.form == "percent":
            scale, word = 0.01, "%"
        else:
            scale, word = large_unit(largest or size)
        digits = f"{size / scale:,.10f}".rstrip("0").rstrip(".") if size / scale < 1e15 else f"{size:.2g}"
        return ("−" if value < 0 else "") + ("$" if self.form == "dollars" else "") + digits + word


def _people(
    aged: slice = slice(None), status: slice | int = slice(None), nativity: slice | int = slice(None)
) -> Array:
    counted = np.zeros((*SEX_AND_AGE, 2, 2))
    counted[:, aged, status, nativity] = 1
    return counted


_EVERYONE, _FOREIGN_BORN = _people(), _people(nativity=1)
_WORKING_AGE, _LABOR_FORCE = _people(WORKING_AGES), _people(WORKING_AGES, status=0)


def _ratio(title: str, unit: str, top: Array, bottom: Array = _WORKING_AGE) -> Measure:
    return Measure(title, unit, "percent", count=Count(top, bottom))


FLED_ABROAD = "fled_abroad"
"""The column that a policy of `fleeing` adds: those who fled and are still abroad, by birthplace."""
GRADUATE_STOCKS = "graduate_stocks"
"""The results' array of graduates by year, residence and birthplace."""
_GRADUATES = Count(_people(ages(*GRADUATE_AGES), status=0), level=(EDUCATION, TERTIARY))
_OF_GRADUATES = "people aged 25–64 with tertiary education"
_REMITTED = "dollars a year, at the prices of the latest count"
PEOPLE = Measure("People", "people")
_YEARLY, _RATE, _OF_15_TO_64 = "people a year", "per 1,000 residents a year", "percent of those aged 15–64"
MEASURES = {
    "population": Measure("Population", "people", count=Count(_EVERYONE)),
    "working_age": Measure("Population aged 15–64", "people", count=Count(_WORKING_AGE)),
    "labor_force": Measure("Labor force", "people aged 15–64", count=Count(_LABOR_FORCE)),
    "foreign_born": Measure("Foreign-born population", "people", count=Count(_FOREIGN_BORN)),
    "abroad": Measure("People living abroad", "people, by birthplace"),
    "second_generation": Measure("Second generation", "natives with a foreign-born mother"),
    "recent_arrivals": Measure("Recent arrivals", "foreign-born in the first level of stay"),
    "graduates": Measure("Graduates", _OF_GRADUATES, count=_GRADUATES),
    "graduates_abroad": Measure("Graduates living abroad", f"{_OF_GRADUATES}, by birthplace"),
    "gdp_per_capita": Measure("GDP per head", "2005 dollars", "dollars"),
    "gdp": Measure("GDP", "2005 PPP dollars a year, by accounting", "dollars"),
    "gdp_per_resident": Measure("GDP per resident", "2005 PPP dollars, by accounting", "dollars"),
    "support_ratio": Measure(
        "Support ratio", "effective workers, in percent of effective consumers", "percent"
    ),
    "remittances_in": Measure("Remittances received", _REMITTED, "dollars"),
    "remittances_out": Measure("Remittances sent", _REMITTED, "dollars"),
    "migrant_share": _ratio("Foreign-born share", "percent of residents", _FOREIGN_BORN, _EVERYONE),
    "abroad_share": Measure("Share living abroad", "percent of all born there", "percent"),
    "child_dependency": _ratio("Child dependency ratio", f"under 15, in {_OF_15_TO_64}", _people(CHILDREN)),
    "old_age_dependency": _ratio("Old-age ratio", f"65 and over, in {_OF_15_TO_64}", _people(ages(65))),
    "total_dependency": _ratio(
        "Dependency ratio", f"other ages, in {_OF_15_TO_64}", _EVERYONE - _WORKING_AGE
    ),
    "participation_rate": _ratio("Participation rate", _OF_15_TO_64, _LABOR_FORCE),
    "labor_force_migrant_share": _ratio(
        "Foreign-born share of workers",
        "percent of the labor force",
        _LABOR_FORCE * _FOREIGN_BORN,
        _LABOR_FORCE,
    ),
    **{
        name: Measure(title, _YEARLY, event=True)
        for name, title in {
            "births": "Births",
            "deaths": "Deaths",
            "net_migration": "Net migration",
            "adjustment": "Statistical adjustment",
            "net_with_adjustment": "Adjusted net migration",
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
COUNTS = {name: measure.count for name, measure in MEASURES.items() if measure.count}
OF_ORIGIN = {
    "foreign_born": Measure("First generation", "people born there", "rough"),
    "second_generation": Measure("Second generation", "natives whose mother was born there", "rough"),
    "both_generations": Measure("Both generations", "people born there, or to a mother born there", "rough"),
    "origin_share": Measure("Share of residents", "percent, in all generations counted", "percent"),
    "remittances_out": Measure("Remittances sent there", _REMITTED, "dollars"),
    **{name: replace(MEASURES[name], form="rough") for name in ("net_migration", "arrivals", "departures")},
}
"""What can be shown of the people of one origin. Its moves are those from and to it."""


def measure_of(name: str) -> Measure:
    """One of `MEASURES`, or else that of a user's account."""
    return MEASURES.get(name) or Measure(name.replace("_", " ").capitalize(), _OF_AN_ACCOUNT, "amount")
