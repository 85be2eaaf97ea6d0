"""A corridor's moves as terms, each a product of named factors, read from a step's record of its moves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from migabm.engine.modifiers.children import WITH_MOTHERS
from migabm.engine.moves.streams import AS_ASKED, LINK, PORTION, RULE, TARGET, Stream
from migabm.engine.policies.flight import AFTER_FLIGHT, FLIGHT
from migabm.engine.policies.free_movement import FREE_MOVEMENT
from migabm.engine.step_start import MoveRecord
from migabm.simulation.explaining.gaps import GAP, gap_node
from migabm.simulation.explaining.tree import Node, largest_first, total
from migabm.world import Places
from migabm.world.axes import KINDS, Array, Indices, Mask, ratio

PEOPLE = "people at the origin"
_MIX, _ABLE, _SCALING = "mix of ages and sexes", "share with people to move", "scaling down"
_ENGINES = (PEOPLE, GAP, _MIX, _SCALING)
_BY = {
    WITH_MOTHERS: "with their mothers",
    "going home": "going home by a policy",
    "diversion": "refused elsewhere",
    FREE_MOVEMENT: "by free movement",
    FLIGHT: "fleeing",
    AFTER_FLIGHT: "going home after flight",
}
_AT_RISK = {FREE_MOVEMENT: PEOPLE, FLIGHT: "all who flee", AFTER_FLIGHT: "those who fled and live there"}
_SAME = 1e-12


@dataclass(frozen=True, eq=False)
class Terms:
    """The moves of one kind and source from one origin. Arrays are, or broadcast to, [destination, birthplace].

    Emigration and return have a single birthplace for each destination.
    """

    kind: str
    source: str
    birthplaces: Indices
    exists: Mask
    moves: Array
    factors: dict[str, Any]
    own: tuple[str, ...] = ()
    """The names of the factors that the rule gave."""


class CorridorTerms:
    """The terms of any corridor in one step."""

    def __init__(self, move_record: MoveRecord, places: Places) -> None:
        self.move_record, self.places = move_record, places

    def terms(self, origin: int, destinations: Sequence[int]) -> dict[tuple[str, str], Terms]:
        """By kind and source. The rules' emigration and return always exist, so that a zero can be explained too."""
        parts: dict[tuple[str, str], list[Terms]] = {}
        to = np.array(destinations)[:, None]
        for stream in self.move_record.streams:
            parts.setdefault((stream.kind, stream.source), []).append(self._terms(stream, origin, to))
        return {key: _as_one(own) for key, own in parts.items()}

    def tree(self, origin: int, destination: int, flows: Array) -> Node:
        """The sums and products that come to `flows[kind, origin, destination]`."""
        nodes: dict[str, list[Node]] = {kind: [] for kind in KINDS}
        for terms in self.terms(origin, [destination]).values():
            nodes[terms.kind] += [
                self._node(terms, at, origin, destination) for at in np.flatnonzero(terms.exists).tolist()
            ]
        by_kind = flows[:, origin, destination]
        kinds = [
            total(kind, moves, largest_first(nodes[kind])) for kind, moves in zip(KINDS, by_kind, strict=True)
        ]
        label = f"moves from {self.places.names[origin]} to {self.places.names[destination]}"
        return total(label, by_kind.sum(), kinds)

    def _terms(self, stream: Stream, origin: int, to: Indices) -> Terms:
        """`partners` are the other countries of the stream's corridors: the destination, or the birthplace."""
        partners, birthplaces = to, to if stream.kind == "return" else np.full_like(to, origin)
        pull = np.ones(1)
        if stream.pulls:
            partners = birthplaces = np.arange(len(self.places))[None]
            pull = stream.pulls.values[stream.pulls.of_origin[origin]][partners, to]
        positions = stream.corridors.positions[
            (partners, origin) if stream.kind == "emigration" else (origin, partners)
        ]

        def of(by_corridor: Array | float, unlisted: Array | float) -> Array:
            return np.where(
                positions < 0, unlisted, np.broadcast_to(by_corridor, stream.rate.shape)[positions]
            )

        people = self.move_record.stocks[origin, birthplaces]
        parts = {
            name: of(part, people if name == AS_ASKED else 1) for name, part in stream.exposure_parts.items()
        }
        modifiers = {name: factor[origin, to] for name, factor in stream.factors.items()}
        exposure, portion = parts.pop(AS_ASKED), parts.pop(PORTION, 1)
        wished = of(stream.rate, 0) * exposure * pull * modifiers.pop(LINK, 1)
        unmodified, scaling = of(stream.total_movers, 0) * pull, of(stream.scaling, 1)
        moves = unmodified * stream.factor[origin, to]
        if stream.source == WITH_MOTHERS:  # They were all born in the origin, wherever their mothers were.
            wished, portion = wished * portion, 1
            scaled, wished, moves = (
                each.sum(axis=1, keepdims=True) for each in (wished * scaling, wished, moves)
            )
            birthplaces, scaling = np.full_like(to, origin), _ratio_or_one(scaled, wished)

        own: dict[str, Any] = {}
        if stream.source == RULE:
            taken = {*_ENGINES, *modifiers, *parts}
            for name, factor in self.move_record.rule_factors[stream.kind][origin].items():
                own[f"rule's {name}" if name in taken else name] = _at(factor, birthplaces, to)
            factors = {PEOPLE: people * portion, _MIX: _ratio_or_one(exposure, people), **own}
        elif stream.source == TARGET:
            gaps = self.move_record.gaps
            assert gaps
            gap = gaps.short[origin, to] if stream.kind == "emigration" else gaps.excess[to, origin]
            factors = {GAP: gap * portion, _ABLE: _ratio_or_one(wished, gap)}
        else:
            factors = {_AT_RISK.get(stream.source, stream.source): wished * portion}
        exists = (unmodified > 0) | (stream.kind != "transit") if stream.source == RULE else wished > 0
        factors |= parts | modifiers | {_SCALING: scaling}
        return Terms(stream.kind, stream.source, birthplaces, exists, moves, factors, tuple(own))

    def _node(self, terms: Terms, at: int, origin: int, destination: int) -> Node:
        """One term of a single destination's."""
        parts: list[Node] = []
        birthplace = int(terms.birthplaces.flat[at])
        for name, values in terms.factors.items():
            value = float(np.ravel(values)[min(at, np.size(values) - 1)])
            if name == GAP and self.move_record.gaps:
                leaving = terms.kind == "emigration"
                parts.append(
                    gap_node(self.move_record.gaps, birthplace, destination if leaving else origin, leaving)
                )
            elif name == "admission" and (named := self._admission(origin, destination, value)):
                parts.append(Node(name, value, "product", named, "factor"))
            elif value != 1 or name not in (_MIX, _ABLE):
                parts.append(Node(name, value, unit="factor" if parts else "people"))
        label = f"born in {self.places.names[birthplace]}"
        if terms.source != RULE:
            label += f", {_BY.get(terms.source, 'by the ' + terms.source)}"
        return Node(label, float(terms.moves.flat[at]), "product", tuple(parts))

    def _admission(self, origin: int, destination: int, value: float) -> tuple[Node, ...]:
        """The factors that the destination's rule named, unless a policy has overridden them."""
        named = {
            key: float(_at(each, origin, origin))
            for key, each in self.move_record.rule_factors["admission"][destination].items()
        }
        if list(named) == ["none"] or not math.isclose(math.prod(named.values()), value, rel_tol=1e-12):
            return ()
        return tuple(Node(key, each, unit="factor") for key, each in named.items())


