"""The range of an answer's figures over a paired ensemble, whose members have the same luck in both runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from migabm.comparing.figures import Figures, Row, Series, Table, Years, mean_of
from migabm.results.measures import MEASURES, OF_ORIGIN
from migabm.world.axes import Array

_MIDDLE = 0.9
_OFF = "*"
NOTE_ON_BANDS = (
    "The ranges do not cover how wrong the rules' answer to a policy may be. Luck acts through extra moves both "
    f"ways, so those of arrivals and departures run high. A range marked {_OFF} leaves out the figure itself."
)


@dataclass(frozen=True)
class Bands:
    """The `members` of the baseline and of the run, or of a run alone. Their series have these `years`."""

    years: list[int]
    members: list[list[Series]]

    def ranges(self, name: str, years: Years) -> Array:
        """[each run and then any difference, low and high]"""
        values = [[mean_of(member, name, self.years, years) for member in run] for run in self.members]
        if values[1:]:
            values.append(np.subtract(values[1], values[0]).tolist())
        return np.quantile(values, [(1 - _MIDDLE) / 2, (1 + _MIDDLE) / 2], axis=1).T

    @property
    def title(self) -> str:
        """Such as "90% of 100 paired runs"."""
        return f"{_MIDDLE:.0%} of {len(self.members[0])} {'paired ' if self.members[1:] else ''}runs"

    def sentence(self, figures: Figures) -> str:
        """The range of what the answer's first sentence gives."""
        name = next(
            name for name in ("population", "both_generations", "foreign_born") if name in figures.rows
        )
        is_paired = len(self.members) > 1
        low, high = (
            figures.rows[name].text(end, is_paired) for end in self.ranges(name, figures.years_of(name))[-1]
        )
        return f"In {self.title}, {'the difference' if is_paired else 'that'} is between {low} and {high}."

    def table(self, figures: Figures, rows: Sequence[Row], headings: Sequence[str]) -> Table:
        """Each row's ranges. `headings` name the baseline and the run."""
        table = [
            [f"Range in {self.title}", *([*headings, "Difference"] if self.members[1:] else headings[-1:])]
        ]
        for row in rows:
            measure = figures.rows.get(row.name) or (OF_ORIGIN if figures.origin else MEASURES)[row.name]
            texts: list[Callable[[float], str]] = [measure.text, measure.text, measure.change_text]
            plain = figures.mean(row.name, row.years)
            cells = zip(texts, [*plain, plain[-1] - plain[0]], self.ranges(row.name, row.years), strict=False)
            table.append([row.label, *(_range_text(text, figure, *ends) for text, figure, ends in cells)])
        return table

    def to_dict(self, name: str, years: Years) -> dict[str, Any]:
        """One figure's ranges, as JSON can hold them."""
        keys = ("a", "b", "difference") if self.members[1:] else ("b",)
        ranges = zip(keys, self.ranges(name, years), strict=True)
        return {key: ends.tolist() if np.isfinite(ends).all() else None for key, ends in ranges}


def _range_text(text: Callable[[float], str], figure: float, low: float, high: float) -> str:
    """A range, which is marked if the plain run's `figure` lies outside it by more than is rounded away."""
    is_off = (figure < low or figure > high) and text(figure) not in (text(low), text(high))
    words = text(low) if text(low) == text(high) else f"{text(low).removesuffix(' points')} to {text(high)}"
    return f"{words} {_OFF}" if is_off else words
