import socket
import sys

import pytest


@pytest.mark.parametrize("package", ["solara", "solara_assets"])
def test_without_the_extra_it_says_what_to_install(cli, monkeypatch, package):
    monkeypatch.setitem(sys.modules, package, None)
    code, out, err = cli("app")
    assert (code, out) == (2, "")
    assert "pip install 'migabm[app]'" in err


def test_a_busy_port_is_told_at_once(cli):
    pytest.importorskip("solara_assets")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        code, out, err = cli("app", "--port", taken.getsockname()[1])
    assert (code, out) == (2, "")
    assert "Choose another --host or --port" in err and "Stepping" not in err


def test_a_bad_scenario_starts_no_server(cli):
    pytest.importorskip("solara_assets")
    code, out, err = cli("app", "--world", "starter", "--set", "rules.emigration=diasproa", "--port", 0)
    assert (code, out) == (2, "")
    assert "Did you mean 'diaspora'?" in err
