"""Start the explorer."""

import threading
import webbrowser
from collections.abc import Sequence
from contextlib import suppress
from importlib.util import find_spec
from typing import Any

from migabm.errors import InputError
from migabm.progress import log
from migabm.scenario.files import Source, read_scenario

_EXTRA = ("solara", "solara_assets", "starlette", "uvicorn")


def serve(
    scenario: Source = "baseline",
    *,
    country: str | Sequence[str] | None = None,
    year: int | None = None,
    host: str = "127.0.0.1",
    port: int = 8765,
    browser: bool = True,
    **overrides: Any,
) -> None:
    """Serve the explorer until interrupted, and print its address. Keywords override the scenario's keys.

    Pages and answers open on `country` and `year`, if given.
    Port 0 is any free port. With `browser`, the address is opened. Call it from a script, not from a notebook.
    """
    if not all(map(find_spec, _EXTRA)):
        raise InputError(
            "The explorer needs Solara and its front end. Install them: pip install 'migabm[app]'"
        )
    config = read_scenario(scenario, **overrides)

    from migabm.app import server
    from migabm.app.exploration import Beginning

    with server.listen(host, port) as listener:
        local, address = server.is_loopback(listener.getsockname()[0]), server.address(listener)
        running = server.make_server(Beginning(config, country, year), local)
        if not local:
            log.warning(
                "Anyone who can reach %s can use the explorer and read its data: it has no login.", host
            )
        print(f"The explorer is at {address} (Ctrl+C stops it)", flush=True)
        if browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        with suppress(KeyboardInterrupt):
            running.run([listener])
