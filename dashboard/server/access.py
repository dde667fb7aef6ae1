"""Stands before every route: gives each browser its own identity, and asks for the access code."""

import hmac
import re
import secrets
import time
from collections import OrderedDict
from collections.abc import Mapping
from ipaddress import ip_address
from urllib.parse import parse_qs, urlparse

import jinja2
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection, Request
from starlette.responses import HTMLResponse, PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dashboard.server.addresses import PAGE_ADDRESS, STATIC_FOLDER
from data.text.language import ENGLISH, LANGUAGES, current_language, speaking, tr

OWNER_COOKIE = "heartreach_owner"
LANGUAGE_COOKIE = "heartreach_language"
_PASS_COOKIE = "heartreach_pass"
_COOKIE_DAYS = 400  # the longest that browsers allow
_CODE_LETTERS = "ABCDEFGHJKMNPQRSTUVWXYZ23456789"
_TRIES_A_MINUTE = 10
_REMEMBERED_CLIENTS = 1000


def new_code() -> str:
    return "-".join("".join(secrets.choice(_CODE_LETTERS) for _ in range(4)) for _ in range(3))


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def owner_of(cookie: str | None) -> str | None:
    """The owner names a folder, so only our own form is accepted."""
    return cookie if cookie and re.fullmatch("[0-9a-f]{32}", cookie) else None


def language_of(cookies: Mapping[str, str], headers: Mapping[str, str], launch: str | None) -> str:
    """The visitor's own choice, else the server's, else the browser's."""
    accepted = re.findall(r"(?:^|,)\s*([a-z]+)", headers.get("accept-language", "").lower())
    wishes = (cookies.get(LANGUAGE_COOKIE), launch, *accepted)
    return next((code for code in wishes if code and code in LANGUAGES), ENGLISH)


def _wanted_page(connection: HTTPConnection) -> str:
    """The path of the page that was asked for, or else of the first. It never leads elsewhere."""
    name = connection.query_params.get("then", connection.url.path).removeprefix("/")
    return f"/{name}" if re.fullmatch(PAGE_ADDRESS, name) and name != "access" else "/"


def _form(status: int, then: str, problem: str = "") -> Response:
    """Asks for the code, which opens the page at the path `then`."""
    page = jinja2.Template((STATIC_FOLDER / "access.html").read_text("utf-8"), autoescape=True)
    filled = page.render(tr=tr, language=current_language(), then=then, problem=problem)
    return HTMLResponse(filled, status)


def _cookie(name: str, value: str) -> str:
    return f"{name}={value}; Max-Age={_COOKIE_DAYS * 86400}; Path=/; HttpOnly; SameSite=Lax"


class Gate:
    def __init__(self, app: ASGIApp, code: str | None, language: str | None = None) -> None:
        self.app = app
        self.code = code
        self.language = language
        self._pass = secrets.token_hex(32)
        self._failures: OrderedDict[str, list[float]] = OrderedDict()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        connection = HTTPConnection(scope)
        foreign = self._is_foreign(connection)
        if not foreign and self._is_admitted(connection):
            if connection.url.path == "/access":  # another tab has given the code meanwhile
                return await RedirectResponse(_wanted_page(connection), 303)(scope, receive, send)
            if (chosen := connection.query_params.get("language")) in LANGUAGES:
                # The same page again, as the address should not keep a choice that may change.
                again = RedirectResponse(_wanted_page(connection), 303)
                again.headers["set-cookie"] = _cookie(LANGUAGE_COOKIE, str(chosen))
                return await again(scope, receive, send)
            return await self.app(scope, receive, self._naming_owner(connection, send))
        if scope["type"] == "websocket":
            return await send({"type": "websocket.close", "code": 1008})
        with speaking(language_of(connection.cookies, connection.headers, self.language)):
            refusal = (
                PlainTextResponse(tr("Open Heartreach at the address that it printed."), 403)
                if foreign
                else await self._ask_for_code(Request(scope, receive))
            )
        return await refusal(scope, receive, send)

    def _is_foreign(self, connection: HTTPConnection) -> bool:
        """Another site's page, which could otherwise reach a server on this machine."""
        origin = connection.headers.get("origin")
        host = connection.headers.get("host", "")
        if origin and urlparse(origin).netloc != host:
            return True
        return not self.code and not is_loopback(connection.url.hostname or "")

    def _is_admitted(self, connection: HTTPConnection) -> bool:
        shown = connection.cookies.get(_PASS_COOKIE, "")
        return not self.code or hmac.compare_digest(shown.encode(), self._pass.encode())

    async def _ask_for_code(self, request: Request) -> Response:
        then = _wanted_page(request)
        if (request.method, request.url.path) != ("POST", "/access"):
            return _form(401, then)
        client = request.client.host if request.client else ""
        recent = [when for when in self._failures.pop(client, []) if time.monotonic() - when < 60]
        self._failures[client] = recent
        while len(self._failures) > _REMEMBERED_CLIENTS:
            self._failures.popitem(last=False)
        if len(recent) >= _TRIES_A_MINUTE:
            return _form(429, then, tr("Too many tries. Wait a minute."))
        recent.append(time.monotonic())
        body = b""
        async for chunk in request.stream():
            body += chunk
            if len(body) > 1000:
                break
        typed = parse_qs(body.decode("ascii", "replace")).get("code", [""])[0]
        if not hmac.compare_digest(_bare(typed), _bare(self.code or "")):
            return _form(401, then, tr("That is not the code."))
        recent.pop()
        welcome = RedirectResponse(then, 303)
        welcome.set_cookie(_PASS_COOKIE, self._pass, httponly=True, samesite="lax")
        return welcome

    @staticmethod
    def _naming_owner(connection: HTTPConnection, send: Send) -> Send:
        if "text/html" not in connection.headers.get("accept", ""):
            return send
        owner = owner_of(connection.cookies.get(OWNER_COOKIE)) or secrets.token_hex(16)
        cookie = _cookie(OWNER_COOKIE, owner)

        async def with_cookie(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).append("set-cookie", cookie)
            await send(message)

        return with_cookie


def _bare(code: str) -> bytes:
    return re.sub("[^A-Z0-9]", "", code.upper()).encode()
