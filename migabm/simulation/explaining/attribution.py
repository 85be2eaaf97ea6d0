"""Share the difference between two runs' moves among the factors, by the logarithmic mean (Divisia) method.

A term that goes from a to b gives each factor (b − a) · ln(its ratio) / ln(b / a). The shares add up to b − a
and do not depend on the order of the factors. A term that is zero in one run gives all to its zero factors.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from migabm.engine.moves.streams import RULE
from migabm.simulation.explaining.terms import PEOPLE, CorridorTerms, Terms
from migabm.world.axes import Array

_OTHER_RULE = "change of rule"


def attribute(
    base: CorridorTerms, other: CorridorTerms, origin: int, destinations: Sequence[int]
) -> dict[str, float]:
    """The other run's moves from an origin to some destinations less the base run's, by factor."""
    before, after = (run.terms(origin, destinations) for run in (base, other))
    shares: dict[str, float] = defaultdict(float)
    for key in sorted(before.keys() | after.keys()):
        if key in before and key in after:
            for name, share in _shares(before[key], after[key]):
                shares[name] += share
        for sign, having, lacking, run in ((1, after, before, base), (-1, before, after, other)):
            if (terms := having.get(key)) is None:
                continue
            alone = sign * terms.moves * (~lacking[key].exists if key in lacking else 1)
            if terms.source != RULE:
                shares[terms.source] += alone.sum()
            elif alone.any():
                nobody = run.move_record.stocks[origin, terms.birthplaces] == 0
                shares[PEOPLE] += (alone * nobody).sum()
                shares["transit opened or closed"] += (alone * ~nobody).sum()
    return shares


def _shares(before: Terms, after: Terms) -> Iterator[tuple[str, float]]:
    """Of the terms that exist in both runs."""
    both = before.exists & after.exists & ((before.moves > 0) | (after.moves > 0))
    if not both.any():
        return
    alike = set(before.own) <= set(after.own) or set(after.own) <= set(before.own)
    named = [terms.factors if alike else _with_rule_as_one(terms) for terms in (before, after)]
    names = list({**named[0], **named[1]})

    def by_factor(factors: Mapping[str, Any]) -> Array:
        values = np.empty((len(names), *both.shape))
        for row, name in zip(values, names, strict=True):
            row[...] = factors.get(name, 1.0)
        return values[:, both]

    (old, new), a, b = map(by_factor, named), before.moves[both], after.moves[both]
    with np.errstate(all="ignore"):
        growth = np.log(b / a)
        mean = np.where(np.abs(growth) > 1e-8, (b - a) / growth, (a + b) / 2)
        shares = mean * np.log(np.abs(new / old))
    if (from_or_to_zero := (a == 0) | (b == 0)).any():
        at_zero = np.abs(np.where(a == 0, old, new))
        blamed = at_zero == at_zero.min(axis=0)
        shares = np.where(from_or_to_zero, (b - a) * blamed / blamed.sum(axis=0), shares)
    yield from zip(names, shares.sum(axis=1).tolist(), strict=True)


def _with_rule_as_one(terms: Terms) -> Mapping[str, Any]:
    rest = {name: value for name, value in terms.factors.items() if name not in terms.own}
    return rest | {_OTHER_RULE: math.prod(terms.factors[name] for name in terms.own)}
