"""A stream: the moves of one kind from one source, kept as the factors that make them up.

    movers[corridor, cell] = people[corridor, cell] · weights[corridor, cell] · rate[corridor]
    emigration and return:   moves[origin → destination] = movers · factors[origin, destination]
    transit:                 the same, times the destination's pull; see `transit.py`

Those who return or move on are listed under the corridor that they leave. Emigrants are listed under the corridor
that they join, and their `people` are the natives of its birthplace. So their stream has a list of its own, which is
the population's and the empty corridors that they would open. Here [corridor] is always the stream's list.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np

from migabm.engine.bounds import LARGEST, bounded_product, bounded_ratio
from migabm.engine.moves.transit import Pulls, transit_arrivals
from migabm.world.axes import CELLS, Array, Indices, Mask, frozen, ratio
from migabm.world.corridors import Corridors

RULE, TARGET = "rule", "target"
"""Two of the sources."""
LINK = "link"
"""The name of a factor that is part of what the source asked for, and that `explain` does not show apart."""
AS_ASKED, PORTION = "as asked", "portion"
"""Two parts of the exposure: all of it as the source asked, and the share of that in the stream's cells and years."""
ALL_CELLS = frozen(np.ones(CELLS, dtype=bool))
_NOTHING = np.empty((0, 0))


