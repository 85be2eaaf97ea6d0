"""Move people along the streams, and scale down the outflows of any cell that holds too few.

For residence i, birthplace k and a cell c of sex and age, with r the shares that the streams ask for:

    moved[stream, i, k, c] = people[i, k, c] · r[stream, i, k, c] / max(1, Σ_stream r[stream, i, k, c])
    people'[j, k, c] = people[j, k, c] − those moved out of j + those moved into j
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from migabm.engine.moves.spreading import at_risk
from migabm.engine.moves.streams import Stream
from migabm.engine.moves.weights import Weights, summed, total_at, without_status
from migabm.engine.settlement.transit import add_transit_arrivals
from migabm.engine.speed import blocks, scratch
from migabm.interface.step import Step
from migabm.world.axes import CELLS, Array, Indices, ratio

_ROUNDING = 1 - 1e-13


@dataclass(frozen=True, eq=False)
class Group:
    """Some of the people, who go along with the rest: those of one level of a state, say.

    Each array is [residence, birthplace, sex, age], and counts those who belong to the group afterwards if they
    stay, or if they move in each stream. None is nobody.
    """

    staying: Array | None
    moving: Sequence[Array | None]
    in_labor_force: bool | None = None
    """Whether all of them are in the labor force, or none; by default they are as others of their cell."""

    def at_risk(self, counts: Array, kind: str, view: Step, has_status: bool) -> Array:
        """One of its arrays, as `at_risk` gives the people."""
        if has_status and self.in_labor_force is not None:
            cells = at_risk(kind, view, False, counts)
            split = cells[..., None] * [self.in_labor_force, not self.in_labor_force]
            return split.reshape(*cells.shape[:2], -1)
        return at_risk(kind, view, has_status, None if counts is view.people else counts)


@dataclass(frozen=True, eq=False)
class Settled:
    """The people and each group after the moves, [residence, birthplace, sex, age]."""

    people: Array
    groups: list[Array]
    streams: tuple[Stream, ...]
    """With their scaling down."""


def settle(
    view: Step, streams: Sequence[Stream], groups: Sequence[Group] = (), to: Indices | None = None
) -> Settled:
    """Make all the moves. With `to`, only those residences are sure to receive their arrivals, which is less work."""
    groups = [Group(view.people, [view.people] * len(streams)), *groups]
    places = len(view.people)
    after = [np.empty((places, places + 1, CELLS)) for _ in groups]
    for group, counts in zip(groups, after, strict=True):
        counts[:, -1] = 0 if group.staying is None else group.staying[:, -1].reshape(places, CELLS)
    known = [counts[:, :-1] for counts in after]
    natives = {number: each for number, each in enumerate(streams) if each.kind == "emigration"}
    foreign_born = {number: each for number, each in enumerate(streams) if number not in natives}
    returned, kept = _move_foreign_born(view, foreign_born, groups, known, to)
    for counts, home in zip(after, returned, strict=True):
        counts[range(places), range(places)] = home
    staying, natives_kept = _move_natives(view, natives, groups, known, to)
    for counts, home in zip(after, staying, strict=True):
        counts[range(places), range(places)] += home
    kept |= natives_kept
    settled = tuple(_scaled(stream, kept.get(number)) for number, stream in enumerate(streams))
    people, *others = (counts.reshape(view.people.shape) for counts in after)
    return Settled(people, others, settled)


def settle_abroad(
    view: Step, streams: Sequence[Stream], others: Sequence[Array], to: Indices | None, cells: Indices
) -> list[Array]:
    """The part of `settle` that is transit and return, for some cells: [residence, birthplace, one of `cells`].

    The people come first. Each array of `others` leaves at their rates, and arrives nowhere.
    """
    groups = [
        Group(view.people, [view.people] * len(streams)),
        *(Group(each, [None] * len(streams)) for each in others),
    ]
    after = [np.empty((len(view.people), len(view.people), len(cells))) for _ in groups]
    foreign_born = {number: each for number, each in enumerate(streams) if each.kind != "emigration"}
    _move_foreign_born(view, foreign_born, groups, after, to, cells)
    return after


def shares_leaving(view: Step, streams: Sequence[Stream], status: int | None = None) -> list[Array]:
    """For each stream, the share of each cell that it moves, [residence, birthplace, sex, age], or of one status.

    It builds what `settle` never does, for the few who need it.
    """
    places, has_status = len(view.people), any(stream.weights.has_status for stream in streams)
    shares = np.zeros((len(streams), places, places + 1, CELLS * (1 + has_status)))
    for own, stream in zip(shares, streams, strict=True):
        leaving = stream.leaving().widened(has_status)
        if stream.kind == "emigration":
            own[range(places), range(places)] = leaving.over_places()
        else:
            own[:, :-1] = leaving.at(slice(0, places))
    shares /= np.maximum(shares.sum(axis=0), 1)
    by_status = shares.reshape(len(streams), *view.people.shape, -1)
    if not has_status or status is not None:
        return list(by_status[..., status or 0])
    working = np.array([np.broadcast_to(own, view.people.shape[1:]) for own in view.participation])
    return list(by_status[..., 0] * working + by_status[..., 1] * (1 - working))


def natives_leaving(view: Step, streams: Sequence[Stream]) -> tuple[Array, Array]:
    """[country, cell]: the share of natives who leave, and the share of those wishing to who can."""
    streams = [stream for stream in streams if stream.kind == "emigration"]
    has_status = any(stream.weights.has_status for stream in streams)
    wishing: Array = np.sum(
        [stream.leaving().widened(has_status).over_places() for stream in streams], axis=0
    )
    natives = at_risk("emigration", view, has_status)[:, 0]
    everyone = without_status(natives)
    leaving = ratio(without_status(natives * np.minimum(wishing, 1)), everyone)
    return np.minimum(leaving, 1), ratio(without_status(natives / np.maximum(wishing, 1)), everyone)


def _move_foreign_born(
    view: Step,
    streams: dict[int, Stream],
    groups: list[Group],
    after: list[Array],
    to: Indices | None,
    only: Indices | None = None,
) -> tuple[list[Array], dict[int, Array]]:
    """Fill `after` with those who stay or move on. Give those who go home, [birthplace, cell], and `kept`.

    With `only`, just those cells are moved, and only `after` is of use.
    """
    has_status = any(stream.weights.has_status for stream in streams.values())
    if only is not None and has_status:
        only = (2 * only[:, None] + (0, 1)).ravel()

    def ready(weights: Weights) -> Weights:
        weights = Weights.sum([weights.widened(has_status)])
        return weights if only is None else weights.on_cells(only)

    def cells_of(group: Group, counts: Array | None) -> Array | None:
        if counts is None:
            return None
        if counts is view.people and group.in_labor_force is None:
            return everyone
        cells = group.at_risk(counts, "return", view, has_status)
        return cells if only is None else cells[..., only]

    everyone = at_risk("return", view, has_status)
    everyone = everyone if only is None else everyone.take(only, axis=-1)
    leaving = {n: ready(stream.leaving()) for n, stream in streams.items()}
    onward = {
        n: ready(each.weights.times(each.rate)) for n, each in streams.items() if each.kind == "transit"
    }
    staying = [cells_of(group, group.staying) for group in groups]
    moving = [
        (g, n, cells)
        for g, group in enumerate(groups)
        for n in streams
        if (cells := cells_of(group, group.moving[n])) is not None
    ]
    in_transit = [(g, n) for g, n, _ in moving if n in onward]
    pushed = dict(zip(in_transit, scratch(len(in_transit), *after[0].shape), strict=True))
    returned = np.zeros((len(groups), *everyone.shape[1:]))
    homeward = streams.keys() - onward.keys()
    as_everyone = [
        g for g, own in enumerate(groups) if g and all(own.moving[n] is view.people for n in homeward)
    ]
    wished = {n: stream.movers() * stream.reach for n, stream in streams.items()}
    moved = {n: own.copy() for n, own in wished.items()}
    for block in blocks(everyone):
        shares = {n: weights.at(block) for n, weights in leaving.items()}
        total = np.add(*shares.values()) if len(shares) == 2 else np.sum(list(shares.values()), axis=0)
        pushes = {n: weights.at(block) for n, weights in onward.items()}
        if len(over := np.flatnonzero(total > 1)):
            asked = total.take(over)
            for own in (total, *shares.values(), *pushes.values()):
                own.put(over, own.take(over) / asked)
            for n, own in shares.items() if only is None else ():
                moved[n][block] = np.vecdot(own, everyone[block])
        np.subtract(1, total, out=total)
        for counts, cells in zip(after, staying, strict=True):
            _put(counts[block], total, None if cells is None else cells[block])
        for g, n, cells in moving:
            if n in onward:
                _put(pushed[g, n][block], pushes[n], cells[block])
            elif g not in as_everyone:
                for origin in shares[n] * cells[block]:
                    returned[g] += origin
    returned[as_everyone] = returned[0]
    kept = {n: np.where(moved[n] < own * _ROUNDING, ratio(moved[n], own), 1) for n, own in wished.items()}
    for (g, n), push in pushed.items():
        add_transit_arrivals(after[g], push, _scaled(streams[n], kept[n]), view.stocks[:, :-1], to)
    return list(returned[..., 0::2] + returned[..., 1::2] if has_status else returned), kept


def _move_natives(
    view: Step, streams: dict[int, Stream], groups: list[Group], after: list[Array], to: Indices | None
) -> tuple[list[Array], dict[int, Array]]:
    """Add the emigrants to `after`. Give those who stay, [country, cell], and `kept`."""
    has_status = any(stream.weights.has_status for stream in streams.values())
    leaving = {n: stream.leaving().widened(has_status) for n, stream in streams.items()}
    total: Array = np.sum([weights.over_places() for weights in leaving.values()], axis=0)
    scale = 1 / np.maximum(total, 1)

    def natives(group: Group, counts: Array | None) -> Array:
        return total * 0 if counts is None else group.at_risk(counts, "emigration", view, has_status)[:, 0]

    for group, counts in zip(groups, after, strict=True):
        moving = {n: natives(group, group.moving[n]) * scale for n in streams if group.moving[n] is not None}
        for n in [n for n in moving if streams[n].counted_as != "emigration"]:
            shares = ratio(without_status(moving.pop(n)), at_risk("emigration", view, False)[:, 0])
            streams[n].following.add_arrivals(counts, streams[n], shares)
        emigrants = summed([leaving[n].times_cells(people) for n, people in moving.items()])
        if to is not None:
            for weights in emigrants:
                counts[to] += without_status(weights.rectangle(np.arange(len(counts)), to)).swapaxes(0, 1)
        elif emigrants:
            for block in blocks(counts, 8):
                counts[:, block] += without_status(total_at(emigrants, block)).swapaxes(0, 1)
    kept = {}
    if total.max() > 1:
        everyone = at_risk("emigration", view, has_status)
        for n, stream in streams.items():
            weights = stream.weights.widened(has_status)
            kept[n] = ratio(weights.over_cells(everyone * scale[:, None]), weights.over_cells(everyone), 1)
    stay = np.maximum(1 - total, 0)
    return [without_status(natives(group, group.staying) * stay) for group in groups], kept


def _put(target: Array, shares: Array, people: Array | None) -> None:
    """target = shares · people, summed over status."""
    if people is None:
        target[...] = 0
    elif target.shape == shares.shape:
        np.multiply(shares, people, out=target)
    else:
        both = shares * people
        np.add(both[..., 0::2], both[..., 1::2], out=target)


def _scaled(stream: Stream, kept: Array | None) -> Stream:
    return stream if kept is None or (kept == 1).all() else replace(stream, kept=np.minimum(kept, 1))
