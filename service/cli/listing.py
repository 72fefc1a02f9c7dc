"""Printing a list of records as a table or as JSON."""

from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from typing import TYPE_CHECKING

from service.base import pacific
from service.cli import console

if TYPE_CHECKING:
    from pydantic import BaseModel


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return pacific.show(value)
    if isinstance(value, list | tuple):
        return "; ".join(str(_cell(item)) for item in value)
    return f"{value:f}" if isinstance(value, Decimal) else value


def print_items(items: "Iterable[BaseModel]", fields: str, *, as_json: bool) -> None:
    """`fields` names the table's columns, as in "account >kw". JSON has every field."""
    found, columns = list(items), fields.split()
    if as_json:
        console.print_json({"items": found})
    elif found:
        rows = ([_cell(getattr(item, name.lstrip(">"))) for name in columns] for item in found)
        console.print_table([name.replace("_", " ") for name in columns], rows)
    else:
        console.say("None.")
