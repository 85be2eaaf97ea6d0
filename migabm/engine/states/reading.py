"""Read the countries' `State` answers into arrays for the whole world."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from migabm.engine.asking.questions import Asking, checked_likelihood, checked_values, numbers, wrong_shape
from migabm.errors import InputError, suggest
from migabm.interface.states import STATUS, State
from migabm.world.axes import KINDS, SEX_AND_AGE, STATUSES, Array

STAYING = "staying"
_NATIVITY = ("native", "foreign-born")


class Share(NamedTuple):
    """The natives' [residence, sex, age], and the others' [residence, birthplace, sex, age]. Axes may be of one."""

    native: Array
    foreign_born: Array


@dataclass(frozen=True, eq=False)
class StateRules:
    """Every country's answer. Levels are their positions."""

    levels: tuple[str, ...]
    first: dict[int, Share]
    rest: int
    """The level that takes whom `first` leaves."""
    transitions: dict[tuple[int, int], Share]
    newborn: Array
    """[country]: a level, or −1 for the mother's."""
    after: dict[str, list[int]]
    """By kind of move, and for staying: each level's next one."""
    likelihood: dict[str, dict[str, Array]]
    """By kind of move and level, [origin, 1, 1]."""


def read_state(
    name: str, answers: Sequence[State], asking: Asking, levels: tuple[str, ...] | None
) -> StateRules:
    """`levels` are those that the state has had so far, and None in the first year."""
    places = len(answers)
    sharing: dict[int, list[int]] = {}
    for index, answer in enumerate(answers):
        sharing.setdefault(id(answer), []).append(index)
    read: list[tuple[list[int], StateRules]] = []
    for countries in sharing.values():
        try:
            answer = answers[countries[0]]
            known = levels or (read[0][1].levels if read else _levels(name, answer))
            read.append((countries, _read(answer, known, places, is_first=levels is None)))
            if (read[-1][1].after, read[-1][1].rest) != (read[0][1].after, read[0][1].rest):
                raise InputError(
                    "`after`, and the levels that `first` names, must be the same for all countries."
                )
        except InputError as error:
            raise asking.blame(name, countries[0], str(error)) from None
    one = read[0][1]

    def joined(pick: Callable[[StateRules], Array]) -> Array:
        """Each country's row from its own answer."""
        parts = [pick(rules) for _, rules in read]
        if len(parts) == 1:
            return parts[0]
        whole = np.empty((places, *np.broadcast_shapes(*(part.shape[1:] for part in parts))))
        for (countries, _), part in zip(read, parts, strict=True):
            whole[countries] = part if len(part) == 1 else part[countries]
        return whole

    def shares(field: str) -> dict[Any, Share]:
        keys = dict.fromkeys(key for _, rules in read for key in getattr(rules, field))
        nobody = _share(0.0, places)

        def side(key: Any, number: int) -> Array:
            return joined(lambda rules: getattr(rules, field).get(key, nobody)[number])

        return {key: Share(side(key, 0), side(key, 1)) for key in keys}

    def likelihood(kind: str, level: str) -> Array:
        return joined(lambda rules: rules.likelihood.get(kind, {}).get(level, np.ones((1, 1, 1))))

    kinds = dict.fromkeys(kind for _, rules in read for kind in rules.likelihood)
    return StateRules(
        one.levels,
        shares("first"),
        one.rest,
        shares("transitions"),
        np.broadcast_to(joined(lambda rules: rules.newborn), places),
        one.after,
        {kind: {level: likelihood(kind, level) for level in one.levels} for kind in kinds},
    )


def _levels(name: str, answer: State) -> tuple[str, ...]:
    levels = _as_words(answer.levels)
    if len(set(levels)) < max(len(levels), 2):
        raise InputError(f"its levels are {answer.levels!r}. Give two or more different words.")
    if name == STATUS and levels != STATUSES:
        raise InputError(
            f"the state '{STATUS}' is the labor force, and needs the levels {STATUSES}. Rename yours."
        )
    return levels


def _as_words(given: Any) -> tuple[str, ...]:
    """Nothing, unless it is a list of words."""
    words = tuple(given) if isinstance(given, list | tuple | np.ndarray) else ()
    return tuple(map(str, words)) if all(isinstance(each, str) for each in words) else ()


