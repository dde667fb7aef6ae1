"""What the map fetches of a study: tiles, street names, outlines and search results."""

from collections.abc import Callable

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import BaseRoute, Route

from dashboard.maps.outlines import packed_outlines, peopled_rings
from dashboard.maps.search import search
from dashboard.maps.tiles import street_names, tile
from dashboard.server.access import OWNER_COOKIE, owner_of
from dashboard.server.browsers import BROWSERS, Published
from data.resolve import geography
from data.text.language import speaking

_MAX_ZOOM = 19
_LONGEST_SEARCH = 200
# A token always names the same content.
_PRIVATE = {"cache-control": "private, max-age=86400"}
Answer = Callable[[Request, Published], Response]


def routes() -> list[BaseRoute]:
    place = "{zoom:int}/{x:int}/{y:int}"
    answers: dict[str, Answer] = {
        f"tiles/{place}": _tile,
        f"names/{place}": lambda request, found: JSONResponse(
            street_names(found.study, *_place(request))
        ),
        "outlines": _outlines,
        "peopled": lambda _, found: JSONResponse(peopled_rings(found.study)),
        "search": _search,
    }
    return [Route(f"/{{token}}/{path}", _for_its_owner(answer)) for path, answer in answers.items()]


def _for_its_owner(answer: Answer) -> Callable[[Request], Response]:
    def respond(request: Request) -> Response:
        browser = BROWSERS.find(owner_of(request.cookies.get(OWNER_COOKIE)))
        if not (browser and (found := browser.published(request.path_params["token"]))):
            raise HTTPException(404)
        with speaking(found.language):
            response = answer(request, found)
        if answer is _outlines:  # the last that a map asks for
            browser.has_a_map.set()
        response.headers.update(_PRIVATE)
        return response

    return respond


def _place(request: Request) -> tuple[int, int, int]:
    zoom, x, y = (request.path_params[name] for name in ("zoom", "x", "y"))
    if zoom > _MAX_ZOOM or max(x, y) > 2**zoom:
        raise HTTPException(404)
    return zoom, x, y


def _tile(request: Request, found: Published) -> Response:
    content = tile(found.study, found.shading, *_place(request))
    return Response(content, media_type="application/octet-stream")


def _outlines(_: Request, found: Published) -> Response:
    zones = found.areas or geography.zones(found.study)
    content = packed_outlines(found.study, zones, found.study.get("backdrop"), found.language)
    return Response(content, media_type="application/json", headers={"content-encoding": "gzip"})


def _search(request: Request, found: Published) -> Response:
    if found.aeds is None:
        raise HTTPException(404)
    text = request.query_params.get("for", "")[:_LONGEST_SEARCH]
    return JSONResponse(list(map(vars, search(found.study, found.aeds, text))))
