"""The scores of a backtest, as tables and as a page."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from migabm.backtests.observed import BASELINES
from migabm.backtests.scores import CHANGES, COVERED, FLOWS, NET, STOCKS, UNITS
from migabm.results.display import Displayed, Page
from migabm.world.axes import STEP

if TYPE_CHECKING:
    from pandas import DataFrame

TAKEN_AS_KNOWN = (
    "Taken as known after the start: death and birth rates, incomes, participation rates, the share with "
    "college, distances and ties, and the scenario's own parameters, policies and drivers. Hidden: later "
    "stocks, migrants' ages, flows, refugees, net migration and populations, and later rows of any other "
    "table. Earlier years are as the data now give them, after revisions. Only the constant-share baseline "
    "knows later populations."
)
_SHOWN: dict[str, tuple[int, Callable[[float], str]]] = {
    FLOWS: (STEP, "{:,.0f}".format),
    STOCKS: (2 * STEP, "{:.1%}".format),
    CHANGES: (2 * STEP, "{:.1%}".format),
    NET: (STEP, "{:.2f}".format),
}
"""For each measure, the years ahead that the page shows if the world has them, and how."""
Table = tuple[str, list[str], list[list[str]]]
"""A caption, a header and rows."""


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Displayed):
    """Made by `migabm.backtest`."""

    scores: "DataFrame"
    """By world, forecast, measure, start and end: `error`, `correlation`, `total_ratio` and `count`.

    Flows and net migration are those of the five years to `end`. `total_ratio` is forecast over observed.
    """
    intervals: "DataFrame"
    """For ensembles: the share of countries `held` by, `below` and `above` their 90% interval, and its width."""
    failures: tuple[str, ...]
    """The forecasts that could not be made, and why."""
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Backtest of {', '.join(self.scores[~self.scores['baseline']]['forecast'].unique())}>"

    def to_dict(self) -> dict[str, Any]:
        """All of it as JSON can hold it."""
        tables = {"scores": self.scores, "intervals": self.intervals}
        return {
            "taken_as_known": TAKEN_AS_KNOWN,
            "units": UNITS,
            **{
                name: json.loads(t.to_json(orient="records", double_precision=15))
                for name, t in tables.items()
            },
            "failures": list(self.failures),
            "notes": list(self.notes),
        }

    def _page(self) -> Page:
        worlds = list(self.scores["world"].unique())
        page = Page(f"Backtest on {' and '.join(worlds)}. Lower is better.")
        for world in worlds:
            own = (table[table["world"] == world] for table in (self.scores, self.intervals))
            for caption, header, rows in (*error_tables(next(own)), *interval_tables(next(own))):
                page.text(f"{world}. " * (len(worlds) > 1) + caption)
                page.table(rows, header)
        for text in (*self.failures, *(f"Note: {note}" for note in self.notes), TAKEN_AS_KNOWN):
            page.text(text)
        return page


def error_tables(scores: "DataFrame") -> Iterator[Table]:
    """For one world: each measure's errors by forecast and period, and their mean."""
    for measure, (usual, _) in _SHOWN.items():
        own = scores[scores["measure"] == measure]
        if len(own):
            yield error_table(own, min(set(own["end"] - own["start"]), key=lambda years: abs(years - usual)))


def error_table(scores: "DataFrame", ahead: int) -> Table:
    """For one world and measure, so many years ahead."""
    measure = scores["measure"].iloc[0]
    wide = scores[scores["end"] - scores["start"] == ahead].pivot(
        index="forecast", columns="start", values="error"
    )
    order = sorted(scores["forecast"].unique(), key=lambda name: name in BASELINES)
    wide = wide.reindex([name for name in order if name in wide.index])
    header = ["", *(f"{start}–{start + ahead}" for start in wide)]
    if len(header) > 2:
        wide, header = wide.assign(mean=wide.mean(axis=1, skipna=False)), [*header, "mean"]
    as_text = _SHOWN[measure][1]
    rows = [
        [name, *(as_text(each) if each == each else "–" for each in row)] for name, row in wide.iterrows()
    ]
    return f"{measure.capitalize()}, {ahead} years ahead: {UNITS[measure]}.", header, rows


def interval_tables(intervals: "DataFrame") -> Iterator[Table]:
    """For one world: how often the intervals held, and how wide they were."""
    if len(intervals):
        caption = (
            f"Countries' moves in the first five years, against the ensemble's {COVERED:.0%} intervals. "
            "The width is that of the median country, as a multiple of its median forecast."
        )
        rows = [
            [f"{row.forecast}, {row.measure}, {row.start}–{row.end}"]
            + [f"{share:.1%}" for share in (row.held, row.below, row.above)]
            + [f"{row.width:.2f}", f"{row.width_people:,.0f}"]
            for row in intervals.sort_values(["forecast", "measure"], kind="stable").itertuples()
        ]
        yield caption, ["", "held", "below", "above", "width", "mean width, people"], rows
