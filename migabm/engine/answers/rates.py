"""Read the answers of migration and admission rules into arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from migabm.engine.answers.countries import (
    Countries,
    check_level,
    checked_likelihood,
    checked_values,
    numbers,
    wrong_shape,
)
from migabm.engine.bounds import LARGEST
from migabm.errors import InputError
from migabm.interface.answers import Rates, Target
from migabm.interface.step import Step
from migabm.world.axes import AGES, SEX_AND_AGE, STATUSES, STEP, Array, Indices, frozen

Factors = Mapping[str, Array | float]
_WITH_STATUS = (*SEX_AND_AGE, len(STATUSES))
_PLACES = {
    "emigration": "destination",
    "transit": "destination",
    "return": "birthplace",
    "admission": "origin",
}


@dataclass(eq=False)
class Answers:
    """Every country's answer for one slot. The dictionaries hold only the countries that gave one."""

    rate: Array
    """[country, place]: the product of the factors. For transit, of those by birthplace."""
    factors: list[Factors]
    link: Array
    """For transit, [country, destination]: the product of the factors by destination."""
    pulls: dict[int, tuple[Array, ...]] = field(default_factory=dict)
    """For transit, the factors by [birthplace, destination]."""
    profiles: dict[int, Array] = field(default_factory=dict)
    """[sex, age, any status]"""
    details: dict[int, Array] = field(default_factory=dict)
    """[any place, sex, age, any status]"""
    targets: dict[int, Target] = field(default_factory=dict)
    likelihood: dict[str, dict[str, Array]] = field(default_factory=dict)
    """By state and level, [country]."""


def ask_rates(countries: Countries, slot: str, view: Step) -> Answers:
    """Every country's checked answer, with zero for its own place."""
    reader = _Reader(slot, view)
    countries.each(slot, view, reader.read)
    answers = reader.answers
    with np.errstate(invalid="ignore", over="ignore"):
        answers.rate *= np.array(reader.scalars)[:, None]
    what = "a factor" if slot == "admission" else "a rate"
    for values in (answers.rate, answers.link) if slot == "transit" else (answers.rate,):
        np.fill_diagonal(values, 0)
        countries.check(slot, values, what)
        np.minimum(values, LARGEST, out=values)
    return answers


def by_place(value: Any, view: Step, otherwise: float) -> Array:
    """Numbers as an array; those given by name are put in the world's order."""
    labels = getattr(value, "index", None)
    if hasattr(value, "to_dict") and np.ndim(value) == 1 and any(isinstance(each, str) for each in labels):  # type: ignore[union-attr]
        value = value.to_dict()
    return view.by_place(value, otherwise) if isinstance(value, Mapping) else numbers(value)


