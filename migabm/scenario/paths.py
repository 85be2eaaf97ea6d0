"""Amounts that change with the years: straight between those that are named, and constant after."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field, FiniteFloat, PlainValidator, TypeAdapter

Path = dict[str, float]
"""Amounts by year, in order. The years are text, as TOML and JSON have them."""


def _number_or_path(given: Any, number: TypeAdapter[float]) -> float | Path:
    if not isinstance(given, Mapping):
        return number.validate_python(given)
    if not given or not all(re.fullmatch(r"[12]\d\d\d", str(year)) for year in given):
        raise ValueError("a path gives amounts by year, such as { 2026 = 200_000, 2030 = 100_000 }")
    return {str(year): number.validate_python(given[year]) for year in sorted(given, key=int)}


_ANY = TypeAdapter(FiniteFloat)
_NOT_NEGATIVE: TypeAdapter[float] = TypeAdapter(Annotated[FiniteFloat, Field(ge=0)])
Amount = Annotated[float | Path, PlainValidator(lambda given: _number_or_path(given, _NOT_NEGATIVE))]
SignedAmount = Annotated[float | Path, PlainValidator(lambda given: _number_or_path(given, _ANY))]


def years_of(amount: object) -> list[int]:
    """The years that a path names, and none for anything else."""
    return (
        sorted(int(year) for year in amount if str(year).isdecimal()) if isinstance(amount, Mapping) else []
    )


def amount_in(amount: float | Path, year: int) -> float:
    """Its value in a year. Before a path's first year, that is its first value."""
    if not isinstance(amount, Mapping):
        return float(amount)
    return float(np.interp(year, years_of(amount), list(amount.values())))
