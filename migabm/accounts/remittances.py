"""Remittances, by corridor:

    remitted[host, origin] = per worker[origin] · workers[host, origin] · GDP per head[host]^elasticity

The workers are those aged 15–64 who are in the labor force. `per worker` makes each origin's total that of its
latest count, with the workers of the run's first year and the hosts' incomes in the year of the count.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from migabm.interface.history import Snapshot
from migabm.scenario.accounts import Remittances
from migabm.world import World, Yearly
from migabm.world.axes import STEP, Array, ratio

TABLE = "remittances"


@dataclass(frozen=True, eq=False)
class Sending:
    """The assumptions of the account, with the world's counts."""

    elasticity: float
    received: Array
    """[origin]: dollars in the latest count, and NaN where there is none."""
    incomes_then: Array
    """[host, origin]: the host's GDP per head in the year of the origin's count, over that at the start."""
    year: int
    """That of most counts, at whose prices the dollars are."""

    @classmethod
    def of(cls, parameters: Remittances, world: World, start: int, incomes: Yearly) -> "Sending | None":
        """From the counts of the five years up to the start, if the world has any."""
        if TABLE not in world.tables:
            return None
        table = world.table(TABLE).query(f"{start - STEP} < year <= {start}").sort_values("year")
        if table.empty:
            return None
        latest = table.drop_duplicates("country", keep="last").set_index("country")
        years = latest["year"].reindex(world.places.codes, fill_value=start)
        then = {year: incomes.between(year) / incomes.between(start) for year in set(years)}
        return cls(
            parameters.income_elasticity,
            latest["dollars"].reindex(world.places.codes).to_numpy(float),
            np.column_stack([then[year] for year in years]),
            int(latest["year"].mode()[0]),
        )

    def remitted(self, snapshots: Sequence[Snapshot]) -> Array:
        """[year, host, origin], and NaN for an origin that has no count."""
        first = snapshots[0]
        weights_then = workers_abroad(first) * (first.income[:, None] * self.incomes_then) ** self.elasticity
        per_worker = self.received * ratio(1.0, weights_then.sum(axis=0))
        return np.array(
            [
                per_worker * workers_abroad(each) * each.income[:, None] ** self.elasticity
                for each in snapshots
            ]
        )


def workers_abroad(snapshot: Snapshot) -> Array:
    """[host, origin]"""
    assert snapshot.workers is not None
    return snapshot.workers[:, :-1] * (1 - np.eye(len(snapshot.workers)))
