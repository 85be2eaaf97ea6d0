"""The answer in a few plain sentences."""

from collections.abc import Iterator

import numpy as np

from migabm.comparing.figures import ADJUSTED, NET_IN_ALL, Figures, Years
from migabm.comparing.spans import Span
from migabm.results.accounts import MONEY_COLUMNS
from migabm.results.display import ADJUSTMENT, listed, period_text
from migabm.results.measures import FLED_ABROAD
from migabm.wording.entries import capitalised

_BESIDE_THE_POPULATION = ("labor_force", "old_age_dependency", "migrant_share")


def sentences(figures: Figures, spans: list[Span], baseline: str) -> list[str]:
    """The people, the moves, and then the money. `baseline` is the name of the run that the other is set against."""
    people = _of_origin if figures.origin else _of_place
    return [*people(figures, baseline), *_of_moves(figures, spans, baseline), *_of_money(figures)]


def _of_place(figures: Figures, baseline: str) -> Iterator[str]:
    yield _count(figures, "population", "people", baseline)
    if figures.pair.is_about_education:
        yield f"It has {_beside_the_baseline(figures, 'graduates', 'graduates aged 25–64', baseline)}."
        if "abroad" in figures.rows:
            yield f"{_beside_the_baseline(figures, 'graduates_abroad', 'of its graduates live abroad', baseline)}."
    elif "abroad" in figures.rows:
        yield f"{_beside_the_baseline(figures, 'abroad', 'of its people live abroad', baseline)}."
    if FLED_ABROAD in figures.rows:
        yield _of_those_who_fled(figures)
    parts = []
    for name in _BESIDE_THE_POPULATION:
        measure = figures.rows[name]
        *base, value = map(measure.text, figures.later(name))
        other = base[0] if base else measure.text(figures.now(name))
        change = f"is {value} instead of {other}" if base else f"goes from {other} to {value}"
        if other != value:
            parts.append(f"{measure.in_words} {change}")
    if text := listed(parts):
        yield f"{capitalised(text)}."


def _of_money(figures: Figures) -> Iterator[str]:
    parts = []
    for name in (*MONEY_COLUMNS, *figures.own_accounts):
        if name not in figures.rows or not np.isfinite(values := figures.later(name)).all():
            continue
        measure, base, value = figures.rows[name], values[0], values[-1]
        words = measure.in_words.removeprefix("the ")
        instead = f" instead of {measure.text(base)}" if measure.text(value) != measure.text(base) else ""
        if name in ("gdp", "gdp_per_resident") and values[1:]:
            change = f"{abs(value / base - 1):.1%} {'higher' if value > base else 'lower'}"
            parts.append(f"{words} is {'much the same' if change.startswith('0.0%') else change}")
        elif instead or name in figures.own_accounts:
            subject = f"{words} are" if name.startswith("remittances_") else f"{measure.in_words} is"
            parts.append(f"{subject} {measure.text(value)}{instead}")
    if parts:
        yield f"By accounting, in {figures.year} {listed(parts)}."


def _of_those_who_fled(figures: Figures) -> str:
    fled, abroad, rounded = figures.later(FLED_ABROAD), figures.later("abroad"), figures.rows["abroad"].text
    text = f"Of those who fled, {rounded(fled[-1])} are still abroad"
    followers = (abroad[-1] - abroad[0]) - (fled[-1] - fled[0])
    is_only_cause = all("fleeing" in entry for entry in figures.pair.entries)
    if not (is_only_cause and followers > fled[-1] / 100):
        return f"{text}."
    return f"{text}, and {rounded(followers)} more have followed them, which is likely too many for refugees."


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
    return f"In {figures.year}, {figures.place.in_words} has {_beside_the_baseline(figures, name, whom, baseline)}."


def _beside_the_baseline(figures: Figures, name: str, whom: str, baseline: str) -> str:
    """How many there are, beside the baseline's figure or else the first year's."""
    row, (*base, value) = figures.rows[name], figures.later(name)
    text = f"{row.text(value)} {whom}"
    if not base:
        is_later = figures.year > figures.start
        return f"{text}, against {row.text(figures.now(name))} in {figures.start}" if is_later else text
    change = value - base[0]
    if not abs(change) >= 0.5:
        return f"{text}, as in {baseline}" if np.isfinite(change) else text
    share = f" ({abs(change) / base[0]:.1%})" if abs(change) >= base[0] * 0.0005 > 0 else ""
    return f"{text}: {row.text(abs(change))}{share} {'more' if change > 0 else 'fewer'} than in {baseline}"


def _of_moves(figures: Figures, spans: list[Span], baseline: str) -> Iterator[str]:
    if (figures.pair.first_year or 0) >= max(figures.year, figures.start + 1):
        yield f"The runs do not differ until {figures.pair.first_year}."
    if spans and figures.pair.is_about_education and _moves_are_the_same(figures, spans):
        return
    is_mixed = len({span.in_force for span in spans}) > 1
    for number, span in enumerate(spans):
        has_begun = any(earlier.in_force for earlier in spans[:number])
        if span.jumps:
            yield f"The path jumps in {span.years[0]}."
        when = f"Over {period_text(*span.years)}"
        if is_mixed and span.in_force is not None:
            when += ", while the change is in force" if span.in_force else ", after it" if has_begun else ""
        yield f"{when}, {_moves(figures, span.years, baseline)}."
    if figures.net == NET_IN_ALL and spans:
        adjustment = figures.mean(ADJUSTED, (spans[0].years[0], figures.year))[-1]
        yield f"That includes a {ADJUSTMENT}, on average {figures.rows[ADJUSTED].text(adjustment, True)} a year."
    if any(span.jumps for span in spans):
        yield from _of_a_level_reached_at_once(figures)


def _moves_are_the_same(figures: Figures, spans: list[Span]) -> bool:
    moves = (figures.mean(name, span.years) for span in spans for name in ("arrivals", "departures"))
    return all(np.ptp(each) < 0.5 for each in moves)


def _moves(figures: Figures, years: Years, baseline: str) -> str:
    assert figures.net
    rounded = figures.rows[figures.net].text
    arrive, leave = (rounded(figures.mean(name, years)[-1]) for name in ("arrivals", "departures"))
    *base, net = (rounded(each, signed=True) for each in figures.mean(figures.net, years))
    source, goal = (f" from {figures.origin.in_words}", " for it") if figures.origin else ("", "")
    against = f", against {base[0]} in {baseline}" if base and base[0] != net else ""
    return (
        f"{arrive} a year arrive{source} and {leave} leave{goal}, and net migration is {net} a year{against}"
    )


def _of_a_level_reached_at_once(figures: Figures) -> Iterator[str]:
    if any(isinstance(entry.get("at"), float) and "by" not in entry for entry in figures.pair.entries):
        yield (
            "A level `at` is reached within its first step. For a ceiling write `at_most` in its place, and for a "
            f"steady path add `by = {figures.year}`."
        )
