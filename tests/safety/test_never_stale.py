"""Whatever is edited between two runs in one process, the second gives what an empty cache gives."""

import os
import shutil
import sys
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import ModuleType

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import migabm
from migabm.catalogue.plugins import load_plugin
from migabm.data.folder import export_world
from migabm.ensembles import runner
from tests.observed import with_past

WORLD = with_past(3)
PLUGIN = """
import importlib
from pathlib import Path

import settings
from parts import weights

FOUND = importlib.import_module("by_name").SHARE


def going_home(country, step):
    from later import SHARE

    return [0.01 + settings.SHARE + weights.SHARE + SHARE + FOUND] * len(step.stocks)
"""
SCENARIO = """
extends = "ssp2"
world = "world"
start = 2015
end = 2025
data.income = "income.csv"
drivers.rain = "rain.csv"
effects = [{ driver = "rain", elasticity = 0.5 }]
alignment.to = "population"
"""
FILES = {
    "built-in.toml": SCENARIO,
    "own.toml": SCENARIO + 'plugins = ["mine.py"]\nrules.return = "going_home"\n',
    "mine.py": PLUGIN,
    "settings.py": "from deeper import SHARE\n",
    "parts/__init__.py": "",
    **dict.fromkeys(("deeper.py", "later.py", "by_name.py", "parts/weights.py"), "SHARE = 0.01\n"),
    "income.csv": "country,year,gdp_per_capita\nP0,2015,9000\nP0,2020,9000\nP0,2025,9000\n",
    "rain.csv": "country,year,value\nP0,2015,1\nP0,2020,2\nP0,2010,4\n",
}


def replacing(name, old, new):
    def edit(folder):
        """Its size and its time stay the same, as they can after a quick edit."""
        path = folder / name
        before, text = path.stat(), path.read_text()
        assert old in text or new in text
        path.write_text(text.replace(old, new) if old in text else text.replace(new, old))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

    return edit


def more_migrants(folder):
    table = pd.read_csv(folder / "world/migrants.csv")
    table.assign(people=table["people"] * 1.1).to_csv(folder / "world/migrants.csv", index=False)


EDITS = {
    "world": more_migrants,
    "world.toml": replacing("world/world.toml", "replayed_years = []", "replayed_years = [2015]"),
    "scenario": lambda folder: [
        replacing(name, "0.5", "0.9")(folder) for name in ("built-in.toml", "own.toml")
    ],
    "table": replacing("income.csv", "9000", "7000"),
    "driver": replacing("rain.csv", "2015,1", "2015,3"),
    "plugin": replacing("mine.py", "0.01", "0.07"),
    "import of an import": replacing("deeper.py", "0.01", "0.07"),
    "package": replacing("parts/weights.py", "0.01", "0.07"),
    "import in a function": replacing("later.py", "0.01", "0.07"),
    "import by name": replacing("by_name.py", "0.01", "0.07"),
}


def project(folder):
    export_world(WORLD, folder / "world")
    marker = folder / "world/world.toml"
    marker.write_text("format = 2\nreplayed_years = []\n")
    (folder / "parts").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    return folder


def figures(folder, name="own.toml", world=WORLD, shocks=False):
    """Those of a run, and of an ensemble that may take up its earlier members.

    Plugins run on a world in memory, which keeps its multipliers there. Built-in rules run on the folder's.
    """
    keys = {"world": world} if name == "own.toml" else {}
    run = migabm.Simulation(folder / name, **keys).run()
    bands = migabm.ensemble(folder / name, 1, out=folder / "bands", workers=1, shocks=shocks, **keys)
    return np.concatenate([run.dataset["flows"].values.ravel(), bands.quantiles["foreign_born"]])


