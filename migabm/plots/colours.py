"""One colour for each meaning, in every plot and page. The palettes are safe for colour-blind readers."""

from migabm.world.axes import KINDS

INK, MUTED, GRID, OTHER, NO_DATA = "#1f2933", "#56616d", "#e3e7eb", "#a5adb6", "#dcdfe3"

BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9"
"""Okabe and Ito's."""

KIND = dict(zip(KINDS, (BLUE, ORANGE, GREEN), strict=True))
GAIN, LOSS = BLUE, VERMILION

RESIDENTS = (
    ("Foreign-born, in the labor force", 0, 1, VERMILION),
    ("Foreign-born, not in it", 1, 1, "#f3c29b"),
    ("Natives, in the labor force", 0, 0, BLUE),
    ("Natives, not in it", 1, 0, "#b3d7ee"),
)
"""Label, status, nativity and colour, from a pyramid's middle outward."""

GROUPS = ("#332288", "#cc6677", "#44aa99", "#ddcc77", "#117733", "#88ccee", "#882255", "#999933", "#aa4499")
"""Paul Tol's muted scheme."""

_LINES = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)
DASHES = ((), (5, 2), (1.5, 1.5), (5, 2, 1.5, 2))
MOST_LINES = len(_LINES) * len(DASHES)


def line(number: int) -> tuple[str, tuple[float, ...]]:
    """The colour and dashes of a run's line. When the colours are used up, they come again dashed."""
    return _LINES[number % len(_LINES)], DASHES[number // len(_LINES) % len(DASHES)]
