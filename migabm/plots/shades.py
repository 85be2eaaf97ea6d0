"""A map's classes: round limits that split the places about evenly, and a colour for each class."""

from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from migabm.plots.colours import NO_DATA
from migabm.world.axes import Array

_ROUND = np.array([1, 2, 5, 10])
_FINE = np.array([1, 1.2, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 5.5, 6, 6.5, 7, 7.5, 8, 8.5, 9, 10])


@dataclass(frozen=True)
class Shades:
    """There is one more colour than limits. A value at a limit is in the class above it."""

    limits: list[float]
    colours: list[str]

    def of(self, value: float) -> str:
        """A value's colour."""
        return self.colours[np.searchsorted(self.limits, value, "right")] if np.isfinite(value) else NO_DATA


def shades_for(values: Array, diverging: bool = False) -> Shades:
    """From light to dark; or, if `diverging` or any value is negative, red below zero and blue above."""
    values = values[np.isfinite(values)]
    if diverging or (values < 0).any():
        sizes = _limits(np.abs(values), (0.3, 0.65, 0.92))
        limits = [*(-size for size in reversed(sizes)), *sizes]
        paints = colormaps["RdBu"](0.5 + np.arange(-len(sizes), len(sizes) + 1) * 0.4 / max(len(sizes), 1))
    else:
        limits = _limits(values, (0.17, 0.35, 0.53, 0.7, 0.85, 0.96))
        paints = colormaps["YlGnBu"](np.linspace(0.08, 0.92, len(limits) + 1))
    return Shades(limits, [to_hex(paint) for paint in paints])


def _limits(sizes: Array, shares: tuple[float, ...]) -> list[float]:
    sizes = sizes[sizes > sizes.max(initial=0) * 1e-6]
    if not len(sizes):
        return []
    wanted = np.quantile(sizes, shares)
    powers = 10 ** np.floor(np.log10(wanted))
    for steps in (_ROUND, _FINE):
        nearest = steps[np.abs(np.log(steps / (wanted / powers)[:, None])).argmin(axis=1)]
        limits = sorted({float(f"{limit:.2g}") for limit in nearest * powers})
        if len(limits) >= len(shares) - 1:
            break
    return limits
