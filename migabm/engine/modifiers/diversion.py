"""Those whom a policy refuses try their other destinations."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from migabm.engine.bounds import bounded_ratio
from migabm.engine.moves.moves import Modifier, Moves
from migabm.engine.moves.streams import AS_ASKED, LINK, Stream
from migabm.engine.policies.kind import DIVERSION, DIVERTED, PolicyKind


class Diversion(Modifier):
    """extra[i, k → j] = diverted[i, k] · wishes[i, k → j] / Σ_j wishes[i, k → j], over the open routes j

    A route is open if no quota, level or factor below one covers it. Those with none open stay.
    Children who follow their mothers do not choose for themselves.
    """

    def __init__(self, policies: Sequence[PolicyKind]) -> None:
        self._restrictions = [each for each in policies if each.restricts]

    def apply(self, moves: Moves) -> Moves:
        refused = [each for each in moves.streams if DIVERTED in each.refused and not each.mothers]
        return moves.adding(*map(self._diverted, refused))

    def _diverted(self, stream: Stream) -> Stream:
        closed = [
            each.routes for each in self._restrictions if each.policy.among or stream.cells[each.cells].any()
        ]
        link = stream.factor * ~np.any(closed, axis=0)
        refused, elsewhere = stream.reach_with(stream.refused[DIVERTED]), stream.reach_with(link)
        if stream.kind == "emigration":  # An origin's emigrants are listed under many corridors.
            refused, elsewhere = (
                stream.by_source(stream.total_movers * each)[stream.origin] for each in (refused, elsewhere)
            )
        rate = stream.rate * bounded_ratio(refused, elsewhere)
        return replace(
            stream,
            source=DIVERSION,
            rate=rate,
            factors={LINK: link},
            exposure_parts={AS_ASKED: stream.exposure},
            refused={},
        )