class _Reader:
    def __init__(self, slot: str, view: Step) -> None:
        self.slot, self.view = slot, view
        self.places = places = len(view.world.places)
        self.answers = Answers(np.ones((places, places)), [{}] * places, np.ones((places, places)))
        self.scalars = [1.0] * places
        """By country, the product of the factors that are single numbers."""
        self._unnamed = 1.0 if slot == "admission" else 0.0
        """The value for a country that an answer by name leaves out."""
        self._by_place = self.answers.link if slot == "transit" else self.answers.rate
        self._checked: dict[int, Array] = {}
        self._trimmed: dict[int, tuple[Array, Array]] = {}
        """By its id, an array and its view without unknown birthplace, so that a shared one stays shared."""

    def read(self, index: int, answer: Any) -> None:
        if isinstance(answer, Target):
            if self.slot != "emigration":
                raise InputError("only an emigration rule can return a Target. Return rates.")
            self.answers.targets[index] = _read_target(answer, self.view)
            answer = 0.0 if answer.fallback is None else answer.fallback
        if not isinstance(answer, Rates):
            answer = self._as_rates(answer)
        factors = self.answers.factors[index] = {}
        scalar, row = 1.0, self._by_place[index]
        for name, value in answer.factors.items():
            factor = factors[name] = value if isinstance(value, float) else self._factor(value)
            if isinstance(factor, float):
                scalar *= factor
            elif factor.ndim == 1:
                row *= factor
            else:
                self._read_by_birthplace(index, factor)
        self.scalars[index] = scalar
        if answer.profile is not None or answer.detail is not None:
            self._read_spread(index, answer)
        if answer.likelihood:
            self._read_likelihood(index, answer.likelihood)

    def _read_likelihood(self, index: int, given: Mapping[str, Mapping[str, float]]) -> None:
        if self.slot == "admission":
            raise InputError("an admission rule cannot give a `likelihood`. Give it in a migration rule.")
        for state, weights in given.items():
            for level, weight in weights.items():
                check_level(self.view, state, level)
                known = self.answers.likelihood.setdefault(state, {})
                if level not in known:
                    known[level] = np.ones(self.places)
                known[level][index] = checked_likelihood(weight)

    def _as_rates(self, answer: Any) -> Rates:
        given = by_place(answer, self.view, self._unnamed)
        by_cell = SEX_AND_AGE in (given.shape[-2:], given.shape[-3:-1])
        needs_places = self.slot in ("emigration", "transit")
        if needs_places and given.shape in ((), SEX_AND_AGE, _WITH_STATUS) and given.max() > 0 <= given.min():
            raise wrong_shape(given, self._wanted())
        if by_cell and self.slot in ("emigration", "return"):
            return Rates({}, detail=given)
        return Rates({"factor" if self.slot == "admission" else "rate": given})

    def _factor(self, value: Any) -> Array | float:
        """A number, or a read-only array without the entry for unknown birthplace."""
        places = self.places
        given = value if type(value) is np.ndarray else by_place(value, self.view, self._unnamed)
        if not given.ndim:
            return float(given)
        if given.flags.writeable or given.dtype != np.float64:
            given = frozen(np.array(given, dtype=np.float64))
        shape = given.shape
        if shape == (places,) or (self.slot == "transit" and shape in ((places, places), (places, 1))):
            return given
        if (self.slot, shape) == ("return", (places + 1,)):
            return given[:-1]
        if self.slot == "transit" and shape in ((places + 1, places), (places + 1, 1), (1, places)):
            return (
                given[0] if len(given) == 1 else self._trimmed.setdefault(id(given), (given, given[:-1]))[1]
            )
        raise wrong_shape(given, self._wanted())

    def _read_by_birthplace(self, index: int, factor: Array) -> None:
        answers = self.answers
        if factor.shape[1] == 1:
            answers.rate[index] *= factor[:, 0]
        else:
            if id(factor) not in self._checked:
                self._checked[id(factor)] = factor
                checked_values(np.where(np.eye(self.places, dtype=bool), 0, factor), "a rate")
            answers.pulls[index] = (*answers.pulls.get(index, ()), factor)

    def _read_spread(self, index: int, answer: Rates) -> None:
        if self.slot == "admission" or (answer.profile is not None and answer.detail is not None):
            raise InputError("give either `profile` or `detail`, and neither for admission.")
        given = numbers(answer.detail if answer.profile is None else answer.profile)
        if given.shape == SEX_AND_AGE[1:]:
            given = np.broadcast_to(given, SEX_AND_AGE)
        most = self.places + (self.slot != "emigration")
        if answer.profile is None and given.shape[1:] in (SEX_AND_AGE, _WITH_STATUS):
            if not self.places <= len(given) <= most:
                raise wrong_shape(given, self._wanted())
            given = given[: self.places].copy()
            given[index] = 0
        elif given.shape not in (SEX_AND_AGE, _WITH_STATUS):
            raise wrong_shape(given, f"weights by [sex, age], {SEX_AND_AGE}, with or without [status]")
        spread = self.answers.details if answer.profile is None else self.answers.profiles
        spread[index] = np.minimum(checked_values(given, "a rate by age"), LARGEST)

    def _wanted(self) -> str:
        places = self.places
        wanted = f"one value for each {_PLACES[self.slot]}, shape ({places},), or a dict by country"
        if self.slot == "transit":
            return f"[birthplace, destination], shape ({places}, {places}), or {wanted}"
        return wanted


def _read_target(target: Target, view: Step) -> Target:
    places = len(view.world.places)
    people = by_place(target.people, view, np.nan)
    rows = _rows(target.destinations, places)
    if people.shape not in (rows.shape, (len(rows), *SEX_AND_AGE)):
        raise wrong_shape(people, f"a Target by destination, {rows.shape}, or by destination, sex and age")
    first, last = target.ages
    if first % STEP or not 0 <= first <= (AGES[-1] if last is None else last):
        raise InputError(f"a Target's ages are {target.ages}. Give whole age groups, such as (25, 64).")

    def as_array(part: Any) -> Array:
        if type(part) is np.ndarray and part.shape == (places,):
            return part.copy() if part.flags.writeable else part
        return np.full(places, part if isinstance(part, float) else by_place(part, view, 0))

    factors, terms = (
        {name: as_array(part) for name, part in named.items()} for named in (target.factors, target.terms)
    )
    return Target(
        people.copy() if people.flags.writeable else people, (first, last), None, factors, terms, rows
    )


def _rows(destinations: Any, places: int) -> Indices:
    if destinations is None:
        return np.arange(places)
    rows = np.array(destinations)
    listed = rows.tolist() if rows.ndim == 1 and rows.dtype.kind in "iu" else [-1]
    if len(set(listed)) < len(listed) or not 0 <= min(listed, default=0) <= max(listed, default=0) < places:
        raise InputError(
            f"a Target's destinations are {destinations!r}. Give indices below {places}, each once."
        )
    return rows
