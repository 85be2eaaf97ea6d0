"""An explanation as steps from one figure to another."""

import math
from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from migabm.errors import InputError
from migabm.plots.choices import credit, data_of, subtitle
from migabm.plots.colours import GAIN, INK, LOSS, MUTED
from migabm.plots.lettering import BODY, SMALL, text_height, wrapped
from migabm.plots.sheet import WIDTH, Sheet, mark_values
from migabm.results.display import MOVE_NAMES, period_text
from migabm.results.measures import PEOPLE
from migabm.simulation.explaining.explanation import Explanation
from migabm.simulation.explaining.tree import Node, largest_first, per_year
from migabm.wording.entries import capitalised
from migabm.world.axes import KINDS, STEP

_MOST_STEPS = 12
_LEAST = 0.1
"""People: where a logarithmic scale ends."""


@dataclass(frozen=True)
class _Bar:
    """A step from `start` to `end`, or without a start a total."""

    label: str
    start: float | None
    end: float
    text: str


def waterfall(explanation: Explanation, *, width: float = WIDTH) -> Figure:
    """What `explain` gave: a country's balance, a corridor's factors, or the causes of a difference between runs."""
    sheet = Sheet(width)
    if not isinstance(explanation, Explanation):
        raise InputError(
            "A waterfall shows an explanation. Give it what migabm.explain(run, country) returns."
        )
    plan, against = explanation._step.plan, explanation._against
    places, when = plan.world.places, period_text(explanation.year)
    where = " → ".join(
        places.names[places.index(end)] for end in (explanation.country, explanation.to) if end
    )
    run, note, balance = f"{plan.config.name} on {plan.world.name}", "", explanation.balance
    product = bool(explanation.to and not against)
    if against:
        title = f"Why {'moves differ' if explanation.to else 'net migration differs'}"
        bars, end = _difference(explanation)
        other = against.plan.config.name if against.plan.config.name != plan.config.name else "the other run"
        unit = f"{PEOPLE.text(end)} people a year, against {PEOPLE.text(end - bars[-1].end)} in {other}"
        note = "The difference is shared among the factors by the logarithmic mean method."
    elif product:
        title, unit = "What makes a year's moves", "people, on a logarithmic scale"
        bars, note = _product(per_year(explanation.tree))
    else:
        title = "Population change a year"
        unit = f"from {PEOPLE.text(balance['start'])} to {PEOPLE.text(balance['end'])} in five years"
        bars = _balance(balance)
    sheet.frame(
        f"{title}: {where}, {when}",
        subtitle(unit, run),
        notes=[note, plan.world.caveat, credit([data_of(plan.world.name, plan.world.credits)])],
    )
    if not any(abs(bar.end) >= 0.5 for bar in bars):
        return sheet.say("The two runs do not differ here." if against else "Nobody moves.")
    _draw(sheet, bars, product)
    return sheet.finish()


def _total(label: str, value: float, signed: bool = False) -> _Bar:
    return _Bar(label, None, value, PEOPLE.text(value, signed))


def _steps(start: float, terms: list[tuple[str, float]]) -> list[_Bar]:
    bars = []
    for label, value in terms:
        bars.append(_Bar(capitalised(label), start, start + value, PEOPLE.text(value, signed=True)))
        start += value
    return bars


def _balance(balance: dict[str, float]) -> list[_Bar]:
    terms = [("births", balance["births"]), ("deaths", -balance["deaths"])]
    terms += [
        (words, balance[name] * (1 if name.endswith("_in") else -1)) for name, words in MOVE_NAMES.items()
    ]
    change = _total("Change", (balance["end"] - balance["start"]) / STEP, signed=True)
    return [*_steps(0, [(words, count / STEP) for words, count in terms]), change]


