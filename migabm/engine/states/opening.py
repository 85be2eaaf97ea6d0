"""Ask each state's rules at the opening of a year."""

from collections.abc import Mapping
from dataclasses import replace
from operator import is_
from typing import Any, cast

from migabm.engine.answers.countries import Countries
from migabm.engine.population import View
from migabm.engine.states.descent import DescentState
from migabm.engine.states.levels import LevelState
from migabm.errors import InputError
from migabm.interface.states import STATUS, Descent, State
from migabm.interface.step import forgetting
from migabm.world.axes import STEP

AnyState = LevelState | DescentState
STATE_TYPES: dict[type, type[AnyState]] = {State: LevelState, Descent: DescentState}


def carried(view: View) -> Mapping[str, AnyState]:
    """The view's states, each as its kind."""
    return cast(Mapping[str, AnyState], view.population.states)


def open_states(countries: Countries, view: View) -> None:
    """Bring the view's states into its year, in place. So a state's rule sees those listed before it done.

    A rule that begins in this year acts on the coming step. The transitions up to now are its forerunner's.
    """
    states = view.population.states
    for name in countries.plan.config.states:
        earlier, present = carried(view).get(name), countries.rules(name)
        if earlier is None or all(map(is_, present, countries.plan.schedule.rules(name, view.year - STEP))):
            states[name] = _opened(name, earlier, countries, view)
            continue
        with countries.as_in(view.year - STEP, name), forgetting(view):
            opened = _opened(name, earlier, countries, view)
        states[name] = replace(opened, answers=_opened(name, earlier, countries, view).answers)


def _opened(name: str, earlier: Any, countries: Countries, view: View) -> AnyState:
    answers = _ask(name, countries, view, earlier)
    return STATE_TYPES[type(answers[0])].opened(name, earlier, answers, countries, view.population)


def _ask(name: str, countries: Countries, view: View, earlier: AnyState | None) -> list[Any]:
    answers: list[Any] = [None] * len(view.world.places)
    kinds = {type(earlier)} if earlier else set()
    others = view.states.keys() - {name}

    def read(index: int, answer: Any) -> None:
        if type(answer) not in STATE_TYPES or (name == STATUS and type(answer) is not State):
            raise InputError(f"it returned a {type(answer).__name__}. Return a `migabm.rules.State`.")
        kinds.add(STATE_TYPES[type(answer)])
        if len(kinds) > 1:
            raise InputError("it must return a `State` for all countries and years, or a `Descent` for all.")
        if type(answer) is Descent and any(isinstance(view.states[other], DescentState) for other in others):
            raise InputError("a run can carry only one state of descent. Switch one off.")
        answers[index] = answer

    countries.each(name, view, read)
    return answers
