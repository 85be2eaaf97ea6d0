"""`data fetch` and `data status` on made-up files. Every address leads to a loopback server."""

import hashlib
from collections import Counter
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread
from types import SimpleNamespace

import pytest

from migabm.data.sources.pinned import catalogue
from migabm.data.sources.world_files import files_of

FILE = "wpp2019/tfr.txt"
ON_A_BRANCH = "wpp2024/popAge5dt.rda"


def content(name):
    return f"the content of {name}\n".encode() * 50


class Replies(BaseHTTPRequestHandler):
    """Serves each file under any first folder, after the faults that are queued for it."""

    def do_GET(self):
        folder, name = self.path[1:].split("/", 1)
        self.server.asked[folder, name] += 1
        fault = self.server.faults[name].pop(0) if self.server.faults.get(name) else None
        if isinstance(fault, tuple):
            self.send_response(fault[0])
            self.send_header("Retry-After", fault[1])
            return self.end_headers()
        if isinstance(fault, int):
            return self.send_error(fault)
        body = {"corrupt": content(name).upper(), "long": content(name) * 2}.get(fault, content(name))
        self.send_response(200)
        if fault != "cut without a length":
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:100] if fault in ("cut", "cut without a length") else body)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Replies) as server:
        server.asked, server.faults, server.address = Counter(), {}, f"http://127.0.0.1:{server.server_port}"
        for name, source in list(catalogue().items()):
            pins = {"size": len(content(name)), "sha256": hashlib.sha256(content(name)).hexdigest()}
            pins["other_urls"] = tuple(f"{server.address}/other/{name}" for _ in source.other_urls)
            monkeypatch.setitem(
                catalogue(), name, replace(source, url=f"{server.address}/pinned/{name}", **pins)
            )
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr("migabm.data.sources.download._PAUSES", (0, 0))
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MIGABM_DATA", str(tmp_path / "data"))
    return tmp_path / "data"


