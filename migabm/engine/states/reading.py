"""Read the countries' `State` answers into arrays for the whole world."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from migabm.engine.answers.countries import (
    Countries,
    checked_likelihood,
    checked_values,
    numbers,
    wrong_shape,
)
from migabm.errors import InputError, suggest
from migabm.interface.states import STATUS, State
from migabm.world.axes import CELLS, KINDS, SEX_AND_AGE, STATUSES, Array
from migabm.world.corridors import Corridors

STAYING = "staying"
MOTHERS_LEVEL = -1
_NATIVITY = ("native", "foreign-born")
_THE_SAME_EVERYWHERE = ("after", "initial", "adults_only")
Changes = dict[tuple[int, int], Array]
"""By the level before and after, the share who change."""


@dataclass(frozen=True, eq=False)
class StateAnswers:
    """Every country's answer. Levels are their positions."""

    levels: tuple[str, ...]
    initial: int
    """The level in which everyone begins the first year, which takes whom `first` leaves."""
    changes: Changes
    """[corridor, cell]: the transitions, or in the first year the first shares."""
    progression: Changes
    """[country, cell]"""
    newborn: Array
    """[country]: a level, or `MOTHERS_LEVEL`."""
    after: dict[str, list[int]]
    """By kind of move, and for staying: each level's next one."""
    likelihood: dict[str, dict[str, Array]]
    """By kind of move and level, [country]."""
    selection: dict[str, Array]
    """By level, [origin, destination]."""
    adults_only: bool


def read_state(
    name: str,
    answers: Sequence[State],
    countries: Countries,
    corridors: Corridors,
    levels: tuple[str, ...] | None,
) -> StateAnswers:
    """`levels` are those that the state has had so far, and None in the first year."""
    sharing: dict[int, list[int]] = {}
    for country, answer in enumerate(answers):
        sharing.setdefault(id(answer), []).append(country)
    world = None
    for alike in sharing.values():
        residents = np.flatnonzero(np.isin(corridors.residence, alike))
        listed = Corridors(corridors.places, corridors.residence[residents], corridors.birthplace[residents])
        try:
            answer = answers[alike[0]]
            own = _read(
                answer, levels or (world.levels if world else _levels(name, answer)), listed, levels is None
            )
            if world and any(getattr(own, each) != getattr(world, each) for each in _THE_SAME_EVERYWHERE):
                raise InputError(
                    "`after`, `adults_only` and the levels that `first` names must be the same for all countries."
                )
        except InputError as error:
            raise countries.blame(name, alike[0], str(error)) from None
        if len(sharing) == 1:
            return own
        world = world or replace(own, changes={}, progression={}, likelihood={}, selection={})
        world.newborn[alike] = own.newborn[alike]
        for pair, share in own.changes.items():
            if pair not in world.changes:
                world.changes[pair] = np.zeros((len(corridors), CELLS))
            world.changes[pair][residents] = share
        _take_rows(world.progression, own.progression, alike, 0)
        _take_rows(world.selection, own.selection, alike, 1)
        for kind, by_level in own.likelihood.items():
            _take_rows(world.likelihood.setdefault(kind, {}), by_level, alike, 1)
    assert world
    return world


def _take_rows(
    world: dict[Any, Array], own: Mapping[Any, Array], countries: list[int], otherwise: float
) -> None:
    """Put some countries' rows of their own answer into the world's."""
    for key, values in own.items():
        if key not in world:
            world[key] = np.full(values.shape, float(otherwise))
        world[key][countries] = values[countries]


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


