"""Each destination's admission rule, as a modifier."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from migabm.engine.answers.rates import ask_rates
from migabm.engine.moves.moves import Modifier, Moves
from migabm.engine.policies.goals import GoalPolicy
from migabm.world.axes import frozen, ratio


class AdmissionRules(Modifier):
    """intake[origin, destination] · the destination's factor for the origin

    For a destination whose level a policy sets, the rule only weighs origins against each other. So a cap is lifted.
    """

    def __init__(self, goals: Sequence[GoalPolicy]) -> None:
        self._goals = goals

    def apply(self, moves: Moves) -> Moves:
        moves.context.wishing = frozen(moves.flows())
        answers = ask_rates(moves.context.countries, "admission", moves.view)
        factor = answers.rate.T.copy()
        for goal in self._goals:
            factor = np.where(goal.routes.any(axis=0), ratio(factor, factor.max(axis=0), 1), factor)
        np.fill_diagonal(factor, 1)  # Nobody moves there, and a factor of all ones spares work.
        return replace(
            moves.times("admission", factor),
            rule_factors={**moves.rule_factors, "admission": answers.factors},
        )
