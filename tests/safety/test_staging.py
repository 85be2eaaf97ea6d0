import errno
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from migabm import InputError
from migabm.errors import quoted
from migabm.staging import locked, recover, staged_file, staged_folder


def test_writers_take_turns_and_leave_nothing_behind(tmp_path):
    folder = tmp_path / "deep" / "count"

    def add_one(_):
        with staged_folder(folder, "n") as draft:
            (draft / "n").write_text(str(int((folder / "n").read_text()) + 1 if folder.exists() else 1))

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(add_one, range(60)))
    assert (folder / "n").read_text() == "60" and list(folder.parent.iterdir()) == [folder]


def test_a_second_writer_is_refused_and_an_unused_lock_makes_no_folder(tmp_path):
    folder = tmp_path / "runs" / "one"
    with (
        locked(folder),
        locked(folder),
        ThreadPoolExecutor() as pool,
        pytest.raises(InputError, match="Another"),
    ):
        pool.submit(locked(folder).__enter__).result()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("hidden", [".migabm-earlier.run", ".0a1b2c3d.run.earlier"])
def test_a_folder_that_stepped_aside_comes_back(tmp_path, hidden):
    (tmp_path / hidden).mkdir()
    (tmp_path / hidden / "notes.md").write_text("mine")
    recover(tmp_path / "run")
    assert (tmp_path / "run" / "notes.md").read_text() == "mine" and len(list(tmp_path.iterdir())) == 1


def test_it_comes_back_beside_a_folder_that_took_its_name(tmp_path):
    for name in (".migabm-earlier.run", ".migabm-draft.run", "run"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "notes.md").write_text(name)
    with locked(tmp_path / "run"):
        pass
    held = {path.name: (path / "notes.md").read_text() for path in tmp_path.iterdir()}
    assert held == {"run": "run", "run.recovered": ".migabm-earlier.run"}


def test_links_in_a_received_folder_lead_no_writing_out_of_it(tmp_path):
    (tmp_path / "run").mkdir()
    for name in ("report.html", ".migabm-lock.report.html", ".migabm-draft.report.html"):
        (tmp_path / "run" / name).symlink_to(tmp_path / "outside")
    with staged_file(tmp_path / "run" / "report.html") as draft:
        draft.write_text("page")
    assert [path.name for path in tmp_path.rglob("*")] == ["run", "report.html"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_printing_to_a_full_disk_is_one_line():
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "migabm", "--version"]
        ended = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, env=os.environ)
    assert ended.returncode == 2 and ended.stderr.count("\n") == 1 and "No space left" in ended.stderr


@pytest.mark.parametrize(
    ("platform", "path", "typed"),
    [
        ("win32", r"runs\ssp2", r"runs\ssp2"),
        ("win32", r"C:\My runs\a & b", r'"C:\My runs\a & b"'),
        ("linux", "my runs/$HOME", "'my runs/$HOME'"),
        ("linux", "-x", "./-x"),
    ],
)
def test_a_path_is_quoted_for_the_systems_own_shell(monkeypatch, platform, path, typed):
    monkeypatch.setattr(sys, "platform", platform)
    assert quoted(path) == typed


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_a_disk_without_locks_takes_one_writer_at_a_time(tmp_path, monkeypatch, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    with staged_folder(tmp_path / "run", "marker") as draft, ThreadPoolExecutor(1) as other:
        (draft / "marker").touch()
        with pytest.raises(InputError, match=r"Another migabm is writing .* delete .*claim"):
            other.submit(locked(tmp_path / "run").__enter__).result()
    assert [each.name for each in tmp_path.rglob("*")] == ["run", "marker"]
