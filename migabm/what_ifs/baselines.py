"""Keep a baseline's results on disk, so that the next what-if need not run it again."""

from functools import partial
from typing import Any

from migabm.data.cache import cached, digest
from migabm.data.packing import Arrays, Packed
from migabm.results import Results
from migabm.scenario.fingerprint import fingerprint
from migabm.scenario.worlds import named_world
from migabm.scenario.writing import resolved
from migabm.simulation import Simulation

_FEWEST_PLACES = 100
"""A smaller world is run faster than it is read."""


def baseline_results(sim: Simulation, year: int) -> Results:
    """`sim.run(year)`, for a simulation that is as its scenario made it. It stays where it is if the cache has them."""
    config, catalogue = sim.config, sim._plan.catalogue
    mark = fingerprint(config, catalogue, named_world(config))
    if not mark.is_whole or len(sim.world.places) < _FEWEST_PLACES:
        return sim.run(year)
    name = f"baseline.{digest(config.name, sim.world.name, config.start, year)}"
    key = digest(mark.key, resolved(config, catalogue))  # The results repeat the scenario's name and paths.
    return cached(name, key, partial(sim.run, year), _packed, partial(_unpacked, config))


def _packed(results: Results) -> Packed:
    layout = results.dataset.to_dict(data="array")
    arrays = {
        name: entry.pop("data") for part in ("coords", "data_vars") for name, entry in layout[part].items()
    }
    return [results.record, layout], {f"array {number}": each for number, each in enumerate(arrays.values())}


def _unpacked(config: Any, header: Any, arrays: Arrays) -> Results:
    import xarray as xr

    record, layout = header
    for number, entry in enumerate([*layout["coords"].values(), *layout["data_vars"].values()]):
        entry["data"] = arrays[f"array {number}"]
    return Results(lambda: record, partial(xr.Dataset.from_dict, layout), config)
