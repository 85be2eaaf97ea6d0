"""The parts of a view as plain data, which `components/view.vue` draws."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from migabm.app.parameters import choice_field
from migabm.simulation.explaining.tree import Node
from migabm.world.axes import Array

Block = dict[str, Any]


def text(words: str) -> Block:
    """A paragraph across the page."""
    return {"kind": "text", "text": words, "wide": True}


def sentences(title: str, lines: Sequence[str]) -> Block:
    """A heading and a few paragraphs across the page."""
    return {"kind": "sentences", "title": title, "sentences": list(lines), "wide": True}


def choice(key: str, label: str, value: str, options: Mapping[str, str]) -> Block:
    """A list across the page, whose pick the tab keeps under `key`."""
    return choice_field(key, label, value, options) | {"kind": "choice", "wide": True}


def table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1, **more: Any
) -> Block:
    """Columns after the first `text_columns` are set to the right. `bars` and `depths` have one entry a row."""
    cells = [list(row) for row in rows]
    return {
        "kind": "table",
        "title": title,
        "header": list(header),
        "rows": cells,
        "left": text_columns,
        **more,
    }


def outline(title: str, tree: Node) -> Block:
    """A tree of sums and products as an indented table."""
    rows = [line.rsplit("  ", 1) for line in tree.lines()]
    depths = [(len(label) - len(label.lstrip())) // 2 for label, _ in rows]
    return table(title, [], ([cell.strip() for cell in row] for row in rows), depths=depths)


def chart(title: str, note: str, shape: str, **parts: Any) -> Block:
    """A chart of one of the shapes that `plots/charts.js` draws."""
    return {"kind": "chart", "title": title, "note": note, "chart": {"shape": shape, **parts}}


def plain(values: Array) -> Any:
    """Nested lists as JSON can hold them, with None where there is no figure."""
    return np.where(np.isfinite(values), values.astype(object), np.array(None)).tolist()
