"""A stored file that is damaged in any way gives the right result, or an error of one line."""

import io
import json
import os
import shutil
import traceback
import zipfile
import zlib
from functools import cache, partial, reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pytest

import migabm
from migabm import InputError, Simulation
from migabm.data.folder import read_world
from migabm.network import graph
from migabm.report.assumptions import of_run, of_worlds

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "format-1"
WORLD = cache(partial(read_world, VERSION_1 / "world"))
HEADER = "migabm-checkpoint.npy"
OF_RULES = ("memory", "published")
"""Any name may stand in these, so only a checkpoint's checksum can tell damage there."""
GONE = object()
WRONG_VALUES = [GONE, None, True, -1, 10**12, 0.5, "", "x\ny", [], [None], {}, {"x": []}]
TIMES = int(os.environ.get("MIGABM_DAMAGE_TIMES", "1"))
"""Raise it to search further."""


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Each format as version 1.0 wrote it, and as it is written now."""
    folder = tmp_path_factory.mktemp("stored")
    shutil.copytree(VERSION_1, folder / "old")
    sim = Simulation(folder / "old" / "scenario.toml")
    sim.run(to=2030)
    sim.save(folder / "new" / "checkpoint")
    sim.run().save(folder / "new" / "run")
    migabm.ensemble(folder / "old" / "scenario.toml", 2, workers=1, out=folder / "new" / "ensemble")
    return folder


def from_run(path, world):
    results = migabm.load(path)
    str(results), of_run(results), of_worlds({"run": results}), str(migabm.compare(results, results))
    graph(results)
    why = migabm.explain(results, "HIL", 2020, "CST", world=world)
    return [results.dataset["flows"].values, results.countries.select_dtypes(float), why.tree.value]


def from_checkpoint(path, world):
    return [Simulation.resume(path).run().dataset["flows"].values]


def from_ensemble(path, world):
    ensemble = migabm.load_ensemble(path)
    str(ensemble), ensemble.members, ensemble.scenario(1, world=world)
    return [each.select_dtypes(float) for each in (ensemble.quantiles, ensemble.member(1), ensemble.groups())]


def from_scenario(path, world):
    return [Simulation(path).run(to=2025).dataset["flows"].values]


READERS = {
    "run": from_run,
    "checkpoint": from_checkpoint,
    "ensemble": from_ensemble,
    "scenario.toml": from_scenario,
}


def faults(stored, file, damage, examples, same):
    """What goes wrong when a file is damaged, by seed. Unless `same`, damage may read as another valid input."""
    version, kind, *_ = file.split("/")
    read = partial(READERS[kind], stored / version / kind, WORLD())
    path, right, found = stored / file, read(), {}
    sound = path.read_bytes()
    for number in range(examples * TIMES):
        seed = zlib.crc32(f"{file} {number}".encode())
        path.unlink()
        if (content := damage(sound, seed)) is not None:
            path.write_bytes(content)
        try:
            for ours, theirs in zip(read(), right, strict=True):
                assert not same or np.allclose(ours, theirs, rtol=1e-12, equal_nan=True), "a wrong result"
        except Exception as error:
            if not isinstance(error, InputError) or len(str(error).splitlines()) != 1:
                line = [
                    each
                    for each in traceback.extract_tb(error.__traceback__)
                    if "site-p" not in each.filename
                ][-1]
                found[seed] = f"{error!r:.150} at {Path(line.filename).name}:{line.lineno}"
        finally:
            path.write_bytes(sound)
    return "\n".join(f"seed {seed}: {fault}" for seed, fault in found.items())


def with_wrong_bytes(data, seed):
    """What disks, copies and mail do. Headers and directories lie at a file's ends, so those are hit most."""
    rng = np.random.default_rng(seed)
    how = rng.choice(["flip", "flip", "flip", "zero", "cut", "drop", "text", "lose"])
    at = min(int(rng.beta(0.3, 0.3) * len(data)), len(data) - 1)
    return {
        "flip": data[:at] + bytes([data[at] ^ 1 << rng.integers(8)]) + data[at + 1 :],
        "zero": data[:at] + bytes(len(data[at : at + 512])) + data[at + 512 :],
        "cut": data[:at],
        "drop": data[:at] + data[at + 40 :],
        "text": data.replace(b"\n", b"\r\n"),
        "lose": None,
    }[how]


