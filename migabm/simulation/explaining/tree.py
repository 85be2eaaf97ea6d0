"""A tree of sums and products."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

from migabm.results.display import KIND_NAMES, rounded_text
from migabm.world.axes import STEP

_MOST_SHOWN, _MOST_OPENED = 6, 2
_ROUNDING = 1e-9
_PLAIN = KIND_NAMES | {"more arrivals": "through immigration", "fewer departures": "through emigration"}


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
        value = f"{self.value:.4g}" if self.unit == "factor" else rounded_text(self.value)
        if self.unit == "people" and 0 < abs(self.value) < 9.5:
            value = f"{self.value:.2g}".replace("-", "−")
        yield f"{indent}{sign}{self.label}", value
        shown = self.children
        if self.operation == "sum":
            shown = tuple(term for term in shown if not 0 < abs(term.value) < _ROUNDING * abs(self.value))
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


def per_year(moves: Node) -> Node:
    """A tree of one step's moves as people read it: by the year, and with the kinds of move plainly named.

    The terms of a sum are divided by five. A product gains a last factor that does so.
    """

    def divided(node: Node) -> Node:
        if node.operation == "product":
            children = (*node.children, Node("one year of the five", 1 / STEP, unit="factor"))
        else:
            children = tuple(map(divided, node.children))
        return Node(_PLAIN.get(node.label, node.label), node.value / STEP, node.operation, children)

    return replace(divided(moves), label=f"{moves.label}, a year")


def largest_first(terms: Iterable[Node]) -> list[Node]:
    """The terms of a sum in the order in which to read them."""
    return sorted(terms, key=lambda term: -abs(term.value))
