"""The answer in a few plain sentences."""

from collections.abc import Iterator

import numpy as np

from migabm.results.display import ADJUSTMENT
from migabm.what_ifs.comparing.figures import ADJUSTED, NET, ROWS, Figures, Row
from migabm.world.axes import STEP

_WORDS = {
    "labor_force": "the labor force",
    "old_age_dependency": "the old-age ratio",
    "migrant_share": "the foreign-born share",
}


def sentences(figures: Figures, baseline: str) -> list[str]:
    """The people, then the moves. `baseline` is the name of the run that the other is set against."""
    people = _of_origin if figures.origin else _of_place
    return [*people(figures, baseline), *_of_moves(figures, baseline)]


def listed(parts: list[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def _of_place(figures: Figures, baseline: str) -> Iterator[str]:
    people, *rest = ROWS
    yield _count(figures, people, "people", baseline)
    parts = []
    for row in (row for row in rest if row.name in _WORDS):
        *base, value = map(row.text, figures.later(row.name))
        other = base[0] if base else row.text(figures.now(row.name))
        change = f"is {value} instead of {other}" if base else f"goes from {other} to {value}"
        parts += [f"{_WORDS[row.name]} {change}"] * (other != value)
    if text := listed(parts):
        yield f"{text[0].upper()}{text[1:]}."


def _of_origin(figures: Figures, baseline: str) -> Iterator[str]:
    assert figures.origin
    rows, born = {row.name: row for row in figures.rows}, f"born in {figures.origin.in_words}"
    text = {name: row.text(figures.later(name)[-1]) for name, row in rows.items()}
    if "both_generations" not in figures.series[-1]:
        yield _count(figures, rows["foreign_born"], f"migrants {born}", baseline)
        return
    yield _count(
        figures, rows["both_generations"], f"people who were {born} or to a mother born there", baseline
    )
    yield (
        f"They are {text['origin_share']} of its residents: {text['foreign_born']} of the first generation "
        f"and {text['second_generation']} of the second."
    )


def _count(figures: Figures, row: Row, whom: str, baseline: str) -> str:
    """How many there are, beside the baseline's figure or else the first year's."""
    *base, value = figures.later(row.name)
    text = f"In {figures.year}, {figures.place.in_words} has {row.text(value)} {whom}"
    if not base:
        now = f", against {row.text(figures.now(row.name))} in {figures.start}"
        return f"{text}{now * (figures.year > figures.start)}."
    change = value - base[0]
    if not abs(change) >= 0.5:
        return text + f", as in {baseline}" * bool(np.isfinite(change)) + "."
    share = f" ({abs(change) / base[0]:.1%})" if abs(change) >= base[0] * 0.0005 > 0 else ""
    return (
        f"{text}: {row.rounded(abs(change))}{share} {'more' if change > 0 else 'fewer'} than in {baseline}."
    )


def _of_moves(figures: Figures, baseline: str) -> Iterator[str]:
    first = figures.pair.first_year or figures.start
    steps = range(first, figures.year, STEP)
    if not steps and first > figures.start:
        yield f"The runs do not differ until {first}."
    rows = {row.name: row for row in figures.rows}
    if not steps or NET.name not in rows:
        return
    rounded = rows[NET.name].rounded
    arrive, leave = (rounded(figures.mean(name, steps)[-1]) for name in ("arrivals", "departures"))
    *base, net = (rounded(each, signed=True) for each in figures.mean(NET.name, steps))
    source, goal = (f" from {figures.origin.in_words}", " for it") if figures.origin else ("", "")
    against = f", against {base[0]} in {baseline}" if base and base[0] != net else ""
    yield (
        f"Over {first}–{figures.year}, {arrive} a year arrive{source} and {leave} leave{goal}, "
        f"so net migration is {net} a year{against}."
    )
    if ADJUSTED.name in rows:
        adjustment = rounded(figures.mean(ADJUSTED.name, steps)[-1], signed=True)
        yield f"A {ADJUSTMENT} of {adjustment} a year comes on top of those moves."
