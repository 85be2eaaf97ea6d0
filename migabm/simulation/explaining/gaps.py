"""The gap to a rule's target, as a sum."""

import math

from migabm.engine.step_start import Gaps
from migabm.simulation.explaining.tree import Node, total

GAP = "gap to the target"


def gap_node(gaps: Gaps, birthplace: int, residence: int, leaving: bool) -> Node:
    """Those too few, or too many, in a residence."""
    target, present = _target(gaps, birthplace, residence), float(gaps.present[birthplace, residence])
    without = "would live there without it"
    if leaving:
        value = gaps.short[birthplace, residence]
        other = Node("too many in other ages", float(gaps.excess[birthplace, residence]))
        terms = [target, Node(without, -present)]
        if lapsed := float(gaps.lapsed[birthplace, residence]):
            terms.append(Node("refused before, and lapsed", -lapsed))
    else:
        value = gaps.excess[birthplace, residence]
        other = Node("too few in other ages", float(gaps.short[birthplace, residence]))
        less = Node("less the target", -target.value, "product", (Node("sign", -1.0, unit="factor"), target))
        terms = [Node(without, present), less]
    return total(GAP, value, [*terms, other] if other.value else terms)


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
