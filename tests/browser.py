"""Chromium for tests. A test module takes the fixtures with `from tests.browser import chromium, page, tabs`.

A test fails if a page logs an error, throws, opens a dialog, or asks for anything past loopback.
"""

import os
import shutil
from urllib.parse import urlsplit

import pytest

LAPTOP, PHONE = {"width": 1280, "height": 800}, {"width": 375, "height": 720}
_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_NO_NAMES = "--host-resolver-rules=MAP * ~NOTFOUND, " + ", ".join(f"EXCLUDE {host}" for host in _LOOPBACK)


def is_outside(url):
    """Whether a request for this address would leave the machine."""
    parts = urlsplit(url)
    return parts.scheme not in ("data", "blob", "about") and parts.hostname not in (None, *_LOOPBACK)


def without_browser(reason):
    """Skip, or fail where MIGABM_REQUIRE_BROWSER says that there must be a browser."""
    if os.environ.get("MIGABM_REQUIRE_BROWSER"):
        pytest.fail(f"MIGABM_REQUIRE_BROWSER is set, but the test {reason}", pytrace=False)
    pytest.skip(reason)


class Tabs:
    """Opens pages that share nothing, and keeps what went wrong in them."""

    def __init__(self, browser):
        self._browser, self._contexts = browser, []
        self.problems = []

    def __call__(self, viewport=LAPTOP, **options):
        context = self._browser.new_context(viewport=viewport, service_workers="block", **options)
        self._contexts.append(context)
        context.route(is_outside, self._block)
        context.route_web_socket(is_outside, lambda socket: self.problems.append(f"socket to {socket.url}"))
        context.on("console", self._log)
        context.on("weberror", lambda thrown: self.problems.append(f"uncaught: {thrown.error}"))
        context.on("dialog", self._dismiss)
        return context.new_page()

    def close(self):
        for context in self._contexts:
            context.close()

    def _block(self, route):
        self.problems.append(f"request to {route.request.url}")
        route.abort()

    def _log(self, message):
        if message.type == "error":
            self.problems.append(f"console: {message.text} ({message.location['url'][:200]})")

    def _dismiss(self, dialog):
        self.problems.append(f"dialog: {dialog.message}")
        dialog.dismiss()


@pytest.fixture(scope="module")
def chromium():
    """The system's Chromium, else Playwright's own. It ends with the module, and so does its event loop."""
    try:
        from playwright.sync_api import Error, sync_playwright
    except ImportError:
        without_browser("needs Playwright: pip install 'migabm[dev]'")
    system = [path for name in ("chromium", "chromium-browser") if (path := shutil.which(name))]
    with sync_playwright() as playwright:
        for path in (*system, None):
            try:
                browser = playwright.chromium.launch(executable_path=path, args=[_NO_NAMES])
                break
            except Error as error:
                failure = error.message.splitlines()[0]
        else:
            without_browser(f"needs Chromium: install it, or run `playwright install chromium` ({failure})")
        yield browser
        browser.close()


@pytest.fixture
def tabs(chromium):
    """Call it for a new page: `tabs()`, `tabs(PHONE)`."""
    opened = Tabs(chromium)
    yield opened
    problems = list(opened.problems)
    opened.close()
    assert not problems, "\n".join(problems)


@pytest.fixture
def page(tabs):
    """A page at a laptop's width."""
    return tabs()
