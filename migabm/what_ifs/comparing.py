"""What differs between two runs."""

import json
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from migabm.errors import InputError
from migabm.results import Results
from migabm.results.countries import Groups
from migabm.results.display import Displayed, Page, people_text, rule_text
from migabm.what_ifs.runs import results_of_all

if TYPE_CHECKING:
    from pandas import DataFrame

    from migabm.what_ifs.runs import Run

_SHOWN = 6
_COMPARED = ("stocks", "population", "gdp_per_capita", "flows", "births", "deaths")
_HEADLINES = ("population", "foreign_born", "abroad", "labor_force")


def compare(a: "Run", b: "Run", **overrides: Any) -> "Comparison":
    """Set two runs side by side: results, simulations, run folders, or scenarios, which are run first."""
    return Comparison(*results_of_all([a, b], **overrides))


class Comparison(Displayed):
    """Every difference is `b` less `a`, over the years and countries that both have."""

    a: Results
    b: Results
    years: list[int]

    def __init__(self, a: Results, b: Results) -> None:
        self.a, self.b = a, b
        self.years = [year for year in a.years if year in b.years]
        self._codes = [code for code in a.places.codes if code in b.places.codes]
        if not self.years or not self._codes:
            raise InputError(
                f"'{a.name}' and '{b.name}' have no {'country' if self.years else 'year'} in common. "
                "Compare runs on one world and with years that overlap."
            )

    def __repr__(self) -> str:
        return str(self)

    @cached_property
    def scenario(self) -> dict[str, tuple[Any, Any]]:
        """Each key or input file that differs, with its value in `a` and in `b`; None where a run lacks it."""
        a, b = (run.record["inputs"] for run in (self.a, self.b))
        files = {f"checksum of {name}": (a[name], b[name]) for name in a if b.get(name, a[name]) != a[name]}
        keys = dict(_differences(self.a.scenario, self.b.scenario, ""))
        return {key: pair for key, pair in keys.items() if key not in ("name", "description")} | files

    @cached_property
    def first_year(self) -> int | None:
        """The first year whose stocks, or whose step, differ by more than one part in a billion."""
        for year in self.years:
            for name in _COMPARED:
                if "period" in self.a.dataset[name].dims and year == self.years[-1]:
                    continue
                a, b = (self._common(run, name, year) for run in (self.a, self.b))
                if not np.allclose(a, b, rtol=1e-9, atol=1e-9):
                    return year
        return None

    @cached_property
    def countries(self) -> "DataFrame":
        """The difference in each column of `Results.countries`."""
        table = _subtract(self.a.countries, self.b.countries.drop(columns="name"), ["year", "country"])
        table.insert(2, "name", table["country"].map(self._names))
        return table

    def groups(self, by: Groups) -> "DataFrame":
        """The difference in each column of `Results.groups`."""
        return _subtract(self.a.groups(by), self.b.groups(by), ["year", "group"])

    @cached_property
    def corridors(self) -> "DataFrame":
        """Each corridor's moves over the common steps in `a` and `b`, the largest `difference` first."""
        import pandas as pd

        a, b = (self._common(run, "flows", self.years[:-1]).sum(axis=(0, 1)) for run in (self.a, self.b))
        where, codes = np.nonzero(a + b), np.array(self._codes, dtype=object)
        table = pd.DataFrame(
            {"origin": codes[where[0]], "destination": codes[where[1]], "a": a[where], "b": b[where]}
        )
        return _by_size(table.assign(difference=table["b"] - table["a"]), "difference")

    def to_dict(self) -> dict[str, Any]:
        """The summary as JSON can hold it, with every country's differences in the last common year."""
        last = self.countries[self.countries["year"] == self.years[-1]]
        return {
            "a": self.a.name,
            "b": self.b.name,
            "caveat": self._caveat,
            "scenario": {key: {"a": a, "b": b} for key, (a, b) in self.scenario.items()},
            "first_year": self.first_year,
            "year": self.years[-1],
            "countries": _by_size(last, "population")[["country", *_HEADLINES]].to_dict("records"),
            "corridors": self.corridors.head(100).to_dict("records"),
        }

    @property
    def _names(self) -> dict[str, str]:
        return dict(zip(self.a.places.codes, self.a.places.names, strict=True))

    @property
    def _caveat(self) -> str:
        return " ".join(dict.fromkeys(filter(None, (self.a.caveat, self.b.caveat))))

    def _common(self, run: Results, name: str, years: int | list[int]) -> Any:
        variable = run.dataset[name]
        chosen = dict.fromkeys(("country", "residence", "birthplace", "origin", "destination"), self._codes)
        labels = chosen | {"year": years, "period": years}
        return variable.sel({dim: labels[str(dim)] for dim in variable.dims if dim in labels}).values

    def _page(self) -> Page:
        page = Page(
            f"B ({self.b.name}) less A ({self.a.name}), {self.years[0]} to {self.years[-1]}", self._caveat
        )
        if left_out := sorted({*self.a.places.codes, *self.b.places.codes} - {*self._codes}):
            page.text(
                f"In only one run, and left out of the tables by country and corridor: {', '.join(left_out)}."
            )
        lines = [f"{key}: {_text(a)} → {_text(b)}" for key, (a, b) in self.scenario.items()]
        page.lines(
            ["The scenarios differ in", *(f"  {line}" for line in lines)]
            if lines
            else ["The scenarios are the same."]
        )
        if self.first_year is None:
            page.text("The results are the same.")
            return page
        page.text(f"The results first differ in {self.first_year}.")
        shared = [name for name in self.a.places.groupings if name in self.b.places.groupings]
        countries = self.countries.assign(group=self.countries["name"])
        tables = {"whole world": self.groups("World"), "country": countries}
        for header, table in (tables | {name: self.groups(name) for name in shared[:1]}).items():
            last = _by_size(table[table["year"] == self.years[-1]], "population").head(_SHOWN + 1)
            rows = [
                [row["group"], *(people_text(row[name], True) for name in _HEADLINES)]
                for _, row in last.iterrows()
            ]
            page.table(rows, [f"{header}, {self.years[-1]}", *_HEADLINES])
        names = self._names
        rows = [
            [
                f"{names[row.origin]} → {names[row.destination]}",
                people_text(row.a),
                people_text(row.b),
                people_text(row.difference, True),
            ]
            for row in self.corridors.head(_SHOWN).itertuples()
            if row.difference
        ]
        page.table(rows, [f"moves, {self.years[0]}–{self.years[-1]}", "A", "B", "difference"])
        return page


