import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from threading import Barrier
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest

from migabm.data.cache import cached_frame, cached_world, key_of
from migabm.world import Note


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MIGABM_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_a_world_is_built_once_and_comes_back_whole(world):
    world = replace(
        world, notes=(Note("income", "P1", "Filled à la carte."),), caveat="Made up.", default_start=2020
    )
    build = Mock(return_value=world)
    cached_world("w", "key", build)
    again = cached_world("w", "key", build)
    assert build.call_count == 1
    assert (again.notes, again.caveat, again.default_start) == (world.notes, "Made up.", 2020)
    assert (again.places.names, again.places.groupings) == (world.places.names, world.places.groupings)
    assert np.array_equal(again.residents(2020), world.residents(2020))
    assert np.array_equal(again.participation.values, world.participation.values)
    assert np.array_equal(again.fertility["low"].values, world.fertility["low"].values)
    assert np.array_equal(again.income["SSP4"].at(2040), world.income["SSP4"].at(2040))
    assert again.migrant_ages is None


def test_a_table_keeps_its_types_and_notes():
    table = pd.DataFrame({"country": ["NA", "ÅX", "NA"], "year": [1, 2, 3], "people": [0.1, np.nan, 1e300]})
    table.attrs["notes"] = [Note("t", "NA", "Filled.")]
    cached_frame("t", "key", lambda: table)
    again = cached_frame("t", "key", Mock(side_effect=AssertionError))
    pd.testing.assert_frame_equal(again, table)
    assert again.attrs == table.attrs


def flip(content):
    middle = len(content) // 2
    return (
        content[:middle]
        + bytes(byte ^ 255 for byte in content[middle : middle + 400])
        + content[middle + 400 :]
    )


@pytest.mark.parametrize("damage", [lambda _: b"", lambda content: content[:-999], lambda _: b"text", flip])
def test_a_damaged_entry_is_built_again_and_replaced(world, folder, damage):
    build = Mock(return_value=world)
    cached_world("w", "key", build)
    (entry,) = folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    for _ in range(2):
        assert np.array_equal(cached_world("w", "key", build).mortality.values, world.mortality.values)
    assert build.call_count == 2


def test_a_cache_that_cannot_be_written_only_warns(world, folder, caplog):
    folder.write_text("a file in the folder's place")
    assert cached_world("w", "key", lambda: world).places.codes == world.places.codes
    assert "MIGABM_CACHE" in caplog.text


def test_builders_at_the_same_time_leave_one_sound_entry(world, folder):
    together = Barrier(4)

    def build():
        together.wait(timeout=30)
        return world

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: cached_world("w", "key", build), range(4)))
    assert [entry.name for entry in folder.iterdir()] == ["w-key.npz"]
    assert cached_world("w", "key", Mock(side_effect=AssertionError)).name == world.name


def test_only_the_newest_versions_of_an_entry_are_kept(world, folder):
    cached_world("other", "k0", lambda: world)
    for version in range(5):
        cached_world("w", f"k{version}", lambda: world)
        os.utime(folder / f"w-k{version}.npz", (version, version))
    assert sorted(entry.stem for entry in folder.iterdir()) == ["other-k0", "w-k2", "w-k3", "w-k4"]


def test_the_key_follows_the_source_files_and_the_code(tmp_path, monkeypatch):
    monkeypatch.setenv("MIGABM_DATA", str(tmp_path))
    (tmp_path / "wpp2019").mkdir()
    source = tmp_path / "wpp2019/tfr.txt"
    source.write_text("one")
    keys = [key_of(["wpp2019/tfr.txt"])]
    assert key_of(["wpp2019/tfr.txt"]) == keys[0]
    os.utime(source, (1, 1))
    keys.append(key_of(["wpp2019/tfr.txt"]))
    monkeypatch.setattr("migabm.data.cache._building_code", lambda: "edited")
    keys.append(key_of(["wpp2019/tfr.txt"]))
    assert len(set(keys)) == 3
