"""One key for all that a scenario's results depend on. Whatever keeps results for later is keyed by it."""

import json
from dataclasses import dataclass
from pathlib import Path

from migabm.catalogue.names import FROM_PYTHON, Catalogue
from migabm.catalogue.plugins import load_plugin
from migabm.data.cache import digest, own_code
from migabm.scenario.keys import Scenario
from migabm.scenario.worlds import input_checksums
from migabm.scenario.writing import resolved
from migabm.world import World

_BESIDE_THE_POINT = ("name", "description", "intervals", "world", "plugins")
"""The world and the plugins count by what they hold, and not by where they are."""


@dataclass(frozen=True)
class Fingerprint:
    """`key` covers the scenario's keys, its world, tables and plugins, what those import, and migabm itself."""

    key: str
    has_objects: bool
    """Whether rules or drivers were given in Python. The key cannot tell if those have changed."""
    is_whole: bool
    """Whether nothing else can matter, so that results may be kept on disk. A user's code may read anything."""
    loaded: tuple[str, ...]
    """The plugins' modules in this process. They are made anew when a file that they name is edited."""


def fingerprint(scenario: Scenario, catalogue: Catalogue, world: World) -> Fingerprint:
    """That of a scenario on `world`, with or without its `data`."""
    keys = resolved(scenario, catalogue)
    text = json.dumps({key: keys[key] for key in keys if key not in _BESIDE_THE_POINT}, sort_keys=True)
    uses_plugins, has_objects = catalogue.names_outside_code(text), FROM_PYTHON in text
    plugins = keys["plugins"] if uses_plugins else []
    files = input_checksums(scenario.model_copy(update={"plugins": plugins}), data=True)
    return Fingerprint(
        digest(text, files, world.name, sorted(world.inputs.items()), sorted(world.tables), own_code()),
        has_objects,
        is_whole=not (has_objects or uses_plugins or isinstance(scenario.world, World)),
        loaded=tuple(load_plugin(Path(file)).__name__ for file in plugins),
    )
