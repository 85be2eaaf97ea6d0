"""The model's own `datacollector`. It is filled from the run's record, so it costs nothing until it is read."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import mesa
import numpy as np

from migabm.interface.history import Snapshot
from migabm.results.measures import COUNTS

_COUNTS = ("population", "foreign_born", "labor_force")


def new_collector() -> Any:
    """The year, the seed and the world's migrant stock; and each country's main figures."""
    return mesa.DataCollector(
        {name: name for name in ("year", "seed", "migrant_stock")},
        {name: name for name in ("country", *_COUNTS)},
    )


def catch_up(collector: Any, snapshots: Sequence[Snapshot], countries: Sequence[Any], seed: int) -> None:
    """Collect the years that the collector has not seen, each from a stand-in for the model as it was then."""
    alone = np.eye(len(countries))
    for steps in range(len(collector.model_vars["year"]), len(snapshots)):
        counts = {name: COUNTS[name].of(snapshots[steps].population, alone).tolist() for name in _COUNTS}
        then = SimpleNamespace(steps=steps, time=float(steps), year=snapshots[steps].year, seed=seed)
        then.migrant_stock = sum(counts["foreign_born"])
        then.agents = [
            SimpleNamespace(
                model=then,
                unique_id=country.unique_id,
                country=country.code,
                **{name: values[country.index] for name, values in counts.items()},
            )
            for country in countries
        ]
        collector.collect(then)
