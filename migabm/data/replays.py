"""Keep the replay of a world's past on disk. It takes most of a second, which each new process would spend again."""

import hashlib
from dataclasses import fields
from typing import Any

import numpy as np

from migabm.data.cache import cached_arrays, digest, key_of
from migabm.world import World, Yearly
from migabm.world.corridors import Corridors
from migabm.world.replay import Evidence, PastStep, Replay, replay
from migabm.world.world import replay_of

_FEWEST_PLACES = 100
"""A smaller world is replayed faster than it is read."""


def prepare_replay(world: World, year: int) -> None:
    """Give the world the replay that its residents of a start year need, from the cache if it is there."""
    if year in world.replayed_years and len(world.places) >= _FEWEST_PLACES:
        replay_of(world, year, lambda evidence: _from_cache(evidence, f"replay.{digest(world.name, year)}"))


def _from_cache(evidence: Evidence, name: str) -> Replay:
    arrays = cached_arrays(name, key_of((), _checksum(evidence)), lambda: _packed(replay(evidence)))
    corridors = Corridors(
        len(evidence.codes), arrays["residence"].astype(int), arrays["birthplace"].astype(int)
    )
    ends, *others = (arrays[field.name] for field in fields(PastStep))
    return Replay(corridors, arrays["people"], tuple(map(PastStep, ends.tolist(), *others)))


def _packed(past: Replay) -> dict[str, Any]:
    periods = {
        field.name: np.array([getattr(each, field.name) for each in past.periods])
        for field in fields(PastStep)
    }
    return periods | {
        "people": past.people,
        "residence": past.corridors.residence,
        "birthplace": past.corridors.birthplace,
    }


def _checksum(evidence: Evidence) -> str:
    """It changes with any value that the replay reads."""
    from pandas.util import hash_pandas_object

    checksum = hashlib.sha256()
    for given in vars(evidence).values():
        if isinstance(given, Yearly):
            checksum.update(np.ascontiguousarray(given.values).data)
            given = given.years
        elif hasattr(given, "columns"):
            checksum.update(hash_pandas_object(given).to_numpy().data)
            given = list(given.columns)
        checksum.update(repr(given).encode())
    return checksum.hexdigest()