def _as_one(parts: list[Terms]) -> Terms:
    """The terms of a stream that policies divided by sex and age. Each factor is its mean over those it met."""
    if len(parts) == 1:
        return parts[0]
    first, *names = dict.fromkeys(name for part in parts for name in part.factors if name != _SCALING)

    def by_part(name: str) -> Array:
        return np.array([np.broadcast_to(part.factors.get(name, 1.0), part.moves.shape) for part in parts])

    people = by_part(first)
    factors = {first: people.sum(axis=0)}
    for name in (*names, _SCALING):
        values = by_part(name)
        is_common = (values == values[0]).all(axis=0) | ~people.any(axis=0)
        factors[name] = np.where(
            is_common, values.max(axis=0), ratio((people * values).sum(axis=0), people.sum(axis=0))
        )
        people = people * values
    exists = np.any([part.exists for part in parts], axis=0)
    moves = np.sum([part.moves for part in parts], axis=0)
    return replace(parts[0], exists=exists, moves=moves, factors=factors)


def _at(factor: Array | float, birthplaces: Any, places: Any) -> Any:
    """A rule's factor for some birthplaces and places."""
    if isinstance(factor, float):
        return factor
    return (
        factor[places] if factor.ndim == 1 else factor[birthplaces, np.minimum(places, factor.shape[1] - 1)]
    )


def _ratio_or_one(top: Array, bottom: Array) -> Array:
    """Exactly one where it differs from that by rounding alone."""
    values = ratio(top, bottom, 1)
    return np.where(np.abs(values - 1) > _SAME, values, 1)
