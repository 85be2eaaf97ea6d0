"""What the replay of a world's past says of its people: how long they have stayed, and whose children they are.

The replay itself is in `migabm.world.replay`, since a world's residents take their ages from it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from migabm.errors import InputError
from migabm.world import World
from migabm.world.axes import AGES, CHILDREN, FEMALE, STEP, Array, frozen, ratio
from migabm.world.past_stocks import STEADY_GROWTH
from migabm.world.replay import MOTHERS, PastStep, Replay
from migabm.world.world import MEDIUM, replay_of

_WORKING_LIFE = 50
"""Years after which nothing is left of what an arrival brought."""
_ROUNDING = 1 + 1e-12
"""Keeps shares that sum to 1 from passing it."""


def past_of(world: World, year: int) -> "Past":
    """The past of the people of a start year, for any world. One without history gets a steady inflow.

    Nothing dated after `year` is read. A world whose rates begin in `year` lends its first to earlier periods.
    """
    return Past(world, year, replay_of(world, year))


@dataclass(frozen=True, eq=False)
class Past:
    """Arrays are [residence, birthplace, sex, age], as `world.residents(year)` is."""

    _world: World
    _year: int
    _replay: Replay

    def arrived_within(self, years: int) -> Array:
        """The share of the foreign-born who arrived in the last `years` years; zero for natives.

        It is 1 − Π settled, over the steps of those years and along each cohort. In a cell without people
        it is some share from 0 to 1.
        """
        if years < 0 or years % STEP:
            raise InputError(f"A length of stay must be a multiple of {STEP} years, not {years}.")
        earlier = np.ones_like(self._replay.people)
        for back in range(min(years // STEP, len(AGES))):
            earlier[..., back:] *= self._period(back).settled[..., : len(AGES) - back]
        return self._replay.corridors.to_dense(1 - earlier)

    def difference_left(self, brought: Array, lasting: Array) -> Array:
        """How far the foreign-born still differ from their residence, in a value that they brought with them.

        An arrival differs by brought[birthplace] − brought[residence], and keeps the share `lasting[residence]`
        of that in each step, the first included. Both are [country, sex, age at the step's end].
        """
        corridors = self._replay.corridors
        on_arrival = brought[corridors.homeland] - brought[corridors.residence]
        lasting, left = lasting[corridors.residence], np.zeros_like(on_arrival)
        for back in reversed(range(_WORKING_LIFE // STEP)):
            left = np.roll(left, 1, axis=-1) - on_arrival
            left *= self._period(back).settled
            left += on_arrival
            left *= lasting
        return corridors.to_dense(left)

    @cached_property
    def descendants(self) -> Array:
        """Natives with a foreign-born mother, by her birthplace.

        Each cohort of natives is shared as its births were, less the children who have left with their mothers.
        """
        corridors = self._replay.corridors
        shares = np.stack([self._share_of_cohort(back) for back in range(len(AGES))], axis=-1)
        home = np.arange(corridors.places)
        natives = self._world.residents(self._year)[home, home]
        return frozen(corridors.to_dense(natives[corridors.residence] * shares[:, None]))

    def _share_of_cohort(self, back: int) -> Array:
        """[corridor]: its mothers' share of the natives who were born `back` steps before the last.

        Foreign-born women's birth rates are half way between their residence's and their birthplace's.
        """
        world, corridors, period = self._world, self._replay.corridors, self._period(back)
        steady_steps = max(back - (len(self._replay.periods) - 1), 0)
        women = period.women / STEADY_GROWTH**steady_steps
        rates = world.fertility[MEDIUM].latest(period.end - STEP)[:, MOTHERS]
        births = np.einsum("ca,ca->c", women, rates[corridors.residence] + rates[corridors.homeland]) / 2
        for later in range(max(back - CHILDREN.stop, 0), back):
            births *= self._period(later).mothers_staying

        ends = [world.population.latest(year)[:, FEMALE, MOTHERS] for year in (period.end - STEP, period.end)]
        native_women = np.maximum(np.mean(ends, axis=0) - corridors.by_residence(women), 0)
        all_births = (native_women * rates).sum(axis=-1) + corridors.by_residence(births)
        return ratio(births, all_births[corridors.residence] * _ROUNDING)

    def _period(self, back: int) -> PastStep:
        return self._replay.periods[min(back, len(self._replay.periods) - 1)]
