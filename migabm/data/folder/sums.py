"""Make cells of people meet a table's rows, changing only what the rows state.

Each row states the sum of some cells: one, or those of both sexes, a wide age group or several birthplaces.
Narrow rows are met first. A wider row then scales those of its cells that no row has set, so that they keep
the world's proportions:

    free cells × (the row's people − the cells that are set) / the sum of the free cells
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from migabm.data.folder.age_groups import with_widths
from migabm.data.tables.labels import BOTH, OPEN, age_label
from migabm.data.tables.place_labels import PART, WHOLE
from migabm.data.tables.table import Table
from migabm.world.axes import AGES, STEP, Array, Indices, Mask, ratio
from migabm.world.places import EVERYWHERE

_ROUNDING, _FEW = 0.01, 10
"""A total may differ from the sum of its parts by this share of it and this many people."""


@dataclass
class _Cells:
    """`people[pair, birthplace, sex, piece]`. A pair is a year and a place, and a piece a part of an age group.

    After the unknown birthplace comes one more, for the people who are added to it in the end.
    """

    people: Array
    is_set: Mask
    pattern: Array
    """[pair, sex, piece]: how to share people out where the world has none."""
    cuts: Indices
    """The first age of each piece."""

    def meet(self, table: Table, birthplaces: Indices, inside: Mask) -> None:
        """Meet rows of one sex and age group, each for its `birthplaces[row, k]` that are `inside[row, k]`."""
        rows = table.rows
        sex, first, last = (int(rows[key].iloc[0]) for key in ("sex", "age", "last_age"))
        sexes = slice(None) if sex == BOTH else slice(sex, sex + 1)
        ages = slice(*np.searchsorted(self.cuts, [first, last + 1]))
        pair, wanted = rows["pair"].to_numpy(), np.nan_to_num(rows["people"].to_numpy(), posinf=0)
        at = pair[:, None], birthplaces, sexes, ages
        people, within = self.people[at], inside[..., None, None]
        free = within & ~self.is_set[at]
        left = wanted - _sums(people * (within & ~free))
        pattern = self.pattern[pair, sexes, ages][:, None]
        pattern = np.where(pattern.any(axis=(2, 3), keepdims=True), pattern, 1.0)
        weights = people * free
        is_empty = _sums(weights) == 0
        has_room = (_sums(free) > 0) | ~inside.any(axis=1)
        if birthplaces.shape[1] == 1:
            weights[is_empty] = (pattern * free)[is_empty]
        self.people[at] = np.where(free, _shared(left, weights), people)
        self.is_set[at] |= free
        if birthplaces.shape[1] > 1:  # With nobody to scale, they are of unknown birthplace.
            self.people[pair, -1, sexes, ages] += _shared(left * (is_empty & has_room), pattern)[:, 0]

        def text(row: Any) -> str:
            cure = "Correct either." if row.has_room else "The parts are used."
            return f"The total is {row.people:,.0f}, but its parts add up to {row.parts:,.0f}. {cure}"

        is_off = np.abs(left) > _ROUNDING * wanted + _FEW
        if is_off.any():
            table = replace(table, rows=rows.assign(parts=wanted - left, has_room=has_room))
            table.report(is_off & has_room & (left < 0), text)
            table.report(is_off & ~has_room, text, fatal=False)


def _sums(cells: Any) -> Array:
    sums: Array = cells.sum(axis=(1, 2, 3))
    return sums


def _shared(people: Array, weights: Array) -> Array:
    """`people[row]` shared out by `weights[row, birthplace, sex, piece]`."""
    each = np.maximum(people, 0)[:, None, None, None]
    return ratio(weights, _sums(weights)[:, None, None, None]) * each


def meet(table: Table, below: Array, pattern: Array) -> Array:
    """`below[pair, birthplace, sex, age]` as the rows set it, and NaN where they say nothing."""
    table = _with_bounds(table)
    rows, unknown = table.rows, below.shape[1] - 1
    bounds = np.array(AGES[: below.shape[-1]])
    cuts = np.unique([*bounds, *rows["age"], *(rows["last_age"][rows["last_age"] < OPEN] + 1)])
    group, starts = np.searchsorted(bounds, cuts, "right") - 1, np.searchsorted(cuts, bounds)
    widths = np.diff(cuts, append=cuts[-1] + STEP)
    shares = widths / np.add.reduceat(widths, starts)[group]
    people = np.concatenate([below, below[:, -1:]], axis=1)[..., group] * shares
    cells = _Cells(people, np.zeros(people.shape, bool), pattern[..., group] * shares, cuts)

    is_single = rows["scope"].isin(["", PART])
    for part in _narrowest_first(table.only(is_single)):
        birthplaces = (part.rows["birthplace"] + (part.rows["scope"] == PART)).to_numpy()[:, None]
        cells.meet(part, birthplaces, np.ones(birthplaces.shape, bool))
    people[:, -1] *= cells.is_set[:, -1]
    was_there = np.where(cells.is_set[:, unknown], 0, np.minimum(people[:, -1], people[:, unknown]))
    people[:, unknown] -= was_there
    cells.is_set[:, -1] = True
    if not is_single.all():
        _meet_rests(table.only(~is_single), cells)
    people[:, unknown] += people[:, -1]
    cells.is_set[:, unknown] |= people[:, -1] > was_there

    touched = np.logical_or.reduceat(cells.is_set[:, :-1], starts, axis=-1)
    if table.form.name != "migrants":
        is_whole = np.logical_and.reduceat(cells.is_set[:, 0], starts, axis=-1)
        is_partial = np.array((touched[:, 0] & ~is_whole).any(axis=1))
        ends = (np.searchsorted(bounds, rows[key], "right") - 1 for key in ("age", "last_age"))
        partly = np.any([is_partial[rows["pair"], end] for end in ends], axis=0)
        text = "Age {} is only part of an age group. Give all of it."
        table.report(partly, lambda row: text.format(age_label(row.age, row.last_age)))
    return np.where(touched, np.add.reduceat(people[:, :-1], starts, axis=-1), np.nan)


def _meet_rests(table: Table, cells: _Cells) -> None:
    """Rows for the rest of a group's birthplaces, the smallest group first, and then totals of all."""
    rows, groups = table.rows, table.places.groups
    width = cells.people.shape[1]
    taken = np.array(cells.is_set.any(axis=(2, 3)))
    for scope in sorted(rows["scope"].unique(), key=lambda own: len(groups.get(own, range(width)))):
        own = table.only(rows["scope"] == scope)
        members = (
            np.isin(np.arange(width), groups[scope])
            if scope not in (EVERYWHERE, WHOLE)
            else np.ones(width, bool)
        )
        for part in _narrowest_first(own):
            inside = members & (np.arange(width) != part.rows["residence"].to_numpy()[:, None])
            inside &= ~taken[part.rows["pair"]] | (scope == WHOLE)
            cells.meet(part, np.broadcast_to(np.arange(width), inside.shape), inside)
        taken[own.rows["pair"]] |= members
        if scope == WHOLE and (rows["scope"] == EVERYWHERE).any():
            continue
        what = "a total" if scope == WHOLE else "a row for the others"
        table.note(
            f"Birthplaces that are not listed are scaled to meet {what}"
            + (f" of {scope}" if scope not in (EVERYWHERE, WHOLE) else "")
            + "."
        )


def _with_bounds(table: Table) -> Table:
    """One row for each set of cells, with ages that have a first and a last year."""
    keys = ["pair", "birthplace", "scope", "sex"]
    table = with_widths(table, table.rows.groupby(keys).ngroup().to_numpy())
    rows = table.rows
    closed = rows["last_age"].where(rows["last_age"] < OPEN, -1)
    has_open = ((rows["last_age"] == OPEN) & ~rows["is_total"]).groupby(rows["own"]).transform("any")
    is_last = (closed >= AGES[-1]) & (closed == closed.groupby(rows["own"]).transform("max")) & ~has_open
    rows = rows.assign(last_age=rows["last_age"].mask(is_last, OPEN))
    keys += ["age", "last_age"]
    rows["people"] = rows.groupby(keys)["people"].transform("sum")
    return replace(table, rows=rows.drop_duplicates(keys))


def _narrowest_first(table: Table) -> list[Table]:
    groups = table.rows.groupby(["sex", "age", "last_age"])
    order = sorted(groups, key=lambda each: (each[0][2] == OPEN, each[0][2] - each[0][1], each[0][0]))
    return [replace(table, rows=rows) for _, rows in order]
