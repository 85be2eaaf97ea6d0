"""`compare`, and the comparison that it gives."""

import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from migabm.comparing.answer import Answer
from migabm.comparing.pair import Pair
from migabm.comparing.settings import toml_text
from migabm.comparing.several import answers_to, members_for, side_by_side
from migabm.comparing.touched import Asked, Where, usual_year
from migabm.results import Results
from migabm.results.countries import Groups
from migabm.results.display import Displayed, Page
from migabm.scenario.files import extended_by, read_scenario
from migabm.what_ifs.runs import labels_of, ready, results_up_to, stored

if TYPE_CHECKING:
    from pandas import DataFrame

    from migabm.simulation import Simulation
    from migabm.what_ifs.runs import Run

_HEADLINES = ("population", "foreign_born", "abroad", "labor_force")


def compare(
    a: "Run",
    b: "Run | None" = None,
    *others: "Run",
    country: Where | None = None,
    year: int | None = None,
    origin: Where | None = None,
    bands: bool = False,
    members: int | None = None,
    **overrides: Any,
) -> "Comparison":
    """Set `b`, and any `others`, against `a`: results, simulations, run folders, or scenarios, which are run first.

    A scenario alone is set against the one that it extends; any other run alone is shown as it is.

    It opens on `country` in `year`, by default the place that the what-if touches about 25 years on. `origin` narrows
    that to the people born there and their children. `bands` adds each figure's range in a paired ensemble, of 100
    `members` by default.
    """
    runs = [a] if b is None else [a, b, *others]
    return compared(runs, Asked(country, year, origin), members_for(bands, members), overrides)


def compared(
    runs: list["Run"], asked: Asked, members: int, overrides: dict[str, Any], briefly: bool = False
) -> "Comparison":
    """`compare`. If it is wanted `briefly`, for its text alone, scenarios are run only as far as that needs."""
    runs = runs if runs[1:] else _after_its_baseline(runs[0], overrides)
    made = ready(runs, asked.check, **overrides)
    results = _far_enough(runs, made, asked.year) if briefly else results_up_to(runs, made)
    labels = labels_of(runs, results) if runs[2:] else [run.name for run in results]
    return Comparison(answers_to(results, labels, asked, members))


def _far_enough(runs: list["Run"], made: list["Results | Simulation"], year: int | None) -> list[Results]:
    start = max(run.years[0] if isinstance(run, Results) else run.year for run in made)
    reached = max(year or usual_year(start, start), start + 1)
    results = results_up_to(runs, made, reached)
    pairs = [Pair(results[0], run) for run in results[1:]]
    if any(pair.first_year is None for pair in pairs):
        return results_up_to(runs, made)  # They may differ later.
    needed = max((usual_year(start, pair.first_year or 0, pair.entries) for pair in pairs), default=0)
    return results_up_to(runs, made, needed) if not year and needed > reached else results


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
    """Made by `compare`. Every difference is `b` less `a`, over the steps and countries that both have."""

    a: Results
    b: Results
    years: list[int]

    def __init__(self, answers: Sequence[Answer]) -> None:
        self._answers, self._answer, self._pair = answers, answers[0], answers[0].pair
        (self.a, self.b), self.years = self._answer.results, self._pair.steps

    @property
    def others(self) -> list["Comparison"]:
        """That of each further what-if with `a`."""
        return [Comparison([answer]) for answer in self._answers[1:]]

    def __repr__(self) -> str:
        return str(self)

    @property
    def scenario(self) -> dict[str, tuple[Any, Any]]:
        """Each key or input file that differs, with its value in `a` and in `b`; None where a run lacks it."""
        return self._pair.settings

    @property
    def first_year(self) -> int | None:
        """The first year whose stocks, or whose events, differ by more than one part in a billion."""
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

        first, last = self.years[0], self.years[-1]
        a, b = (flows.sum(axis=0) * (last - first) for flows in self._pair.per_year("flows", first, last))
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
        } | ({"others": [other.to_dict() for other in self.others]} if self.others else {})

    @property
    def _caveat(self) -> str:
        return " ".join(
            dict.fromkeys(filter(None, (run.caveat for answer in self._answers for run in answer.results)))
        )

    def _page(self) -> Page:
        if self._answers[1:]:
            return self._page_of_several()
        answer, alone = self._answer, self.a is self.b
        page = Page(answer.question, self._caveat)
        page.text(" ".join(answer.sentences))
        page.text(f"{answer.title}: {self.b.name if alone else ' against '.join(reversed(answer.labels))}")
        for table in filter(None, (answer.table, answer.bands_table)):
            page.table(table[1:], table[0])
        page.text(" ".join(answer.notes))
        for text in answer.causes:
            page.text(text)
        for table in filter(None, (answer.others, answer.corridors)):
            page.table(table[1:], table[0], remarks=table is answer.others)
        page.text(answer.how_sure)
        if not alone:
            self._add_settings(page)
        return page

    def _page_of_several(self) -> Page:
        first, table = self._answer, side_by_side(self._answers)
        page = Page(f"{len(self._answers)} what-ifs against {first.labels[0]}", self._caveat)
        for answer in self._answers:
            page.text(f"{answer.labels[1]}: {answer.question} {' '.join(answer.sentences)}")
        page.text(f"{first.title}, with each difference from {first.labels[0]} in brackets")
        for each in filter(None, (table, *(answer.bands_table for answer in self._answers))):
            page.table(each[1:], each[0])
        page.text(" ".join(first.notes))
        for answer in self._answers:
            for text in answer.causes:
                page.text(f"{answer.labels[1]}: {text}")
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
