"""Cursor paging. A cursor holds the last item's sort key, so a page never shifts under it."""

import base64
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeVar

from pydantic import BaseModel, Field, TypeAdapter
from pydantic_core import to_json

from service.base.errors import Refused

T = TypeVar("T")
MOST = 1000
Serial = Annotated[int, Field(ge=0, lt=2**31)]
"""A number that counts up, such as an invoice's."""


class Page(BaseModel, Generic[T], defer_build=True):
    items: list[T]
    next_cursor: str | None = Field(description="Pass it as `cursor`. Null on the last page.")


def cursor_at(*key: Any) -> str:
    return base64.urlsafe_b64encode(to_json(key)).decode().rstrip("=")


@dataclass(frozen=True)
class Paging:
    cursor: str | None = None
    limit: int = 100

    def after(self, *types: Any) -> tuple[Any, ...] | None:
        """The sort key in the cursor, checked against these types."""
        if not self.cursor:
            return None
        try:
            shape: Any = tuple.__class_getitem__(types)
            text = base64.urlsafe_b64decode(f"{self.cursor}==")
            key: tuple[Any, ...] = TypeAdapter(shape).validate_json(text)
        except ValueError:
            raise Refused.at("cursor", "it is not a cursor that this list gave out") from None
        return key

    def page(self, found: Sequence[T], key: Callable[[T], Sequence[Any]]) -> Page[T]:
        """`found` starts after the cursor, and runs past the limit if there is more."""
        items = list(found[: self.limit])
        more = cursor_at(*key(items[-1])) if len(found) > self.limit else None
        return Page(items=items, next_cursor=more)


def whole(items: list[T]) -> Page[T]:
    """A list that is short by its nature, in the same shape as the long ones."""
    return Page(items=items, next_cursor=None)


def every(fetch: Callable[[Paging], Page[T]]) -> Iterator[T]:
    """The items of all pages."""
    cursor = None
    while True:
        page = fetch(Paging(cursor, MOST))
        yield from page.items
        if not (cursor := page.next_cursor):
            return
