"""The moves that are wished for in a step, kept as the factors that make them up."""

from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from migabm.rules.answers import Target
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

    def corridor_factor(self) -> Array:
        """[origin, destination]: the link and the modifiers together."""
        return bounded_product(
            [np.ones_like(self.rate) if self.link is None else self.link, *self.modifiers.values()]
        )

    def movers(self) -> Array:
        """rate × exposure × kept"""
        movers = self.rate * self.exposure
        return movers if self.kept is None else movers * self.kept

    def flows(self) -> Array:
        """[origin, destination]"""
        movers = self.movers()
        for pull in self.pulls:
            movers[pull.origins] = movers[pull.origins] @ pull.values
        return movers * self.corridor_factor()

    def reach(self) -> Array:
        """[origin, place]: what `rate` is multiplied by to give the rate of leaving, for anywhere."""
        reach = self.corridor_factor()
        for pull in self.pulls:
            reach[pull.origins] = reach[pull.origins] @ pull.values.T
        return reach


@dataclass(frozen=True, eq=False)
class TargetGap:
    """For one birthplace, by destination: its target, and those who would live there without it."""

    target: Target
    """Its `people` are totals by destination."""
    present: Array
    short: Array
    excess: Array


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
        factors = [
            np.where(np.eye(places, dtype=bool), 0, each) for each in answers.pulls.get(origins[0], ())
        ]
        pulls.append(Pull(np.array(origins), bounded_product([1 - np.eye(places), *factors])))
    return Stream(kind, RULE, answers.rate, exposure, answers.factors, link=answers.link, pulls=tuple(pulls))


def bounded_product(factors: list[Array]) -> Array:
    """A new array that cannot overflow."""
    return reduce(
        lambda a, b: np.minimum(a * np.minimum(b, LARGEST), LARGEST), factors[1:], factors[0].copy()
    )
