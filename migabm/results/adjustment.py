"""Say where the statistical adjustment is large beside a country's moves."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from migabm.results.countries import adjustment_of
from migabm.results.display import ADJUSTMENT, per_year_text
from migabm.world.axes import STEP, Array, Mask

if TYPE_CHECKING:
    from xarray import Dataset

MEANING = "It is the change in the reference population that is not put down to births, deaths or moves."
_LARGE = 0.1
_MOST_NAMED = 5


def is_large(adjustment: Array, moves: Array) -> Mask:
    """Whether it is over a tenth of the moves in and out."""
    return np.abs(adjustment) > np.maximum(_LARGE * moves, 0.5)


def summary_of_adjustment(dataset: "Dataset", names: Sequence[str]) -> str:
    """Its size in the world, and the countries where it is largest beside their moves; nothing if there is none."""
    adjustment, flows = adjustment_of(dataset), dataset["flows"].values.sum(axis=1)
    if not adjustment.any():
        return ""
    arrivals, departures = flows.sum(axis=1), flows.sum(axis=2)
    size = np.abs(adjustment) * is_large(adjustment, arrivals + departures)
    yearly = per_year_text(np.abs(adjustment).sum() / len(adjustment))
    text = f"The {ADJUSTMENT} adds or takes away {yearly} people a year. {MEANING}"

    def country(at: int) -> str:
        step = size[:, at].argmax()
        year, net = int(dataset["period"][step]), arrivals[step, at] - departures[step, at]
        return (
            f"{names[at]} ({per_year_text(adjustment[step, at], signed=True)} a year in {year}–{year + STEP}, "
            f"beside net moves of {per_year_text(net, signed=True)})"
        )

    large = [at for at in np.argsort(-size.max(axis=0)).tolist() if size[:, at].any()]
    if not large:
        return text
    named = "; ".join(map(country, large[:_MOST_NAMED]))
    if len(large) > _MOST_NAMED:
        named += f"; and {len(large) - _MOST_NAMED} more, as the column `adjustment` shows"
    return f"{text} In some step it is over a tenth of the moves in and out of {named}."
