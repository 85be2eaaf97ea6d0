"""A tree of sums and products."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

from migabm.results.display import people_text

_MOST_SHOWN, _MOST_OPENED = 6, 2


@dataclass(frozen=True, slots=True)
class Node:
    """A value, which is the sum or the product of its children if it has any."""

    label: str
    value: float
    operation: Literal["sum", "product", ""] = ""
    children: tuple["Node", ...] = ()
    unit: Literal["people", "factor"] = "people"

    def __getitem__(self, label: str) -> "Node":
        for child in self.children:
            if child.label == label:
                return child
        raise KeyError(
            f"'{self.label}' has no part '{label}', only: {', '.join(c.label for c in self.children)}"
        )

    def walk(self) -> Iterator["Node"]:
        """This node and all below it."""
        yield self
        for child in self.children:
            yield from child.walk()

    def to_dict(self) -> dict[str, Any]:
        """The tree as JSON can hold it."""
        parts = {"operation": self.operation, "children": [child.to_dict() for child in self.children]}
        return {"label": self.label, "value": self.value, "unit": self.unit} | (
            parts if self.children else {}
        )

    def lines(self) -> list[str]:
        """An outline, with the small terms of a long sum closed or taken together."""
        rows = list(self._rows("", ""))
        left, right = (max(len(row[column]) for row in rows) for column in (0, 1))
        return [f"{label:<{left}}  {value:>{right}}" for label, value in rows]

    def _rows(self, indent: str, sign: str) -> Iterator[tuple[str, str]]:
        value = f"{self.value:.4g}" if self.unit == "factor" else f"{self.value:,.0f}"
        if self.unit == "people" and 0 < abs(self.value) < 9.5:
            value = f"{self.value:.2g}"
        yield f"{indent}{sign}{self.label}", people_text(self.value) if len(value) > 18 else value
        shown = self.children
        if self.operation == "sum" and len(shown) > _MOST_SHOWN:
            rest = shown[_MOST_SHOWN - 1 :]
            shown = (*shown[: _MOST_SHOWN - 1], Node(f"{len(rest)} more", sum(child.value for child in rest)))
        for number, child in enumerate(shown):
            if number >= _MOST_OPENED and child.operation == "product" and self.operation == "sum":
                child = Node(child.label, child.value)
            mark = ("× " if self.operation == "product" else "+ ") if number else "= "
            yield from child._rows(indent + "  ", mark)


def total(label: str, value: float, terms: Iterable[Node]) -> Node:
    """A sum."""
    children = tuple(terms)
    return Node(label, float(value), "sum" if children else "", children)


def largest_first(terms: Iterable[Node]) -> list[Node]:
    """The terms of a sum in the order in which to read them."""
    return sorted(terms, key=lambda term: -abs(term.value))
