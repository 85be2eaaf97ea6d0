"""The points of a grid: every combination of the values of some keys."""

import itertools
import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

from migabm.errors import InputError
from migabm.scenario import Scenario, read_scenario

Grid = Mapping[str, Sequence[Any]]
_MOST_POINTS = 1_000


def grid_points(grid: Grid | None) -> list[dict[str, Any]]:
    """Without a grid, there is one point that sets nothing."""
    if not isinstance(grid, Mapping | None):
        raise InputError(f'Give the grid as {{"rules.income.path": ["SSP1", "SSP3"]}}, not {grid!r}.')
    axes: dict[str, Sequence[Any]] = {}
    for key, given in (grid or {}).items():
        values = axes[key] = given.tolist() if hasattr(given, "tolist") else given
        is_list = isinstance(values, list | tuple | range)
        if is_list and math.prod(map(len, axes.values())) > _MOST_POINTS:
            raise InputError(f"The grid has more than {_MOST_POINTS:,} points. Give fewer keys or values.")
        if not is_list or not values or None in values:
            raise InputError(f"The grid's '{key}' needs a list of values, not {given!r}.")
        if len({as_text(value) for value in values}) < len(values):
            raise InputError(f"The grid's '{key}' has a value twice. Give each once.")
    return [dict(zip(axes, point, strict=True)) for point in itertools.product(*axes.values())]


def at_point(config: Scenario, point: Mapping[str, Any]) -> Scenario:
    """The scenario with one point laid over it."""
    for key, value in point.items():
        for part in reversed(key.split(".")):
            value = {part: value}
        config = read_scenario(config, **value)
    return config


def as_text(value: Any) -> str:
    """A value as a variant's name shows it."""
    if isinstance(value, Mapping | list | tuple):
        return json.dumps(value, default=as_text, ensure_ascii=False)
    return str(getattr(value, "__name__", value))
