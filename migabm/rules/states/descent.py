"""Descent."""

from typing import Literal

import numpy as np
from pydantic import Field

from migabm.demography.replay import past_of
from migabm.interface.rule import STATE, Place, Rule, rule
from migabm.interface.states import Descent
from migabm.interface.step import Step
from migabm.world.axes import Array


@rule(STATE, name="mother", source="migabm's own")
class MothersBirthplace(Rule):
    """Natives by their mother's birthplace. Those of the first year come from the replay of the past."""

    leave_with_mother: Literal[0, 5, 10, 15, 20] = Field(
        15, description="Children under this age leave with a foreign-born mother who leaves"
    )
    origin: str | None = Field(
        None,
        description="A country or group. The column birth_or_parentage counts its emigrants and their children",
    )

    def __call__(self, country: Place, step: Step) -> Descent:
        descent = step.shared(self._descent)
        if self.origin:
            of_origin = step.shared(self._of_origin)[country.index]
            step.publish("birth_or_parentage", of_origin, units="people", country=country)
        return descent

    def _descent(self, step: Step) -> Descent:
        first = past_of(step.world, step.year).descendants if step.year == step.start else np.zeros(())
        return Descent(first, self.leave_with_mother)

    def _of_origin(self, step: Step) -> Array:
        """[country]: the foreign-born from the origin, and the natives whose mother is one."""
        carried = (state.by_mother for state in step.states.values() if hasattr(state, "by_mother"))
        children = step.shared(self._descent).first if step.year == step.start else next(carried)
        people = (step.stocks + np.asarray(children).sum(axis=(2, 3))) * (1 - np.eye(*step.stocks.shape))
        counts: Array = people[:, step.world.places.select(self.origin or ())].sum(axis=1)
        return counts