def _difference(explanation: Explanation) -> tuple[list[_Bar], float]:
    """The factors' shares of the difference, and this run's own figure, all for a year."""
    assert explanation.difference is not None
    difference, balance = per_year(explanation.difference), explanation.balance
    if explanation.to:
        end, parts = explanation.tree.value, list(difference.children)
    else:
        end = sum(balance[f"{kind}_in"] - balance[f"{kind}_out"] for kind in KINDS)
        sides = zip(("immigration", "emigration"), difference.children, strict=True)
        parts = [Node(f"{word}: {part.label}", part.value) for word, side in sides for part in side.children]
    parts = largest_first(parts)
    shown = [part for part in parts[:_MOST_STEPS] if abs(part.value) >= 0.5]
    terms = [(part.label, part.value) for part in shown]
    if abs(rest := sum(part.value for part in parts[len(shown) :])) >= 0.5:
        terms.append(("all other factors", rest))
    return [*_steps(0, terms), _total("Difference", difference.value, signed=True)], end / STEP


def _product(tree: Node) -> tuple[list[_Bar], str]:
    """The factors of the largest term, then the other terms by kind."""
    terms = [(kind, term) for kind in tree.children for term in kind.children]
    if not terms:
        return [], ""
    own, term = max(terms, key=lambda pair: pair[1].value)
    first, *factors = term.children
    bars = [_total(capitalised(first.label), first.value)]
    for factor in factors:
        reached, label = bars[-1].end, capitalised(factor.label)
        bars.append(_Bar(label, reached, reached * factor.value, f"× {factor.value:.3g}"))
    rest = [
        (f"other {kind.label}" if kind is own else kind.label, kind.value - term.value * (kind is own))
        for kind in tree.children
    ]
    bars.append(_total(f"{own.label.capitalize()}, {term.label}", term.value))
    bars += _steps(term.value, [(label, value) for label, value in rest if value >= 0.5])
    note = "The factors are those of the corridor's largest term."
    if term.value < _LEAST:
        note += " Zero is drawn at the left edge."
    return [*bars, _total("All moves a year", tree.value)], note


def _draw(sheet: Sheet, bars: list[_Bar], logarithmic: bool) -> None:
    size = SMALL if sheet.narrow else BODY
    labels = [wrapped(bar.label, sheet.width * 0.36, size, bar.start is None, most=3) for bar in bars]
    row = max(0.27, *(text_height(label, size) + 0.04 for label in labels))
    (axes,) = sheet.panels(row * len(bars) + 0.35, grid="x")
    least = max(min(bar.end for bar in bars) / 2, _LEAST)
    floor = 10 ** math.floor(math.log10(least)) if logarithmic else 0
    for at, bar in enumerate(bars):
        start, end = (max(each, floor) if logarithmic else each for each in (bar.start or 0, bar.end))
        colour = MUTED if bar.start is None else GAIN if end >= start else LOSS
        axes.barh(
            at, end - start, 0.62, start, color=colour, edgecolor=colour, linewidth=0.6, label=bar.label
        )
        if at + 1 < len(bars):
            axes.plot([end, end], [at + 0.31, at + 0.69], color=INK, linewidth=0.6)
    beside = axes.secondary_yaxis("right")
    beside.spines["right"].set_visible(False)
    axes.set_yticks(range(len(bars)), labels)
    beside.set_yticks(range(len(bars)), [bar.text for bar in bars])
    sides: tuple[Any, ...] = (axes, beside)
    for side in sides:
        side.tick_params(axis="y", length=0, labelsize=size, labelcolor=INK)
        for bar, text in zip(bars, side.get_yticklabels(), strict=True):
            text.set_fontweight("bold" if bar.start is None else "normal")
    axes.set_ylim(len(bars) - 0.4, -0.6)
    axes.tick_params(axis="x", labelsize=size)
    ends = [floor, *(bar.end for bar in bars)]
    if logarithmic:
        axes.set(xscale="log", xlim=(floor, max(ends) * 1.5))
        axes.xaxis.set_major_locator(LogLocator(numticks=3 if sheet.narrow else 6))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: PEOPLE.tick(value)))
        axes.xaxis.set_minor_locator(NullLocator())
    else:
        room = (max(ends) - min(ends)) * 0.03
        axes.set_xlim(min(ends) - room, max(ends) + room)
        axes.axvline(0, color=INK, linewidth=0.8)
        mark_values(axes.xaxis, PEOPLE, 2 if sheet.narrow else 5)
