"""The people of some places in any year, by ages and by sex, nativity or a state."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from migabm.errors import InputError, suggest
from migabm.results import Results
from migabm.results.between import Between
from migabm.world.axes import AGE_LABELS, AGES, SEXES, Array

_EACH_AGE = range(AGES[-1] + 1)
_AXES = {"sex": 1, "nativity": 4}
"""Their positions in [place, sex, age, level, nativity]. A state's levels are at 3."""


@dataclass(frozen=True)
class Breakdown:
    """Spans of `ages` by their labels, and the names that people are counted `by`."""

    ages: dict[str, range]
    by: tuple[str, ...]

    @classmethod
    def asked(cls, ages: Sequence[Any], by: Sequence[str]) -> "Breakdown":
        """From a user's words. By "age" is by five-year groups, or by single years within any `ages`."""
        if len(ages) == 2 and all(isinstance(age, int) for age in ages):  # As a policy has them.
            ages = [f"{ages[0]}-{ages[1]}"]
        spans = [_span(given) for given in ages]
        if "age" in by:
            spans = [range(age, age + 1) for span in spans for age in span] or list(map(_span, AGE_LABELS))
        made = cls(
            {_label(span): span for span in spans}, tuple(dict.fromkeys(name for name in by if name != "age"))
        )
        if made.states[1:]:
            raise InputError(f"States are not crossed, so give only one of {' and '.join(made.states)}.")
        return made

    @property
    def states(self) -> list[str]:
        """Those of `by` that are not axes of every count."""
        return [name for name in self.by if name not in _AXES]

    @property
    def columns(self) -> list[str]:
        """The names of the labels that `counts` gives."""
        return [*(["ages"] if self.ages else []), *self.by]

    def check(self, states: Sequence[str], run: str) -> None:
        """Refuse to count a run by a state that it does not carry. Every run has a status."""
        known = ["age", *_AXES, "status", *states]
        for name in self.states:
            if name not in known:
                raise InputError(f"The run '{run}' has no '{name}' to count by. {suggest(name, known)}")

    def counts(self, run: Results, year: int, members: Array) -> Iterator[tuple[tuple[str, ...], Array]]:
        """The labels of each row, and its people, [place], for `members[place, country]`."""
        state = next(iter(self.states), "status")
        name, levels = (
            ("population", "status") if state == "status" else (f"people_by_{state}", f"{state}_level")
        )
        people = np.tensordot(members, Between(run.dataset).people(name, year, _EACH_AGE), 1)
        labels: dict[str, Any] = {
            "sex": SEXES,
            "nativity": run.dataset["nativity"].values,
            state: run.dataset[levels].values,
        }
        for ages, span in self.ages.items() or [("", _EACH_AGE)]:
            for chosen in product(*(enumerate(labels[name]) for name in self.by)):
                part = people[:, :, span.start : span.stop]
                for name, (position, _) in zip(self.by, chosen, strict=True):
                    part = part.take([position], axis=_AXES.get(name, 3))
                yield (
                    (*filter(None, [ages]), *(str(label) for _, label in chosen)),
                    part.sum(axis=(1, 2, 3, 4)),
                )


def _span(given: Any) -> range:
    """From "5-19", "65+" or "6"."""
    if found := re.fullmatch(r"\s*(\d+)\s*(?:(\+)|(?:-|–|to)\s*(\d+))?\s*", str(given)):
        first, last = int(found[1]), AGES[-1] if found[2] else int(found[3] or found[1])
        if first <= last <= AGES[-1] - (0 if found[2] else 1):
            return range(first, last + 1)
    raise InputError(
        f"Give ages such as 5-19 or 65+, not '{given}'. The last that can be told apart is {AGES[-1]}+."
    )


def _label(span: range) -> str:
    """A dash that no spreadsheet takes for a date."""
    if span[-1] == AGES[-1]:
        return f"{span[0]}+"
    return f"{span[0]}–{span[-1]}" if span[1:] else str(span[0])
