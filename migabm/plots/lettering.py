"""Measuring, wrapping and placing text, so that labels neither collide nor leave the figure."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox

from migabm.plots.colours import INK
from migabm.results.display import printable
from migabm.world.axes import Array

TITLE, BODY, SMALL = 12.0, 9.0, 8.0
"""Sizes in points."""
POINT = 1 / 72
LEADING = 1.25
_HINTING = 1.05
"""Text drawn on pixels can be this much wider than its outline."""
_BREAK = re.compile(r" (?!(m|bn)\b|·)")
_LABEL: dict[str, Any] = {"size": SMALL, "color": INK, "ha": "center", "va": "center", "zorder": 9}
_LABEL |= {"parse_math": False, "usetex": False, "in_layout": False}
_AROUND = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))


@lru_cache(maxsize=4096)
def text_width(text: str, size: float = BODY, bold: bool = False) -> float:
    """Of the longest line, in inches."""
    font = FontProperties(size=size, weight="bold" if bold else "normal")
    widths = (text_to_path.get_text_width_height_descent(line, font, False)[0] for line in text.split("\n"))
    return max(widths) * POINT * _HINTING


def text_height(text: str, size: float = BODY) -> float:
    """In inches."""
    return (text.count("\n") + 1) * size * LEADING * POINT if text else 0.0


def wrapped(text: str, width: float, size: float = BODY, bold: bool = False, most: int = 0) -> str:
    """The text in lines no wider than `width` inches, cut short after `most` lines if that is given."""
    lines: list[str] = []
    rest = printable(text).strip()
    while text_width(rest, size, bold) > width and len(rest) > 1:
        fits = max(int(len(rest) * width / text_width(rest, size, bold)) + 2, 1)
        last = len(lines) + 1 == most
        while fits > 1 and text_width(rest[:fits] + ("…" if last else ""), size, bold) > width:
            fits -= 1
        if last:
            return "\n".join([*lines, rest[:fits].rstrip() + "…"])
        cut = max((gap.start() for gap in _BREAK.finditer(rest) if 0 < gap.start() <= fits), default=fits)
        lines.append(rest[:cut])
        rest = rest[cut:].lstrip()
    return "\n".join([*lines, rest] if rest else lines)


def spread(wanted: Sequence[float], heights: Sequence[float], low: float, high: float) -> Array:
    """Centres near the `wanted` ones at which labels of these heights do not touch, within the bounds."""
    from scipy.optimize import isotonic_regression

    order = np.argsort(wanted)
    sizes = np.array(heights)[order]
    packed = np.cumsum(sizes) - sizes / 2
    shifts = isotonic_regression(np.array(wanted)[order] - packed).x
    centres = np.empty(len(order))
    centres[order] = packed + np.clip(shifts, low, high - sizes.sum())
    return centres


def label_points(axes: Axes, points: Iterable[tuple[str, float, float, float]]) -> None:
    """Name each (text, x, y, radius in points) where there is room, in order. Call it on a finished figure."""
    from matplotlib.patheffects import withStroke

    figure = axes.get_figure(root=True)
    assert figure is not None
    figure.draw_without_rendering()
    dots = [(text, x, y, radius * POINT * figure.dpi) for text, x, y, radius in points]
    taken = [Bbox(axes.transData.transform((x, y)) + np.array([[-r], [r]]) * 0.7) for _, x, y, r in dots]
    for text, x, y, radius in dots:
        text = wrapped(text, 1.3, SMALL, most=2)
        half = np.array([text_width(text, SMALL), text_height(text, SMALL)]) * figure.dpi / 2
        dot = axes.transData.transform((x, y))
        for far, way in ((far, np.array(way)) for far in (2, 12, 24) for way in _AROUND):
            step = way / np.hypot(*way) * (radius + far * POINT * figure.dpi) + way * half
            box = Bbox(np.array([dot + step - half, dot + step + half]))
            if axes.bbox.count_contains(box.corners()) == 4 and not box.count_overlaps(taken):
                taken.append(box)
                pointer = {"arrowstyle": "-", "color": INK, "lw": 0.5, "shrinkA": 0, "shrinkB": 0}
                axes.annotate(
                    text,
                    (x, y),
                    tuple(step / figure.dpi / POINT),
                    textcoords="offset points",
                    arrowprops=pointer if far > 2 else None,
                    path_effects=[withStroke(linewidth=2, foreground="white")],
                    **_LABEL,
                )
                break
