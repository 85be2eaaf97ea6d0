"""Read the answers of income and participation rules into arrays."""

from typing import Any

import numpy as np

from migabm.engine.answers.countries import Countries, checked_values, numbers, wrong_shape
from migabm.errors import InputError
from migabm.interface.step import Step
from migabm.world.axes import SEX_AND_AGE, Array, frozen


def ask_income(countries: Countries, view: Step) -> Array:
    """[country]: GDP per head."""
    income = np.empty(len(view.world.places))

    def read(index: int, answer: Any) -> None:
        if type(answer) is not float and (answer := numbers(answer)).ndim:
            raise wrong_shape(answer, "one number, GDP per head")
        if answer == 0:
            raise InputError("it gave an income of zero. Return GDP per head, above zero.")
        income[index] = answer

    countries.each("income", view, read)
    countries.check("income", income, "income")
    return frozen(income)


def ask_participation(countries: Countries, view: Step) -> tuple[Array, ...]:
    """For each country, the share in the labor force: [sex, age] or [birthplace, sex, age]."""
    by_age = np.zeros((len(view.world.places), *SEX_AND_AGE))
    by_birthplace: dict[int, Array] = {}
    whole, what = (len(by_age) + 1, *SEX_AND_AGE), "a share in the labor force"

    def read(index: int, answer: Any) -> None:
        shares = numbers(answer)
        if shares.shape == whole:
            by_birthplace[index] = frozen(checked_values(shares, what, 1).copy())
        elif shares.shape in (SEX_AND_AGE, SEX_AND_AGE[1:], ()):
            by_age[index] = shares
        else:
            raise wrong_shape(shares, f"[sex, age], {SEX_AND_AGE}, or [birthplace, sex, age], {whole}")

    countries.each("participation", view, read)
    countries.check("participation", frozen(by_age), what, 1)
    return tuple(by_birthplace.get(index, shares) for index, shares in enumerate(by_age))
