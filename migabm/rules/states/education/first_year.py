"""Education in a run's first year. The foreign-born have their birthplace's shares by sex and age, as selected."""

from collections.abc import Callable

import numpy as np

from migabm.interface.step import Step
from migabm.rules.states.education.natives import missed_by, natives_wanted, record_miss, within_reach
from migabm.rules.states.education.path import LEVELS, PAST_SCHOOLING, log_odds, logistic, path_of
from migabm.rules.states.education.selection import (
    Weights,
    at_home,
    chances,
    expected,
    surveyed_offsets,
    traits_in,
)
from migabm.world.axes import Array, Mask, over_cells, ratio

_ROUNDS, _LARGEST_STEP, _LARGEST_SHIFT = 8, 1.5, 6


class FirstYear:
    """Arrays are [corridor], of those that have migrants of a known birthplace, unless it is said otherwise."""

    offsets: Array
    """[origin, destination]: the selection that gives each corridor its first shares, less the expected."""

    def __init__(self, step: Step, weights: Weights) -> None:
        self._step, self._path, self._places = step, path_of(step.world), len(step.stocks)
        self._residence, birthplace = self._corridors = np.nonzero(
            step.stocks[:, :-1] * (1 - np.eye(self._places))
        )
        self._adults = step.people[self._corridors][:, :, PAST_SCHOOLING]
        self._at_origin = self._path.shares(step.year)[birthplace]
        self._of_adults_at_origin = self._path.of_adults(step.year)[birthplace]

        routes = birthplace, self._residence
        self.offsets, is_surveyed = surveyed_offsets(step.world, step.year, weights)
        usual = expected(weights, traits_in(step.world, step.year, step.stocks))[routes]
        selection = usual + self.offsets[routes]
        wanted = logistic(at_home(step.world, step.year)[birthplace, 0] + selection)
        adults = self._adults.sum(axis=(1, 2))
        selection += _shift_to(
            wanted, lambda shift: ratio(self._graduates(selection + shift), adults, np.nan)
        )
        self._selection = selection + self._to_fit_the_nation(selection, ~is_surveyed[routes])
        self.offsets[routes] = self._selection - usual

    def shares(self) -> dict[str, Array]:
        """By level but the first, [residence, birthplace, sex, age]. Those of unknown birthplace have the nation's."""
        step, home = self._step, np.arange(self._places)
        shares = np.zeros((len(LEVELS), *step.people.shape))
        shares[:, self._residence, self._corridors[1]] = np.moveaxis(self._selected(self._selection), -1, 0)
        shares[:, :, -1] = np.moveaxis(self._path.shares(step.year), -1, 0)
        natives, foreign_born = step.people[home, home], np.einsum("rbsa,lrbsa->rsal", step.people, shares)
        shares[:, home, home] = np.moveaxis(natives_wanted(step, natives, foreign_born), -1, 0)
        graduates = natives * shares[-1, home, home] + foreign_born[..., -1]
        record_miss(step, missed_by(step, graduates, natives + foreign_born.sum(axis=-1)))
        return dict(zip(LEVELS[1:], shares[1:], strict=True))

    def _to_fit_the_nation(self, selection: Array, is_unsurveyed: Mask) -> Array:
        """A shift for each residence's unsurveyed corridors, so that its natives can make up its share of graduates.

        It is needed only where many are foreign-born, as in the Gulf. It is made only where most were not surveyed.
        """
        residence, home = self._residence, np.arange(self._places)

        def by_residence(values: Array) -> Array:
            return np.bincount(residence, values, self._places).astype(float)

        adults, graduates = self._adults.sum(axis=(1, 2)), self._graduates(selection)
        is_free = is_unsurveyed & (by_residence(adults * is_unsurveyed) > by_residence(adults) / 2)[residence]
        free = by_residence(adults * is_free)

        def reached(shift: Array) -> Array:
            return ratio(by_residence(self._graduates(selection + shift[residence]) * is_free), free, np.nan)

        natives = self._step.people[home, home][:, :, PAST_SCHOOLING].sum(axis=(1, 2))
        national = self._path.of_adults(self._step.year)[:, -1]
        left = national * (natives + by_residence(adults)) - by_residence(graduates * ~is_free)
        most, least = (ratio(left - natives * share, free) for share in within_reach(national))
        shift: Array = _shift_to(reached(0 * free).clip(least, most), reached)[residence] * is_free
        return shift

    def _selected(self, selection: Array) -> Array:
        """[corridor, sex, age, level]"""
        selected = self._at_origin * chances(selection, self._of_adults_at_origin)[:, None, None]
        return ratio(selected, over_cells(selected)[..., None])

    def _graduates(self, selection: Array) -> Array:
        """Those aged 25 and over."""
        at_origin = self._at_origin[:, :, PAST_SCHOOLING]
        by_level = chances(selection, self._of_adults_at_origin)
        everyone = np.einsum("csal,cl->csa", at_origin, by_level)
        graduates: Array = (
            np.einsum("csa,csa->c", self._adults, at_origin[..., -1] / everyone) * by_level[:, -1]
        )
        return graduates


def _shift_to(wanted: Array, reached: Callable[[Array], Array]) -> Array:
    """The shifts in selection at which some groups' shares of graduates, `reached(shifts)`, are those wanted.

    A shift moves a share's log odds by about as much, so each round adds what they still lack.
    """
    shifts = np.zeros_like(wanted)
    for _ in range(_ROUNDS):
        lacking = np.nan_to_num(log_odds(wanted) - log_odds(reached(shifts)))
        shifts = (shifts + lacking.clip(-_LARGEST_STEP, _LARGEST_STEP)).clip(-_LARGEST_SHIFT, _LARGEST_SHIFT)
    return shifts
