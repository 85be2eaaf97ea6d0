"""Solara's server, set up to use no network and to answer only its own pages."""

import ipaddress
import socket
import warnings
from pathlib import Path
from urllib.parse import urlsplit

import solara.settings
import uvicorn
from solara.server import settings
from starlette.applications import Starlette
from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware import Middleware
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from migabm.app.exploration import Beginning
from migabm.errors import InputError
from migabm.plots.browser import chart_script

_ONLY_ITSELF = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'"


def listen(host: str, port: int) -> socket.socket:
    """The socket, taken before the scenario is run so that a busy port is told at once."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, OverflowError) as error:
        reason = str(getattr(error, "strerror", None) or error).split(" (")[0].rstrip(".")
        raise InputError(
            f"Cannot listen on {host}, port {port}: {reason}. Choose another --host or --port; 0 is any free port."
        ) from None


def address(listener: socket.socket) -> str:
    """What to open in a browser on this machine."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def is_loopback(host: str | None) -> bool:
    """Whether a name or an address is this machine's alone."""
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def make_server(beginning: Beginning, local: bool) -> uvicorn.Server:
    """Once in a process: Solara keeps its page and its settings in globals."""
    solara.settings.assets.proxy = True
    settings.main.mode = "production"
    settings.telemetry.mixpanel_enable = False
    settings.assets.fontawesome_enabled = False
    settings.assets.extra_locations = [str(Path(__file__).with_name("assets"))]
    settings.theme.loader, settings.theme.show_banner = "plain", False
    warnings.filterwarnings("ignore", "Cookies with samesite=none")

    from solara.server import app, starlette
    from solara.server.cdn_helper import cdn_url_path

    from migabm.app import page

    settings.theme.title = page.title
    page.beginnings.append(beginning)
    app.apps["__default__"] = app.AppScript(page.__name__)
    # Solara's own route for these files downloads any that it lacks; this one comes first, and does not.
    installed = Mount(f"/{cdn_url_path}", StaticFiles(directory=settings.assets.proxy_cache_dir))
    charts = Route("/charts.js", Response(chart_script(), media_type="text/javascript"))
    site = Starlette(
        routes=[installed, charts, *starlette.routes],
        middleware=[Middleware(OwnPagesOnly, local=local)],
        lifespan=starlette.lifespan,
    )
    return uvicorn.Server(
        uvicorn.Config(
            site,
            log_level="warning",
            loop="asyncio",
            timeout_graceful_shutdown=2,
            ws_per_message_deflate=not local,
        )
    )


class OwnPagesOnly:
    """Keeps other sites open in the browser from driving the explorer, and its page from loading from them."""

    def __init__(self, app: ASGIApp, local: bool) -> None:
        self._app, self._local = app, local

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["Content-Security-Policy"] = _ONLY_ITSELF
            await send(message)

        if scope["type"] == "lifespan" or self._is_own(Headers(scope=scope)):
            await self._app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await WebSocketClose()(scope, receive, send)
        else:
            await PlainTextResponse("Open the address that `migabm app` printed.", 403)(scope, receive, send)

    def _is_own(self, headers: Headers) -> bool:
        host = headers.get("host", "")
        try:
            same_site = "origin" not in headers or urlsplit(headers["origin"]).netloc == host
            return same_site and (not self._local or is_loopback(urlsplit(f"//{host}").hostname))
        except ValueError:
            return False
