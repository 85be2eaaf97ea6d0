"""A stream: the moves of one kind from one source, kept as the factors that make them up."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from migabm.engine.asking.rates import Answers, Factors
from migabm.engine.bounds import LARGEST, bounded_product, bounded_ratio
from migabm.engine.moves.spreading import Spread
from migabm.engine.moves.weights import Weights
from migabm.interface.step import Step
from migabm.world.axes import CELLS, Array, Indices, Mask, frozen, ratio

RULE, TARGET = "rule", "target"
ALL_CELLS = frozen(np.ones(CELLS, dtype=bool))
_NO_WEIGHTS = Weights(np.empty((0, 0, 0)), np.empty((0, 0, 0)))


@dataclass(frozen=True, eq=False)
class Pull:
    """`values[birthplace, destination]`, and the origins whose transit rules share them."""

    origins: Indices
    values: Array


@dataclass(frozen=True, eq=False)
class Stream:
    """A place is the destination for emigration, and the birthplace for transit and return.

    movers[i, place] = rate · exposure · kept
    emigration, return:  moves[i, j] = movers[i, j] · modifiers[i, j]
    transit:             moves[i, j] = Σ_k movers[i, k] · pull[k, j] · link[i, j] · modifiers[i, j]
    """

    kind: str
    source: str
    """The rules, the gap to their targets, or whatever else added these moves."""
    rate: Array
    """[origin, place]"""
    spread: Array
    """[origin, place]: the people who would move at a rate of one, before any reweighting."""
    weights: Weights
    """[origin, place, cell]: what the rate is multiplied by in each cell."""
    factors: list[Factors] = field(default_factory=list)
    """By origin, the named factors of its rule."""
    link: Array | None = None
    pulls: tuple[Pull, ...] = ()
    modifiers: Mapping[str, Array] = field(default_factory=dict)
    """Named factors, each [origin, destination]."""
    reweighting: Mapping[str, Array] = field(default_factory=dict)
    """Named factors that differ by cell, each as its mean over the movers, [origin, place]."""
    cells: Mask = field(default_factory=lambda: ALL_CELLS)
    """The sexes and ages that it covers, if a policy has divided it."""
    portion: Array | float = 1.0
    """[origin, place]: the share that those cells had in the undivided stream."""
    kept: Array | None = None
    """[origin, place]: the share of the moves that is left after scaling down, if any was needed."""
    refused: Mapping[str, Array] = field(default_factory=dict)
    """By what becomes of them, the part of `corridor_factor` that policies took away, [origin, destination]."""
    added_by: object = None
    """The modifier that added it after admission, if one did."""
    selecting: Mapping[str, tuple[Array, ...]] = field(default_factory=dict)
    """By state, each level's likelihood of moving, [origin, birthplace or 1, 1]. It is in the weights already."""
    following: Any = None
    """If these are children who follow their mothers, their `Following`."""
    counted_as: str = ""
    """The kind of move that results and policies take it for. It is `kind`, unless these are children who take
    their mothers' birthplace."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "counted_as", self.counted_as or self.kind)

    @cached_property
    def exposure(self) -> Array:
        """[origin, place]: the people who would move at a rate of one."""
        exposure = self.spread if isinstance(self.portion, float) else self.spread * self.portion
        for factor in self.reweighting.values():
            exposure = exposure * factor
        return exposure

    @cached_property
    def corridor_factor(self) -> Array:
        """[origin, destination]: the link and the modifiers together."""
        factors = [*([] if self.link is None else [self.link]), *self.modifiers.values()]
        return bounded_product(factors) if factors else np.broadcast_to(1.0, self.rate.shape)

    @cached_property
    def reach(self) -> Array:
        """[origin, place]: what `rate` is multiplied by to give the rate of leaving, for anywhere."""
        return self.toward(self.corridor_factor)

    @cached_property
    def flows(self) -> Array:
        """[origin, destination]"""
        return frozen(self.drawn * self.corridor_factor)

    def movers(self) -> Array:
        """[origin, place]: rate · exposure · kept"""
        movers = self.rate * self.exposure
        return movers if self.kept is None else movers * self.kept

    @cached_property
    def drawn(self) -> Array:
        """[origin, destination]: the moves at a `corridor_factor` of one."""
        movers = self.movers()
        for pull in self.pulls:
            movers[pull.origins] = movers[pull.origins] @ pull.values
        return movers

    def toward(self, by_corridor: Array) -> Array:
        """[origin, place] from [origin, destination]: for transit, Σ_j by_corridor[i, j] · pull[k, j]."""
        if not self.pulls:
            return by_corridor
        by_place = np.empty_like(self.rate)
        for pull in self.pulls:
            by_place[pull.origins] = by_corridor[pull.origins] @ pull.values.T
        return by_place

    def leaving(self) -> Weights:
        """[origin, place, cell]: the share of a cell's people who would leave in this stream."""
        return self.weights.times(self.rate * self.reach)

    def modified(self, name: str, factor: Array) -> "Stream":
        """With one more named `factor[origin, destination]`. Two of one name are multiplied.

        What it has worked out that no modifier changes is handed on.
        """
        if self.following and self.following.stream.kind == "return":
            # These children can be refused, but no more can come than their mothers bring.
            factor = np.minimum(factor, 1)
        if name in self.modifiers:
            factor = factor * self.modifiers[name]
        stream = replace(self, modifiers={**self.modifiers, name: np.minimum(factor, LARGEST)})
        vars(stream).update({key: vars(self)[key] for key in ("exposure", "drawn") if key in vars(self)})
        return stream

    def reweighted(self, name: str, weights: Weights, view: Step) -> "Stream":
        """With other weights. What that does to the total becomes a named factor."""
        change = bounded_ratio(self._exposure_with(weights, view), self.exposure)
        change = np.where(self.exposure > 0, change, 1) * self.reweighting.get(name, 1)
        return replace(self, weights=weights, reweighting={**self.reweighting, name: change})

    def divided(self, cells: Mask, view: Step) -> list["Stream"]:
        """As two streams, within and outside these cells; or itself, if it lies on one side."""
        if self.cells[cells].sum() in (0, self.cells.sum()):
            return [self]
        sides = [
            replace(self, cells=self.cells & side, weights=self.weights.times_cells(side.astype(float)))
            for side in (cells, ~cells)
        ]
        exposures = [self._exposure_with(side.weights, view) for side in sides]
        whole = exposures[0] + exposures[1]
        return [
            replace(side, portion=self.portion * ratio(own, whole, 0.5))
            for side, own in zip(sides, exposures, strict=True)
        ]

    def for_the_record(self) -> "Stream":
        """Without the arrays that only settlement needs."""
        return replace(self, weights=_NO_WEIGHTS, refused={}, added_by=None, selecting={}, following=None)

    def _exposure_with(self, weights: Weights, view: Step) -> Array:
        return Spread.of(self.kind, weights, view).exposure


