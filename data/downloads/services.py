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

from data.downloads import overpass_slots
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
_LONGEST_SLOT_WAIT_S = 300
_MOST_TIMEOUTS = 2  # each may take minutes
_CONNECT_S = 10
_REPLY_S = {"nominatim": 15, "overpass": 200, "pdok": 60}


class ServiceError(InputError):
    def __init__(self, service: str, cause: str, remedy: str = "") -> None:
        self.cause = cause
        self.other_server = Message(
            "Another server can be named in the environment variable {variable}.",
            variable=_variable(service),
        )
        remedy = remedy or Message("Try again later.")
        super().__init__(Message.formatted("{}. {} {}", cause, remedy, self.other_server))


class _PassingError(ServiceError):
    """Trouble that tends to pass. `wait_s` is how long the service asks us to stay away."""

    def __init__(self, service: str, cause: str, wait_s: int | None = None) -> None:
        super().__init__(service, cause, Message("Try again in a few minutes."))
        self.wait_s = wait_s


class _TimedOutError(_PassingError):
    pass


def address_of(service: str) -> str:
    return os.environ.get(_variable(service), SERVICES[service]).rstrip("/")


def ask(service: str, address: str, query: dict[str, str], say: Callable[[str], None]) -> Any:
    """The reply as JSON. `say` gets a countdown while waiting, and "" when asking again."""
    kept = home() / "downloads" / hashlib.sha256(repr((address, query)).encode()).hexdigest()
    with suppress(OSError, ValueError):
        if _is_fresh(kept):
            return json.loads(kept.read_bytes())
    waits_s = list(WAITS_S)
    timeouts = 0
    while True:
        if service == "overpass":
            _wait_for_a_slot(say)
        try:
            return _fetch(service, address, query, kept)
        except _PassingError as trouble:
            timeouts += isinstance(trouble, _TimedOutError)
            if not waits_s or timeouts == _MOST_TIMEOUTS or (trouble.wait_s or 0) > _LONGEST_WAIT_S:
                raise
            usual_s = waits_s.pop(0)
            _count_down(usual_s if trouble.wait_s is None else trouble.wait_s, trouble.cause, say)


def _variable(service: str) -> str:
    return f"HEARTREACH_{service.upper()}_URL"


def _headers() -> dict[str, str]:
    return {"User-Agent": f"Heartreach/{version('heartreach')}"}


def _count_down(wait_s: int, cause: str, say: Callable[[str], None]) -> None:
    for left_s in range(wait_s, 0, -1):
        say(Message("{cause}; trying again in {left_s} s", cause=cause, left_s=left_s))
        time.sleep(1)
    say("")


def _wait_for_a_slot(say: Callable[[str], None]) -> None:
    address = address_of("overpass") + "/status"
    cause = Message("{host} has no free slot for us", host=urlparse(address).hostname)
    waited_s = 0
    while True:
        try:
            status = requests.get(address, headers=_headers(), timeout=_CONNECT_S).text
        except requests.RequestException:
            return  # the query itself will show what is wrong
        if not (wait_s := overpass_slots.wait_for_a_slot_s(status)):
            return
        waited_s += wait_s
        if waited_s > _LONGEST_SLOT_WAIT_S:
            raise _PassingError("overpass", cause)
        _count_down(wait_s, cause, say)


def _unanswered(service: str, host: str | None, error: Exception) -> ServiceError:
    # A timeout within the reply's body comes as a ConnectionError, like being offline.
    if isinstance(error, requests.ReadTimeout) or "Read timed out" in str(error):
        return _TimedOutError(service, Message("{host} took too long to answer", host=host))
    hung_up = "Connection aborted" in str(error)
    if hung_up or isinstance(error, requests.exceptions.ChunkedEncodingError):
        return _PassingError(service, Message("{host} broke off", host=host))
    return ServiceError(
        service,
        Message("{host} cannot be reached", host=host),
        Message("If you are offline, build the study from files instead."),
    )


def _asked_wait_s(service: str, reply: requests.Response) -> int | None:
    if (asked := reply.headers.get("Retry-After", "")).isdecimal():
        return int(asked)
    is_refusal = service == "overpass" and reply.status_code in (429, 504)
    return overpass_slots.AFTER_REFUSAL_S if is_refusal else None


def _fetch(service: str, address: str, query: dict[str, str], kept: Path) -> Any:
    host = urlparse(address).hostname
    is_long = service == "overpass"
    try:
        reply = requests.request(
            "POST" if is_long else "GET",
            address,
            params=None if is_long else query,
            data=query if is_long else None,
            headers=_headers(),
            timeout=(_CONNECT_S, _REPLY_S[service]),
        )
    except requests.RequestException as error:
        raise _unanswered(service, host, error) from None
    if reply.status_code == 429 or reply.status_code >= 500:
        raise _PassingError(
            service,
            Message(
                "{host} is busy or limits requests ({status_code})",
                host=host,
                status_code=reply.status_code,
            ),
            _asked_wait_s(service, reply),
        )
    if reply.status_code >= 400:
        raise ServiceError(
            service,
            Message(
                "{host} refused the request ({status_code})",
                host=host,
                status_code=reply.status_code,
            ),
        )
    try:
        document = json.loads(reply.content)
    except ValueError:
        document = None
    listed = {"overpass": "elements", "pdok": "features"}.get(service)
    items = document.get(listed) if listed and isinstance(document, dict) else document
    if not isinstance(items, list) or isinstance(document, list) == bool(listed):
        raise _PassingError(service, Message("{host} sent an empty or unreadable reply", host=host))
    # Overpass reports giving up in a remark, after whatever it had found by then.
    if listed and str(document.get("remark")).startswith("runtime error"):
        raise ServiceError(
            service,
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