def held(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def sound(names):
    return {name: content(name) for name in names}


def test_fetch_gets_a_worlds_files_and_then_only_the_rest(cli, server, folder):
    code, out, err = cli("data", "fetch", "un2019")
    assert (code, held(folder)) == (0, sound(files_of("un2019")))
    assert str(folder) in out
    assert FILE in err
    assert cli("data", "fetch")[0] == 0
    assert held(folder) == sound(catalogue())
    assert set(server.asked.values()) == {1}
    assert "Nothing to fetch" in cli("data", "fetch")[1]


@pytest.mark.parametrize("fault", ["cut", "cut without a length", "corrupt", "long", 503])
def test_a_bad_reply_is_tried_again(cli, server, folder, fault):
    server.faults[FILE] = [fault, fault]
    assert cli("data", "fetch", "un2019")[0] == 0
    assert held(folder) == sound(files_of("un2019"))


@pytest.mark.parametrize(
    ("fault", "reason", "tries"), [("cut", "cut short", 3), ("corrupt", "checksum", 3), (404, "404", 1)]
)
def test_a_file_that_stays_bad_leaves_nothing_and_the_others_arrive(
    cli, server, folder, fault, reason, tries
):
    server.faults[FILE] = [fault] * 9
    code, _, err = cli("data", "fetch", "un2019")
    assert (code, server.asked["pinned", FILE]) == (2, tries)
    assert held(folder) == sound(set(files_of("un2019")) - {FILE})
    assert reason in err.split("Error:")[1]


def test_offline_it_stops_early_and_says_which_files_to_put_where(cli, server, folder):
    server.shutdown()
    server.server_close()
    code, _, err = cli("data", "fetch", "un2024")
    assert (code, err.count("Fetching"), held(folder)) == (2, 1, {})
    for name in files_of("un2024"):
        pinned = f"    from {server.address}/pinned/{name} (the server cannot be reached)"
        assert f"{folder / name} (SHA-256 {catalogue()[name].sha256})\n{pinned}" in err


@pytest.fixture
def waits(monkeypatch):
    asked = []
    clock = SimpleNamespace(sleep=asked.append, time=lambda: 784111777 - 30)
    monkeypatch.setattr("migabm.data.sources.download.time", clock)
    return asked


@pytest.mark.parametrize(
    ("status", "header", "seconds"),
    [
        (429, "7", 7),
        (403, " 60 ", 60),
        (503, "Sun, 06 Nov 1994 08:49:37 GMT", 30),
        (503, "Sun Nov  6 08:49:37 1994", 30),
        (429, "Sun, 06 Nov 1980 08:49:37 GMT", 0),
        (429, "soon", 0),
        (429, "-5", 0),
    ],
)
def test_it_waits_as_long_as_the_server_asks(cli, server, folder, waits, status, header, seconds):
    server.faults[FILE] = [(status, header)]
    assert cli("data", "fetch", "un2019")[0] == 0
    assert (waits, held(folder)[FILE]) == ([seconds], content(FILE))


def test_a_server_that_asks_for_a_long_pause_is_left_alone(cli, server, waits):
    server.faults[files_of("un2019")[0]] = [(429, "3600")]
    code, _, err = cli("data", "fetch", "un2019")
    assert (code, waits, server.asked.total()) == (2, [], 1)
    assert "a pause of 3,600 seconds" in err


@pytest.mark.parametrize("faults", [[404], ["corrupt"] * 3])
def test_a_file_comes_from_its_next_address_if_the_first_fails(cli, server, folder, faults):
    server.faults[ON_A_BRANCH] = faults
    assert cli("data", "fetch", "un2025")[0] == 0
    assert held(folder) == sound(files_of("un2025"))
    assert [name for first, name in server.asked if first == "other"] == [ON_A_BRANCH]


def test_a_server_that_is_down_does_not_stop_files_that_have_another(cli, server, folder, monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Replies) as closed:
        down = f"http://127.0.0.1:{closed.server_port}"
    for name, source in list(catalogue().items()):
        monkeypatch.setitem(catalogue(), name, replace(source, url=f"{down}/pinned/{name}"))
    assert cli("data", "fetch", "un2025")[0] == 2
    assert held(folder) == sound([ON_A_BRANCH, "wpp2024/popprojAge5dt.rda"])


def test_when_every_address_fails_it_names_each_and_says_what_to_do(cli, server):
    server.faults[ON_A_BRANCH] = [404, 410]
    code, _, err = cli("data", "fetch", "un2025")
    assert code == 2
    assert f"/pinned/{ON_A_BRANCH} (the server answered 404)" in err
    assert f"/other/{ON_A_BRANCH} (the server answered 410)" in err
    assert catalogue()[ON_A_BRANCH].sha256 in err and "--from" in err


def test_a_mirror_address_replaces_the_pinned_ones(cli, server, folder):
    assert cli("data", "fetch", "--from", f"{server.address}/mirror/")[0] == 0
    assert held(folder) == sound(catalogue())
    assert {first for first, _ in server.asked} == {"mirror"}


def test_a_mirror_folder_is_checked_like_a_download(cli, server, folder, tmp_path):
    cli("data", "fetch", "un2019")
    mirror = folder.rename(tmp_path / "my mirror")
    (mirror / FILE).write_text("edited")
    (mirror / "wpp2019/mxF.txt").unlink()
    server.asked.clear()
    code, _, err = cli("data", "fetch", "un2019", "--from", mirror)
    assert (code, server.asked) == (2, {})
    assert held(folder) == sound(set(files_of("un2019")) - {FILE, "wpp2019/mxF.txt"})
    assert "Could not fetch 2 files" in err


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        (["un2052"], "Did you mean"),
        (["--from", "nowhere"], "neither a folder"),
        (["--from", "http://"], "neither a folder"),
    ],
)
def test_a_wrong_argument_is_explained(cli, server, arguments, cure):
    code, _, err = cli("data", "fetch", *arguments)
    assert (code, server.asked) == (2, {})
    assert cure in err


def test_a_data_folder_that_cannot_be_written_is_named(cli, folder):
    folder.write_text("a file in the folder's place")
    code, _, err = cli("data", "fetch")
    assert code == 2
    assert f"Cannot write {folder}" in err


def test_status_shows_credit_and_what_is_missing_or_damaged_and_fetch_mends_it(cli, folder):
    assert "un2019: not ready; run `migabm data fetch un2019`" in cli("data", "status")[1]
    cli("data", "fetch", "un2019")
    out = cli("data", "status")[1]
    for words in (
        "un2019: ready\n",
        "un2024: not ready",
        "gets starter",
        "CC BY 3.0 IGO",
        "UN DESA",
        "United Nations (2019)",
    ):
        assert words in out
    (folder / FILE).write_text("edited")
    assert f"Damaged:   {FILE}" in cli("data", "status")[1]
    assert "Fetched 1 file " in cli("data", "fetch", "un2019")[1]
    assert held(folder)[FILE] == content(FILE)
