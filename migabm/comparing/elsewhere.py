"""Who else a what-if affects, and why.

A country's difference in population is the sum of the differences in its first year's people, its births less
deaths, its net moves with the place asked about, and its net moves with all others. The largest of these that points
the same way is given as the reason. A statistical adjustment only scales them.
"""

import numpy as np

from migabm.comparing.pair import Pair
from migabm.comparing.touched import Place
from migabm.results.display import rough_text
from migabm.results.measures import MEASURES
from migabm.wording.places import with_article
from migabm.world.axes import Array

_SHOWN = 5
_NEGLIGIBLE = 1e-3
"""Of the largest effect anywhere."""


def others_affected(pair: Pair, place: Place, year: int) -> list[list[str]]:
    """A header, then the countries outside the place that change most by `year`. Nothing if none does."""
    inside = place.members(pair.places)
    if inside.all():
        inside = np.zeros_like(inside)
    effect = pair.effect(year)
    least = max(0.5, effect.max() * _NEGLIGIBLE)
    ranked = np.argsort(-effect, kind="stable")
    shown = [at for at in ranked if not inside[at] and effect[at] >= least][:_SHOWN]
    people, workers, *graduates = changes = [pair.change_in(count, year) for count in pair.counts]
    first = _since(pair, year)
    moves, births, deaths = (
        np.subtract(*pair.per_year(name, first, year)[::-1]) for name in ("flows", "births", "deaths")
    )
    moves, years = moves.sum(axis=0), max(year - first, 1)
    at_start = pair.change_in("population", pair.years[0])

    def reason(at: int) -> str:
        if graduates and abs(people[at]) < abs(graduates[0][at]) / 2:
            return "a different share of its people are graduates"
        if abs(people[at]) < abs(workers[at]) / 2:
            return "a different share of its people is in the labor force"
        sign = np.sign(people[at])
        partner = pair.places.names[(sign * (moves[:, at] - moves[at]) * (1 - inside)).argmax()]
        reasons = [
            (at_start[at] / years, f"it starts with {_more(at_start[at])} people"),
            _larger(sign, births[at], deaths[at], "births a year", "deaths a year"),
            _moves(sign, moves, at, inside, place.in_words),
            _moves(sign, moves, at, 1 - inside, f"other countries, above all {with_article(partner)}"),
        ]
        return max(reasons, key=lambda each: sign * each[0])[1]

    columns = {
        MEASURES[count].title: [rough_text(change[at], signed=True) for at in shown]
        for count, change in zip(pair.counts, changes, strict=True)
    }
    columns |= _remittances(pair, year, shown) | {"Main reason": [reason(at) for at in shown]}
    rows = [[pair.places.names[at], *cells] for at, *cells in zip(shown, *columns.values(), strict=True)]
    return [[f"Difference in {year}", *columns], *rows] if rows else []


def _remittances(pair: Pair, year: int, shown: list[int]) -> dict[str, list[str]]:
    """A column of the change in those that each country receives, unless that is under 1% in all of them."""
    before, after = (pair.money(run, year).get("remittances_in") for run in (pair.base, pair.run))
    if before is None or after is None or not (np.abs(after - before) > before / 100)[shown].any():
        return {}
    measure = MEASURES["remittances_in"]
    return {measure.title: [measure.change_text(float(f"{after[at] - before[at]:.2g}")) for at in shown]}


def corridors_changed(pair: Pair, year: int, labels: tuple[str, str]) -> list[list[str]]:
    """A header, then the corridors whose moves a year differ most up to `year`. Nothing if none does."""
    first = _since(pair, year)
    before, after = (flows.sum(axis=0) for flows in pair.per_year("flows", first, year))
    change, names = after - before, pair.places.names
    largest = np.argsort(-np.abs(change), axis=None, kind="stable")[:_SHOWN]
    rows = [
        [
            f"{names[i]} → {names[j]}",
            *(rough_text(each[i, j], each is change) for each in (before, after, change)),
        ]
        for i, j in zip(*np.unravel_index(largest, change.shape), strict=True)
        if abs(change[i, j]) >= 0.5
    ]
    return [[f"Moves a year, {first}–{year}", *labels, "Difference"], *rows] if rows else []


def _since(pair: Pair, year: int) -> int:
    """The year from which the runs differ, if that is before `year`."""
    return min(pair.first_year or year, year)


def _moves(sign: float, moves: Array, at: int, partners: Array, name: str) -> tuple[float, str]:
    arriving, leaving = float(partners @ moves[:, at]), float(moves[at] @ partners)
    return _larger(sign, arriving, leaving, f"a year arrive from {name}", f"a year leave for {name}")


def _larger(sign: float, gain: float, loss: float, gained: str, lost: str) -> tuple[float, str]:
    """`gain − loss`, and the words for the one that does more to give it this sign."""
    return gain - loss, f"{_more(gain)} {gained}" if sign * gain >= -sign * loss else f"{_more(loss)} {lost}"


def _more(change: float) -> str:
    return f"{rough_text(abs(change))} {'more' if change > 0 else 'fewer'}"
