"""Ask a public service: under our own name, again when it is busy, and not twice in a day."""

import hashlib
import json
import os
import time
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any
from urllib.parse import urlparse

import requests

from data.files import atomic
from data.files.home import home
from data.text.errors import InputError
from data.text.message import Message

StepProgress = Callable[[float, str], None]
SERVICES = {
    "nominatim": "https://nominatim.openstreetmap.org",
    "overpass": "https://overpass-api.de/api",
    "pdok": "https://service.pdok.nl/cbs/postcode4/2024/wfs/v1_0",
}
WAITS_S = (3, 6, 12, 24)
KEPT_S = 24 * 3600
_LONGEST_WAIT_S = 120
_CONNECT_S = 10
_REPLY_S = {"nominatim": 15, "overpass": 200, "pdok": 60}


class ServiceError(InputError):
    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(Message.formatted("{}. {}", cause, remedy or Message("Try again later.")))
        self.cause = cause


class _PassingError(ServiceError):
    """Trouble that tends to pass. `wait_s` is how long the service asks us to stay away."""

    def __init__(self, cause: str, wait_s: int | None = None) -> None:
        super().__init__(cause, Message("Try again in a few minutes."))
        self.wait_s = wait_s


def ask(service: str, path: str, query: dict[str, str], say: Callable[[str], None]) -> Any:
    """The reply as JSON. `say` gets a countdown while waiting, and "" when asking again."""
    address = os.environ.get(f"HEARTREACH_{service.upper()}_URL", SERVICES[service])
    address = address.rstrip("/") + path
    kept = home() / "downloads" / hashlib.sha256(repr((address, query)).encode()).hexdigest()
    with suppress(OSError, ValueError):
        if _is_fresh(kept):
            return json.loads(kept.read_bytes())
    for wait_s in WAITS_S:
        try:
            return _fetch(service, address, query, kept)
        except _PassingError as trouble:
            wait_s = wait_s if trouble.wait_s is None else trouble.wait_s
            if wait_s > _LONGEST_WAIT_S:
                raise
            for left_s in range(wait_s, 0, -1):
                say(
                    Message(
                        "{cause}; trying again in {left_s} s", cause=trouble.cause, left_s=left_s
                    )
                )
                time.sleep(1)
            say("")
    return _fetch(service, address, query, kept)


def _fetch(service: str, address: str, query: dict[str, str], kept: Path) -> Any:
    host = urlparse(address).hostname
    is_long = service == "overpass"
    try:
        reply = requests.request(
            "POST" if is_long else "GET",
            address,
            params=None if is_long else query,
            data=query if is_long else None,
            headers={"User-Agent": f"Heartreach/{version('heartreach')}"},
            timeout=(_CONNECT_S, _REPLY_S[service]),
        )
    except requests.RequestException as error:
        hung_up = "Connection aborted" in str(error)
        if hung_up or isinstance(error, requests.exceptions.ChunkedEncodingError):
            raise _PassingError(Message("{host} broke off", host=host)) from None
        raise ServiceError(
            Message("{host} cannot be reached", host=host),
            Message("If you are offline, build the study from files instead."),
        ) from None
    if reply.status_code == 429 or reply.status_code >= 500:
        asked = reply.headers.get("Retry-After", "")
        raise _PassingError(
            Message(
                "{host} is busy or limits requests ({status_code})",
                host=host,
                status_code=reply.status_code,
            ),
            int(asked) if asked.isdecimal() else None,
        )
    if reply.status_code >= 400:
        raise ServiceError(
            Message(
                "{host} refused the request ({status_code})",
                host=host,
                status_code=reply.status_code,
            )
        )
    try:
        document = json.loads(reply.content)
    except ValueError:
        document = None
    listed = {"overpass": "elements", "pdok": "features"}.get(service)
    items = document.get(listed) if listed and isinstance(document, dict) else document
    if not isinstance(items, list) or isinstance(document, list) == bool(listed):
        raise _PassingError(Message("{host} sent an empty or unreadable reply", host=host))
    # Overpass reports giving up in a remark, after whatever it had found by then.
    if listed and str(document.get("remark")).startswith("runtime error"):
        raise ServiceError(
            Message("{host} gave up before the end", host=host),
            Message("Try again later, or name a smaller area."),
        )
    if items:
        _keep(kept, reply.content)
    return document


def _is_fresh(path: Path) -> bool:
    return time.time() - path.stat().st_mtime < KEPT_S


def _keep(path: Path, content: bytes) -> None:
    """A reply that cannot be kept is still used."""
    with suppress(OSError, InputError):
        path.parent.mkdir(parents=True, exist_ok=True)
        for other in path.parent.iterdir():
            if not _is_fresh(other):
                other.unlink()
        atomic.write_bytes(path, content)
