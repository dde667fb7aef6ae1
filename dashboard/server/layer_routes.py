"""What the map fetches of a study: tiles, street names and outlines."""

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import BaseRoute, Route

from dashboard.maps.outlines import packed_outlines
from dashboard.maps.painter import painter, tile
from dashboard.server.access import OWNER_COOKIE, owner_of
from dashboard.server.browsers import BROWSERS
from dashboard.shading import Shading
from data.language import Phrase
from data.study import Layer

_MAX_ZOOM = 19
# A token always names the same content.
_PRIVATE = {"cache-control": Phrase("private, max-age=86400")}


def routes() -> list[BaseRoute]:
    place = "{zoom:int}/{x:int}/{y:int}"
    return [
        Route(f"/{{token}}/tiles/{{sharpness:int}}/{place}", _tile),
        Route(f"/{{token}}/names/{place}", _names),
        Route("/{token}/outlines", _outlines),
    ]


def _published(request: Request, column: str) -> tuple[Layer, Shading | None]:
    """Only the caller's own layers are searched. `column` tells streets from zones."""
    browser = BROWSERS.find(owner_of(request.cookies.get(OWNER_COOKIE)))
    found = browser.published(request.path_params["token"]) if browser else None
    if not found or column not in found[0].frame:
        raise HTTPException(404)
    return found


def _place(request: Request) -> tuple[int, int, int]:
    zoom, x, y = (request.path_params[name] for name in ("zoom", "x", "y"))
    if zoom > _MAX_ZOOM or max(x, y) > 2**zoom:
        raise HTTPException(404)
    return zoom, x, y


def _tile(request: Request) -> Response:
    sharpness = 2 if request.path_params["sharpness"] > 1 else 1
    image = tile(*_published(request, "road_class"), *_place(request), sharpness)
    return Response(image, media_type="image/png", headers=_PRIVATE)


def _names(request: Request) -> Response:
    streets, _ = _published(request, "road_class")
    return JSONResponse(painter(streets).labels(*_place(request)), headers=_PRIVATE)


def _outlines(request: Request) -> Response:
    content = packed_outlines(_published(request, "population")[0])
    return Response(
        content, media_type="application/json", headers=_PRIVATE | {"content-encoding": "gzip"}
    )