def with_wrong_field(data, seed):
    """One field, at any depth, is gone or of another type or size."""
    record = json.loads(data)
    rng, path, value = np.random.default_rng(seed), [], record
    while isinstance(value, dict | list) and value and (not path or rng.random() < 0.75):
        keys = [key for key in value if key not in OF_RULES] if isinstance(value, dict) else range(len(value))
        path.append(
            keys[rng.integers(len(keys))] if rng.random() < 0.6 or "scenario" not in keys else "scenario"
        )
        value = value[path[-1]]
    holder, wrong = reduce(getitem, path[:-1], record), WRONG_VALUES[rng.integers(len(WRONG_VALUES))]
    if wrong is GONE:
        del holder[path[-1]]
    else:
        holder[path[-1]] = wrong
    return json.dumps(record).encode()


def with_wrong_header(data, seed):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as sound, zipfile.ZipFile(packed, "w") as archive:
        for name in sound.namelist():
            with archive.open(name, "w") as file:
                array = np.load(io.BytesIO(sound.read(name)))
                if name == HEADER:
                    array = np.frombuffer(with_wrong_field(array.tobytes(), seed), np.uint8)
                np.save(file, array)
    return packed.getvalue()


WITH_CHECKSUMS = [
    "new/run/run.nc",
    "new/run/run.json",
    "new/checkpoint",
    "old/checkpoint",
]
WITHOUT = ["old/run/run.nc", "old/run/run.json", "old/scenario.toml"]
OF_ENSEMBLES = ["ensemble.json", "quantiles.csv", "members/0001.npy", "members/0001.csv"]
WITHOUT += [f"{version}/ensemble/{name}" for version in ("old", "new") for name in OF_ENSEMBLES]


@pytest.mark.parametrize("file", WITH_CHECKSUMS + WITHOUT)
def test_damaged_bytes(stored, file):
    assert not (found := faults(stored, file, with_wrong_bytes, 8, same=file in WITH_CHECKSUMS)), found


@pytest.mark.parametrize("version", ["old", "new"])
@pytest.mark.parametrize("file", ["run/run.json", "checkpoint", "ensemble/ensemble.json"])
def test_damaged_fields(stored, version, file):
    damage = with_wrong_header if file == "checkpoint" else with_wrong_field
    assert not (found := faults(stored, f"{version}/{file}", damage, 12, same=file == "run/run.json")), found


def test_another_runs_arrays_are_refused(stored, tmp_path, world):
    alike = (
        Simulation(stored / "old" / "scenario.toml", rules={"return": "none"}).run().save(tmp_path / "alike")
    )
    other = Simulation(world=world, end=2025).run().save(tmp_path / "other")
    for version, wrong in (("new", alike), ("new", other), ("old", other)):
        mixed = shutil.copytree(stored / version / "run", tmp_path / "mixed", dirs_exist_ok=True)
        shutil.copy(wrong / "run.nc", mixed)
        with pytest.raises(InputError, match=r"run\.nc is .*(another run's|not of the run)"):
            migabm.load(mixed)


def test_an_edited_record_says_so_and_a_resaved_one_does_not(stored, tmp_path):
    path = shutil.copytree(stored / "new" / "run", tmp_path / "run") / "run.json"
    record = json.loads(path.read_text())
    path.write_text(json.dumps(record, indent=4, sort_keys=True), encoding="utf-8-sig", newline="\r\n")
    assert migabm.load(path).notes == record["notes"]
    record["scenario"]["seed"] = 9
    path.write_text(json.dumps(record))
    assert "changed after the run" in migabm.load(path).notes[-1]
