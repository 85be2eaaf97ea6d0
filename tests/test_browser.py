"""The browser fixture notices what it promises to."""

import pytest

from tests import browser
from tests.browser import chromium, tabs  # noqa: F401


@pytest.mark.parametrize(
    ("script", "problem"),
    [("console.error('bad')", "console: bad"), ("missing()", "uncaught"), ("alert(1)", "dialog: 1")],
)
def test_a_page_that_misbehaves_is_noticed(tabs, script, problem):  # noqa: F811
    page = tabs()
    page.set_content(f"<script>{script}</script>")
    page.evaluate("0")
    assert [each[: len(problem)] for each in tabs.problems] == [problem]
    tabs.problems.clear()


def test_a_request_counted_as_outside_is_blocked_and_noticed(tabs, monkeypatch, tmp_path):  # noqa: F811
    target = tmp_path / "page.html"
    target.write_text("<p>reached")
    monkeypatch.setattr(browser, "is_outside", lambda url: url == target.as_uri())
    with pytest.raises(Exception, match="ERR_FAILED"):
        tabs().goto(target.as_uri())
    assert f"request to {target.as_uri()}" in tabs.problems
    tabs.problems.clear()


def test_only_loopback_and_local_content_are_inside():
    inside = ["http://127.0.0.1:8765/a", "ws://localhost:1/", "http://[::1]/", "file:///a.html", "data:,x"]
    outside = ["https://host.invalid/a.js", "wss://localhost.invalid/", "http://localhost@host.invalid/"]
    assert [url for url in inside + outside if browser.is_outside(url)] == outside


def test_a_missing_browser_skips_unless_one_is_required(monkeypatch):
    monkeypatch.delenv("MIGABM_REQUIRE_BROWSER", raising=False)
    with pytest.raises(pytest.skip.Exception, match="needs Chromium"):
        browser.without_browser("needs Chromium")
    monkeypatch.setenv("MIGABM_REQUIRE_BROWSER", "1")
    with pytest.raises(pytest.fail.Exception, match="needs Chromium"):
        browser.without_browser("needs Chromium")
