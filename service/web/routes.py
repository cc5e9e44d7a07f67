from importlib.resources import files
from importlib.resources.abc import Traversable

from fastapi import APIRouter, Response

from service.errors import NotFoundError

router = APIRouter(include_in_schema=False)

_MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
# A report that is opened with a key inherits this policy, and has its styles and pictures inline.
_POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src blob: data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_FOLDER = files("service.web")
_ASSETS = {
    file.name: file for file in _FOLDER.joinpath("static").iterdir() if file.name.endswith((".css", ".js"))
}


@router.get("/")
def show_page() -> Response:
    return _send(_FOLDER.joinpath("page.html"))


@router.get("/static/{name}")
def show_asset(name: str) -> Response:
    if name not in _ASSETS:
        raise NotFoundError("not_found", "The page has no such file.")
    return _send(_ASSETS[name])


def _send(file: Traversable) -> Response:
    headers = {"Content-Security-Policy": _POLICY, "Cache-Control": "no-cache"}
    return Response(file.read_bytes(), media_type=_MEDIA_TYPES[file.name.rpartition(".")[2]], headers=headers)
