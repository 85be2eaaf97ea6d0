"""Every command that writes is killed, starved of disk and doubled up, at each point between its steps.

What is on the disk afterwards must be the earlier output or the new one, byte for byte, with the user's own
files. All commands lock and fill their drafts alike, so those points are tried for one only.
Set MIGABM_EVERY_POINT to try every point of every command.
"""

import hashlib
import io
import os
import shutil
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import migabm
from migabm.cf import as_netcdf
from migabm.cli import main
from migabm.data.folder import export_world, read_world
from migabm.data.sources.pinned import catalogue
from tests.histories import diaspora_world
from tests.made_up import made_up_world
from tests.wage_equations import skilled_world

pytestmark = [
    pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork"),
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]

EVERY_POINT = bool(os.environ.get("MIGABM_EVERY_POINT"))
SHORT = "--world in/{} --set end=2025"
COMMANDS = {
    "out/run": f"run {SHORT} --out out/run",
    "out/ensemble": f"ensemble {SHORT} --members 1 --no-shocks --workers 1 --out out/ensemble",
    "out/world": "data export in/{} out/world",
    "out/fit": "fit --world in/{}-history --out out/fit",
    "out/report.html": "report in/{}-run --out out/report.html",
    "out/plot.png": "plot pyramid in/{}-run --out out/plot.png",
    "out/graph.gexf": "graph in/{}-run --out out/graph.gexf",
    "out/held.toml": "compact -o South -d North --world in/{}-skills --set end=2025 --out out/held.toml",
    "out/stepped.toml": f"step {SHORT}",
    "out/checkpoint": "",
    "out/data": "data fetch --from in/mirror",
}
READERS = {"out/run": migabm.load, "out/ensemble": migabm.load_ensemble, "out/world": read_world}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    for seed, name in enumerate("ab"):
        export_world(made_up_world(2, seed, last=2030), folder / name)
        export_world(replace(diaspora_world(), name=name), folder / f"{name}-history")
        export_world(skilled_world(), folder / f"{name}-skills")
        migabm.Simulation(world=folder / name, end=2025).run().save(folder / f"{name}-run")
    return folder


@pytest.fixture
def faults(inputs, tmp_path, monkeypatch):
    from tests.safety import faults

    monkeypatch.chdir(tmp_path)
    Path("in").symlink_to(inputs)
    return faults


def job(target, version):
    def command():
        sys.stdin = io.StringIO(f"save {target}\n")
        main(COMMANDS[target].format(version).split())

    if target == "out/checkpoint":
        return lambda: migabm.Simulation(world=f"in/{version}").save(target)
    return command


def on_disk():
    files = [path for path in Path("out").rglob("*") if path.is_file()]
    return {str(path): hashlib.sha256(path.read_bytes()).hexdigest() for path in files}


def visible(files):
    return {
        name: digest for name, digest in files.items() if ".migabm-" not in name and ".unfinished" not in name
    }


def points(changes, every=False):
    """The numbers of the changes to try: all, or the first in a draft and the renames of what the user sees."""
    if every or EVERY_POINT:
        return range(len(changes))
    drafts = [at for at, (_, path) in enumerate(changes) if ".migabm-draft." in path]
    seen = [
        at
        for at, (event, path) in enumerate(changes)
        if event == "os.rename" and Path(path).parent.name == "out"
    ]
    return sorted({drafts[0], *seen})


def spare_work_in_memory(monkeypatch):
    """These touch no disk, and would take most of each attempt's time."""
    encoded = {}

    def encode_once(dataset, title):
        if (key := dataset["stocks"].values.tobytes()) not in encoded:
            encoded[key] = as_netcdf(dataset, title)
        return encoded[key]

    monkeypatch.setattr("migabm.results.folder.as_netcdf", encode_once)
    monkeypatch.setattr(migabm.plots, "fit", lambda found: Figure((0.1, 0.1)))


def assert_stopped_with_one_line(code, errors):
    assert code in (0, 2) and "Traceback" not in errors, errors
    assert not code or (errors.splitlines()[-1].startswith("Error") and errors.count("Error") == 1), errors


