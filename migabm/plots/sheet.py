"""What every plot shares: a title, a key, a body and notes, each with the room that it needs."""

import io
from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator
from matplotlib.transforms import offset_copy

from migabm.errors import InputError
from migabm.plots.colours import GRID, INK, MUTED
from migabm.plots.lettering import BODY, POINT, SMALL, TITLE, text_height, text_width, wrapped
from migabm.results.measures import Measure

WIDTH = 7.2
"""Inches: two columns of a journal."""
MARGIN = 0.12
_GAP = 0.07
_NARROWEST, _WIDEST, _NARROW = 3.3, 30.0, 5.5
_SWATCH = 3.4 * BODY * POINT

Key = Sequence[tuple[str, Artist]]


class Plot(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=200)
        return picture.getvalue(), {"width": round(self.get_figwidth() * 100)}


class Sheet:
    """A figure in the making. Lengths are in inches; `width` is what the margins leave."""

    def __init__(self, width: float) -> None:
        if not isinstance(width, int | float) or not _NARROWEST <= width <= _WIDEST:
            raise InputError(f"Give the width in inches, from {_NARROWEST} to {_WIDEST:g}, not {width!r}.")
        self.figure = Plot((width, 1), dpi=150, facecolor="white")
        self.figure.set_layout_engine("none")
        FigureCanvasAgg(self.figure)
        self.width, self.narrow = width - 2 * MARGIN, width < _NARROW
        self._top = self._bottom = MARGIN

    def frame(self, title: str, subtitle: str, key: Key = (), notes: Sequence[str] = ()) -> None:
        """Write all that goes above and below the body."""
        self._top += self._write(title, 1, self._top, TITLE, INK, bold=True)
        self._top += self._write(subtitle, 1, self._top, BODY, MUTED)
        if key:
            self._top += self._key(key) + _GAP
        for note in reversed([note for note in dict.fromkeys(notes) if note]):
            self._bottom += self._write(note, 0, self._bottom, SMALL, MUTED)

    def panels(self, height: float, rows: int = 1, columns: int = 1, grid: str = "y") -> list[Axes]:
        """The body as axes, row by row."""
        rect = self._body(height)
        self.figure.set_layout_engine(
            "constrained", rect=rect, w_pad=0.03, h_pad=0.04 if rows == 1 else 0.08, wspace=0.04
        )
        panels: list[Axes] = list(self.figure.subplots(rows, columns, squeeze=False).flat)
        for axes in panels:
            axes.set(facecolor="white", axisbelow=True)
            axes.spines[["top", "right", "left"]].set_visible(False)
            axes.spines["bottom"].set_color(MUTED)
            axes.tick_params(colors=MUTED, labelsize=BODY, labelcolor=INK, left=False, which="both")
            axes.grid(False)
            axes.grid(True, axis=grid, color=GRID, linewidth=0.7)  # type: ignore[arg-type]
            for axis in (axes.xaxis, axes.yaxis):
                axis.label.set(size=BODY, color=INK)
        return panels

    def canvas(self, height: float) -> Axes:
        """The body as a bare surface whose units are inches."""
        axes = self.figure.add_axes(self._body(height), xlim=(0, self.width), ylim=(0, height))
        axes.set_axis_off()
        return axes

    def say(self, message: str) -> Figure:
        """Finish with words in place of a body that would be empty."""
        words = wrapped(message, self.width)
        self.canvas(0.9).text(self.width / 2, 0.45, words, size=BODY, color=INK, ha="center", va="center")
        return self.finish()

    def finish(self) -> Figure:
        """The figure, with no text in it read as mathematics or TeX."""
        for text in self.figure.findobj(Text):
            text.set(parse_math=False, usetex=False)
        return self.figure

    def _body(self, height: float) -> tuple[float, float, float, float]:
        self._bottom += _GAP * (self._bottom > MARGIN)
        whole = self._top + height + self._bottom
        across = self.figure.get_figwidth()
        self.figure.set_figheight(whole)
        return MARGIN / across, self._bottom / whole, self.width / across, height / whole

    def _write(
        self, text: str, edge: int, offset: float, size: float, colour: str, bold: bool = False
    ) -> float:
        """Write `offset` from the top edge (1) or the bottom edge (0), and give the room taken."""
        lines = wrapped(text, self.width, size, bold)
        style: dict[str, Any] = {"size": size, "color": colour, "weight": "bold" if bold else "normal"}
        moved = offset_copy(self.figure.transFigure, self.figure, MARGIN, -offset if edge else offset)
        self.figure.text(0, edge, lines, transform=moved, va="top" if edge else "bottom", **style)
        return text_height(lines, size) + _GAP / 2

    def _key(self, key: Key) -> float:
        labels = [wrapped(label, self.width - _SWATCH, most=3) for label, _ in key]
        widths = [text_width(label) + _SWATCH for label in labels]
        for rows in range(1, len(key) + 1):
            columns = -(-len(key) // rows)
            sizes = [len(key) // columns + (column < len(key) % columns) for column in range(columns)]
            parts = [slice(sum(sizes[:at]), sum(sizes[: at + 1])) for at in range(columns)]
            if sum(max(widths[part]) for part in parts) <= self.width:
                break
        self.figure.legend(
            [swatch for _, swatch in key],
            labels,
            loc="upper left",
            bbox_to_anchor=(0, 1),
            bbox_transform=offset_copy(self.figure.transFigure, self.figure, MARGIN, -self._top - _GAP),
            **{"ncols": columns, "fontsize": BODY, "labelcolor": INK, "frameon": False},
            **{"borderpad": 0, "borderaxespad": 0, "labelspacing": 0.35, "columnspacing": 1.2},
            **{"handlelength": 1.7, "handletextpad": 0.5},
        )
        return max(sum(text_height(label) + 0.02 for label in labels[part]) for part in parts) + _GAP


def swatch(colour: str, **style: Any) -> Artist:
    """An area in a key."""
    return Patch(facecolor=colour, **style)


def stroke(colour: str, **style: Any) -> Artist:
    """A line or a mark in a key."""
    return Line2D([], [], color=colour, **style)


def write_beside(axes: Axes, texts: Sequence[str]) -> None:
    """Write a figure to the right of each row of bars."""
    beside = axes.secondary_yaxis("right")
    beside.spines["right"].set_visible(False)
    beside.set_yticks(range(len(texts)), texts)
    beside.tick_params(length=0, labelsize=BODY, labelcolor=INK)


def mark_years(axes: Axes, inches: float) -> None:
    """Round years along the bottom, as many as there is room for."""
    first, last = axes.get_xlim()
    step = next((step for step in (5, 10, 20, 25, 50) if inches * step / (last - first) > 0.5), 100)
    axes.xaxis.set_major_locator(MultipleLocator(step))
    axes.xaxis.set_major_formatter("{x:.0f}")


def mark_values(axis: Any, measure: Measure, most: int = 6, signed: bool = True) -> None:
    """Round values with their unit. Without `signed`, both sides of zero read as sizes."""

    def text(value: float, _: int) -> str:
        return measure.tick(value if signed else abs(value), max(map(abs, axis.get_view_interval())))

    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(text))
