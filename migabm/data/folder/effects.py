"""Judge a table that is laid over a world by what it does to the figures that a demographer would look at."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from migabm.data.folder.plausibility import FAR
from migabm.data.tables.cures import Offer
from migabm.data.tables.findings import listing
from migabm.data.tables.table import Table
from migabm.demography.life_table import children_per_woman, life_expectancy
from migabm.world.axes import FEMALE, MALE, WORKING_AGES, Array, ages, ratio


class Figure(NamedTuple):
    """`of` takes a table's values, [place, ...], to [place]. A `revision` changes it by at most that factor."""

    words: str
    of: Callable[[Array], Array]
    revision: float


def _total(values: Array) -> Array:
    return np.asarray(values.reshape(len(values), -1).sum(axis=1))


def _old_women_per_man(people: Array) -> Array:
    old = people[..., ages(70)].sum(axis=-1)
    return ratio(old[:, FEMALE], old[:, MALE], np.nan)


def _women_over_men(death_rates: Array) -> Array:
    years = life_expectancy(death_rates)
    return ratio(years[:, FEMALE], years[:, MALE], np.nan)


FIGURES = {
    "population": (Figure("people", _total, 1.1), Figure("women per man at 70+", _old_women_per_man, 1.4)),
    "migrants": (Figure("foreign-born", _total, 1.25),),
    "migrant_ages": (Figure("foreign-born", _total, 1.25),),
    "mortality": (
        Figure("life expectancy", lambda rates: life_expectancy(rates)[:, -1], 1.06),
        Figure("women's life expectancy over men's", _women_over_men, 1.07),
    ),
    "fertility": (Figure("children per woman", children_per_woman, 1.3),),
    "income": (Figure("dollars per head", _total, 1.5),),
    "participation": (
        Figure("mean rate at 15-64", lambda rates: rates[..., WORKING_AGES].mean((1, 2)), 1.25),
    ),
    "sex_ratio_at_birth": (Figure("boys per girl", _total, 1.1),),
}
"""By table, the main figure first. The others show sexes that are mixed up."""
PEOPLE = Figure("people", _total, 4)
"""For the other tables, which are mostly of moves."""
_DOUBLING = 25
"""The years after the start in which a projection may come to differ by two revisions."""


def judge(table: Table, years: Sequence[int], new: Array, old: Array, slight: Array | float = 0) -> None:
    """Doubt a table that takes `old[year, place, ...]` to `new`. A change under `slight[place]` is none."""
    form, is_changed = table.form, np.isfinite(new) & (new != old)
    if any(error.where.startswith(tuple(table.descriptions)) for error in table.findings.errors):
        return
    given, replaced = (_total(np.abs(np.where(is_changed, each, 0)).swapaxes(0, 1)) for each in (new, old))
    scale = ratio(given, replaced, 1.0)
    is_slip = (scale > FAR) | ((scale > 0) & (scale < 1 / FAR))
    allowed = 1 + np.maximum(np.array(years) - table.findings.start, 0)[:, None] / _DOUBLING
    new = np.where(is_changed, new, old)
    for words, of, revision in FIGURES.get(form.name, [PEOPLE._replace(words=form.name.replace("_", " "))]):
        after, before = np.array(list(map(of, new))), np.array(list(map(of, old)))
        with np.errstate(divide="ignore", invalid="ignore"):
            revisions = np.abs(np.log((after / before).clip(1e-9, 1e9))) / np.log(revision) / allowed
        is_far = (revisions > 1) & (np.abs(after - before) > slight)
        is_far |= is_slip & (after != before)
        if is_far.any():
            at, place = divmod(int(np.where(is_far, revisions + 1e9 * is_slip, -1).argmax()), is_far.shape[1])
            others = [
                table.places.codes[other] for other in np.flatnonzero(is_far.any(axis=0)) if other != place
            ]
            text = (
                f"The table takes {table.places.codes[place]}'s {words} in {years[at]} from "
                f"{figure_text(before[at, place])} to {figure_text(after[at, place])}, which is more than a revision"
                f" would.{f' So it is for {listing(others)}.' if others else ''} {_advice(table, place, scale[place])}"
            )
            is_fatal = bool(is_slip.any()) and form.name in ("population", "income")
            return table.findings.doubt(table.near(**{form.place: place}, year=years[at]), text, is_fatal)


def _advice(table: Table, place: int, scale: float) -> str:
    """For a place whose own cells are `scale` times those that they replace."""
    form, row = table.form, next(table.rows[table.rows[table.form.place] == place].itertuples())
    moves = " They may be rates, thousands, or the moves of one year." if form.of_moves else ""
    if scale == 0 or 1 / FAR <= scale <= FAR:
        return f"Unless you mean that, check which rows and columns are read, and in what unit.{moves}"
    unit = "thousands" if scale < 1 else "people" if form.values[form.value] == "people" else "per 1,000"
    text = f"Its numbers look a thousand times too {'small' if scale < 1 else 'large'}. Check their unit."
    # In a country of a few million, a rate of net migration would pass for thousands of people.
    return text + moves + ("" if form.signed else table.cure(row, Offer("unit", [unit])))


def figure_text(figure: float) -> str:
    """Whole thousands, and four digits of anything smaller."""
    return "none" if np.isnan(figure) else f"{figure:,.0f}" if abs(figure) >= 1000 else f"{figure:.4g}"
