"""A corridor's moves as terms, each a product of named factors, read from a step's trace."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from migabm.simulation.explaining.tree import Node, largest_first, total
from migabm.simulation.state import Trace
from migabm.simulation.streams import RULE, SHOCK, Gaps, Stream
from migabm.world import Places
from migabm.world.axes import KINDS, Array

PEOPLE = "people at the origin"
GAP = "gap to the target"
_SAME = 1e-12


@dataclass(frozen=True, slots=True)
class Term:
    """The moves of one kind, source and birthplace. `own` names the factors that its rule gave."""

    kind: str
    source: str
    birthplace: int
    moves: float
    factors: dict[str, float]
    own: tuple[str, ...] = ()


class Corridors:
    """The terms of any corridor in one step."""

    def __init__(self, trace: Trace, places: Places) -> None:
        self.trace, self.places = trace, places
        self._totals = [(stream.movers(), stream.corridor_factor) for stream in trace.streams]

    def terms(self, origin: int, destination: int) -> Iterator[Term]:
        """Emigration and return always have a term, so that a zero can be explained too."""
        for stream, (movers, corridor) in zip(self.trace.streams, self._totals, strict=True):
            if stream.kind != "transit":
                moves = movers[origin, destination] * corridor[origin, destination]
                if stream.source == RULE or stream.rate[origin, destination]:
                    birthplace = origin if stream.kind == "emigration" else destination
                    yield self._term(stream, origin, destination, birthplace, destination, moves)
                continue
            pull = next(pull.values for pull in stream.pulls if origin in pull.origins)[:, destination]
            moves = movers[origin] * pull * corridor[origin, destination]
            for birthplace in np.flatnonzero(movers[origin] * pull).tolist():
                yield self._term(stream, origin, destination, birthplace, birthplace, moves[birthplace])

    def tree(self, origin: int, destination: int, flows: Array) -> Node:
        """The sums and products that come to `flows[kind, origin, destination]`."""
        terms = list(self.terms(origin, destination))
        kinds = [
            total(
                kind,
                moves,
                largest_first(self._node(t, origin, destination) for t in terms if t.kind == kind),
            )
            for kind, moves in zip(KINDS, flows[:, origin, destination], strict=True)
        ]
        label = f"moves from {self.places.names[origin]} to {self.places.names[destination]}"
        return total(label, flows[:, origin, destination].sum(), kinds)

    def _term(self, stream: Stream, origin: int, to: int, birthplace: int, place: int, moves: float) -> Term:
        """`place` indexes the stream's arrays: the destination, or for transit the birthplace."""
        people, exposure = float(self.trace.stocks[origin, birthplace]), float(stream.exposure[origin, place])
        wished = float(stream.rate[origin, place]) * exposure
        own: dict[str, float] = {}
        if stream.source == RULE:
            factors = {PEOPLE: people}
            _add_unless_one(factors, "mix of ages and sexes", exposure / people if people else 1)
            own = {
                f"rule's {name}" if name in _ENGINES or name in stream.modifiers else name: _at(
                    value, birthplace, to
                )
                for name, value in stream.factors[origin].items()
            }
            factors |= own
        elif stream.source == SHOCK:
            factors = {SHOCK: wished}
        else:
            gaps = self.trace.gaps
            assert gaps
            gap = gaps.short[origin, to] if stream.kind == "emigration" else gaps.excess[to, origin]
            factors = {GAP: float(gap)}
            _add_unless_one(factors, "share with people to move", wished / factors[GAP])
        factors |= {name: float(modifier[origin, to]) for name, modifier in stream.modifiers.items()}
        factors["scaling down"] = 1.0 if stream.kept is None else float(stream.kept[origin, place])
        return Term(stream.kind, stream.source, birthplace, float(moves), factors, tuple(own))

    def _node(self, term: Term, origin: int, destination: int) -> Node:
        parts = []
        for name, value in term.factors.items():
            if name == GAP and self.trace.gaps:
                leaving = term.kind == "emigration"
                parts.append(
                    _gap(self.trace.gaps, term.birthplace, destination if leaving else origin, leaving)
                )
            elif name == "admission" and list(named := self.trace.admission[destination]) not in (
                ["none"],
                [],
            ):
                own = tuple(
                    Node(key, _at(each, origin, origin), unit="factor") for key, each in named.items()
                )
                parts.append(Node(name, value, "product", own, "factor"))
            else:
                parts.append(Node(name, value, unit="people" if name in (PEOPLE, SHOCK) else "factor"))
        label = f"born in {self.places.names[term.birthplace]}"
        return Node(
            label if term.source == RULE else f"{label}, by the {term.source}",
            term.moves,
            "product",
            tuple(parts),
        )


_ENGINES = (PEOPLE, GAP, SHOCK, "mix of ages and sexes", "scaling down")


def _at(factor: Array | float, birthplace: int, place: int) -> float:
    """A rule's factor for one birthplace and place."""
    if isinstance(factor, float):
        return float(factor)
    return float(factor[place] if factor.ndim == 1 else factor[birthplace, min(place, factor.shape[1] - 1)])


def _add_unless_one(factors: dict[str, float], name: str, value: float) -> None:
    if abs(value - 1) > _SAME:
        factors[name] = value


def _gap(gaps: Gaps, birthplace: int, residence: int, leaving: bool) -> Node:
    """Those too few, or too many, in a residence."""
    target, present = _target(gaps, birthplace, residence), float(gaps.present[birthplace, residence])
    without = "would live there without it"
    if leaving:
        value, other = (
            gaps.short[birthplace, residence],
            Node("too many in other ages", float(gaps.excess[birthplace, residence])),
        )
        terms = [target, Node(without, -present)]
    else:
        value, other = (
            gaps.excess[birthplace, residence],
            Node("too few in other ages", float(gaps.short[birthplace, residence])),
        )
        less = Node("less the target", -target.value, "product", (Node("sign", -1.0, unit="factor"), target))
        terms = [Node(without, present), less]
    return total(GAP, value, terms + [other] * bool(other.value))


def _target(gaps: Gaps, birthplace: int, residence: int) -> Node:
    """The target with the parts that its rule named, and whatever they leave unaccounted for."""
    value, rest = float(gaps.wanted[birthplace, residence]), "not named by the rule"
    factors, terms = gaps.named[birthplace]
    if factors:
        parts = [Node(name, float(part[residence]), unit="factor") for name, part in factors.items()]
        named = math.prod(part.value for part in parts)
        if named and not math.isclose(named, value, rel_tol=1e-9):
            parts.append(Node(rest, value / named, unit="factor"))
        return Node("target", value, "product", tuple(parts)) if named or not value else Node("target", value)
    parts = [Node(name, float(part[residence])) for name, part in terms.items()]
    if parts and not math.isclose(
        named := sum(part.value for part in parts), value, rel_tol=1e-9, abs_tol=1e-9
    ):
        parts.append(Node(rest, value - named))
    return total("target", value, parts)
