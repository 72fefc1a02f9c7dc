"""A calculator's input, from JSON or YAML text to its validated model."""

import json
import re
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any

import yaml
from pydantic import ValidationError

from calculators.registry import Calculator
from calculators.worksheet.inputs import Input
from service.analysis.rate_calculators import series
from service.analysis.rate_calculators.series import SeriesFile
from service.base.errors import Problem, Refused
from service.base.jsontext import parse_json
from service.base.records import problems_of
from service.base.yamlfile import parse_yaml

_MOST_PROBLEMS = 50
_MOST_VALUES = 1_500_000
_MOST_TO_LOCATE = 300_000
"""Finding a fault's line means parsing again, slowly; longer inputs get only the field."""
_COMMENT = re.compile(r"(?<!\S)#.*")
_LIST_OF_NUMBERS = re.compile(r"\[([-0-9.,\s]+)\]")
_GROUPED = re.compile(r"-?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?")


def read_input(
    calculator: Calculator, content: bytes | str, place: str, table: SeriesFile | None = None
) -> Input:
    """`place` is the name that faults are reported under, such as the file's."""
    if is_table(content, place):
        cause = "an input is JSON or YAML"
        if calculator.dispatch:
            cause += "; name this table's columns in one, and give the table with --series"
        raise Refused.at(place, f"it is a table, but {cause}")
    document = _parse(content, place)
    if not isinstance(document, dict):
        raise Refused.at(place, f"it must hold the fields of {calculator.name}, as JSON or YAML")
    _check_size(document, place)
    _check_separators(content, place)
    if table:
        series.fill(document, table)
    elif calculator.dispatch and (found := next(series.named(document), None)):
        cause = (
            f"{found[1]} is {found[0][found[1]][:60]!r}: give numbers, or a table with that column"
        )
        raise Refused.at(place, f"{cause} (--series)")
    try:
        return calculator.model.model_validate(document)
    except ValidationError as error:
        raise Refused(_explain(error, calculator, content, place)) from None


def is_table(content: bytes | str, name: str) -> bool:
    is_archive = isinstance(content, bytes) and content.startswith(b"PK\x03\x04")
    return is_archive or name.lower().endswith((".csv", ".tsv", ".xls", ".parquet"))


def _parse(content: bytes | str, place: str) -> Any:
    # YAML can read most JSON, but not JSON with tabs, and far more slowly.
    try:
        return parse_json(content)
    except json.JSONDecodeError as error:
        if place.lower().endswith(".json"):
            raise Refused.at(f"{place}, line {error.lineno}", error.msg) from None
    except UnicodeDecodeError:
        pass
    except ValueError as error:
        raise Refused.at(place, str(error)) from None
    return parse_yaml(content, place)


def _check_size(document: Any, place: str) -> None:
    """A short YAML text can repeat a long list by reference, and validating it would be slow."""
    waiting, count = [document], 0
    while waiting:
        node = waiting.pop()
        if isinstance(node, dict | list):
            waiting.extend(node.values() if isinstance(node, dict) else node)
            if (count := count + len(node)) > _MOST_VALUES:
                raise Refused.at(place, f"it holds more than {_MOST_VALUES:,} values")


def _check_separators(content: bytes | str, place: str) -> None:
    """[42,549, 39,892] is valid, but as four numbers where two were meant."""
    if isinstance(content, bytes):
        content = content.decode(json.detect_encoding(content), "replace")
    text = _COMMENT.sub("", content)
    for found in _LIST_OF_NUMBERS.finditer(text):
        items = [item.rstrip(",") for item in found[1].split()]
        unspaced = [item for item in items if "," in item]
        if len(items) > 1 and unspaced and all(map(_GROUPED.fullmatch, unspaced)):
            line = text.count("\n", 0, found.start()) + 1
            raise Refused.at(
                f"{place}, line {line}",
                f"{unspaced[0][:60]} could be one number or several: leave out thousands "
                "separators, or put a space after each comma",
            )


def _explain(
    error: ValidationError, calculator: Calculator, content: bytes | str, place: str
) -> list[Problem]:
    root, fields = _outline(content), _field_names(calculator)
    problems: list[Problem] = []
    for fault, problem in zip(error.errors(), problems_of(error, place), strict=True):
        if len(problems) == _MOST_PROBLEMS:
            return [*problems, Problem(place, f"and {error.error_count() - len(problems)} more")]
        message, line = problem.message, _line_of(root, fault["loc"])
        if fault["type"] == "extra_forbidden":
            typed = str(fault["loc"][-1])
            if (meant := get_close_matches(typed, fields, 1, 0.75)) and meant[0] != typed:
                message += f"; did you mean {meant[0]}?"
        elif fault["type"] == "invalid_key" and isinstance(fault["input"], int):
            message += "; write numbers without thousands separators"
        problems.append(Problem(f"{place}, line {line}" if line else place, message))
    return problems


def _field_names(calculator: Calculator) -> list[str]:
    schema = calculator.model.model_json_schema()
    models = [schema, *schema.get("$defs", {}).values()]
    return [name for model in models for name in model.get("properties", ())]


def _outline(content: bytes | str) -> yaml.Node | None:
    if len(content) > _MOST_TO_LOCATE:
        return None
    try:
        root: yaml.Node | None = yaml.compose(content, yaml.SafeLoader)
    except (yaml.YAMLError, RecursionError):
        return None
    return root


def _line_of(node: yaml.Node | None, path: Sequence[int | str]) -> int | None:
    """The line of the deepest part of the path that the text holds."""
    line = None
    for step in path:
        if isinstance(node, yaml.MappingNode):
            for key, value in node.value:
                if key.value == step:
                    line, node = key.start_mark.line + 1, value
        elif isinstance(node, yaml.SequenceNode) and isinstance(step, int):
            node = node.value[step]
            line = node.start_mark.line + 1
    return line
