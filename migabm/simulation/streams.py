"""The moves that are wished for in a step, kept as the factors that make them up."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from migabm.simulation.asking import LARGEST
from migabm.simulation.rates import Answers, Factors
from migabm.world.axes import Array, Indices

RULE, TARGET, SHOCK = "rule", "target", "shock"


@dataclass(frozen=True, eq=False)
class Pull:
    """`values[birthplace, destination]`, and the origins whose transit rules share them."""

    origins: Indices
    values: Array


@dataclass(frozen=True, eq=False)
class Stream:
    """Moves of one kind from one source: the rules' rates, the gap to their targets, or a shock.

    For emigration and return, the moves [origin, destination] are rate × exposure × modifiers × kept.
    For transit, rate, exposure and kept are [origin, birthplace], and link and pull are factors too.
    """

    kind: str
    source: str
    rate: Array
    exposure: Array
    factors: list[Factors] = field(default_factory=list)
    """By origin, the named factors of its rule."""
    modifiers: dict[str, Array] = field(default_factory=dict)
    """Effects, policies, quotas and admission, each [origin, destination]."""
    kept: Array | None = None
    """The share of the moves that is left after scaling down, if any was needed."""
    link: Array | None = None
    pulls: tuple[Pull, ...] = ()

    def modified(self, name: str, factor: Array) -> "Stream":
        """The stream with one more modifier. Two of one name are multiplied."""
        if name in self.modifiers:
            factor = factor * self.modifiers[name]
        return replace(self, modifiers=self.modifiers | {name: np.minimum(factor, LARGEST)})

    @cached_property
    def corridor_factor(self) -> Array:
        """[origin, destination]: the link and the modifiers together."""
        factors = [*([] if self.link is None else [self.link]), *self.modifiers.values()]
        return bounded_product(factors) if factors else np.broadcast_to(1.0, self.rate.shape)

    @cached_property
    def reach(self) -> Array:
        """[origin, place]: what `rate` is multiplied by to give the rate of leaving, for anywhere."""
        if not self.pulls:
            return self.corridor_factor
        reach = np.empty_like(self.rate)
        for pull in self.pulls:
            reach[pull.origins] = self.corridor_factor[pull.origins] @ pull.values.T
        return reach

    def movers(self) -> Array:
        """rate × exposure × kept"""
        movers = self.rate * self.exposure
        return movers if self.kept is None else movers * self.kept

    def flows(self) -> Array:
        """[origin, destination]"""
        movers = self.movers()
        for pull in self.pulls:
            movers[pull.origins] = movers[pull.origins] @ pull.values
        movers *= self.corridor_factor
        return movers


@dataclass(frozen=True, eq=False)
class Gaps:
    """[birthplace, residence]: the targets, those who would live there without them, and the differences."""

    wanted: Array
    present: Array
    short: Array
    excess: Array
    named: dict[int, tuple[Mapping[str, Array], Mapping[str, Array]]]
    """By birthplace, the factors and the terms that its rule gave for its target."""


def stream_of(kind: str, answers: Answers, exposure: Array) -> Stream:
    """The stream of a slot's rules."""
    if kind != "transit":
        return Stream(kind, RULE, answers.rate, exposure, answers.factors)
    places = len(exposure)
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
    return Stream(kind, RULE, answers.rate, exposure, answers.factors, link=answers.link, pulls=tuple(pulls))


def bounded_product(factors: list[Array]) -> Array:
    """The product of factors that are each at most `LARGEST`, and is so itself."""
    product = factors[0]
    for factor in factors[1:]:
        product = product * factor
        np.minimum(product, LARGEST, out=product)
    return product
