"""Each destination's admission rule, as a modifier."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from migabm.engine.asking.rates import ask_rates
from migabm.engine.modifiers.policies.levels import Level
from migabm.engine.moves.moves import Modifier, Moves
from migabm.world.axes import frozen, ratio


class AdmissionRules(Modifier):
    """intake[origin, destination] · the destination's factor for the origin

    For a destination whose level a policy sets, the rule only weighs origins against each other. So a cap is lifted.
    """

    def __init__(self, levels: Sequence[Level]) -> None:
        self._levels = levels

    def apply(self, moves: Moves) -> Moves:
        moves.setting.wishing = frozen(moves.flows())
        answers = ask_rates(moves.setting.asking, "admission", moves.view)
        factor = answers.rate.T
        for level in self._levels:
            factor = np.where(level.corridors.any(axis=0), ratio(factor, factor.max(axis=0), 1), factor)
        return replace(
            moves.times("admission", factor),
            rule_factors={**moves.rule_factors, "admission": answers.factors},
        )
