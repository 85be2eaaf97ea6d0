"""A year's incomes and participation, and the count of the people that goes into the results."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from migabm.engine.asking.questions import Asking, checked_values, numbers, wrong_shape
from migabm.errors import InputError
from migabm.interface.step import Step
from migabm.world.axes import CELLS, SEX_AND_AGE, Array, frozen


def ask_income(asking: Asking, view: Step) -> Array:
    """[country]: GDP per head."""
    income = np.empty(len(view.people))

    def read(index: int, answer: Any) -> None:
        if type(answer) is not float and (answer := numbers(answer)).ndim:
            raise wrong_shape(answer, "one number, GDP per head")
        if answer == 0:
            raise InputError("it gave an income of zero. Return GDP per head, above zero.")
        income[index] = answer

    asking.each("income", view, read)
    asking.check("income", income, "income")
    return frozen(income)


def ask_participation(asking: Asking, view: Step) -> tuple[Array, ...]:
    """For each country, the share in the labor force: [sex, age] or [birthplace, sex, age]."""
    by_age = np.zeros((len(view.people), *SEX_AND_AGE))
    by_birthplace: dict[int, Array] = {}
    whole, what = view.people.shape[1:], "a share in the labor force"

    def read(index: int, answer: Any) -> None:
        shares = numbers(answer)
        if shares.shape == whole:
            by_birthplace[index] = frozen(checked_values(shares, what, 1).copy())
        elif shares.shape in (SEX_AND_AGE, SEX_AND_AGE[1:], ()):
            by_age[index] = shares
        else:
            raise wrong_shape(shares, f"[sex, age], {SEX_AND_AGE}, or [birthplace, sex, age], {whole}")

    asking.each("participation", view, read)
    asking.check("participation", frozen(by_age), what, 1)
    return tuple(by_birthplace.get(index, shares) for index, shares in enumerate(by_age))


def by_nativity(people: Array) -> Array:
    """[country, sex, age, nativity]"""
    places = len(people)
    cells, foreign = people.reshape(places, -1, CELLS), 1 - np.eye(places, places + 1)
    both = np.stack([cells[range(places), range(places)], (foreign[:, None] @ cells)[:, 0]], axis=-1)
    return both.reshape(places, *SEX_AND_AGE, 2)


def by_status_and_nativity(people: Array, everyone: Array, participation: Sequence[Array]) -> Array:
    """[country, sex, age, status, nativity], from the people and their count `by_nativity`."""
    working = (
        everyone
        * np.array([shares if shares.ndim == 2 else shares[0] for shares in participation])[..., None]
    )
    for index, shares in enumerate(participation):
        if shares.ndim == 3:
            own = people[index] * shares
            working[index] = np.stack([own[index], np.delete(own, index, axis=0).sum(axis=0)], axis=-1)
    return np.stack([working, np.maximum(everyone - working, 0)], axis=-2)
