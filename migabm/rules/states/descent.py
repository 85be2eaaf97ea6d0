"""Descent."""

from typing import Literal

import numpy as np
from pydantic import Field

from migabm.demography.replay import past_of
from migabm.interface.rule import STATE, Place, Rule, rule
from migabm.interface.states import Descent
from migabm.interface.step import Step


@rule(STATE, name="mother", source="migabm's own")
class MothersBirthplace(Rule):
    """Natives by their mother's birthplace. Those of the first year come from the replay of the past."""

    leave_with_mother: Literal[0, 5, 10, 15, 20] = Field(
        15, description="Children under this age leave with a foreign-born mother who leaves"
    )

    def __call__(self, country: Place, step: Step) -> Descent:
        return step.shared(self._descent)

    def _descent(self, step: Step) -> Descent:
        first = past_of(step.world, step.year).descendants if step.year == step.start else np.zeros(())
        return Descent(first, self.leave_with_mother)
