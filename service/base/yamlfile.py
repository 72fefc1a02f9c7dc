"""YAML for tariffs and calculator inputs: exact decimals, and no key silently overwritten."""

from decimal import Decimal, InvalidOperation
from typing import Any

import yaml

from service.base.errors import Refused


class _Loader(yaml.SafeLoader):
    pass


class _QuickLoader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    """libyaml is far quicker, but deep nesting overflows its stack."""


def _mapping(loader: _Loader, node: yaml.Node) -> Any:
    seen = set()
    for key, _ in node.value if isinstance(node, yaml.MappingNode) else ():
        if isinstance(key, yaml.ScalarNode):
            if key.value in seen:
                raise _fault(key, f"{key.value} is given twice")
            seen.add(key.value)
    return loader.construct_yaml_map(node)


def _fault(node: yaml.Node, message: str) -> yaml.YAMLError:
    return yaml.MarkedYAMLError(problem=message, problem_mark=node.start_mark)


def _number(loader: _Loader, node: yaml.ScalarNode) -> Decimal | int | str:
    """Base ten only: YAML 1.1 would read 010 as eight and 11:00 as 660."""
    try:
        number = Decimal(node.value)
    except InvalidOperation:
        return str(node.value)
    return int(number) if node.tag.endswith("int") and len(node.value) < 100 else number


def _date(loader: _Loader, node: yaml.ScalarNode) -> Any:
    try:
        return loader.construct_yaml_timestamp(node)
    except ValueError as error:
        raise _fault(node, f"{node.value} is not a date: {error}") from None


_OWN: dict[str, Any] = {"map": _mapping, "float": _number, "int": _number, "timestamp": _date}
for _kind, _construct in _OWN.items():
    _Loader.add_constructor(f"tag:yaml.org,2002:{_kind}", _construct)
    _QuickLoader.add_constructor(f"tag:yaml.org,2002:{_kind}", _construct)


def parse_yaml(content: bytes | str, name: str, *, shipped: bool = False) -> Any:
    try:
        return yaml.load(content, _QuickLoader if shipped else _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise Refused.at(f"{name}{line}", str(error.problem)) from None
    except yaml.YAMLError:
        raise Refused.at(name, "this is not UTF-8 or UTF-16 text; save it as UTF-8") from None
    except RecursionError:
        raise Refused.at(name, "it is nested too deeply") from None
