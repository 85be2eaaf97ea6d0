"""The answer in a few plain sentences."""

from collections.abc import Iterator

import numpy as np

from migabm.results.display import ADJUSTMENT, listed
from migabm.what_ifs.comparing.figures import ADJUSTED, NET, Figures
from migabm.world.axes import STEP

_BESIDE_THE_POPULATION = ("labor_force", "old_age_dependency", "migrant_share")


def sentences(figures: Figures, baseline: str) -> list[str]:
    """The people, then the moves. `baseline` is the name of the run that the other is set against."""
    people = _of_origin if figures.origin else _of_place
    return [*people(figures, baseline), *_of_moves(figures, baseline)]


def _of_place(figures: Figures, baseline: str) -> Iterator[str]:
    yield _count(figures, "population", "people", baseline)
    parts = []
    for name in _BESIDE_THE_POPULATION:
        measure = figures.rows[name]
        *base, value = map(measure.text, figures.later(name))
        other = base[0] if base else measure.text(figures.now(name))
        change = f"is {value} instead of {other}" if base else f"goes from {other} to {value}"
        if other != value:
            parts.append(f"{measure.in_words} {change}")
    if text := listed(parts):
        yield f"{text[0].upper()}{text[1:]}."


def _of_origin(figures: Figures, baseline: str) -> Iterator[str]:
    assert figures.origin
    born = f"born in {figures.origin.in_words}"
    text = {name: row.text(figures.later(name)[-1]) for name, row in figures.rows.items()}
    if "both_generations" not in figures.series[-1]:
        yield _count(figures, "foreign_born", f"migrants {born}", baseline)
        return
    yield _count(figures, "both_generations", f"people who were {born} or to a mother born there", baseline)
    yield (
        f"They are {text['origin_share']} of its residents: {text['foreign_born']} of the first generation "
        f"and {text['second_generation']} of the second."
    )


def _count(figures: Figures, name: str, whom: str, baseline: str) -> str:
    """How many there are, beside the baseline's figure or else the first year's."""
    row, (*base, value) = figures.rows[name], figures.later(name)
    text = f"In {figures.year}, {figures.place.in_words} has {row.text(value)} {whom}"
    if not base:
        now = (
            f", against {row.text(figures.now(name))} in {figures.start}"
            if figures.year > figures.start
            else ""
        )
        return f"{text}{now}."
    change = value - base[0]
    if not abs(change) >= 0.5:
        return f"{text}, as in {baseline}." if np.isfinite(change) else f"{text}."
    share = f" ({abs(change) / base[0]:.1%})" if abs(change) >= base[0] * 0.0005 > 0 else ""
    return f"{text}: {row.text(abs(change))}{share} {'more' if change > 0 else 'fewer'} than in {baseline}."


def _of_moves(figures: Figures, baseline: str) -> Iterator[str]:
    first = figures.pair.first_year or figures.start
    steps = range(first, figures.year, STEP)
    if not steps and first > figures.start:
        yield f"The runs do not differ until {first}."
    if not steps or NET not in figures.rows:
        return
    rounded = figures.rows[NET].text
    arrive, leave = (rounded(figures.mean(name, steps)[-1]) for name in ("arrivals", "departures"))
    *base, net = (rounded(each, signed=True) for each in figures.mean(NET, steps))
    source, goal = (f" from {figures.origin.in_words}", " for it") if figures.origin else ("", "")
    against = f", against {base[0]} in {baseline}" if base and base[0] != net else ""
    yield (
        f"Over {first}–{figures.year}, {arrive} a year arrive{source} and {leave} leave{goal}, "
        f"so net migration is {net} a year{against}."
    )
    if ADJUSTED in figures.rows:
        adjustment = rounded(figures.mean(ADJUSTED, steps)[-1], signed=True)
        yield f"A {ADJUSTMENT} of {adjustment} a year comes on top of those moves."
