"""`compare`, and the comparison that it gives."""

import os
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from migabm.results import Results
from migabm.results.countries import Groups
from migabm.results.display import Displayed, Page
from migabm.scenario.files import extended_by, read_scenario
from migabm.what_ifs.comparing.answer import Answer
from migabm.what_ifs.comparing.pair import Pair
from migabm.what_ifs.comparing.settings import toml_text
from migabm.what_ifs.comparing.touched import Where, usual_year
from migabm.what_ifs.runs import ready, results_of_all, results_up_to, stored

if TYPE_CHECKING:
    from pandas import DataFrame

    from migabm.what_ifs.runs import Run

_HEADLINES = ("population", "foreign_born", "abroad", "labor_force")


def compare(
    a: "Run",
    b: "Run | None" = None,
    *,
    country: Where | None = None,
    year: int | None = None,
    origin: Where | None = None,
    **overrides: Any,
) -> "Comparison":
    """Set `b` against `a`: results, simulations, run folders, or scenarios, which are run first.

    A scenario alone is set against the one that it extends; any other run alone is shown as it is.

    It opens on `country` in `year`, by default the place that the what-if touches about 25 years on. `origin` narrows
    that to the people born there and their children.
    """
    runs = results_of_all(_after_its_baseline(a, overrides) if b is None else [a, b], **overrides)
    return Comparison(runs[0], runs[-1], country=country, year=year, origin=origin)


def compare_briefly(
    a: "Run", b: "Run | None", country: Where | None, year: int | None, origin: Where | None, **overrides: Any
) -> "Comparison":
    """`compare`, for its text alone. Scenarios are run only as far as the year that the text is about."""
    runs = _after_its_baseline(a, overrides) if b is None else [a, b]
    made = ready(runs, **overrides)
    start = max(run.years[0] if isinstance(run, Results) else run.year for run in made)
    reached = max(year or usual_year(start, start), start)
    results = results_up_to(runs, made, reached)
    pair = Pair(results[0], results[-1])
    if (runs[1:] and pair.first_year is None) or (year and year not in pair.years):
        results = results_up_to(runs, made)  # They may differ later. A wrong year is told all that there are.
    elif not year and (needed := usual_year(start, pair.first_year or start)) > reached:
        results = results_up_to(runs, made, needed)
    return Comparison(results[0], results[-1], country=country, year=year, origin=origin)


def _after_its_baseline(run: "Run", overrides: dict[str, Any]) -> list["Run"]:
    """The scenario that `run` extends, on the same world and years, and then `run`. Any other run stays alone."""
    if not isinstance(run, str | os.PathLike | Mapping):
        return [run]
    if results := stored(run):
        return [results]
    what_if, baseline = read_scenario(run, **overrides), extended_by(run)
    shared = {key: getattr(what_if, key) for key in ("world", "start", "end", "exclude")}
    return [run] if baseline is None else [read_scenario(baseline, **shared), run]


class Comparison(Displayed):
    """Every difference is `b` less `a`, over the years and countries that both have."""

    a: Results
    b: Results
    years: list[int]

    def __init__(
        self,
        a: Results,
        b: Results,
        *,
        country: Where | None = None,
        year: int | None = None,
        origin: Where | None = None,
    ) -> None:
        self._answer = Answer(b, a, country, year, origin)
        self._pair = self._answer.pair
        self.a, self.b, self.years = a, b, self._pair.years

    def __repr__(self) -> str:
        return str(self)

    @property
    def scenario(self) -> dict[str, tuple[Any, Any]]:
        """Each key or input file that differs, with its value in `a` and in `b`; None where a run lacks it."""
        return self._pair.settings

    @property
    def first_year(self) -> int | None:
        """The first year whose stocks, or whose step, differ by more than one part in a billion."""
        return self._pair.first_year

    @cached_property
    def countries(self) -> "DataFrame":
        """The difference in each column of `Results.countries`."""
        places = self._pair.places
        table = _subtract(self.a.countries, self.b.countries.drop(columns="name"), ["year", "country"])
        table.insert(2, "name", table["country"].map(dict(zip(places.codes, places.names, strict=True))))
        return table

    def groups(self, by: Groups) -> "DataFrame":
        """The difference in each column of `Results.groups`."""
        return _subtract(self.a.groups(by), self.b.groups(by), ["year", "group"])

    @cached_property
    def corridors(self) -> "DataFrame":
        """Each corridor's moves over the common steps in `a` and `b`, the largest `difference` first."""
        import pandas as pd

        a, b = (flows.sum(axis=(0, 1)) for flows in self._pair.both("flows", self.years[:-1]))
        where, codes = np.nonzero(a + b), np.array(self._pair.places.codes, dtype=object)
        table = pd.DataFrame(
            {"origin": codes[where[0]], "destination": codes[where[1]], "a": a[where], "b": b[where]}
        )
        return _by_size(table.assign(difference=table["b"] - table["a"]), "difference")

    def to_dict(self) -> dict[str, Any]:
        """The summary as JSON can hold it: the `answer`, and every country's differences in the last common year."""
        last = self.countries[self.countries["year"] == self.years[-1]]
        return {
            "a": self.a.name,
            "b": self.b.name,
            "caveat": self._caveat,
            "answer": self._answer.to_dict(),
            "scenario": {key: {"a": a, "b": b} for key, (a, b) in self.scenario.items()},
            "first_year": self.first_year,
            "year": self.years[-1],
            "countries": _by_size(last, "population")[["country", *_HEADLINES]].to_dict("records"),
            "corridors": self.corridors.head(100).to_dict("records"),
        }

    @property
    def _caveat(self) -> str:
        return " ".join(dict.fromkeys(filter(None, (self.a.caveat, self.b.caveat))))

    def _page(self) -> Page:
        answer, alone = self._answer, self.a is self.b
        runs = self.b.name if alone else " against ".join(reversed(answer.labels))
        page = Page(f"{answer.title}: {runs}", self._caveat)
        page.text(" ".join(answer.sentences))
        page.table(answer.table[1:], answer.table[0])
        page.text(" ".join(answer.notes))
        for text in answer.causes:
            page.text(text)
        for table in filter(None, (answer.others, answer.corridors)):
            page.table(table[1:], table[0], remarks=table is answer.others)
        page.text(answer.how_sure)
        if not alone:
            self._add_settings(page)
        return page

    def _add_settings(self, page: Page) -> None:
        lines = [f"  {key}: {toml_text(a)} → {toml_text(b)}" for key, (a, b) in self.scenario.items()]
        page.lines(["The scenarios differ in", *lines] if lines else ["The scenarios are the same."])
        first = self.first_year
        page.text("The results are the same." if first is None else f"The results first differ in {first}.")
        if left_out := sorted({*self.a.places.codes} ^ {*self.b.places.codes}):
            page.text(
                f"In only one run, and left out of the tables by country and corridor: {', '.join(left_out)}."
            )


def _subtract(a: "DataFrame", b: "DataFrame", keys: list[str]) -> "DataFrame":
    a, b = a.set_index(keys), b.set_index(keys)
    rows, columns = a.index.intersection(b.index, sort=False), [name for name in a if name in b]
    return (b.loc[rows, columns] - a.loc[rows, columns]).reset_index()


def _by_size(table: "DataFrame", column: str) -> "DataFrame":
    return table.sort_values(column, key=abs, ascending=False, kind="stable", ignore_index=True)
