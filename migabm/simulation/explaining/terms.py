"""A corridor's moves as terms, each a product of named factors, read from a step's trace."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from migabm.engine.moves.streams import RULE, TARGET, Gaps, Stream
from migabm.engine.standing import Trace
from migabm.simulation.explaining.tree import Node, largest_first, total
from migabm.world import Places
from migabm.world.axes import KINDS, Array

PEOPLE = "people at the origin"
GAP = "gap to the target"
_MIX, _SCALING = "mix of ages and sexes", "scaling down"
_ENGINES = (PEOPLE, GAP, _MIX, _SCALING)
_BY = {
    "children with their mothers": "with their mothers",
    "going home": "going home by a policy",
    "diversion": "refused elsewhere",
}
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
        parts: dict[tuple[str, str, int], list[Term]] = {}
        for stream, (movers, corridor) in zip(self.trace.streams, self._totals, strict=True):
            if stream.kind == "transit":
                pull = next(pull.values for pull in stream.pulls if origin in pull.origins)[:, destination]
                found = [(k, k, float(pull[k])) for k in np.flatnonzero(movers[origin] * pull).tolist()]
            else:
                found = [(origin if stream.kind == "emigration" else destination, destination, 1.0)]
            for birthplace, place, drawn in found:
                moves = movers[origin, place] * drawn * corridor[origin, destination]
                link = 1.0 if stream.link is None else stream.link[origin, destination]
                wished = float(stream.rate[origin, place] * stream.spread[origin, place] * drawn * link)
                if stream.source == RULE or wished:
                    term = self._term(stream, (origin, destination, birthplace, place), wished, float(moves))
                    parts.setdefault((term.kind, term.source, birthplace), []).append(term)
        return map(_as_one, parts.values())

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

    def _term(self, stream: Stream, at: tuple[int, int, int, int], wished: float, moves: float) -> Term:
        """`at` ends in the place that indexes the stream's arrays: the destination, or for transit the birthplace."""
        origin, to, birthplace, place = at
        own: dict[str, float] = {}
        if stream.source == RULE:
            people = float(self.trace.stocks[origin, birthplace])
            factors = {PEOPLE: people}
            _add_unless_one(factors, _MIX, float(stream.spread[origin, place]) / people if people else 1)
            taken = {*_ENGINES, *stream.modifiers, *stream.reweighting}
            own = {
                f"rule's {name}" if name in taken else name: _at(value, birthplace, to)
                for name, value in stream.factors[origin].items()
            }
            factors |= own
        elif stream.source == TARGET:
            gaps = self.trace.gaps
            assert gaps
            gap = gaps.short[origin, to] if stream.kind == "emigration" else gaps.excess[to, origin]
            factors = {GAP: float(gap)}
            _add_unless_one(factors, "share with people to move", wished / factors[GAP])
        else:
            factors = {stream.source: wished}
        if not isinstance(stream.portion, float):
            factors[next(iter(factors))] *= float(stream.portion[origin, place])
        factors |= {name: float(factor[origin, place]) for name, factor in stream.reweighting.items()}
        factors |= {name: float(factor[origin, to]) for name, factor in stream.modifiers.items()}
        factors[_SCALING] = 1.0 if stream.kept is None else float(stream.kept[origin, place])
        return Term(stream.kind, stream.source, birthplace, moves, factors, tuple(own))

    def _node(self, term: Term, origin: int, destination: int) -> Node:
        parts = []
        for name, value in term.factors.items():
            if name == GAP and self.trace.gaps:
                leaving = term.kind == "emigration"
                parts.append(
                    _gap(self.trace.gaps, term.birthplace, destination if leaving else origin, leaving)
                )
            elif name == "admission" and (named := self._admission(origin, destination, value)):
                parts.append(Node(name, value, "product", named, "factor"))
            else:
                parts.append(Node(name, value, unit="factor" if parts else "people"))
        label = f"born in {self.places.names[term.birthplace]}"
        return Node(
            label if term.source == RULE else f"{label}, {_BY.get(term.source, 'by the ' + term.source)}",
            term.moves,
            "product",
            tuple(parts),
        )

    def _admission(self, origin: int, destination: int, value: float) -> tuple[Node, ...]:
        """The factors that the destination's rule named, unless a policy has overridden them."""
        named = {key: _at(each, origin, origin) for key, each in self.trace.admission[destination].items()}
        if list(named) == ["none"] or not math.isclose(math.prod(named.values()), value, rel_tol=1e-12):
            return ()
        return tuple(Node(key, each, unit="factor") for key, each in named.items())


def _as_one(parts: list[Term]) -> Term:
    """The term of a stream that policies divided by sex and age. Each factor is its mean over those it met."""
    if len(parts) == 1:
        return parts[0]
    first, *names = dict.fromkeys(name for part in parts for name in part.factors if name != _SCALING)
    people = np.array([part.factors[first] for part in parts])
    factors = {first: float(people.sum())}
    for name in (*names, _SCALING):
        values = np.array([part.factors.get(name, 1.0) for part in parts])
        is_common = (values == values[0]).all() or not people.any()
        factors[name] = float(values.max() if is_common else people @ values / people.sum())
        people = people * values
    return replace(parts[0], moves=sum(part.moves for part in parts), factors=factors)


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
        if lapsed := float(gaps.lapsed[birthplace, residence]):
            terms.append(Node("refused before, and lapsed", -lapsed))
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
