"""How a tab is known again after a reload, or after the server has restarted.

Streamlit starts each connection afresh. So the tab keeps a mark, which `static/tab.js` holds in the
browser's session storage and sends along when it connects.
"""

from urllib.parse import parse_qs, quote, unquote

from pydantic import BaseModel, ConfigDict, ValidationError
from starlette.types import ASGIApp, Receive, Scope, Send

MARK_HEADER = "heartreach-tab"


class TabMark(BaseModel):
    """What a tab last showed. `launch` names the study that its server was started with."""

    model_config = ConfigDict(frozen=True)

    tab_id: str
    work_id: str
    scenario_id: str
    launch: str
    is_unsaved: bool
    area: tuple[str, str] | None = None

    @classmethod
    def from_header(cls, header: str) -> "TabMark | None":
        try:
            return cls.model_validate_json(unquote(header))
        except ValidationError:  # a new tab has none
            return None


class MarkAsHeader:
    """A browser can put the mark only in the address, and Streamlit shows only the headers."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "websocket":
            mark = parse_qs(scope["query_string"].decode("latin-1")).get("tab", [""])[0]
            header = (MARK_HEADER.encode(), quote(mark).encode())
            scope = {**scope, "headers": [*scope["headers"], header]}
        await self.app(scope, receive, send)
