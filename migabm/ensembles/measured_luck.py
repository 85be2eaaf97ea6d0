"""The keys of `[luck]` that an ensemble's members share: from the cache on disk, or by measuring them."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from migabm.data.cache import cached_record, digest
from migabm.ensembles.centring import centring
from migabm.ensembles.past_errors import past_errors
from migabm.ensembles.workers import Item, Result, Workers
from migabm.rules.uncertainty.luck import Luck
from migabm.scenario import Scenario
from migabm.scenario.fingerprint import Fingerprint
from migabm.world import World


def measured_luck(
    config: Scenario, world: World, mark: Fingerprint, workers: Workers
) -> tuple[dict[str, Any], str]:
    """The keys, and a sentence on their source, for a checked scenario and its fingerprint.

    Nothing is kept if code from outside the package had a part, since it may read anything, or if a run failed.
    """
    failures = []

    def watched(
        work: Callable[[Item], Result], items: Sequence[Item]
    ) -> Iterator[tuple[Item, Result | None]]:
        for item, result in workers(work, items):
            if result is None or isinstance(result, str):
                failures.append(item)
            yield item, result

    if not mark.is_whole:
        return _measured(config, world, workers)
    luck, note = cached_record(
        f"luck.{digest(config.name, world.name, config.start, config.end)}",
        mark.key,
        lambda: _measured(config, world, watched),
        worth_keeping=lambda: not failures,
    )
    return luck, note


def _measured(config: Scenario, world: World, workers: Workers) -> tuple[dict[str, Any], str]:
    luck = config.luck
    note = "Shocks are as large as the scenario's [luck] says, with a new draw for each pair."
    if luck is None:
        sizes, note = past_errors(config, world, workers)
        luck = Luck(**sizes)
    keys = luck.model_dump(mode="json", exclude={"draw", "mirrored"})
    if not luck.centring:
        keys["centring"], failure = centring(config, keys, workers)
        if failure:
            note += f" They may lean away from the plain run, since a trial run failed. {failure}"
    return keys, note
