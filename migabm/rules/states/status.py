"""Labor-force status that people carry. Rates are shares in the labor force, [country, sex, age].

Everyone of one residence, sex and age has the same chances of entry and exit in a step. They are made of two parts:

1. The share 1 − exp(−5 · convergence) of the people take their status afresh, at the natives' rate.
2. Just enough enter, or just enough leave, to bring the natives to their rate for the new year.

So a group's gap to the natives shrinks in every step, and fastest at the ages at which most people enter or leave.
A speed of 2 squares the share of the gap that is left, by making more people take their status afresh.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field

from migabm.demography.replay import past_of
from migabm.errors import InputError
from migabm.interface.rule import STATE, Place, Rule, rule
from migabm.interface.states import STATUS, State
from migabm.interface.step import Step
from migabm.rules.participation import ConstantLaborForce
from migabm.world.axes import STATUSES, STEP, Array, ratio

_NO_BASELINE = (
    "No baseline gives the natives' participation, so it is set to keep the participation rule's national rates, "
    "and no change in migration moves those. To let it, extend a scenario that has carried status and [alignment]."
)
_BY_BIRTHPLACE = (
    "Where the participation rule gives rates by birthplace, they take the place of the carried status."
)


@rule(STATE, name="carried", source="migabm's own")
class CarriedStatus(Rule):
    """Movers bring their labor-force status, and converge to the natives' rate where they live.

    A baseline sets the natives' rates so that national rates are the participation rule's. Its what-ifs keep them.
    """

    convergence: float = Field(
        0.0,
        ge=0,
        description="The yearly rate at which the gap to the natives closes, beyond the entries and exits of each age",
    )
    women_speed: float = Field(
        1, ge=1, description="How many times as fast women's gap closes during the run"
    )
    men_speed: float = Field(1, ge=1, description="The same for men")

    def __call__(self, country: Place, step: Step) -> State:
        return step.shared(self._state)

    def _state(self, step: Step) -> State:
        rules = [each if isinstance(each, CarriedStatus) else self for each in _status_rules(step)]
        convergence = np.array([each.convergence for each in rules])
        if step.year == step.start:
            return State(
                STATUSES, {"in": _with_stated(step, _first_shares(step, convergence))}, newborn="out"
            )
        speeds = np.array([[each.women_speed, each.men_speed] for each in rules])
        entry, exit_ = _entry_and_exit(step, convergence, speeds[..., None])
        transitions = {
            ("out", "in"): _with_stated(step, entry[:, None]),
            ("in", "out"): 1 - _with_stated(step, 1 - exit_[:, None]),
        }
        return State(STATUSES, transitions=transitions, newborn="out")


def _entry_and_exit(step: Step, convergence: Array, speeds: Array) -> tuple[Array, Array]:
    """The share of those outside the labor force who enter it in the step up to now, and of those in it who leave.

    Both are [country, sex, age]. Some people draw their status afresh, at the natives' rate, and so converge on it.
    """
    status: Any = step.states[STATUS]
    # Each is [natives or everyone, country, sex, age].
    inside, outside = (np.array([each[..., 0], each.sum(axis=-1)]) for each in status.by_nativity().values())
    national = _national_rates(step)
    natives_rate, overall_rate = 1 - _rates(outside, inside + outside, 1 - _a_step_earlier(national))
    redrawn = 1 - _not_afresh(convergence) * _lasting(national, convergence) ** (speeds - 1)
    overall_rate += redrawn * (natives_rate - overall_rate)
    entering, leaving = _to_reach(natives_rate, _natives_rate(step, natives_rate, overall_rate, national))
    others_redrawn = redrawn * (1 - entering - leaving)
    entering = entering + others_redrawn * natives_rate
    leaving = leaving + others_redrawn * (1 - natives_rate)
    return entering.clip(0, 1), leaving.clip(0, 1)


def _first_shares(step: Step, convergence: Array) -> Array:
    """[residence, birthplace, sex, age]: as if all had come at their birthplace's rate, and converged ever since.

    When they came is taken from the replay of the past. The first year's rates stand for those of the past.
    """
    national, past = _national_rates(step), past_of(step.world, step.year)
    gaps = past.difference_left(_a_step_earlier(national), _lasting(national, convergence))
    shares = (national[:, None] + gaps).clip(0, 1)
    natives, everyone = _rates(
        _natives_and_all(step.people * shares), _natives_and_all(step.people), national
    )
    entering, leaving = _to_reach(natives, _natives_rate(step, natives, everyone, national))
    shares *= (1 - entering - leaving)[:, None]
    shares += entering[:, None]
    return shares.clip(0, 1, out=shares)


def _national_rates(step: Step) -> Array:
    """What the participation rules give. Rates by birthplace are averaged over the people."""
    rates = list(step.participation)
    for country, shares in enumerate(rates):
        if shares.ndim == 3:
            people = step.people[country]
            rates[country] = np.minimum(ratio((shares * people).sum(axis=0), people.sum(axis=0)), 1)
    return np.array(rates)


def _not_afresh(convergence: Array) -> Array:
    """[country, 1, 1]"""
    return np.exp(-STEP * convergence)[:, None, None]


def _lasting(national: Array, convergence: Array) -> Array:
    """The share of a gap that outlasts both parts of a step, if the natives follow the national rates."""
    entering, leaving = _to_reach(_a_step_earlier(national), national)
    return _not_afresh(convergence) * np.maximum(1 - entering - leaving, 0)


def _natives_rate(step: Step, natives: Array, everyone: Array, national: Array) -> Array:
    """The natives' rate for this year, given theirs and everyone's before the entries or exits that reach it.

    What a what-if keeps of its baseline is the share of natives who enter (+) or leave (−) beyond the national rate.
    """

    def beyond() -> Array:
        entering, leaving = _to_reach(everyone, national)
        more, fewer = _to_reach(national, natives * (1 - leaving) + (1 - natives) * entering)
        return more - fewer

    kept = step.from_baseline("natives_participation", beyond, _NO_BASELINE)
    held = [isinstance(each, ConstantLaborForce) for each in step.rules("participation")]
    if any(held):  # That rule states the labor force itself, in a what-if too.
        kept = np.where(np.array(held)[:, None, None], beyond(), kept)
    return national + kept * np.where(kept > 0, 1 - national, national)


def _to_reach(rate: Array, wanted: Array) -> tuple[Array, Array]:
    """The share of those outside who must enter, and of those inside who must leave. One of the two is zero."""
    return ratio(np.maximum(wanted - rate, 0), 1 - rate), ratio(np.maximum(rate - wanted, 0), rate)


def _natives_and_all(people: Array) -> Array:
    """[2, country, sex, age]"""
    natives = people[range(len(people)), range(len(people))]
    everyone = np.ones(people.shape[1]) @ people.reshape(*people.shape[:2], -1)
    return np.array([natives, everyone.reshape(natives.shape)])


def _rates(some: Array, people: Array, otherwise: Array) -> Array:
    """`some / people`, and `otherwise` where there is nobody."""
    return np.where(people > 0, ratio(some, people).clip(0, 1), otherwise)


def _a_step_earlier(rates: Array) -> Array:
    """Each cohort's rate when it was five years younger. Newborns are out."""
    return np.pad(rates[..., :-1], ((0, 0), (0, 0), (1, 0)))


def _with_stated(step: Step, shares: Array) -> Array:
    """`shares[residence, birthplace or 1, sex, age]`, with the rule's own where it gives them by birthplace."""
    stated = [index for index, own in enumerate(step.participation) if own.ndim == 3]
    if stated:
        step.note(_BY_BIRTHPLACE)
        shares = np.broadcast_to(shares, step.people.shape).copy()
        shares[stated] = [step.participation[index] for index in stated]
    return shares


def _status_rules(step: Step) -> Sequence[Any]:
    try:
        return step.rules(STATUS)
    except InputError:
        raise InputError(f'it is for the labor force. Write {STATUS} = "carried" under [states].') from None
