"""Put one slot's question to every country, and name the rule, country and year if an answer is bad."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from migabm.catalogue.names import FROM_PYTHON
from migabm.catalogue.plugins import describe_failure
from migabm.engine.plan import Plan
from migabm.errors import InputError, RuleError, suggest
from migabm.interface.rule import AnyRule, Place, check_slot
from migabm.interface.step import Step
from migabm.world.axes import Array


class Agent(Place, Protocol):
    """A country, as the engine knows it."""

    def decide(self, slot: str, step: Step) -> Any: ...


@dataclass
class OpenQuestion:
    """The slot or driver that is answering now, if any, and the view that it was given."""

    subject: str = ""
    view: Step | None = None

    @contextmanager
    def about(self, subject: str, view: Step) -> Iterator[None]:
        """Hold a question open; questions nest."""
        earlier = self.subject, self.view
        self.subject, self.view = subject, view
        try:
            yield
        finally:
            self.subject, self.view = earlier


class Countries:
    """The country agents and their rules in one step."""

    def __init__(self, plan: Plan, year: int, agents: Sequence[Agent], question: OpenQuestion) -> None:
        self.plan = plan
        self.year = year
        self.agents = agents
        self.question = question
        self._rules: dict[str, tuple[AnyRule, ...]] = {}

    def rules(self, slot: str) -> tuple[AnyRule, ...]:
        """Each country's rule."""
        if slot not in self._rules:
            self._rules[slot] = tuple(
                self.plan.schedule.rules(check_slot(slot, self.plan.config.states), self.year)
            )
        return self._rules[slot]

    @contextmanager
    def as_in(self, year: int, slot: str) -> Iterator[None]:
        """Within the block, the slot has the rules of another year."""
        present = self.rules(slot)
        self._rules[slot] = tuple(self.plan.schedule.rules(slot, year))
        try:
            yield
        finally:
            self._rules[slot] = present

    def each(self, slot: str, view: Step, read: Callable[[int, Any], None]) -> None:
        """Call `read(country's index, answer)` for every country."""
        with self.question.about(slot, view):
            for country in self.agents:
                index = country.index
                try:
                    read(index, country.decide(slot, view))
                except RuleError:
                    raise
                except Exception as error:
                    raise self.blame(slot, index, describe_failure(error)) from error

    def check(self, slot: str, answers: Array, what: str, most: float = np.inf) -> None:
        """Refuse answers, [country, ...], that are not all numbers from zero to `most`."""
        if problem_with(answers, what, most):
            for index, answer in enumerate(answers):
                if problem := problem_with(answer, what, most):
                    raise self.blame(slot, index, problem)

    def blame(self, slot: str, index: int, problem: str) -> RuleError:
        """The error for one country's rule."""
        name = self.plan.catalogue.name(self.rules(slot)[index]).removeprefix(FROM_PYTHON)
        places = self.plan.world.places
        return RuleError(
            f"The {slot} rule '{name}' failed for {places.names[index]} ({places.codes[index]}) "
            f"in {self.year}: {problem}"
        )


def problem_with(values: Array, what: str, most: float = np.inf) -> str:
    """What keeps these from being finite numbers from zero to `most`, or nothing."""
    low, high = values.min(), values.max()
    if low >= 0 and high <= most and high < np.inf:
        return ""
    if np.isnan(low):
        return f"it gave NaN as {what}. Look for a missing value or a division by zero."
    if low < 0:
        return f"it gave {low:g} as {what}, which cannot be negative. Return zero or more."
    if high == np.inf:
        return f"it gave an infinite value as {what}. Look for a division by zero."
    return f"it gave {high:g} as {what}, which cannot be above {most:g}. Return a share, not a percentage."


def checked_values(values: Array, what: str, most: float = np.inf) -> Array:
    """One rule's values, if they are all finite numbers from zero to `most`."""
    if problem := problem_with(values, what, most):
        raise InputError(problem)
    return values


def numbers(answer: Any) -> Array:
    """An answer as an array of floats."""
    if answer is None:
        raise InputError("it returned nothing. End it with `return` and its answer.")
    try:
        if not isinstance(answer, str):
            return np.asarray(answer, dtype=np.float64)
    except (TypeError, ValueError):
        pass
    raise InputError(f"it returned a {type(answer).__name__}. Return a number or an array of numbers.")


def wrong_shape(given: Array, wanted: str) -> InputError:
    """The error for an answer of a shape that its slot does not take."""
    found = f"an array of shape {given.shape}" if given.ndim else "a single number"
    return InputError(f"it returned {found}, the wrong shape. Return {wanted}.")


def checked_likelihood(weight: Any) -> float:
    """One level's likelihood, if it is a number of zero or more."""
    if isinstance(weight, float) and 0 <= weight < np.inf:
        return weight
    if (given := numbers(weight)).ndim:
        raise wrong_shape(given, "one number as a level's likelihood")
    return float(checked_values(given, "a likelihood"))


def check_level(view: Step, state: str, level: str) -> None:
    """Refuse a state that the run does not carry, or a level that it lacks."""
    if state not in view.states:
        raise InputError(
            f"it chooses movers by the state '{state}', which is off. Switch it on under [states]."
        )
    if level not in (levels := list(view.states[state])):
        raise InputError(f"the state '{state}' has no level '{level}'. {suggest(level, levels)}")