def _differences(a: Any, b: Any, key: str) -> Iterator[tuple[str, tuple[Any, Any]]]:
    """Tables are followed down, unless they name different rules. Lists of entries give those not in both."""
    if isinstance(a, Mapping) and isinstance(b, Mapping) and a.get("use") == b.get("use"):
        for name in {**a, **b}:
            yield from _differences(a.get(name), b.get(name), f"{key}.{name}".lstrip("."))
    elif isinstance(a, list) and isinstance(b, list) and any(isinstance(entry, Mapping) for entry in a + b):
        only_a, only_b = (
            {n: e for n, e in enumerate(own, 1) if e not in other} for own, other in ((a, b), (b, a))
        )
        for number in sorted({*only_a, *only_b}):
            yield f"{key}[{number}]", (only_a.get(number), only_b.get(number))
        if a != b and not only_a and not only_b:
            yield key, (a, b)
    elif a != b:
        yield key, (a, b)


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        if "use" in value:
            return rule_text(value)
        return "{ " + ", ".join(f"{key} = {_text(each)}" for key, each in value.items()) + " }"
    text = "none" if value is None else json.dumps(value, ensure_ascii=False)
    return text if len(text) < 200 else f"{text[:200]}…"


def _subtract(a: "DataFrame", b: "DataFrame", keys: list[str]) -> "DataFrame":
    a, b = a.set_index(keys), b.set_index(keys)
    rows, columns = a.index.intersection(b.index, sort=False), [name for name in a if name in b]
    return (b.loc[rows, columns] - a.loc[rows, columns]).reset_index()


def _by_size(table: "DataFrame", column: str) -> "DataFrame":
    return table.sort_values(column, key=abs, ascending=False, kind="stable", ignore_index=True)
