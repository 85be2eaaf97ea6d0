"""A world with all its tables as a JSON header and plain arrays."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from migabm.data.cache import Arrays, Packed, _pack_frame, _pack_world, _unpack_frame, _unpack_world
from migabm.errors import InputError
from migabm.world import World


def pack_whole_world(world: World) -> Packed:
    """The world with its credits and inputs, and every optional table that can be read."""
    header, arrays = _pack_world(world)
    header |= {"credits": world.credits, "inputs": dict(world.inputs), "tables": {}}
    for name in world.tables:
        with suppress(InputError):
            header["tables"][name], columns = _pack_frame(world.table(name))
            arrays |= {f"{name}:{column}": values for column, values in columns.items()}
    return header, arrays


def unpack_whole_world(header: Any, arrays: Arrays) -> World:
    """The world that `pack_whole_world` was given."""
    tables = {}
    for name, table in header["tables"].items():
        own = {
            key.removeprefix(f"{name}:"): each for key, each in arrays.items() if key.startswith(f"{name}:")
        }
        tables[name] = partial(_unpack_frame, table, own)
    world = _unpack_world(header, arrays)
    return replace(world, credits=tuple(header["credits"]), inputs=header["inputs"], tables=tables)
