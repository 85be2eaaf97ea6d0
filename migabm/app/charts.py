"""The parts of a view as plain data, which `components/view.vue` draws.

Charts are laid out here in percent of their frame, so the browser fits them to any width. That takes a tenth of
the time of a matplotlib figure, which keeps a step quick.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from matplotlib.ticker import MaxNLocator

from migabm.app.parameters import choice_field
from migabm.results.measures import Measure
from migabm.simulation.explaining.tree import Node
from migabm.world.axes import STEP

Block = dict[str, Any]


def text(words: str) -> Block:
    """A paragraph across the page."""
    return {"kind": "text", "text": words, "wide": True}


def sentences(title: str, lines: Sequence[str]) -> Block:
    """A heading and a few paragraphs across the page."""
    return {"kind": "sentences", "title": title, "sentences": list(lines), "wide": True}


def choice(key: str, label: str, value: str, options: Mapping[str, str]) -> Block:
    """A list across the page, whose pick the tab keeps under `key`."""
    return choice_field(key, label, value, options) | {"kind": "choice", "wide": True}


def table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1, **more: Any
) -> Block:
    """Columns after the first `text_columns` are set to the right. `bars` and `depths` have one entry a row."""
    cells = [list(row) for row in rows]
    return {
        "kind": "table",
        "title": title,
        "header": list(header),
        "rows": cells,
        "left": text_columns,
        **more,
    }


def outline(title: str, tree: Node) -> Block:
    """A tree of sums and products as an indented table."""
    rows = [line.rsplit("  ", 1) for line in tree.lines()]
    depths = [(len(label) - len(label.lstrip())) // 2 for label, _ in rows]
    return table(title, [], ([cell.strip() for cell in row] for row in rows), depths=depths)


@dataclass(frozen=True)
class Axis:
    """A range, and the labels at points along it."""

    low: float
    high: float
    ticks: dict[float, str]

    def at(self, value: float) -> float:
        """In percent of the range."""
        return round(100 * float(value - self.low) / (self.high - self.low), 2)


def people_axis(low: float, high: float, signed: bool = True) -> Axis:
    """Round numbers of people that take in zero and both values."""
    low, high = min(low, 0), max(high, 1)
    marks = [float(mark) for mark in MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high)]
    size, unit = next(
        each
        for each in ((1e9, " bn"), (1e6, " m"), (1e3, " k"), (1, ""))
        if max(marks[-1], -marks[0]) >= each[0]
    )

    return Axis(
        marks[0], marks[-1], {m: f"{(m if signed else abs(m)) / size:g}{unit}" if m else "0" for m in marks}
    )


def measure_axis(what: Measure, values: Sequence[float]) -> Axis:
    """Round values of a measure that take in all of these, and span at least a hundredth of the largest."""
    low, high = min(values, default=0), max(values, default=0)
    high = max(high, low + (max(high, -low) or 1) / 100)
    marks = [float(mark) for mark in MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high)]
    return Axis(marks[0], marks[-1], {mark: what.tick(mark, max(marks[-1], -marks[0])) for mark in marks})


def year_axis(years: range) -> Axis:
    """These years, with at most six round ones marked."""
    apart = next((each for each in (5, 10, 20, 50) if years[-1] - years[0] < 6 * each), 100)
    marked = [year for year in years if year % apart < STEP]
    return Axis(years[0], years[-1], {year: str(year) for year in marked})


@dataclass
class Chart:
    """Lines and boxes on two axes."""

    title: str
    x: Axis
    y: Axis
    note: str = ""
    _legend: dict[str, Block] = field(default_factory=dict)
    _lines: list[Block] = field(default_factory=list)
    _boxes: list[Block] = field(default_factory=list)

    def line(
        self, label: str, colour: str, points: Iterable[tuple[float, float]], style: str = "solid"
    ) -> None:
        """A line through (x, y) points: solid, dashed, dotted, thin or faint."""
        path = " ".join(f"{self.x.at(x)},{100 - self.y.at(y):.2f}" for x, y in points)
        self._lines.append({"colour": colour, "points": path, "style": style})
        if label:
            self._legend[label] = {"label": label, "colour": colour, "style": style}

    def dot(self, colour: str, x: float, y: float) -> None:
        """A mark at one point."""
        self.line("", colour, [(x, y)] * 2, "dot")

    def box(self, label: str, colour: str, xs: Sequence[float], ys: Sequence[float], tip: str) -> None:
        """A rectangle between two values of x and two of y, which says `tip` when pointed at."""
        (left, right), (bottom, top) = sorted(map(self.x.at, xs)), sorted(map(self.y.at, ys))
        place = {"x": left, "y": 100 - top, "width": right - left, "height": top - bottom}
        self._boxes.append({"place": place | {"fill": colour}, "tip": tip})
        self._legend[label] = {"label": label, "colour": colour, "style": "box"}

    def block(self, **more: Any) -> Block:
        """The chart as it is drawn."""
        ticks = {
            name: [{"at": axis.at(value), "label": label} for value, label in axis.ticks.items()]
            for name, axis in (("x", self.x), ("y", self.y))
        }
        parts = {"lines": self._lines, "boxes": self._boxes, "legend": list(self._legend.values())}
        return {"kind": "chart", "title": self.title, "note": self.note, **ticks, **parts, **more}