@pytest.mark.parametrize("target", [target for target in COMMANDS if target != "out/data"])
def test_nothing_is_lost_or_mixed(faults, target, monkeypatch):
    monkeypatch.setattr(sys, "stdin", sys.stdin)
    spare_work_in_memory(monkeypatch)
    for version in "ba" if target == "out/run" else "a":
        with pytest.raises(SystemExit, match=r"^0$"):
            job(target, version)()
            raise SystemExit(0)
    if Path(target).is_dir():
        Path(target, "mine").mkdir()
        Path(target, "mine", "notes.md").write_text("years of work")
    rivals = on_disk()
    if target == "out/stepped.toml":  # The prompt replaces no file.
        Path(target).unlink()
    shutil.copytree("out", "kept")

    def restore():
        shutil.rmtree("out")
        shutil.copytree("kept", "out")

    out, earlier = Path("out").resolve(), on_disk()
    with (
        closing(faults.Writer(job(target, "b"), out)) as new,
        closing(faults.Writer(job(target, "a"), out)) as old,
    ):
        code, errors, changes = new.attempt()
        later = on_disk()
        assert code == 0 and later != rivals and later.keys() == rivals.keys(), errors
        refused = set()
        for at in points(changes, every=target == "out/checkpoint"):
            restore()
            assert new.attempt("kill", at)[0] == faults.KILLED
            if target == "out/fit":  # Nothing in migabm reads the folder as a whole.
                migabm.staging.recover(Path(target))
            READERS.get(target, str)(target)
            assert visible(on_disk()) in (earlier, later), changes[at]
            assert new.attempt()[0] == 0 and on_disk() == later, changes[at]

            for fault in (
                ("starve", "refuse")
                if EVERY_POINT
                else ["refuse" if changes[at][0] == "os.rename" else "starve"]
            ):
                restore()
                code, errors, _ = new.attempt(fault, at)
                assert_stopped_with_one_line(code, errors)
                assert visible(on_disk()) == (earlier if code else later), (fault, changes[at], errors)
                refused |= {fault} if code else set()

            restore()
            rival = []
            code, errors, _ = new.attempt("pause", at, lambda rival=rival: rival.extend(old.attempt()))
            assert_stopped_with_one_line(*rival[:2])
            assert code == 0 and on_disk() in ([later] if rival[0] else [rivals, later]), (
                changes[at],
                errors,
            )
            refused |= {"rival"} if rival[0] else set()
        assert refused == {"starve", "refuse", "rival"}


def test_fetching_leaves_only_whole_files(faults, monkeypatch, tmp_path):
    monkeypatch.setenv("MIGABM_DATA", str(tmp_path / "out"))
    import requests  # noqa: F401 - once, and not in every attempt.

    names = list(catalogue())
    for name in names[2:]:
        monkeypatch.delitem(catalogue(), name)
    for name in names[:2]:
        content = name.encode() * 50
        pins = {"size": len(content), "sha256": hashlib.sha256(content).hexdigest()}
        monkeypatch.setitem(catalogue(), name, replace(catalogue()[name], **pins))
        Path("in/mirror", name).parent.mkdir(parents=True, exist_ok=True)
        Path("in/mirror", name).write_bytes(content)
    Path("out").mkdir()
    fetch, out = job("out/data", ""), Path("out").resolve()
    with closing(faults.Writer(fetch, out)) as one, closing(faults.Writer(fetch, out)) as other:
        changes, whole = one.attempt()[2], on_disk()
        assert len(whole) == 2
        for at in points(changes):
            for fault in ("kill", "starve", "refuse", "pause"):
                shutil.rmtree("out")
                Path("out").mkdir()
                code, errors, _ = one.attempt(fault, at, other.attempt)
                if fault != "kill":
                    assert_stopped_with_one_line(code, errors)
                assert visible(on_disk()).items() <= whole.items()
                assert other.attempt()[0] == 0 and on_disk() == whole
