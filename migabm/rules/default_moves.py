"""What other rules would move in a step. A rule leans on it where the world has no observations."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from migabm.errors import InputError
from migabm.interface.answers import Rates, Target
from migabm.interface.rule import AnyRule, Place
from migabm.interface.step import Step
from migabm.rules.diaspora import Diaspora, ProportionalReturn, diaspora_shares, relative_income
from migabm.world.axes import STATUSES, Array, ratio

_LEAVING, _RETURNING = Diaspora(), ProportionalReturn()


def default_moves(step: Step) -> Array:
    """[kind, origin, destination], by the default rules at their published parameters."""
    push = _LEAVING.level * _LEAVING.hump(step.income)[:, None]
    pull = (
        step.shared(diaspora_shares) ** _LEAVING.diaspora_elasticity
        * relative_income(step.income, step.residents) ** _LEAVING.income_elasticity
    )
    natives = step.stocks.diagonal()
    foreign_born = step.stocks[:, :-1] - np.diag(natives)
    moves = np.array(
        [push * natives[:, None] * pull, push * (foreign_born @ pull), _RETURNING.level * foreign_born]
    )
    elsewhere: Array = moves * (1 - np.eye(len(natives)))
    return elsewhere


def shares_asked(rule: AnyRule, country: Place, step: Step, returning: bool = False) -> Array:
    """The share of natives that an emigration rule sends to each place, or of each group that a return rule does."""
    answer, places = rule(country, step), len(step.stocks)
    if isinstance(answer, Target):
        raise InputError("it leans on a rule that gives a target stock. Choose one that gives rates.")
    if not isinstance(answer, Rates):
        answer = Rates({}, detail=answer) if np.ndim(answer) > 1 else Rates({"rate": answer})
    shares = np.ones(places)
    for factor in answer.factors.values():
        if hasattr(factor, "to_dict") and isinstance(factor.index[0], str):
            factor = factor.to_dict()
        shares *= step.by_place(factor) if isinstance(factor, Mapping) else _known_places(factor, places)
    if answer.detail is not None:
        detail = np.asarray(answer.detail, dtype=np.float64)
        people = country.population if detail.shape[-1] == len(STATUSES) else country.people
        cells = tuple(range(1 - people.ndim, 0))
        detail = detail[:places] if detail.ndim == people.ndim else detail
        people = people[:places] if returning else people[country.index]
        shares *= ratio((detail * people).sum(axis=cells), people.sum(axis=cells))
    shares[country.index] = 0
    return shares


def _known_places(factor: Any, places: int) -> Array:
    values = np.asarray(factor, dtype=np.float64)
    return values[:places] if values.ndim else values
