"""What the pages share: templates, links, searching and paging."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Generic, TypeVar
from urllib.parse import urlencode

import jinja2
from fastapi import Depends, Query, Request, Response
from fastapi.responses import RedirectResponse
from starlette.datastructures import FormData, UploadFile

from service.base import formats, wording
from service.base.errors import Forbidden
from service.base.paging import Paging
from service.base.records import MAX_ID_LENGTH
from service.inputs.access.callers import Caller, Role
from service.portal.panels import menu_of

T = TypeVar("T")
ROWS = 50
STATIC = Path(__file__).with_name("static")


def url(path: str, /, **query: object) -> str:
    """Ids are anyone's text, so they always travel in the query."""
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return f"{path}?{urlencode(given)}" if given else path


def home_of(caller: Caller) -> str:
    return f"/{menu_of(caller.role)[0].name}"


def allows(caller: Caller, *roles: Role) -> bool:
    """Whether to offer what needs one of these roles."""
    try:
        caller.require(*roles)
    except Forbidden:
        return False
    return True


def kind_of(value: object) -> str:
    return type(value).__name__


_templates = jinja2.Environment(
    loader=jinja2.PackageLoader("service.portal"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    auto_reload=False,
)
_templates.filters |= formats.FILTERS | {"counted": wording.counted, "some": wording.some}
_templates.filters["kind_of"] = kind_of
_templates.globals |= {"url": url, "allows": allows, "kind_of": kind_of}


def render(request: Request, template: str, status: int = 200, /, **context: Any) -> Response:
    caller: Caller | None = getattr(request.state, "caller", None)

    def here(**changed: object) -> str:
        return url(request.url.path, **{**request.query_params, **changed})

    page = _templates.get_template(template).render(
        key=caller,
        menu=menu_of(caller.role) if caller else (),
        form_token=getattr(request.state, "form_token", ""),
        news=getattr(request.state, "news", None),
        query=request.query_params,
        here=here,
        **context,
    )
    return Response(page.encode(errors="replace"), status, media_type="text/html")


def redirect(to: str) -> Response:
    return RedirectResponse(to, 303)


def attachment(content: bytes, name: str, media_type: str) -> Response:
    """`name` is never a user's text."""
    named = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, headers=named, media_type=media_type)


def text_of(form: FormData, name: str) -> str:
    value = form.get(name)
    return value if isinstance(value, str) else ""


def file_of(form: FormData) -> tuple[UploadFile, str] | None:
    """The chosen file, and a name for it that is fit for messages."""
    file = form.get("file")
    if isinstance(file, UploadFile) and file.filename:
        return file, _printable(file.filename)[-MAX_ID_LENGTH:] or "the file"
    return None


@contextmanager
def on_disk(upload: UploadFile) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="negawatt-") as directory:
        path = Path(directory, "upload")
        with path.open("wb") as file:
            shutil.copyfileobj(upload.file, file)
        yield path


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, text)).strip()


async def _search(search: Annotated[str, Query(max_length=MAX_ID_LENGTH)] = "") -> str:
    return _printable(search)


async def _paging(cursor: Annotated[str | None, Query(max_length=2000)] = None) -> Paging:
    return Paging(cursor, ROWS)


Search = Annotated[str, Depends(_search)]
Cursor = Annotated[Paging, Depends(_paging)]
PageNumber = Annotated[int, Query(ge=1)]


@dataclass(frozen=True)
class Slice(Generic[T]):
    """A numbered page of a list that is worked out whole."""

    rows: Sequence[T]
    number: int
    last: int
    total: int

    @staticmethod
    def of(every: Sequence[T], number: int, size: int = ROWS) -> "Slice[T]":
        last = max(1, -(-len(every) // size))
        number = min(number, last)
        return Slice(every[(number - 1) * size : number * size], number, last, len(every))


def matches(search: str, *texts: str | None) -> bool:
    return any(search.casefold() in (text or "").casefold() for text in texts)
