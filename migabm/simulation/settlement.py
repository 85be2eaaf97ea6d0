"""Settlement: move the people, and scale down the outflows of any cell that holds too few."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from migabm.rules.step import Step
from migabm.simulation.spreading import Weights, cells_of
from migabm.simulation.streams import Stream
from migabm.simulation.transit import add_transit_arrivals
from migabm.world.axes import CELLS, Array, ratio

Wish = tuple[Stream, Mapping[int, Weights]]
"""A stream, and the weights of each origin that it takes people from."""


class _Outflow:
    """A stream while it is being settled."""

    def __init__(self, stream: Stream, weights: Mapping[int, Weights]) -> None:
        self.stream = stream
        self.leaving = stream.rate * stream.reach()
        self.weights = {
            origin: weights[origin] for origin in np.flatnonzero(self.leaving.any(axis=1)).tolist()
        }
        self.kept: Array | None = None

    def cell_rates(self, origin: int, rates: Array, has_status: bool) -> Weights:
        """`rates[origin]` spread over cells."""
        by_place, by_cell = self.weights[origin]
        if has_status and by_cell.shape[1] == CELLS:
            by_cell = np.repeat(by_cell, 2, axis=1)
        return Weights(by_place * rates[origin, :, None], by_cell)

    def note_scaling(self, origin: int, asked: Array, scale: Array) -> None:
        """Record what is left of the moves `asked[place, cell]`, when each cell's are multiplied by `scale`."""
        if self.kept is None:
            self.kept = np.ones_like(self.leaving)
        self.kept[origin] = ratio((asked * scale).sum(axis=1), asked.sum(axis=1), 1)


def settle(view: Step, wishes: Sequence[Wish]) -> tuple[Array, list[Stream]]:
    """The people after all the moves, and the streams with their scaling down."""
    outflows = [_Outflow(*wish) for wish in wishes]
    places = len(view.people)
    people = np.empty((places, places + 1, CELLS))
    people[:, -1] = view.people[:, -1].reshape(places, CELLS)
    known = people[:, :-1]
    transit = next(outflow for outflow in outflows if outflow.stream.kind == "transit")
    pushed = np.empty((places if transit.weights else 0, places, CELLS))
    returned = np.zeros((places, CELLS))
    emigrants: list[tuple[int, Weights]] = []
    for origin in range(places):
        active = [outflow for outflow in outflows if origin in outflow.weights]
        cells = cells_of(view, origin, any(outflow.weights[origin].has_status for outflow in active))
        if transit.weights and origin not in transit.weights:
            pushed[origin] = 0
        abroad = [outflow for outflow in active if outflow.stream.kind != "emigration"]
        known[origin] = _foreign_born_leave(origin, cells, abroad, pushed, returned)
        at_home = [outflow for outflow in active if outflow.stream.kind == "emigration"]
        known[origin, origin] = _natives_leave(origin, cells[origin], at_home, emigrants)
    for origin, (by_place, by_cell) in emigrants:
        known[:, origin] += by_place @ by_cell
    known[range(places), range(places)] += returned
    if transit.weights:
        add_transit_arrivals(known, pushed, transit.stream)
    return people.reshape(view.people.shape), [replace(each.stream, kept=each.kept) for each in outflows]


def _foreign_born_leave(
    origin: int, cells: Array, outflows: list[_Outflow], pushed: Array, returned: Array
) -> Array:
    """Those who stay, [birthplace, cell]. Those who leave go into `pushed` and `returned`."""
    has_status = cells.shape[1] > CELLS
    if not outflows:
        return _without_status(cells)
    rates = [np.dot(*outflow.cell_rates(origin, outflow.leaving, has_status)) for outflow in outflows]
    total = sum(rates[1:], rates[0])
    available = cells
    if total.max() > 1:
        scale = 1 / np.maximum(total, 1)
        available = cells * scale
        total = np.minimum(total, 1)
        for outflow, rate in zip(outflows, rates, strict=True):
            outflow.note_scaling(origin, rate * cells, scale)
    staying = 1 - total
    staying *= cells
    for outflow, rate in zip(outflows, rates, strict=True):
        if outflow.stream.kind == "return":
            rate *= available
            returned += _without_status(rate)
        else:
            push = np.dot(*outflow.cell_rates(origin, outflow.stream.rate, has_status))
            push *= available
            pushed[origin] = _without_status(push)
    return _without_status(staying)


def _natives_leave(
    origin: int, cells: Array, outflows: list[_Outflow], emigrants: list[tuple[int, Weights]]
) -> Array:
    """Those who stay, [cell]. Those who leave go into `emigrants`, as [destination, cell] in two factors."""
    if not outflows:
        return _without_status(cells)
    rates = [outflow.cell_rates(origin, outflow.leaving, len(cells) > CELLS) for outflow in outflows]
    total = sum(np.add.reduce(by_place) @ by_cell for by_place, by_cell in rates)
    available = cells
    if np.max(total) > 1:
        scale = 1 / np.maximum(total, 1)
        available = cells * scale
        total = np.minimum(total, 1)
        for outflow, rate in zip(outflows, rates, strict=True):
            outflow.note_scaling(origin, np.dot(*rate) * cells, scale)
    for by_place, by_cell in rates:
        emigrants.append((origin, Weights(by_place, _without_status(by_cell * available))))
    return _without_status(cells * (1 - total))


def _without_status(cells: Array) -> Array:
    return cells if cells.shape[-1] == CELLS else cells[..., 0::2] + cells[..., 1::2]
