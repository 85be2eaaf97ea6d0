"""How far countries' birth rates, death rates and incomes have wandered, in the periods before the start."""

from typing import Any

import numpy as np

from migabm.ensembles.past_errors import FEWEST, PERIODS
from migabm.rules.past_income import income_history
from migabm.world import World, Yearly
from migabm.world.axes import STEP, Array
from migabm.world.world import MEDIUM


def past_wandering(world: World, slot: str, start: int) -> dict[str, Any]:
    """The parameters of the rule `uncertain` in a slot; none if the world has too little history.

    With y the logarithm of a country's level less the mean of all countries, y[t] = persistence · y[t − 1] + e.
    The spread is that of e and of the changes in the mean together, and the latter are the common share.
    """
    levels = _levels(world, slot, start)
    if len(levels) < 3 or levels[1:].size < FEWEST:
        return {}
    mean = levels.mean(axis=1, keepdims=True)
    before, after = (levels - mean)[:-1].ravel(), (levels - mean)[1:].ravel()
    persistence = float(np.clip(before @ after / (before @ before), 0, 1)) if before.any() else 1.0
    own, shared = np.var(after - persistence * before), np.var(np.diff(mean, axis=0), ddof=1)
    if not (spread := round(float(np.sqrt(own + shared)), 3)):
        return {}  # The world's rates were given for one year, and copied to the others.
    return {
        "spread": spread,
        "persistence": round(persistence, 3),
        "common": round(float(shared / (own + shared)), 3),
    }


def _levels(world: World, slot: str, start: int) -> Array:
    """[year, country]: logarithms of total fertility, of the geometric mean of death rates, or of income."""
    series: Yearly
    if slot == "income":
        series, last = income_history(world), start
    elif slot == "fertility":
        series, last = world.fertility[MEDIUM].map(lambda rates: rates.sum(axis=-1)), start - STEP
    else:
        series, last = world.mortality, start - STEP
    values = series.values[[last - PERIODS * STEP <= year <= last for year in series.years]]
    logs = np.log(np.where(values > 0, values, np.nan))
    levels: Array = logs.mean(axis=tuple(range(2, logs.ndim)))
    return levels[:, np.isfinite(levels).all(axis=0)]
