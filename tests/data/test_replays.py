from dataclasses import replace

import numpy as np
import pytest

from migabm import Simulation
from migabm.data import replays
from migabm.world import Yearly
from tests.pasts import YEARS, lived_world


@pytest.fixture
def replayed(monkeypatch, tmp_path):
    """The worlds whose past is replayed, and not read from the cache."""
    calls, replay = [], replays.replay
    monkeypatch.setenv("MIGABM_CACHE", str(tmp_path))
    monkeypatch.setattr(replays, "_FEWEST_PLACES", 1)
    monkeypatch.setattr(replays, "replay", lambda evidence: calls.append(evidence) or replay(evidence))
    return calls


def population(world):
    return Simulation(world=world, start=2020, end=2025).run().dataset["population"]


def test_a_past_is_replayed_once_and_again_when_one_figure_of_it_changes(replayed):
    world = replace(lived_world(), migrants_by_age=None, replayed_years=YEARS)
    first = population(replace(world))
    np.testing.assert_array_equal(population(replace(world)), first)
    assert len(replayed) == 1

    migrants = world.migrants.values.copy()
    migrants[1] *= 0.5
    assert not np.allclose(population(replace(world, migrants=Yearly(world.migrants.years, migrants))), first)
    assert len(replayed) == 2
