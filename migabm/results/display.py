"""Short pages of text and tables that read well in a terminal and in a notebook."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from migabm.world.axes import STEP

KIND_NAMES = {"emigration": "emigration", "transit": "onward", "return": "return"}
"""What people call each kind of move."""
MOVE_NAMES = {
    "emigration_in": "immigration from the country of birth",
    "transit_in": "onward migration from third countries",
    "return_in": "return of natives",
    "emigration_out": "emigration of natives",
    "transit_out": "onward migration of the foreign-born",
    "return_out": "return of the foreign-born",
}
"""The same as one country sees them, by the columns of `countries.csv`."""
ADJUSTMENT = "statistical adjustment"
HOW_SURE = (
    "Figures by origin or corridor are rough: in tests on the UN's past, the baseline's were off by about a quarter "
    "after ten years and by nearly half after twenty."
)
"""What an answer says beside origins or corridors. docs/validation.md has the figures."""


class Page:
    """A title, then paragraphs and tables. All that goes in stays text."""

    def __init__(self, title: str, caveat: str = "") -> None:
        self._plain = [printable(title)]
        self._html = [f"<p><strong>{escape(title)}</strong></p>"]
        self.text(caveat)

    def text(self, text: str) -> None:
        """Add a paragraph, unless it is empty."""
        if text:
            self._plain.append(printable(text))
            self._html.append(f"<p>{escape(text)}</p>")

    def lines(self, lines: Sequence[str]) -> None:
        """Add lines whose spacing matters."""
        self._plain.append("\n".join(map(printable, lines)))
        self._html.append("<pre>" + escape("\n".join(lines)) + "</pre>")

    def table(
        self,
        rows: Sequence[Sequence[str]],
        header: Sequence[str] = (),
        text_columns: int = 1,
        remarks: bool = False,
    ) -> None:
        """Add a table, unless it has no rows.

        Columns after the first `text_columns` are set to the right, but for a last one of `remarks`.
        """
        if not rows:
            return
        every = [[printable(cell) for cell in row] for row in ([header] if header else []) + list(rows)]
        widths = [max(map(len, column)) for column in zip(*every, strict=True)]
        plain, html = [], []
        for number, row in enumerate(every):
            cells = [
                (cell, column < text_columns or (remarks and column == len(row) - 1), widths[column])
                for column, cell in enumerate(row)
            ]
            plain.append(
                "  ".join(c.ljust(width) if left else c.rjust(width) for c, left, width in cells).rstrip()
            )
            tag = "th" if header and not number else "td"
            html.append(
                "".join(
                    f'<{tag} style="text-align:{"left" if left else "right"}">{escape(cell)}</{tag}>'
                    for cell, left, _ in cells
                )
            )
        self._plain.append("\n".join(plain))
        self._html.append("<table><tr>" + "</tr><tr>".join(html) + "</tr></table>")

    def __str__(self) -> str:
        return "\n\n".join(self._plain)

    def html(self) -> str:
        """The page as a fragment of HTML."""
        return "<div>" + "".join(self._html) + "</div>"


class Displayed:
    """Gives a class with a `_page` its `print` and its notebook display."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        # IPython prefers a class's own `__repr__` to a `_repr_pretty_` that it only inherits.
        setattr(cls, "_repr_pretty_", cls._repr_pretty_)  # noqa: B010

    def _page(self) -> Page:
        raise NotImplementedError

    def __str__(self) -> str:
        return str(self._page())

    def _repr_html_(self) -> str:
        return self._page().html()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def people_text(count: float, signed: bool = False) -> str:
    """A number of people to three or four figures: 8,210, 12.4 m, 7.38 bn."""
    sign = "+" if signed else ""
    if abs(count) >= 1e15:
        return f"{count:{sign}.3g}"
    if abs(count) >= 1e9:
        return f"{count / 1e9:{sign},.2f} bn"
    if abs(count) >= 1e6:
        return f"{count / 1e6:{sign}.{2 if abs(count) < 1e7 else 1}f} m"
    return f"{round(count):{sign},}" if round(count) else "0"


def rounded_text(count: float, signed: bool = False) -> str:
    """A number of people to three figures, as it would be quoted: 412, 83,400, −1.23 m."""
    rounded = count if abs(count) >= 1e6 else float(f"{count:.3g}")
    return people_text(rounded, signed).replace("-", "−")


def rough_text(count: float, signed: bool = False) -> str:
    """A number of people to two figures, which is all that an origin or a corridor bears: 410, 83,000, −1.2 m."""
    rough = float(f"{count:.2g}")
    if not 1e6 <= abs(rough) < 1e15:
        return rounded_text(rough, signed)
    size, unit = (rough / 1e9, "bn") if abs(rough) >= 1e9 else (rough / 1e6, "m")
    return f"{size:{'+' if signed else ''},.{1 if abs(size) < 10 else 0}f} {unit}".replace("-", "−")


def amount_text(size: float) -> str:
    """An amount of zero or more to three figures: 0.412, 83,400, 61.2 bn, 2.31 tn."""
    rounded = float(f"{size:.3g}")
    scale, word = large_unit(rounded)
    return f"{rounded / scale:,.6g}{word}"


def large_unit(size: float) -> tuple[float, str]:
    """The unit in which to write a number of this size, and its word."""
    units = ((1e12, " tn"), (1e9, " bn"), (1e6, " m"))
    return next((unit for unit in units if size >= unit[0]), (1.0, ""))


def per_year_text(moves: float, signed: bool = False) -> str:
    """One step's moves as those of a year, rounded."""
    return rounded_text(moves / STEP, signed)


def rule_text(table: Mapping[str, Any]) -> str:
    """A rule's name, with the parameters in its table."""
    shown = [
        f"{name}={rule_text(value) if isinstance(value, Mapping) and 'use' in value else value}"
        for name, value in table.items()
        if name != "use"
    ]
    return str(table["use"]).removeprefix("python:") + (f" ({', '.join(shown)})" if shown else "")


def printable(text: str) -> str:
    """The text without the control characters that a terminal would act on."""
    return text if text.isprintable() else "".join(each if each.isprintable() else " " for each in text)


def period_text(first: int, last: int | None = None) -> str:
    """Such as 2030–2035. By default it is one step."""
    return f"{first}–{last or first + STEP}"


def listed(parts: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
