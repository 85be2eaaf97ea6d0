"""What admitted moves would come to, for the policies that set a level."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from migabm.engine.asking.census import by_nativity
from migabm.engine.moves.moves import Moves, Outcome
from migabm.engine.settlement.adjustment import Adjustment
from migabm.engine.settlement.moving import settle
from migabm.world.axes import Array, Indices, ratio


class Trial:
    """A rough trial only settles the people of some countries. A whole one takes the rest of the step."""

    moves: Moves
    """After any scaling down, and with any adjustment."""

    def __init__(self, admitted: Moves, countries: Indices, is_rough: bool) -> None:
        self.is_rough = is_rough
        self.outcome: Outcome | None = None if is_rough else admitted.outcome(admitted)
        if self.outcome:
            self._people, self.moves = self.outcome.settled.people, self.outcome.moves
            return
        settled = settle(admitted.view, admitted.streams, to=countries)
        self._people, self.moves = settled.people, admitted.with_streams(settled.streams)
        if admitted.adjustment_rates:
            adjustment = Adjustment.of(settled.people, admitted.adjustment_rates)
            adjustment.apply(settled.people)
            self.moves = replace(self.moves, adjustment=adjustment)

    @property
    def population(self) -> Array:
        """[country, sex, age, status, nativity] at the step's end, in a whole trial."""
        assert self.outcome
        return self.outcome.snapshot.population

    @cached_property
    def rough_population(self) -> Array:
        """The same after the moves, with the shares in the labor force as they were at the step's start."""
        before = self.moves.setting.snapshot.population
        working = ratio(before[..., 0, :], before.sum(axis=-2))
        return by_nativity(self._people)[..., None, :] * np.stack([working, 1 - working], axis=-2)