def _entries(given: Any, field: str) -> Iterable[tuple[Any, Any]]:
    if not isinstance(given, Mapping):
        raise InputError(
            f"`{field}` must be a dict, not {type(given).__name__}. See `help(migabm.rules.State)`."
        )
    return given.items()


def _read(answer: State, levels: tuple[str, ...], places: int, is_first: bool) -> StateRules:
    if _as_words(answer.levels) != levels:
        raise InputError(
            f"its levels are {answer.levels!r}. They must be {levels} in every country and year."
        )

    def level(word: Any) -> int:
        return levels.index(_one_of(word, levels, "level"))

    first = (
        {level(word): _share(share, places) for word, share in _entries(answer.first, "first")}
        if is_first
        else {}
    )
    unnamed = [number for number in range(len(levels)) if number not in first]
    if not unnamed:
        for side in zip(*first.values(), strict=True):
            if not np.allclose(sum(side), 1):
                raise InputError(
                    "the shares in `first` do not add up to one. Leave a level out, to take the rest."
                )
        del first[0]
    transitions = {}
    for pair, share in _entries(answer.transitions, "transitions"):
        if not isinstance(pair, tuple) or len(pair) != 2 or pair[0] == pair[1]:
            raise InputError(f"{pair!r} is no transition. Write it as (from, to), with two different levels.")
        transitions[level(pair[0]), level(pair[1])] = _share(share, places)
    for old in range(len(levels)):
        _check_sum(
            [share for pair, share in transitions.items() if pair[0] == old], f"leaving '{levels[old]}'"
        )
    _check_sum(list(first.values()), "in `first`")
    after = {kind: list(range(len(levels))) for kind in (*KINDS, STAYING)}
    for kind, given in _entries(answer.after, "after"):
        next_levels = after[_one_of(kind, tuple(after), "kind of move")]
        for word, new in (given if isinstance(given, Mapping) else dict.fromkeys(levels, given)).items():
            next_levels[level(word)] = level(new)
    likelihood = {
        _one_of(kind, KINDS, "kind of move"): {
            levels[level(word)]: np.full((1, 1, 1), checked_likelihood(weight))
            for word, weight in _entries(weights, "likelihood")
        }
        for kind, weights in _entries(answer.likelihood, "likelihood")
    }
    newborn = np.array([-1.0 if answer.newborn is None else level(answer.newborn)])
    return StateRules(levels, first, (*unnamed, 0)[0], transitions, newborn, after, likelihood)


def _one_of(word: Any, known: Sequence[str], what: str) -> str:
    if word not in known:
        raise InputError(f"it names the unknown {what} {word!r}. {suggest(str(word), known)}")
    return str(word)


def _share(given: Any, places: int) -> Share:
    if isinstance(given, Mapping):
        sides = dict.fromkeys(_NATIVITY, 0.0) | {
            _one_of(key, _NATIVITY, "group"): given[key] for key in given
        }
        return Share(
            _share(sides["native"], places).native, _share(sides["foreign-born"], places).foreign_born
        )
    values = numbers(given)
    whole = values.reshape((1,) * (4 - values.ndim) + values.shape) if values.ndim <= 4 else np.empty(0)
    sizes = (places, places + 1, *SEX_AND_AGE)
    if whole.ndim != 4 or any(size not in (1, full) for size, full in zip(whole.shape, sizes, strict=True)):
        raise wrong_shape(
            values, f"a share: a number, or [age], [sex, age] or [birthplace, sex, age], {sizes[1:]}"
        )
    checked_values(whole, "a share", 1)
    if whole.shape[1] == 1:
        return Share(whole[:, 0], whole)
    return Share(np.broadcast_to(whole, (places, *whole.shape[1:]))[range(places), range(places)], whole)


def _check_sum(shares: list[Share], what: str) -> None:
    for side in zip(*shares, strict=True) if len(shares) > 1 else ():
        if (most := np.max(sum(side))) > 1 + 1e-9:
            raise InputError(f"the shares {what} add up to {most:g}. Keep them to one at most.")
