"""What was released keeps working: public names, and files stored in each format version."""

from pathlib import Path

import grimp
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import migabm
from tests.public_surface import (
    also_as_required,
    listed,
    public_names,
    surface,
    without_catch_all_names,
    words_in,
)

VERSION_1 = Path(__file__).parent / "fixtures" / "format-1"


def test_no_public_name_is_gone_and_none_is_added_unlisted():
    now, promised = map(without_catch_all_names, (surface(), listed()))
    assert not promised - also_as_required(now), "These were promised: put them back."
    assert not now - promised, "If these are meant for good, run: python -m tests.public_surface"


def test_every_public_name_and_command_is_in_the_docs():
    page = words_in((Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8"))
    names = {name.rpartition(".")[2] for name, _ in public_names()}
    commands = {
        word for line in listed() if line.startswith("command") for word in line.split()[2:] if word.isalpha()
    }
    assert not (names | commands) - page


@pytest.fixture
def stored():
    return migabm.load(VERSION_1 / "run")


def test_a_run_of_version_1_opens_whole(stored):
    table = pd.read_csv(VERSION_1 / "run" / "countries.csv")
    pd.testing.assert_frame_equal(stored.countries[list(table)], table, check_dtype=False, rtol=1e-12)
    assert stored.scenario["policies"][0]["factor"] == 0.5 and stored.places.names[0] == "Coast"
    assert "largest corridors" in str(stored) and len(stored.groups("zone")) == 10


def test_a_scenario_and_a_world_folder_of_version_1_give_the_stored_run(stored):
    again = migabm.Simulation(VERSION_1 / "scenario.toml").run()
    for name in stored.dataset:
        np.testing.assert_allclose(again.dataset[name], stored.dataset[name], rtol=1e-9, atol=1e-9)
    assert migabm.explain(stored, "HIL", 2030, "CST", world=VERSION_1 / "world").tree.value > 0


def test_a_checkpoint_of_version_1_resumes_to_the_stored_run(stored):
    sim = migabm.Simulation.resume(VERSION_1 / "checkpoint")
    assert (sim.year, sim.phase) == (2030, "migration")
    for name in stored.dataset:
        np.testing.assert_allclose(sim.run().dataset[name], stored.dataset[name], rtol=1e-9, atol=1e-9)


def test_an_ensemble_of_version_1_opens():
    ensemble = migabm.load_ensemble(VERSION_1 / "ensemble")
    last = ensemble.quantiles.query("year == 2040 and country == 'CST'").sort_values("quantile").foreign_born
    assert last.is_monotonic_increasing and last.iloc[0] < last.iloc[-1]


def test_no_files_import_each_other_in_a_circle():
    graph = grimp.build_graph("migabm", cache_dir=None)
    imports = nx.DiGraph(
        (one, other) for one in graph.modules for other in graph.find_modules_directly_imported_by(one)
    )
    assert [circle for circle in nx.strongly_connected_components(imports) if len(circle) > 1] == []
