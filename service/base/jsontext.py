"""JSON for requests and calculator inputs."""

import json
from decimal import Decimal, InvalidOperation
from typing import Any


def parse_json(content: bytes | str) -> Any:
    """Numbers stay exact and no key is silently overwritten. Raises ValueError."""
    try:
        return json.loads(
            content, parse_float=Decimal, parse_constant=str, object_pairs_hook=_distinct_keys
        )
    except InvalidOperation:
        raise ValueError("a number's exponent is too large") from None
    except RecursionError:
        raise ValueError("it is nested too deeply") from None


def _distinct_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"{key!r} is given twice")
        found[key] = value
    return found
