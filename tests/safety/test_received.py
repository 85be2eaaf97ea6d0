"""A run, checkpoint or ensemble from someone else runs no code and opens no path of its own choosing."""

import json
import os
import shutil
import sys
from pathlib import Path

import h5py
import pytest

import migabm
from migabm import InputError, Simulation
from migabm.analysis.labor_force import labor_force_change
from migabm.data.folder import export_world
from tests.made_up import made_up_world

PLUGIN = """
from pathlib import Path
from their_rates import RATE
Path(__file__).with_name("ran").touch()

def home(country, step):
    return RATE
"""
WAYS_IN = {
    "explain": lambda **given: migabm.explain("run", "P0", **given),
    "against": lambda **given: migabm.explain("ssp2", "P0", 2020, against="run", world="world", **given),
    "resume": lambda **given: Simulation.resume("checkpoint", **given),
    "labor force": lambda **given: labor_force_change("run", **given),
    "scenario": lambda **given: Simulation(migabm.load("run").scenario, **given),
    "changed scenario": lambda **given: Simulation({**migabm.load("run").scenario, "seed": 1}, **given),
    "ensemble": lambda **given: migabm.load_ensemble("ensemble").scenario(1, **given),
}


def forget():
    """Stand as a new process would."""
    for name in [name for name in sys.modules if name.startswith(("migabm_plugin_", "their_rates"))]:
        del sys.modules[name]
    Path("ran").unlink(missing_ok=True)


@pytest.fixture(scope="module")
def sent(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sent")
    export_world(made_up_world(2, last=2030), folder / "world")
    (folder / "theirs.py").write_text(PLUGIN)
    (folder / "their_rates.py").write_text("RATE = 0.1\n")
    (folder / "rain.csv").write_text("country,value\nP0,1\nP1,2\n")
    keys = {
        "world": folder / "world",
        "end": 2025,
        "plugins": [folder / "theirs.py"],
        "rules": {"return": "home"},
    }
    sim = Simulation(drivers={"rain": folder / "rain.csv"}, **keys)
    sim.save(folder / "checkpoint")
    sim.run().save(folder / "run")
    migabm.ensemble(members=1, shocks=False, workers=1, out=folder / "ensemble", **keys)
    return folder


@pytest.fixture(autouse=True)
def _as_another_user(sent, tmp_path, monkeypatch):
    monkeypatch.chdir(sent)
    monkeypatch.setenv("MIGABM_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    forget()


def edited(tmp_path, **keys):
    run = shutil.copytree("run", tmp_path / "edited")
    record = json.loads((run / "run.json").read_text())
    record["scenario"] |= keys
    (run / "run.json").write_text(json.dumps(record))
    return run


@pytest.mark.parametrize("way", WAYS_IN)
def test_a_plugin_runs_only_once_it_has_been_named(way):
    with pytest.raises(InputError, match=r"theirs\.py.*not run.*--plugin.*plugins=\["):
        WAYS_IN[way]()
    assert not Path("ran").exists()
    WAYS_IN[way](plugins=["theirs.py"])
    forget()
    WAYS_IN[way]()
    assert Path("ran").exists()


def test_reading_a_run_needs_no_code(cli, tmp_path):
    for command in (
        ["compare", "run", "run"],
        ["compare", "run", "ssp2"],
        ["graph", "run"],
        ["corridors", "run"],
    ):
        assert cli(*command)[0] == 0
    assert cli("report", "run", "ensemble", "--out", tmp_path / "report.html")[0] == 0
    assert not Path("ran").exists()


def test_the_command_says_how_to_allow_it_and_announces_it(cli):
    code, _, errors = cli("explain", "run", "P0")
    assert code == 2 and len(errors.splitlines()) == 1
    code, _, errors = cli("explain", "run", "P0", "--plugin", errors.split("--plugin ")[1].split(",")[0])
    assert code == 0 and "Running the plugin" in errors


@pytest.mark.parametrize("file", ["theirs.py", "their_rates.py"])
def test_trust_ends_when_the_plugin_or_a_file_that_it_imports_changes(file):
    Simulation.resume("checkpoint", plugins=["theirs.py"])
    forget()
    trusted = Path(file).read_text()
    try:
        Path(file).write_text(trusted + "\n# and more\n")
        with pytest.raises(InputError, match="not run as it is now"):
            Simulation.resume("checkpoint")
    finally:
        Path(file).write_text(trusted)


def test_a_copy_of_a_trusted_plugin_is_not_trusted(tmp_path):
    migabm.explain("run", "P0", plugins=["theirs.py"])
    with pytest.raises(InputError, match="not run as it is now"):
        migabm.explain(edited(tmp_path, plugins=[str(shutil.copy("theirs.py", tmp_path))]), "P0")


def test_a_plugin_cannot_come_at_second_hand(tmp_path):
    (tmp_path / "base.toml").write_text(f"plugins = ['{Path('theirs.py').resolve()}']")
    with pytest.raises(InputError, match="damaged"):
        migabm.explain(edited(tmp_path, plugins=[], extends=str(tmp_path / "base.toml")), "P0")
    assert not Path("ran").exists()


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
@pytest.mark.parametrize("key", ["data", "drivers"])
@pytest.mark.parametrize("shape", [str, lambda file: [{"file": str(file)}]])
@pytest.mark.parametrize(("name", "message"), [("pipe.csv", "not here"), ("diary", "is not read")])
def test_a_record_cannot_have_any_file_read_as_a_table(tmp_path, key, shape, name, message):
    os.mkfifo(tmp_path / "pipe.csv")
    (tmp_path / "diary").write_text("country,value\nP0,private\n")
    run = edited(tmp_path, **{key: {"income": shape(tmp_path / name)}})
    with pytest.raises(InputError, match=message):
        migabm.explain(run, "P0", plugins=["theirs.py"])


def test_the_scenario_that_alignment_was_solved_for_is_checked_too(tmp_path):
    (tmp_path / "diary").write_text("private")
    owner = {"data": {"income": str(tmp_path / "diary")}}
    run = edited(tmp_path, alignment={"to": "population", "solved_for": owner})
    with pytest.raises(InputError, match="is not read"):
        migabm.explain(run, "P0", plugins=["theirs.py"])


def test_a_table_other_than_the_recorded_one_is_announced(tmp_path, caplog):
    migabm.explain("run", "P0", plugins=["theirs.py"])
    assert "not as it was" not in caplog.text
    (tmp_path / "own.csv").write_text("country,value\nP0,5\n")
    migabm.explain(edited(tmp_path, drivers={"rain": str(tmp_path / "own.csv")}), "P0")
    assert "own.csv, which is not as it was" in caplog.text


def test_a_network_path_is_not_opened(tmp_path):
    run = edited(tmp_path, world=r"\\localhost\share\world")
    for use in (
        lambda: migabm.explain(run, "P0", plugins=["theirs.py"]),
        lambda: migabm.compare(run, "ssp2"),
    ):
        with pytest.raises(InputError, match="on another machine"):
            use()


def test_arrays_cannot_take_their_values_from_another_file(tmp_path):
    run = shutil.copytree(Path(__file__).parents[1] / "fixtures" / "format-1" / "run", tmp_path / "run")
    (tmp_path / "diary").write_bytes(b"abc")
    with h5py.File(run / "run.nc", "r+") as file:
        file.create_dataset("extra", (3,), "u1", external=[(str(tmp_path / "diary"), 0, 3)])
        file["extra"].dims[0].attach_scale(file["country"])
    with pytest.raises(InputError, match="damaged"):
        migabm.load(run)