def _read(answer: State, levels: tuple[str, ...], corridors: Corridors, is_first: bool) -> StateAnswers:
    """One answer, for the corridors of the countries that gave it."""
    if _as_words(answer.levels) != levels:
        raise InputError(
            f"its levels are {answer.levels!r}. They must be {levels} in every country and year."
        )

    def level(word: Any) -> int:
        return levels.index(_one_of(word, levels, "level"))

    first = (
        {level(word): _share(share, corridors) for word, share in _entries(answer.first, "first")}
        if is_first
        else {}
    )
    unnamed = [number for number in range(len(levels)) if number not in first]
    if not unnamed:
        if not np.allclose(sum(first.values()), 1):
            raise InputError(
                "the shares in `first` do not add up to one. Leave a level out, to take the rest."
            )
        del first[0]

    def changes_in(field: str, listed: Corridors) -> Changes:
        changes = {}
        for pair, share in _entries(getattr(answer, field), field):
            if not isinstance(pair, tuple) or len(pair) != 2 or pair[0] == pair[1]:
                raise InputError(
                    f"{pair!r} is no transition. Write it as (from, to), with two different levels."
                )
            if field == "progression" and _is_by_birthplace(share):
                raise InputError("`progression` is the same for all birthplaces. Use `transitions`.")
            changes[level(pair[0]), level(pair[1])] = _share(share, listed)
        for old, word in enumerate(levels):
            _check_sum([share for pair, share in changes.items() if pair[0] == old], f"leaving '{word}'")
        return changes

    everywhere = np.arange(corridors.places)
    transitions = changes_in("transitions", corridors)
    progression = changes_in("progression", Corridors(corridors.places, everywhere, everywhere))
    _check_sum(list(first.values()), "in `first`")
    after = {kind: list(range(len(levels))) for kind in (*KINDS, STAYING)}
    for kind, given in _entries(answer.after, "after"):
        next_levels = after[_one_of(kind, tuple(after), "kind of move")]
        for word, new in (given if isinstance(given, Mapping) else dict.fromkeys(levels, given)).items():
            next_levels[level(word)] = level(new)
    likelihood = {
        _one_of(kind, KINDS, "kind of move"): {
            levels[level(word)]: np.full(corridors.places, checked_likelihood(weight))
            for word, weight in _entries(weights, "likelihood")
        }
        for kind, weights in _entries(answer.likelihood, "likelihood")
    }
    newborn = np.full(corridors.places, MOTHERS_LEVEL if answer.newborn is None else level(answer.newborn))
    rest = unnamed[0] if unnamed else 0
    changes = {(rest, new): share for new, share in first.items()} if is_first else transitions
    selection = {
        levels[level(word)]: _by_route(chance, corridors.places)
        for word, chance in _entries(answer.selection, "selection")
    }
    return StateAnswers(
        levels, rest, changes, progression, newborn, after, likelihood, selection, bool(answer.adults_only)
    )


def _is_by_birthplace(share: Any) -> bool:
    return isinstance(share, Mapping) or numbers(share).shape[-3:-2] not in ((), (1,))


def _by_route(given: Any, places: int) -> Array:
    """[origin, destination]"""
    values = numbers(given)
    if values.shape not in ((), (places,), (places, places)):
        raise wrong_shape(
            values, f"a selection: a number, [destination] or [origin, destination], of {places}"
        )
    checked_values(values, "a selection")
    return np.broadcast_to(values, (places, places))


def _one_of(word: Any, known: Sequence[str], what: str) -> str:
    if word not in known:
        raise InputError(f"it names the unknown {what} {word!r}. {suggest(str(word), known)}")
    return str(word)


def _share(given: Any, corridors: Corridors) -> Array:
    """[corridor, cell]"""
    if isinstance(given, Mapping):
        groups = {_one_of(group, _NATIVITY, "group"): share for group, share in given.items()}
        native, foreign_born = (_share(groups.get(group, 0.0), corridors) for group in _NATIVITY)
        return np.where((corridors.residence == corridors.birthplace)[:, None], native, foreign_born)
    values = numbers(given)
    whole = values.reshape((1,) * (4 - values.ndim) + values.shape) if values.ndim <= 4 else np.empty(0)
    sizes = (corridors.places, corridors.places + 1, *SEX_AND_AGE)
    if whole.ndim != 4 or any(size not in (1, full) for size, full in zip(whole.shape, sizes, strict=True)):
        raise wrong_shape(
            values, f"a share: a number, or [age], [sex, age] or [birthplace, sex, age], {sizes[1:]}"
        )
    checked_values(whole, "a share", 1)
    return corridors.take(np.broadcast_to(whole, (*whole.shape[:2], *SEX_AND_AGE))).reshape(-1, CELLS)


def _check_sum(shares: list[Array], what: str) -> None:
    if len(shares) > 1 and (most := np.max(sum(shares))) > 1 + 1e-9:
        raise InputError(f"the shares {what} add up to {most:g}. Keep them to one at most.")
