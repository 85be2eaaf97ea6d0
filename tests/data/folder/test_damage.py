"""A damaged world folder gives the right world, or an error of one line."""

import shutil

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from migabm.data.folder import export_world, read_world
from migabm.data.folder.marker import read_marker
from migabm.errors import InputError
from tests.made_up import made_up_world

JUNK = [
    b"",
    b"\0\0\0",
    b"\xff\xfe",
    b'"',
    b",",
    b"\n",
    b"-",
    b"e999",
    b"=",
    b"[",
    b"PK\x03\x04",
    b"\x1f\x8b",
    b"x" * 200_000,
]
DAMAGE = {
    "cut": lambda data, at, junk: data[:at],
    "headless": lambda data, at, junk: data[at:],
    "inserted": lambda data, at, junk: data[:at] + junk + data[at:],
    "overwritten": lambda data, at, junk: data[:at] + junk + data[at + 9 :],
    "doubled": lambda data, at, junk: data + data[at:],
    "replaced": lambda data, at, junk: junk,
}


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    folder = export_world(made_up_world(2, last=2025), tmp_path_factory.mktemp("sound") / "world")
    return folder, read_world(folder)


@settings(
    max_examples=30, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
@given(st.integers(0, 99), st.sampled_from(list(DAMAGE)), st.integers(0, 1000), st.sampled_from(JUNK))
def test_damage_is_refused_in_one_line_or_shows_in_the_worlds_name(sound, tmp_path, which, kind, where, junk):
    """A table that is still a table cannot be told from an edited one, so the world must say that it is edited."""
    folder, expected = sound
    copy = shutil.copytree(folder, tmp_path / "world", dirs_exist_ok=True)
    files = sorted(copy.iterdir())
    file = files[which % len(files)]
    data = file.read_bytes()
    file.write_bytes(DAMAGE[kind](data, len(data) * where // 1000, junk))
    try:
        world = read_world(copy)
        world.pairs("distance")
    except InputError as error:
        assert "\n" not in str(error) and len(str(error)) < 1000 and "world" in str(error).lower()
        return
    if file.name != "world.toml" and file.read_bytes() != data:
        assert world.name == "made-up (edited)" and read_marker(copy).exported
    else:
        for (name, found, _), (_, own, _) in zip(world._series(), expected._series(), strict=True):
            np.testing.assert_array_equal(found.values, own.values, err_msg=name)