@dataclass(frozen=True, eq=False)
class Stream:
    """Its methods give new streams. An array [corridor, cell] of a stream has only the stream's own `cells`."""

    kind: str
    """Emigration, transit or return."""
    source: str
    """What asked for these moves: the rules, the gap to their targets, or a modifier."""
    corridors: Corridors
    rate: Array
    """[corridor]"""
    weights: Array
    """[corridor, cell]: what the rate is multiplied by at each sex and age."""
    cells: Mask = field(default_factory=lambda: ALL_CELLS)
    people: Array = field(default_factory=lambda: _NOTHING)
    """[corridor, cell]: the people at risk. `applied_to` sets them."""
    factors: Mapping[str, Array] = field(default_factory=dict)
    """By name, [origin, destination]: what modifiers have multiplied the moves by."""
    pulls: Pulls | None = None
    """For transit."""
    exposure_parts: Mapping[str, Array] = field(default_factory=dict)
    """By name, [corridor]. Their product is the `exposure`. Each change of the weights adds one, for `explain`."""
    scaling: Array | float = 1.0
    """[corridor]: the share of the moves that settlement found enough people for."""
    chances: Mapping[str, tuple[Array, ...]] = field(default_factory=dict)
    """By state, each level's relative chance to be among the movers, [corridor, cell]; see `by_level.py`."""
    levels: Mapping[str, frozenset[int]] = field(default_factory=dict)
    """By state, the only levels that it holds, if a policy has divided it by them."""
    by_status: tuple[Array, ...] = ()
    """If a profile tells them apart: the weights of those in and out of the labor force, each over `weights`."""
    refused: Mapping[str, Array] = field(default_factory=dict)
    """By what becomes of the refused, [origin, destination]: the part of `factor` that policies took away."""
    added_by: object = None
    """The modifier that added the stream after admission, if one did."""
    policy: int = 0
    """The number of the policy that made the stream, if one did."""
    mothers: Any = None
    """If these are children who follow their mothers, the `Mothers` of `modifiers/children.py`."""
    is_earlier: bool = False
    """Whether these are the moves of an earlier part of the step."""

    # Who is listed where

    @property
    def origin(self) -> Indices:
        """[corridor]: the country that the movers leave."""
        return self.corridors.homeland if self.kind == "emigration" else self.corridors.residence

    @property
    def partner(self) -> Indices:
        """[corridor]: its other country, which is the destination, or for transit the birthplace."""
        return self.corridors.residence if self.kind == "emigration" else self.corridors.homeland

    @property
    def takes_natives(self) -> bool:
        """Whether its movers are natives of their origin: emigrants, or children who follow their mothers."""
        return self.kind == "emigration" or self.mothers is not None

    @cached_property
    def columns(self) -> Indices | slice:
        """Picks the stream's cells from all cells."""
        return slice(None) if self.cells.all() else np.flatnonzero(self.cells)

    def sources(self, layer: Array) -> Array:
        """The part of a population's layer that the stream draws on: its cells, and the natives or every corridor."""
        return layer[: self.corridors.places if self.takes_natives else None, self.columns]

    def at_risk(self, layer: Array, some: Indices | slice = slice(None)) -> Array:
        """[corridor, cell]: the entries of a population's layer that the rates of all or `some` corridors apply to."""
        return (
            self.sources(layer).take(self.origin[some], axis=0)
            if self.takes_natives
            else layer[some][:, self.columns]
        )

    def by_source(self, movers: Array) -> Array:
        """The reverse of `at_risk`: `movers[corridor, ...]` by the population's corridor, or by its natives alone."""
        if self.kind == "emigration":
            return self.corridors.by_homeland(movers)
        return self.corridors.by_residence(movers) if self.mothers else movers

    def by_corridor(self, by_pair: Array | Mask) -> Array:
        """[corridor] from [origin, partner]."""
        return np.asarray(by_pair.take(self._pairs), dtype=np.float64)

    def by_pair(self, by_corridor: Array) -> Array:
        """[any cell, origin, partner] from [corridor, any cell]."""
        places, cells = self.corridors.places, by_corridor.shape[1:]
        by_pair = np.zeros((*cells, places * places))
        by_pair[..., self._pairs] = by_corridor.T
        return by_pair.reshape(*cells, places, places)

    @property
    def _pairs(self) -> Indices:
        return self.corridors.homeland_first if self.kind == "emigration" else self.corridors.residence_first

    # What it comes to

    @cached_property
    def exposure(self) -> Array:
        """[corridor]: the people who would move at a rate of one."""
        return reduce(np.multiply, self.exposure_parts.values())

    @cached_property
    def total_movers(self) -> Array:
        """[corridor]: the people of all cells who move at a `factor` of one."""
        return self.rate * self.exposure * self.scaling

    @cached_property
    def factor(self) -> Array:
        """[origin, destination]: the product of the `factors`."""
        return bounded_product(list(self.factors.values()) or [np.ones((self.corridors.places,) * 2)])

    @cached_property
    def reach(self) -> Array:
        """[corridor]: what the rate is multiplied by to give the rate of leaving, for any destination."""
        return self.reach_with(self.factor)

    @cached_property
    def unmodified_flows(self) -> Array:
        """[origin, destination]: the moves at a `factor` of one."""
        return self.by_destination(self.total_movers)

    @cached_property
    def flows(self) -> Array:
        """[origin, destination]"""
        return frozen(self.unmodified_flows * self.factor)

    def reach_with(self, factor: Array) -> Array:
        """`reach` under another `factor[origin, destination]`."""
        return self.by_corridor(self.pulls.to_birthplaces(factor) if self.pulls else factor)

    def by_destination(self, movers: Array) -> Array:
        """[any cell, origin, destination]: where `movers[corridor, any cell]` go at a `factor` of one."""
        return self.pulls.to_destinations(self.by_pair(movers)) if self.pulls else self.by_pair(movers)

    @property
    def share_of_exposed(self) -> Array:
        """[corridor]: the share of the exposed who go. For transit it lacks `reach`, which `leaving` applies."""
        return self.rate if self.pulls else self.rate * self.reach

    @property
    def asked(self) -> Array:
        """[corridor]: that share as people, before any scaling down."""
        return self.share_of_exposed * self.exposure

    def shares(self, status: int | None = None) -> Array:
        """[corridor, cell]: the share of the people at risk who go, or of those of one status."""
        shares: Array = self.weights * self.share_of_exposed[:, None]
        return shares * self.by_status[status] if self.by_status and status is not None else shares

    def leaving(self, movers: Array) -> Array:
        """The departures from the stream's `sources`, given `movers[corridor, cell]` that follow its `shares`."""
        return self.by_source(movers * self.reach[:, None] if self.pulls else movers)

    def arriving(self, movers: Array, after: Corridors, totals: Array) -> Array:
        """Their arrivals, on the list `after`. Returns reach only its first rows, which are the natives.

        `totals` are the people in each of the population's corridors.
        """
        if self.pulls:
            return transit_arrivals(movers, self.factor, self.pulls, self.corridors, after, totals)
        if self.kind == "return":
            return self.corridors.by_homeland(movers)
        return after.relisted(movers, self.corridors)

    def at_all_cells(self, values: Array) -> Array:
        """[corridor, every cell] from one of the stream's arrays, with zero outside its cells."""
        if self.cells.all():
            return values
        widened = np.zeros((len(values), CELLS))
        widened[:, self.cells] = values
        return widened

    # Changing it

    def applied_to(self, people: Array) -> "Stream":
        """A new stream with its people at risk and its exposure, from the population's `people`."""
        at_risk = self.at_risk(people)
        return replace(self, people=at_risk, exposure_parts={AS_ASKED: np.vecdot(self.weights, at_risk)})

    def times(self, name: str, factor: Array) -> "Stream":
        """With one more named `factor[origin, destination]`. Two of one name are multiplied."""
        if self.mothers and self.mothers.stream.kind == "return":
            # They can be refused, but no more can come than their mothers bring.
            factor = np.minimum(factor, 1)
        changes_nothing = (factor == 1).all()
        if name in self.factors or factor.max() > LARGEST:
            factor = np.minimum(factor * self.factors.get(name, 1), LARGEST)
        stream = replace(self, factors={**self.factors, name: factor})
        if changes_nothing:
            return self._handing_on(stream, "unmodified_flows", "factor", "reach", "flows")
        return self._handing_on(stream, "unmodified_flows")

    def scaled_down(self, scaling: Array) -> "Stream":
        """With its `scaling`."""
        if (scaling == 1).all():
            return self
        return self._handing_on(replace(self, scaling=scaling), "factor", "reach")

    def reweighted(self, name: str, factor: Array) -> "Stream":
        """With the weights multiplied by `factor[corridor, cell]`. Its mean over the movers gets the name."""
        weights = self.weights * factor
        change = bounded_ratio(np.vecdot(weights, self.people), self.exposure)
        change = np.where(self.exposure > 0, change, 1) * self.exposure_parts.get(name, 1)
        return replace(self, weights=weights, exposure_parts={**self.exposure_parts, name: change})

    def portion(self, share: float) -> "Stream":
        """A share of its moves: those of some of its years."""
        portion = share * self.exposure_parts.get(PORTION, np.ones(len(self.rate)))
        return replace(
            self, weights=self.weights * share, exposure_parts={**self.exposure_parts, PORTION: portion}
        )

    def divided(self, cells: Mask) -> list["Stream"]:
        """As two streams, within and outside these cells; or itself, if it lies on one side."""
        inside = cells[self.cells]
        if inside.all() or not inside.any():
            return [self]
        exposed, parts = self.weights * self.people, []
        for side, own in ((cells, inside), (~cells, ~inside)):
            portion = ratio(exposed @ own, exposed.sum(axis=1), 0.5) * self.exposure_parts.get(PORTION, 1)
            part = replace(
                self,
                cells=self.cells & side,
                weights=self.weights[:, own],
                people=self.people[:, own],
                by_status=tuple(relative[:, own] for relative in self.by_status),
                chances={
                    state: tuple(chance[:, own] for chance in by_level)
                    for state, by_level in self.chances.items()
                },
                exposure_parts={**self.exposure_parts, PORTION: portion},
            )
            parts.append(part)
        return parts

    def for_the_record(self) -> "Stream":
        """With only what `explain` reads, which is small."""
        return replace(
            self,
            weights=_NOTHING,
            people=_NOTHING,
            chances={},
            by_status=(),
            refused={},
            added_by=None,
            mothers=None,
        )

    def _handing_on(self, changed: "Stream", *unchanged: str) -> "Stream":
        """A changed stream, which is spared working out some properties again."""
        vars(changed).update({name: value for name, value in vars(self).items() if name in unchanged})
        return changed


def mean_over_statuses(weights: list[Array], in_labor_force: Array) -> tuple[Array, tuple[Array, ...]]:
    """A stream's `weights` and `by_status`, from the weights of those in and out of the labor force."""
    mean = weights[0] * in_labor_force + weights[1] * (1 - in_labor_force)
    return mean, tuple(bounded_ratio(own, mean) for own in weights)
