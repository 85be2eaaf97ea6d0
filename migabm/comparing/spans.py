"""The spans of years whose moves an answer gives apart: a policy's own, the rest, and either side of a jump."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from migabm.comparing.figures import Figures, Years
from migabm.scenario.policies import HAPPEN_ONCE
from migabm.scenario.spans import NEVER
from migabm.world.axes import STEP

_MOST_SPANS = 4
_JUMP = 2
"""Arrivals jump if they change by this factor from one stretch to the next, over any change in the baseline's."""


@dataclass(frozen=True)
class Span:
    """Some years, whether the what-if is in force in them, and whether they begin with a jump that it did not name."""

    years: Years
    in_force: bool | None
    """None if it is in some of them."""
    jumps: bool


def spans_of(figures: Figures) -> list[Span]:
    """From the year in which the runs first differ to the year on show."""
    pair = figures.pair
    years = [year for year in pair.years if (pair.first_year or figures.start) <= year <= figures.year]
    if len(years) < 2 or not figures.net:
        return []
    entries = pair.entries
    lasting = [_years_in_force(entry, figures.start) for entry in entries]

    def in_force(year: int) -> bool:
        return not lasting or any(year in each for each in lasting)

    named = {entry.get("by") for entry in entries} | {
        year for each in lasting for year in (each.start, each.stop)
    }
    jumps = [
        year
        for before, year, after in zip(years, years[1:], years[2:], strict=False)
        if year not in named and in_force(year) and _is_jump(figures, (before, year), (year, after))
    ][:1]
    breaks = [year for year in years[1:-1] if year in named or year in jumps]
    if len(breaks) >= _MOST_SPANS:
        breaks = [year for year in breaks if year in jumps or in_force(year) != in_force(year - 1)]
    bounds = [years[0], *breaks[: _MOST_SPANS - 1], years[-1]]
    acting = [{*map(in_force, range(*each))} for each in pairwise(bounds)]
    return [
        Span(each, found.pop() if len(found) == 1 else None, each[0] in jumps)
        for each, found in zip(pairwise(bounds), acting, strict=True)
    ]


def _years_in_force(entry: Mapping[str, Any], start: int) -> range:
    first = entry.get("from", start)
    if entry.keys() & HAPPEN_ONCE:
        return range(first, first + STEP - (first - start) % STEP)
    return range(first, entry.get("until", NEVER))


def _is_jump(figures: Figures, earlier: Years, later: Years) -> bool:
    if not figures.runs[1:]:
        return False
    (base_before, before), (base_after, after) = (
        figures.mean("arrivals", years) for years in (earlier, later)
    )
    low, high = sorted([before * base_after, after * base_before])
    return high > _JUMP * low and abs(after - before) > max(base_before, base_after) / _JUMP
