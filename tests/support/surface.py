"""The public surface as data, and what counts as breaking it.

`python -m tests.support.surface` records today's surface as the baseline, unless it breaks the
one recorded.
"""

import json
import sys
from pathlib import Path

import typer

from service.base.settings import Settings
from service.cli.main import app
from service.portal.app import create_app
from service.programs.registry import tariff_files as book
from service.settlement.runtime import Runtime
from service.store.database import Store

BASELINES = Path(__file__).parents[1] / "promises"
_UPPER_BOUNDS, _LOWER_BOUNDS = ("maximum", "maxLength", "maxItems"), ("minimum", "minLength")


def openapi():
    runtime = Runtime(Settings(), Store("sqlite:///never-opened.db"), book.load())
    return create_app(runtime).openapi()


def commands(command=None, name="negawatt"):
    """Each command's flags and arguments; a trailing ! marks a required one."""
    command = command or typer.main.get_command(app)
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    found = {
        name: sorted(
            flag + "!" * each.required
            for each in command.params
            for flag in (
                [f"#{arguments.index(each)}"]
                if each in arguments
                else each.opts + each.secondary_opts
            )
        )
    }
    for word, child in getattr(command, "commands", {}).items():
        found |= commands(child, f"{name} {word}")
    return found


def command_breaks(old, new):
    for name, flags in old.items():
        if name not in new:
            yield f"{name} is gone"
            continue
        kept = {flag.rstrip("!") for flag in new[name]}
        yield from (f"{name} lost {flag}" for flag in flags if flag.rstrip("!") not in kept)
        needed = {flag for flag in new[name] if flag.endswith("!")} - set(flags)
        yield from (f"{name} now requires {flag}" for flag in needed)


class _Schemas:
    """A request must still accept all it did; a reply must promise all it did."""

    def __init__(self, old, new):
        self._documents = old, new

    def _choices(self, schema, side):
        while "$ref" in schema:
            schema = self._documents[side]["components"]["schemas"][schema["$ref"].split("/")[-1]]
        options = schema.get("anyOf") or schema.get("oneOf")
        return [c for each in options for c in self._choices(each, side)] if options else [schema]

    def breaks(self, old, new, place, is_request):
        olds, news = self._choices(old, 0), self._choices(new, 1)
        for one in olds if is_request else news:
            pairs = [(one, other) for other in news] if is_request else [(o, one) for o in olds]
            same = [pair for pair in pairs if pair[0].get("type") == pair[1].get("type")]
            attempts = [list(self._same_type(*pair, place, is_request)) for pair in same]
            yield from min(attempts, key=len, default=[f"{place} changed type"])

    def _same_type(self, old, new, place, is_request):
        was, now = set(old.get("required", ())), set(new.get("required", ()))
        if is_request:
            yield from (f"{place}.{name} is now required" for name in now - was)
            if "enum" in new and not set(old.get("enum", [object()])) <= set(new["enum"]):
                yield f"{place} takes fewer values"
            for bounds, sign in ((_UPPER_BOUNDS, 1), (_LOWER_BOUNDS, -1)):
                for bound in set(bounds) & set(new):
                    if bound not in old or sign * new[bound] < sign * old[bound]:
                        yield f"{place} has a tighter {bound}"
        else:
            yield from (f"{place}.{name} is no longer always there" for name in was - now)
        for name, schema in old.get("properties", {}).items():
            if name in new.get("properties", {}):
                yield from self.breaks(
                    schema, new["properties"][name], f"{place}.{name}", is_request
                )
            else:
                yield f"{place}.{name} is gone"
        for part in ("items", "additionalProperties"):
            if isinstance(old.get(part), dict) and isinstance(new.get(part), dict):
                yield from self.breaks(old[part], new[part], f"{place}[]", is_request)


def _as_schema(parameters):
    return {
        "properties": {each["name"]: each["schema"] for each in parameters},
        "required": [each["name"] for each in parameters if each.get("required")],
    }


def _bodies(operation):
    request = operation.get("requestBody", {}).get("content", {})
    reply = operation["responses"]["200"].get("content", {})
    sides = (True, request), (False, reply)
    return {(side, kind): body["schema"] for side, each in sides for kind, body in each.items()}


def api_breaks(old, new):
    schemas = _Schemas(old, new)
    for path, operations in old["paths"].items():
        for method, was in operations.items():
            place, now = f"{method.upper()} {path}", new["paths"].get(path, {}).get(method)
            if not now or now["operationId"] != was["operationId"]:
                yield f"{place} is gone or renamed"
                continue
            parameters = (_as_schema(each.get("parameters", [])) for each in (was, now))
            yield from schemas.breaks(*parameters, f"{place} parameters", is_request=True)
            for (is_request, kind), schema in _bodies(was).items():
                name = f"{place} {'request' if is_request else 'reply'}"
                if (is_request, kind) in _bodies(now):
                    yield from schemas.breaks(
                        schema, _bodies(now)[is_request, kind], name, is_request
                    )
                else:
                    yield f"{name} lost {kind}"


SURFACES = {"openapi.json": (openapi, api_breaks), "commands.json": (commands, command_breaks)}


def baseline(name):
    return json.loads((BASELINES / name).read_text())


if __name__ == "__main__":
    for file, (current, breaks) in SURFACES.items():
        if (BASELINES / file).exists() and (found := list(breaks(baseline(file), current()))):
            sys.exit("\n".join(found))
        (BASELINES / file).write_text(json.dumps(current(), indent=1) + "\n")
