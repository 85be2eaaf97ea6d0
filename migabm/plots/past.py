"""The world's own figures beside a run's: the observed past, and the reference projection."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from migabm.data.worlds.built_in import NAMES
from migabm.ensembles import Ensemble
from migabm.errors import InputError
from migabm.progress import log
from migabm.results import Results
from migabm.results.measures import COUNTS, MEASURES
from migabm.world.axes import STEP, Array, ratio

if TYPE_CHECKING:
    from xarray import Dataset

Line = tuple[Array, Array]
"""Years, and values [year, group]."""
_BY_AGE = ("child_dependency", "old_age_dependency", "total_dependency")


@dataclass(frozen=True)
class Past:
    """What a run stores of its world. A run of an earlier release has only the totals."""

    dataset: "Dataset"
    observed_label: str
    reference_label: str

    def lines(
        self, name: str, members: Array, origin: Array | None = None
    ) -> tuple[Line | None, Line | None]:
        """A measure as observed, and as projected after that, for `members[group, country]`; None where unknown.

        With `origin[country]`, it is of the people born there.
        """
        counted = self.dataset["observed_year"].values
        found = self._of_all(name, members) if origin is None else self._of_origin(name, members, origin)
        if found is None:
            return None, None
        years, values = found
        event = MEASURES[name].event
        known = np.isfinite(values).any(axis=1) & (years + STEP * event <= years[-1])
        seen = known & (years + STEP * event <= counted[-1])
        projected = known & (years >= counted[-1])
        return (
            (years[seen], values[seen]) if len(counted) > 1 and seen.any() else None,
            (years[projected], values[projected]) if (projected & ~seen).any() else None,
        )

    def _of_all(self, name: str, members: Array) -> Line | None:
        data = self.dataset

        def summed(variable: str) -> Array:
            """[year, group], unknown where that of a member is."""
            values = data[variable].values
            return np.where(np.isnan(values) @ members.T, np.nan, np.nan_to_num(values) @ members.T)

        people, foreign_born, abroad = (
            summed(f"observed_{n}") for n in ("population", "foreign_born", "abroad")
        )
        observed = {
            "foreign_born": foreign_born,
            "abroad": abroad,
            "migrant_share": ratio(foreign_born, people, np.nan),
            "abroad_share": ratio(abroad, people - foreign_born + abroad, np.nan),
        }
        if "observed_labor_force" in data:
            observed["labor_force"] = summed("observed_labor_force")
        counted = data["observed_year"].values
        if name in observed:
            return counted, observed[name]
        if name == "population":
            later = data["year"].values > counted[-1]
            years = np.append(counted, data["year"].values[later])
            return years, np.vstack([people, summed("reference_population")[later]])
        if "reference_by_age" not in data:
            return None
        years, by_age = data["reference_year"].values, members @ data["reference_by_age"].values
        if name in _BY_AGE:
            top, bottom = (np.asarray(cells)[0, :, 0, 0] for cells in (COUNTS[name].top, COUNTS[name].bottom))
            return years, ratio(by_age @ top, by_age @ bottom, np.nan)
        net, people = summed("reference_net_migration") / STEP, by_age.sum(axis=-1)
        if name == "net_migration_rate":
            return years, ratio(1000 * net, (people + np.roll(people, -1, axis=0)) / 2, np.nan)
        return (years, net) if name in ("net_migration", "net_with_adjustment") else None

    def _of_origin(self, name: str, members: Array, origin: Array) -> Line | None:
        if name != "foreign_born" or "observed_migrants" not in self.dataset:
            return None
        migrants = self.dataset["observed_migrants"].values[..., :-1]
        return self.dataset["observed_year"].values, migrants @ origin @ members.T


def past_of(runs: Sequence[Results | Ensemble]) -> Past | None:
    """That of the first plain run, or else of an ensemble's built-in world. None if the worlds differ."""
    if len({run.world for run in runs}) > 1:
        return None
    first = next((run for run in runs if isinstance(run, Results)), runs[0])
    scenario = first.scenario if isinstance(first, Results) else first.record["variants"][0]["scenario"]
    is_uns = first.world in NAMES and not scenario["data"].keys() & {"population", "net_migration"}
    labels = "Input data" if first.caveat else "Observed", "UN medium variant" if is_uns else "Reference"
    if isinstance(first, Results):
        return Past(first.dataset, *labels)
    if first.world not in NAMES or scenario["data"]:
        return None
    import xarray as xr

    from migabm.data import load_world
    from migabm.simulation.recording import own_figures

    try:
        world = load_world(first.world)
    except InputError as error:
        log.warning("The plot has no observed figures: %s", error)
        return None
    if left_out := set(world.places.codes) - set(first.places.codes):
        world = world.without(sorted(left_out))
    return Past(xr.Dataset(own_figures(world, first.years), {"year": first.years}), *labels)
