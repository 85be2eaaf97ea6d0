import pickle
import subprocess
import sys

import pytest

from migabm.data import load_world, source_path
from migabm.data.sources.pinned import catalogue
from migabm.data.sources.world_files import CORE_FILES, START_YEARS, files_of
from migabm.data.worlds.built_in import default_world
from migabm.errors import InputError


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MIGABM_DATA", str(tmp_path))
    return tmp_path


def put(folder, names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("not the published file")


def test_no_name_gives_the_starter_until_every_file_of_un2024_is_there(empty_folder):
    *most, last = CORE_FILES["un2024"]
    put(empty_folder, most)
    assert load_world().name == "starter"
    put(empty_folder, [last])
    assert default_world() == "un2024"


def test_the_default_world_is_the_first_that_is_present_and_has_the_start(empty_folder):
    starts = (None, 1990, 2020, 2025, 2021)
    assert {default_world(start) for start in starts} == {"starter"}
    put(empty_folder, CORE_FILES["un2024"])
    assert list(map(default_world, starts)) == ["un2024", "un2024", "un2024", "starter", "un2024"]
    put(empty_folder, CORE_FILES["un2025"])
    assert list(map(default_world, starts)) == ["un2024", "un2024", "un2024", "un2025", "un2024"]


@pytest.mark.parametrize(
    "name",
    [name if name == "starter" else pytest.param(name, marks=pytest.mark.real_data) for name in CORE_FILES],
)
def test_the_listed_start_years_are_the_worlds_own(name):
    assert load_world(name).start_years == tuple(START_YEARS[name])


@pytest.mark.parametrize("name", ["un2019", "un2024", "un2025"])
def test_a_named_world_never_falls_back_and_says_how_to_get_its_files(empty_folder, name):
    with pytest.raises(InputError, match=f"`migabm data fetch {name}`, or set MIGABM_DATA") as error:
        load_world(name)
    assert str(empty_folder) in str(error.value)
    assert "\n" not in str(error.value)


def test_a_changed_source_file_is_named_before_it_is_parsed(empty_folder):
    put(empty_folder, CORE_FILES["un2019"])
    with pytest.raises(InputError, match=r"tfr\.txt is damaged or changed.*migabm data fetch"):
        load_world("un2019")


@pytest.mark.parametrize(
    ("word", "cure"),
    [
        ("un2020", "Did you mean 'un202"),
        ("Starter", "Did you mean 'starter'"),
        ("", "one of"),
        ("x" * 999, "one of"),
    ],
    ids=["typo", "capital", "empty", "long"],
)
def test_an_unknown_world_gets_a_suggestion(word, cure):
    with pytest.raises(InputError, match=cure):
        load_world(word)


def test_a_source_file_is_found_by_name_or_explained(empty_folder):
    with pytest.raises(InputError, match=r"wpp2017/popF\.txt is not in .*migabm data fetch"):
        source_path("wpp2017/popF.txt")
    with pytest.raises(InputError, match=r"Did you mean 'wpp2017/popF\.txt'"):
        source_path("wpp2017/popF.csv")


def test_every_needed_file_is_in_the_catalogue():
    assert {name for world in CORE_FILES for name in files_of(world)} <= set(catalogue())


def test_fetching_un2025_leaves_the_default_world_whole():
    assert set(files_of("un2024")) < set(files_of("un2025"))


def test_a_process_reuses_its_world():
    assert load_world("starter") is load_world("starter")


def test_a_world_reaches_a_worker_with_its_tables():
    world = load_world("starter")
    assert pickle.loads(pickle.dumps(world)).table("coordinates").equals(world.table("coordinates"))


def test_a_cached_world_loads_without_the_readers():
    load_world("starter")
    script = "import sys, migabm.data; migabm.data.load_world('starter'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"pandas", "h5py", "rdata", "requests"} & set(loaded.split())
