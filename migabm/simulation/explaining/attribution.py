"""Share the difference between two runs' moves among the factors, by the logarithmic mean (Divisia) method.

A term that goes from a to b gives each factor (b − a) · ln(its ratio) / ln(b / a). The shares add up to b − a
and do not depend on the order of the factors. A term that is zero in one run gives all to its zero factors.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

from migabm.engine.moves.streams import RULE
from migabm.simulation.explaining.terms import PEOPLE, Corridors, Term

_OTHER_RULE = "change of rule"


def attribute(base: Corridors, other: Corridors, origin: int, destination: int) -> dict[str, float]:
    """The other run's moves in a corridor less the base run's, by factor."""
    before, after = ({_key(term): term for term in run.terms(origin, destination)} for run in (base, other))
    shares: dict[str, float] = defaultdict(float)
    for key in sorted(before.keys() | after.keys()):
        if key in before and key in after:
            for name, share in _shares(before[key], after[key]):
                shares[name] += share
            continue
        term, sign, lacking = (after[key], 1, base) if key in after else (before[key], -1, other)
        cause = term.source if term.source != RULE else "transit opened or closed"
        if term.source == RULE and not lacking.trace.stocks[origin, term.birthplace]:
            cause = PEOPLE
        shares[cause] += sign * term.moves
    return shares


def _key(term: Term) -> tuple[str, str, int]:
    return term.kind, term.source, term.birthplace


def _shares(before: Term, after: Term) -> Iterator[tuple[str, float]]:
    change = after.moves - before.moves
    if not before.moves and not after.moves:
        return
    alike = set(before.own) <= set(after.own) or set(after.own) <= set(before.own)
    old, new = (term.factors if alike else _with_rule_as_one(term) for term in (before, after))
    pairs = {name: (old.get(name, 1.0), new.get(name, 1.0)) for name in {**old, **new}}
    if not before.moves or not after.moves:
        side = bool(before.moves)
        zeros = [name for name, pair in pairs.items() if not pair[side]] or [
            min(pairs, key=lambda n: pairs[n][side])
        ]
        yield from ((name, change / len(zeros)) for name in zeros)
        return
    growth = math.log(after.moves / before.moves)
    mean = change / growth if abs(growth) > 1e-8 else (before.moves + after.moves) / 2
    yield from ((name, mean * math.log(abs(b / a))) for name, (a, b) in pairs.items() if a != b)


def _with_rule_as_one(term: Term) -> Mapping[str, float]:
    rest = {name: value for name, value in term.factors.items() if name not in term.own}
    return rest | {_OTHER_RULE: math.prod(term.factors[name] for name in term.own)}
