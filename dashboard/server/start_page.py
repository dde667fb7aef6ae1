"""Streamlit's own start page, with `static/tab.js` ahead of its scripts."""

from html import escape
from importlib.resources import files

from starlette.convertors import StringConvertor, register_url_convertor
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from dashboard.server.access import language_of
from dashboard.server.addresses import PAGE_ADDRESS, STATIC_FOLDER
from data.text.language import speaking, tr


class _PageAddress(StringConvertor):
    regex = PAGE_ADDRESS


register_url_convertor("page", _PageAddress())


def start_page(launch_language: str | None) -> Route:
    page = files("streamlit").joinpath("static/index.html").read_text(encoding="utf-8")
    script = (STATIC_FOLDER / "tab.js").read_text(encoding="utf-8")

    async def respond(request: Request) -> Response:
        with speaking(language_of(request.cookies, request.headers, launch_language)):
            offline = tr("Heartreach does not answer. This page carries on as soon as it does.")
        tag = f'<script data-offline="{escape(offline)}">{script}</script>'
        with_script = page.replace("</head>", f"{tag}</head>")
        return HTMLResponse(with_script, headers={"cache-control": "no-cache"})

    return Route("/{address:page}", respond)