@dataclass(frozen=True, eq=False)
class Gaps:
    """[birthplace, residence]: the targets, those who would live there without them, and the differences."""

    wanted: Array
    present: Array
    short: Array
    excess: Array
    lapsed: Array
    """Those too few who are not made up, because they were refused before."""
    named: dict[int, tuple[Mapping[str, Array], Mapping[str, Array]]]
    """By birthplace, the factors and the terms that its rule gave for its target."""


def stream_of(kind: str, answers: Answers, spread: Spread) -> Stream:
    """The stream of a slot's rules."""
    stream = Stream(kind, RULE, answers.rate, spread.exposure, spread.weights, answers.factors)
    if kind != "transit":
        return stream
    places = len(answers.rate)
    sharing: dict[tuple[int, ...], list[int]] = {}
    for origin in range(places):
        sharing.setdefault(tuple(map(id, answers.pulls.get(origin, ()))), []).append(origin)
    pulls = []
    for origins in sharing.values():
        factors = [np.minimum(each, LARGEST) for each in answers.pulls.get(origins[0], ())]
        factors = factors or [np.ones((places, places))]
        for factor in factors:
            np.fill_diagonal(factor, 0)
        pulls.append(Pull(np.array(origins), bounded_product(factors)))
    return replace(stream, link=answers.link, pulls=tuple(pulls))


def stream_of_people(kind: str, source: str, people: Array, weights: Weights, view: Step) -> Stream:
    """Emigration or return of so many `people[origin, destination]`, drawn from the cells by `weights`."""
    exposure = Spread.of(kind, weights, view).exposure
    return Stream(kind, source, bounded_ratio(people, exposure), exposure, weights)
