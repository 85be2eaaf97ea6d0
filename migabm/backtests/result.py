"""The scores of a backtest, as tables and as a page."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from migabm.backtests.coverage import COVERED
from migabm.backtests.observed import BASELINES
from migabm.backtests.scores import CHANGES, FLOWS, FOREIGN_BORN, INFLOW_CHANGES, INFLOWS, NET, STOCKS, UNITS
from migabm.results.display import Displayed, Page
from migabm.world.axes import STEP

if TYPE_CHECKING:
    from pandas import DataFrame, Series

_KNOWN = (
    "Taken as known after the start: death and birth rates, incomes, participation rates, the share with "
    "college, distances and ties, and the scenario's own parameters, policies and drivers. Hidden: later "
    "stocks, migrants' ages, flows, refugees and net migration, and later rows of any other table. Earlier years "
    "are as the data now give them, after revisions."
)
TAKEN_AS_KNOWN = (
    f"{_KNOWN} Only the constant-share baseline knows later populations, and no scenario is aligned."
)
_KNOWN_IF_ALIGNED = (
    f"{_KNOWN} The constant-share baseline and the scenarios that are aligned to populations know the later "
    "populations by sex and age. Those imply net migration, so its score is no test of them."
)
_SHOWN: dict[str, tuple[int, Callable[[float], str]]] = {
    FLOWS: (STEP, "{:,.0f}".format),
    STOCKS: (2 * STEP, "{:.1%}".format),
    CHANGES: (2 * STEP, "{:.1%}".format),
    FOREIGN_BORN: (2 * STEP, "{:.1%}".format),
    NET: (STEP, "{:.2f}".format),
    INFLOWS: (STEP, "{:.1%}".format),
    INFLOW_CHANGES: (2 * STEP, "{:.1%}".format),
}
"""For each measure, the years ahead that the page shows if the world has them, and how."""
Table = tuple[str, list[str], list[list[str]]]
"""A caption, a header and rows."""


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Displayed):
    """Made by `migabm.backtest`."""

    scores: "DataFrame"
    """By world, forecast, measure, start and end: `error`, `correlation`, `total_ratio` and `count`.

    Flows, inflows and net migration are those of the five years to `end`. For stocks, `end` is the calendar
    year that they describe, such as 2024. `total_ratio` is forecast over observed.
    """
    intervals: "DataFrame"
    """For ensembles: the share of countries `held` by, `below` and `above` their 90% interval, and its width."""
    failures: tuple[str, ...]
    """The forecasts that could not be made, and why."""
    notes: tuple[str, ...]
    _aligned: bool = False

    def __repr__(self) -> str:
        return f"<Backtest of {', '.join(self.scores[~self.scores['baseline']]['forecast'].unique())}>"

    def to_dict(self) -> dict[str, Any]:
        """All of it as JSON can hold it."""
        tables = {"scores": self.scores, "intervals": self.intervals}
        return {
            "taken_as_known": self._taken_as_known,
            "units": UNITS,
            **{
                name: json.loads(t.to_json(orient="records", double_precision=15))
                for name, t in tables.items()
            },
            "failures": list(self.failures),
            "notes": list(self.notes),
        }

    @property
    def _taken_as_known(self) -> str:
        return _KNOWN_IF_ALIGNED if self._aligned else TAKEN_AS_KNOWN

    def _page(self) -> Page:
        worlds = list(self.scores["world"].unique())
        page = Page(f"Backtest on {' and '.join(worlds)}. Lower is better.")
        for world in worlds:
            own = (table[table["world"] == world] for table in (self.scores, self.intervals))
            for caption, header, rows in (*error_tables(next(own)), *interval_tables(next(own))):
                page.text((f"{world}. " if len(worlds) > 1 else "") + caption)
                page.table(rows, header)
        for text in (*self.failures, *(f"Note: {note}" for note in self.notes), self._taken_as_known):
            page.text(text)
        return page


def years_ahead(scores: "DataFrame") -> "Series":
    """The length of each row's forecast in whole steps' years: ten from 2015 to 2024."""
    return ((scores["end"] - scores["start"]) / STEP).round().astype(int) * STEP


def error_tables(scores: "DataFrame") -> Iterator[Table]:
    """For one world: each measure's errors by forecast and period, and their mean."""
    for measure, (usual, _) in _SHOWN.items():
        own = scores[scores["measure"] == measure]
        if len(own):
            yield error_table(own, min(set(years_ahead(own)), key=lambda years: abs(years - usual)))


def error_table(scores: "DataFrame", ahead: int) -> Table:
    """For one world and measure, so many years ahead."""
    measure = scores["measure"].iloc[0]
    own = scores[years_ahead(scores) == ahead]
    wide = own.pivot(index="forecast", columns=["start", "end"], values="error").sort_index(axis=1)
    order = sorted(scores["forecast"].unique(), key=lambda name: name in BASELINES)
    wide = wide.reindex([name for name in order if name in wide.index])
    header, errors = ["", *(f"{start}–{end}" for start, end in wide)], wide.to_numpy()
    if len(header) > 2:
        header, errors = [*header, "mean"], np.column_stack([errors, errors.mean(axis=1)])
    as_text = _SHOWN[measure][1]
    rows = [
        [name, *(as_text(each) if each == each else "–" for each in row)]
        for name, row in zip(wide.index, errors, strict=True)
    ]
    return f"{measure.capitalize()}, {ahead} years ahead: {UNITS[measure]}.", header, rows


def pooled(intervals: "DataFrame") -> "DataFrame":
    """For one world, by forecast, measure and years ahead: means over the starts, and the least and most held."""
    by = intervals.groupby(["forecast", "measure", years_ahead(intervals).rename("ahead")])
    means = by[["held", "below", "above", "width", "width_people"]].mean()
    return means.assign(starts=by.size(), least=by["held"].min(), most=by["held"].max())


def interval_tables(intervals: "DataFrame") -> Iterator[Table]:
    """For one world: how often the intervals held, and how wide they were."""
    if len(intervals):
        caption = (
            f"The share of countries that fell within, below and above the ensemble's {COVERED:.0%} intervals, "
            "as a mean over the starts. The width is that of the median country: per 1,000 residents a year for "
            "net migration, and else a multiple of the median forecast."
        )
        rows = [
            [
                "{}, {}, {} years ahead".format(*row.Index),
                str(row.starts),
                f"{row.held:.1%}",
                f"{row.least:.0%} to {row.most:.0%}",
                f"{row.below:.1%}",
                f"{row.above:.1%}",
                f"{row.width:.2f}",
                f"{row.width_people:,.0f}",
            ]
            for row in pooled(intervals).itertuples()
        ]
        header = ["", "starts", "held", "held, by start", "below", "above", "width", "mean width, people"]
        yield caption, header, rows
