"""Start the dashboard."""

import gc
import hashlib
import socket
import sys
import threading
import webbrowser
from functools import partial
from importlib import import_module
from pathlib import Path

import streamlit as st
import uvicorn
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.routing import Mount, Route, Router
from starlette.staticfiles import StaticFiles
from streamlit.web.bootstrap import load_config_options
from xstatic.pkg import leaflet

from dashboard.present import palette
from dashboard.server.access import Gate, is_loopback, new_code
from dashboard.server.addresses import (
    ASSETS,
    LAYERS,
    LEAFLET,
    MAP_SCRIPT,
    RENAMED_PAGES,
    STATIC_FOLDER,
)
from dashboard.server.start_page import start_page
from dashboard.server.tab_marks import MarkAsHeader
from data.examples import EXAMPLES
from data.files import limits
from data.text.errors import InputError
from data.text.language import in_this_language, tr

OPENED = threading.Event()
_SCRIPT = Path(__file__).parents[1] / "views" / "script.py"
_USUAL_PORTS = range(8501, 8521)
_STREAMLIT_OPTIONS = {
    "browser.gatherUsageStats": False,
    "client.disableDataExport": True,  # its CSV would let a name run as a formula
    "client.showErrorDetails": "none",
    "client.showErrorLinks": False,
    "client.toolbarMode": "minimal",
    "global.developmentMode": False,
    # A browser that lacks a cached message, as after a reconnect, stops with an error.
    "global.minCachedMessageSize": 1e12,
    "logger.level": "warning",
    "runner.magicEnabled": False,
    "runner.postScriptGC": False,  # a full collection after each click costs more than the click
    "server.baseUrlPath": "",
    "server.enableAgentApi": False,
    "server.fileWatcherType": "none",
    "server.headless": True,
    "server.maxUploadSize": limits.MAX_FILE_MB,
    "theme.base": "light",
    "theme.baseFontSize": 15,
    "theme.primaryColor": palette.BLUE,
    "theme.secondaryBackgroundColor": "#F3F6F8",
    "theme.textColor": palette.INK,
}


def serve(
    study: str | None,
    host: str,
    port: int | None,
    *,
    browser: bool,
    require_code: bool,
    language: str | None,
) -> None:
    layers = Router()
    if study is None or study.lower() in EXAMPLES:
        # Nothing can be wrong with an example, so it opens while the browser loads its scripts.
        threading.Thread(
            target=in_this_language(_open), args=(study, language, layers), daemon=True
        ).start()
    else:
        _open(study, language, layers)
    listener = _listen(host, port)
    port = listener.getsockname()[1]
    code = access_code(host, forced=require_code)
    routes = [
        *(Route(f"/{old}", partial(_moved_to, new)) for old, new in RENAMED_PAGES.items()),
        start_page(language),
        Route(MAP_SCRIPT, _map_script),
        Mount(ASSETS, StaticFiles(directory=STATIC_FOLDER)),
        Mount(LEAFLET, StaticFiles(directory=leaflet.BASE_DIR)),
        Mount(LAYERS, layers),
    ]
    middleware = [Middleware(Gate, code, language), Middleware(MarkAsHeader)]
    app = st.App(_SCRIPT, routes=routes, middleware=middleware)
    load_config_options({**_STREAMLIT_OPTIONS, "server.address": host, "server.port": port})

    everywhere = host in ("0.0.0.0", "::")
    name = "localhost" if everywhere else f"[{host}]" if ":" in host else host
    print(
        tr("Heartreach is at {address}  (Ctrl+C stops it)", address=f"http://{name}:{port}"),
        flush=True,
    )
    if everywhere:
        print(
            tr(
                "Others on this network can try {address}",
                address=f"http://{socket.gethostname()}:{port}",
            ),
            flush=True,
        )
    if code:
        print(tr("Access code: {code}", code=code), flush=True)
    if browser:
        threading.Thread(
            target=webbrowser.open, args=(f"http://{name}:{port}",), daemon=True
        ).start()
    sys.setswitchinterval(0.001)  # a click should not wait long for work in the background
    # Streamlit's own launcher would ask an outside service for this machine's public address.
    config = uvicorn.Config(
        app,
        log_level="warning",
        ws_per_message_deflate=False,
        proxy_headers=False,
        timeout_graceful_shutdown=2,
    )
    uvicorn.Server(config).run([listener])


def _map_script(_: Request) -> Response:
    """In one piece, as streamlit-folium would fetch its parts one after the other."""
    parts = ("tiles", "labels", "search", "playback", "map")
    paths = [Path(leaflet.BASE_DIR, "leaflet.js"), *(STATIC_FOLDER / f"{p}.js" for p in parts)]
    script = b"\n;".join(path.read_bytes() for path in paths)
    return Response(script, media_type="text/javascript")


def _open(study: str | None, language: str | None, layers: Router) -> None:
    try:
        from dashboard.maps.tiles import drawn_layers
        from dashboard.server.browsers import BROWSERS, Launch
        from dashboard.server.layer_routes import routes
        from data.storage.study_file import open_study

        content = open_study(study or EXAMPLES[0])
        BROWSERS.launch = Launch(content, _origin(study), language)
        layers.routes += routes()
        # The first page needs these too, and the browser is still busy.
        _ = BROWSERS.launch.content.programme.routers, import_module("folium.plugins")
        drawn_layers(content.study)
        gc.freeze()  # the libraries' objects live for ever, and need not slow each collection
    finally:
        OPENED.set()


def access_code(host: str, *, forced: bool) -> str | None:
    return new_code() if forced or not is_loopback(host) else None


def _origin(study: str | None) -> str:
    """Names the study by its content, so that a rebuilt file is not mistaken for the old one."""
    if study is None or study.lower() in EXAMPLES:
        return (study or "").lower()
    with Path(study).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _listen(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    problem = ""
    for candidate in _USUAL_PORTS if port is None else [port]:
        try:
            listener = socket.create_server((host, candidate), family=family)
        except OSError as error:
            problem = (error.strerror or str(error)).partition(" (")[0]
        else:
            # Accepted connections inherit this. Without it, small messages wait 40 ms each.
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return listener
    raise InputError(
        tr(
            "Cannot listen on {host}, port {candidate}: {problem}. Choose another --port or "
            "--host.",
            host=host,
            candidate=candidate,
            problem=problem,
        )
    )


def _moved_to(address: str, request: Request) -> RedirectResponse:
    return RedirectResponse(request.url.replace(path=f"/{address}", scheme="", netloc=""), 307)
