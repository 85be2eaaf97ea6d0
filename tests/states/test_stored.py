"""A run and a checkpoint of format 2, with states and an alignment."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import migabm

VERSION_2 = Path(__file__).parents[1] / "fixtures" / "format-2"


@pytest.fixture(scope="module")
def stored():
    return migabm.load(VERSION_2 / "run")


def test_the_run_opens_whole(stored):
    table = pd.read_csv(VERSION_2 / "run" / "countries.csv")
    pd.testing.assert_frame_equal(stored.countries[list(table)], table, check_dtype=False, rtol=1e-12)
    assert (table[["second_generation", "recent_arrivals"]] > 0).all(axis=None)
    assert stored.dataset["stay_level"].values.tolist() == ["recent", "5-9", "settled"]
    assert stored.record["format_version"] == 2 and "Aligned to" in str(stored)


def test_the_checkpoint_resumes_to_the_stored_run(stored):
    sim = migabm.Simulation.resume(VERSION_2 / "checkpoint")
    assert (sim.year, sim.phase) == (2025, "migration")
    again = sim.run().dataset
    assert {"alignment_multipliers", "alignment_natives_participation", "descendants"} < set(stored.dataset)
    for name in stored.dataset:
        np.testing.assert_allclose(again[name], stored.dataset[name], rtol=1e-9, atol=1e-9)


def test_the_run_is_explained_with_its_states_and_multipliers(stored):
    world = migabm.Simulation.resume(VERSION_2 / "checkpoint").world
    text = str(migabm.explain(stored, "P0", 2025, "P1", world=world))
    assert "alignment" in text.lower() and "mothers" in text
