"""Conditions such as `foreign_born > 2m`, on the columns of a country's results."""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass

from migabm.errors import InputError, suggest
from migabm.results import Results

_SIGNS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
_UNITS = {"": 1, "%": 0.01, "k": 1e3, "m": 1e6, "bn": 1e9}
_FORM = re.compile(
    r"([\w-]+)\s*([<>]=?)\s*([-+]?(?:\d{1,3}(?:,\d{3})+|[\d_]*)\.?\d*(?:e[-+]?\d+)?)\s*(%|k|m|bn|)", re.I
)


@dataclass(frozen=True)
class Condition:
    """A column of `countries` or `indicators`, set against a number."""

    column: str
    holds: Callable[[float, float], bool]
    bound: float

    @classmethod
    def parse(cls, text: str) -> "Condition":
        """From its text. Nothing in it is run as code."""
        found = _FORM.fullmatch(text.strip())
        try:
            if found:
                bound = float(found[3].replace(",", "")) * _UNITS[found[4].lower()]
                return cls(found[1].replace("-", "_").lower(), _SIGNS[found[2]], bound)
        except ValueError:
            pass
        raise InputError("Write a year or a condition, such as `until 2050` or `until migrant_share > 10%`.")

    def is_met(self, results: Results, code: str) -> bool:
        """Whether it holds for the country's latest value."""
        table = results.countries.merge(results.indicators())
        columns = [name for name in table if name not in ("country", "name")]
        if self.column not in columns:
            raise InputError(f"Unknown quantity '{self.column}'. {suggest(self.column, columns)}")
        values = table.loc[table["country"] == code, self.column].dropna()
        return len(values) > 0 and self.holds(values.iloc[-1], self.bound)