def afresh(folder, name="own.toml", shocks=False):
    """The same from a copy of the inputs, with an empty cache."""
    copy = folder.with_name(f"{folder.name}-{len(list(folder.parent.iterdir()))}")
    shutil.copytree(folder, copy, ignore=shutil.ignore_patterns("bands", "__pycache__"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MIGABM_CACHE", str(copy / "cache"))
        return figures(copy, name, replace(WORLD), shocks)


def check_edits(folder, name, edits, shocks=False):
    before = figures(project(folder), name, shocks=shocks)
    for kind in edits:
        EDITS[kind](folder)
        after = figures(folder, name, shocks=shocks)
        np.testing.assert_allclose(after, afresh(folder, name, shocks), rtol=1e-9, err_msg=kind)
        assert not np.allclose(after, before, rtol=1e-9), f"The edit of the {kind} has no effect."
        before = after


@settings(max_examples=2)
@given(st.lists(st.sampled_from(list(EDITS)[2:]), min_size=2, max_size=3))
@example(list(EDITS)[2:])
def test_any_edits_of_code_and_tables_give_what_an_empty_cache_gives(tmp_path_factory, edits):
    check_edits(tmp_path_factory.mktemp("edits") / "project", "own.toml", edits)


@pytest.mark.parametrize("kind", list(EDITS)[:5])
def test_what_is_kept_on_disk_follows_an_edit(tmp_path, kind):
    check_edits(tmp_path / "project", "built-in.toml", [kind], shocks=kind == "world.toml")


def test_two_folders_keep_their_modules_apart(tmp_path, monkeypatch):
    low, high = project(tmp_path / "low"), project(tmp_path / "high")
    for kind in list(EDITS)[6:]:
        EDITS[kind](high)
    monkeypatch.syspath_prepend(low)  # As for a script that lies there.
    both = [
        migabm.Simulation(each / "own.toml", world=WORLD, end=2020, alignment={"to": "none"})
        for each in (low, high)
    ]
    few, many = (each.run().dataset["flows"].sel(kind="return").sum().item() for each in both)
    assert many / few == pytest.approx(0.29 / 0.05, rel=0.05)
    assert str(high / "deeper.py") in both[1].results().record["inputs"]


def plugin_in(folder, **files):
    for name, text in files.items():
        path = folder / f"{name.replace('__', '/')}.py"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return load_plugin(folder / "mine.py")


def test_modules_in_a_folder_that_a_plugin_adds_to_the_path_are_its_own(tmp_path):
    mine = "import os, sys\nsys.path.append(os.path.dirname(__file__) + '/lib')\nfrom helper import SHARE\n"
    files = {"mine": mine, "lib__helper": "from deepest import SHARE"}
    for folder, share in (("low", 1), ("high", 2), ("low", 3)):
        assert share == plugin_in(tmp_path / folder, **files, lib__deepest=f"SHARE = {share}").SHARE


def test_a_module_is_one_object_by_import_pickle_and_name(tmp_path):
    mine = (
        "import importlib, pickle\nfrom kinds import Kind\n"
        "def is_one():\n"
        "    return pickle.loads(b'ckinds\\nKind\\n.') is importlib.import_module('kinds').Kind is Kind\n"
        "AS_IT_LOADS = is_one()\n"
    )
    for folder in ("one", "other", "one"):
        plugin = plugin_in(tmp_path / folder, mine=mine, kinds="class Kind: pass")
        assert plugin.AS_IT_LOADS and plugin.is_one()


def test_the_program_keeps_its_own_module_of_the_same_name(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "namesake", own := ModuleType("namesake"))
    plugin = plugin_in(
        tmp_path, mine="def share():\n    import namesake\n    return namesake.SHARE", namesake="SHARE = 2"
    )
    assert plugin.share() == plugin.share() == 2 and sys.modules["namesake"] is own


def test_a_missing_module_is_found_once_it_is_there_and_a_dangling_link_does_no_harm(tmp_path):
    with pytest.raises(migabm.InputError, match="No module named 'kit'"):
        plugin_in(tmp_path, mine="from kit.tool import SHARE")
    (tmp_path / "kit").mkdir()
    (tmp_path / "kit/.#tool.py").symlink_to("nowhere")
    tool = "from pathlib import Path\nSHARE = (Path(__file__).parent / 'data' / 'v.csv').read_text()"
    (tmp_path / "kit/data").mkdir()
    for share in ("1", "22"):
        (tmp_path / "kit/data/v.csv").write_text(share)
        assert share == plugin_in(tmp_path, kit__tool=tool).SHARE


def share_of(folder):
    sim = migabm.Simulation(folder / "own.toml", world=WORLD, end=2020, alignment={"to": "none"})
    return sim.run().dataset["flows"].sel(kind="return").sum().item()


@pytest.mark.parametrize("place", ["beside", "elsewhere"])
def test_a_module_that_the_program_has_imported_is_shared_until_it_is_edited(tmp_path, monkeypatch, place):
    folder = project(tmp_path / "beside")
    (tmp_path / place).mkdir(exist_ok=True)
    (tmp_path / place / "shared_share.py").write_text("SHARE = 0.01\n")
    (folder / "settings.py").write_text("from shared_share import SHARE\n")
    monkeypatch.syspath_prepend(tmp_path / place)
    monkeypatch.delitem(sys.modules, "shared_share", raising=False)
    import_module("shared_share").SHARE = 0.06
    changed = share_of(folder)
    (tmp_path / place / "shared_share.py").write_text("SHARE = 0.16\n")
    assert share_of(folder) / changed == pytest.approx(0.2 / 0.1, rel=0.05)


def test_a_mended_module_is_run_again_after_a_failure(tmp_path):
    folder = project(tmp_path)
    (folder / "deeper.py").write_text("SHORE = 0.01\n")
    with pytest.raises(migabm.InputError, match=r"cannot import name 'SHARE'.*settings.py, line 1"):
        share_of(folder)
    (folder / "deeper.py").write_text("SHARE = 0.01\n")
    assert share_of(folder) > 0


@pytest.mark.parametrize("line", ["from later import SHARE", "import settings"])
def test_a_file_that_a_plugin_reads_is_noticed_as_it_runs_or_loads(tmp_path, line):
    folder = project(tmp_path / "project")
    reading = 'SHARE = float(Path(__file__).with_name("share.txt").read_text())'
    (folder / "mine.py").write_text(PLUGIN.replace(line, f"{line}; {reading}; settings.SHARE = SHARE"))
    found = []
    for share in (0.01, 0.3):
        (folder / "share.txt").write_text(str(share))
        found.append(figures(folder, "own.toml"))
    np.testing.assert_allclose(found[1], afresh(folder, "own.toml"))
    assert not np.allclose(found[0][-3:], found[1][-3:])


def test_a_cluster_s_worker_takes_up_an_edited_module(tmp_path):
    distributed = pytest.importorskip("distributed")
    folder = project(tmp_path / "project")
    on_loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **on_loopback) as cluster:
        for _ in range(2):
            EDITS["import of an import"](folder)
            keys = {"out": folder / "bands", "shocks": False, "scheduler": cluster.scheduler_address}
            found = migabm.ensemble(folder / "own.toml", 1, world=WORLD, **keys).quantiles["foreign_born"]
            np.testing.assert_allclose(found, afresh(folder, "own.toml")[-len(found) :])


def test_a_worker_with_another_migabm_runs_no_member(tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "own_code", iter(["ours", "theirs"]).__next__)
    with pytest.raises(migabm.InputError, match="runs another migabm"):
        figures(project(tmp_path))


@pytest.mark.parametrize(
    "name", ["GDP/head", "/", ".", "a\0b", "string2", "year", "été ☂", "alignment_missed"]
)
def test_a_run_is_saved_whatever_its_driver_is_called(world, tmp_path, name):
    drivers = {name: {"country": ["P0"], "value": [2.0]}, "GDP_head": {"country": ["P0"], "value": [3.0]}}
    effects = [{"driver": each, "elasticity": 0.5} for each in drivers]
    migabm.Simulation(world=world, end=2025, drivers=drivers, effects=effects).run().save(tmp_path / "run")
    row = migabm.load(tmp_path / "run").countries.iloc[0]
    assert sorted(row.iloc[-2:]) == [2, 3] and Path(tmp_path / "run/countries.csv").is_file()
