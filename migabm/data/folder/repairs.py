"""Migrants who outnumber the residents. A few such cells are repaired, as the built-in worlds' are."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from migabm.data.tables.findings import listing
from migabm.data.tables.table import Table
from migabm.data.worlds.un_migrants import fit_sexes
from migabm.world import Yearly
from migabm.world.axes import AGE_LABELS, SEXES, Array, Mask, ratio
from migabm.world.raking import fit_under

_MOST_EXCESS = 0.25
"""The largest share of a place's migrants of one sex that may be too many, for a repair."""
_FEW_PLACES, _FEW_SHARE = 2, 0.05
_FULL = 0.9
"""The share of foreign-born that is left to a place that had more than its residents."""
_LEAST_FOREIGN_SHARE = 2e-4
_EXACT = 1 + 1e-9


def fitted_migrants(
    table: Table, migrants: Yearly, population: Yearly, by_age: Yearly | None
) -> dict[str, Any]:
    """A world's `migrants` and `migrants_by_age`, with the repairs listed. A large excess is an error."""
    totals, aged = migrants.values.copy(), by_age.values.copy() if by_age else np.empty(0)
    for year in sorted(set(migrants.years) & set(population.years)):
        residents, own = population.at(year), totals[migrants.years.index(year)]
        is_read = np.isfinite(residents).all(axis=(1, 2)) & np.isfinite(own).all(axis=(1, 2))
        own[~is_read], residents = 0, np.where(is_read[:, None, None], residents, 0)
        if (
            table.form.name == "migrants"
            and 0 < (share := ratio(own.sum(), residents.sum())) < _LEAST_FOREIGN_SHARE
        ):
            text = f"Migrants are {share:.4%} of residents in {year}, which looks a thousand times too small."
            table.findings.add(table.near(year=year), f"{text} Give people in both tables.", fatal=False)
        has_ages = by_age is not None and year in by_age.years
        people = aged[by_age.years.index(year)] if by_age and has_ages else own[..., None]
        people[~is_read] = 0
        room = residents if has_ages else residents.sum(axis=-1, keepdims=True)
        repaired = _repair(table, year, people, room)
        own[repaired] = people[repaired].sum(axis=-1)
    return {
        "migrants": Yearly(migrants.years, totals),
        "migrants_by_age": by_age and Yearly(by_age.years, aged),
    }


def _repair(table: Table, year: int, people: Array, residents: Array) -> Mask:
    """Change `people[residence, birthplace, sex, age]` to fit `residents[residence, sex, age]`, and say where."""
    foreign = people.sum(axis=1)
    excess = np.maximum(foreign - residents * _EXACT - 1e-9, 0).sum(axis=-1)
    of_a_sex = (foreign.sum(axis=-1) > residents.sum(axis=-1) * _EXACT).any(axis=1)
    is_few = of_a_sex.sum() <= max(_FEW_PLACES, _FEW_SHARE * len(people))
    refused = (excess > _MOST_EXCESS * foreign.sum(axis=-1)).any(axis=1) | (of_a_sex & (not is_few))
    table.report_each(_refusals(table, year, refused, foreign, residents), int(refused.sum()))
    repaired: Mask = excess.any(axis=1) & ~refused
    for place in np.flatnonzero(repaired):
        own, room = people[place], residents[place]
        if own.sum() > room.sum():
            own *= _FULL * room.sum() / own.sum()
            how = f"in all. They are scaled to {_FULL:.0%} of the residents"
        elif of_a_sex[place]:
            how = f"among its {('women', 'men')[excess[place].argmax()]}. Some count as the other sex"
        else:
            ages = listing(np.array(AGE_LABELS)[(foreign[place] > room * _EXACT).any(axis=0)])
            how = f"at ages {ages}. The {excess[place].sum():,.0f} too many are moved to other ages"
        flat = fit_sexes(own.transpose(0, 2, 1).reshape(-1, len(SEXES)), room.sum(axis=-1))
        own[:] = _fit_ages(flat.reshape(len(own), -1, len(SEXES)).transpose(0, 2, 1), room)
        text = f"{table.places.codes[place]} has more migrants than residents in {year} {how}."
        table.findings.add(table.near(**{table.form.place: place}, year=year), text, fatal=False)
    return repaired


def _fit_ages(people: Array, residents: Array) -> Array:
    """Move the excess in `people[birthplace, sex, age]` to the ages with room. Corridors keep their totals."""
    foreign = people.sum(axis=0)
    kept = people * np.minimum(ratio(residents, foreign, 1), 1)
    gains = np.maximum(fit_under(residents, foreign.sum(axis=-1), foreign) - kept.sum(axis=0), 0)
    moved = (people - kept).sum(axis=-1, keepdims=True)
    fitted: Array = kept + moved * ratio(gains, gains.sum(axis=-1, keepdims=True))
    return fitted


def _refusals(
    table: Table, year: int, places: Mask, foreign: Array, residents: Array
) -> Iterator[tuple[str, str]]:
    for place in np.flatnonzero(places):
        largest_first = replace(table, rows=table.rows.sort_values("people", ascending=False, kind="stable"))
        sex, age = np.unravel_index((foreign[place] - residents[place]).argmax(), foreign.shape[1:])
        many, few, who = foreign[place, sex].sum(), residents[place, sex].sum(), SEXES[sex]
        if many <= few:
            many = foreign[place, sex, age]
            few = residents[place, sex, age]
            who = f"{who}, age {AGE_LABELS[age]}"
        cure = "One table looks a thousand times off." if many > 5 * few > 0 else "Correct either."
        yield (
            largest_first.near(**{table.form.place: place}, year=year, sex=sex),
            f"{table.places.codes[place]} has more migrants than residents in {year} ({who}): "
            f"{many:,.0f} against {few:,.0f}. {cure}",
        )
