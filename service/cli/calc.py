"""`negawatt calc`: run a rate calculator."""

import sys
from itertools import groupby, takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from service.base.errors import Refused
from service.cli.console import JsonFlag, print_table, say, tell, warn

if TYPE_CHECKING:
    from calculators.worksheet import Worksheet
    from calculators.worksheet.comparison import Comparison


OutputFormat = Literal["table", "json", "csv", "xlsx"]
_BY_SUFFIX: dict[str, OutputFormat] = {".json": "json", ".csv": "csv", ".xlsx": "xlsx"}


def calc(
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME",
            help="tac, revenue-requirement, rate-design, true-up, border-east or crs.",
        ),
    ],
    file: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="JSON or YAML; - is standard input.")
    ] = None,
    example: Annotated[
        bool, typer.Option("--example", help="Run the example input, in place of FILE.")
    ] = False,
    print_example: Annotated[
        bool, typer.Option("--print-example", help="Print the example input, to start yours from.")
    ] = False,
    compare: Annotated[
        Path | None, typer.Option(help="A second input: show how its lines differ from FILE's.")
    ] = None,
    series: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="For crs: a CSV or xlsx whose columns the input names."),
    ] = None,
    dispatch: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For crs: write each hour's MW as CSV.")
    ] = None,
    format: Annotated[
        OutputFormat | None,
        typer.Option(help="By default a table, or what --to's name ends in."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--to", metavar="FILE", help="Write this file.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Run a rate calculator: numbered lines, each with its value, formula and source."""
    from service.analysis.rate_calculators import operations
    from service.analysis.rate_calculators.output import render
    from service.analysis.rate_calculators.reading import read_input
    from service.analysis.rate_calculators.series import SeriesFile

    sample = operations.example(name)
    if [file is not None, example, print_example].count(True) != 1:
        raise Refused.at("", "give one of FILE, --example and --print-example")
    if print_example:
        if compare or series or dispatch or format or output or as_json:
            raise Refused.at("--print-example", "it takes no other option")
        sys.stdout.write(sample)
        return
    chosen = _choose_format(format, output, as_json)
    table = SeriesFile(series, str(series)) if series else None
    content, place = _read(file) if file else (sample, "example")
    given = read_input(operations.find(name), content, place, table)
    first, changes = operations.calculate(name, given, place), None
    if compare:
        changes = operations.compare(first, operations.run(name, *_read(compare), table))
    if dispatch:
        if dispatch.suffix.lower() != ".csv":
            raise Refused.at(str(dispatch), "the dispatch is a CSV; end its name in .csv")
        _write(dispatch, operations.dispatch_csv(name, given, place), [file, compare, series])
    result = changes or first
    if chosen == "table":
        if changes:
            _print_comparison(changes)
        else:
            _print_worksheet(first)
    elif output:
        _write(output, render(result, chosen), inputs=[file, compare, series])
    else:
        sys.stdout.buffer.write(render(result, chosen))
    warn(result.warnings)


def _choose_format(format: OutputFormat | None, output: Path | None, as_json: bool) -> OutputFormat:
    if as_json and format not in (None, "json"):
        raise Refused.at("--json", f"it does not go with --format {format}")
    chosen: OutputFormat | None = "json" if as_json else format
    if not output:
        if chosen == "xlsx":
            raise Refused.at("--format xlsx", "name the file with --to")
        return chosen or "table"
    named = _BY_SUFFIX.get(output.suffix.lower())
    if chosen and named and chosen != named:
        raise Refused.at(str(output), f"its name says {named}, but {chosen} was asked for")
    if (chosen := chosen or named) is None or chosen == "table":
        raise Refused.at(str(output), "a file is json, csv or xlsx; end its name in one of them")
    return chosen


def _read(file: Path) -> tuple[bytes, str]:
    if str(file) == "-":
        return sys.stdin.buffer.read(), "standard input"
    try:
        return file.read_bytes(), str(file)
    except OSError as error:
        raise Refused.at(str(file), f"cannot be read: {error.strerror}") from None


def _write(output: Path, content: bytes, inputs: list[Path | None]) -> None:
    if any(each and each.resolve() == output.resolve() for each in inputs):
        raise Refused.at(str(output), "this is an input, and would be overwritten")
    try:
        output.write_bytes(content)
    except OSError as error:
        raise Refused.at(str(output), f"cannot be written: {error.strerror}") from None
    tell(f"Wrote {output}")


def _print_worksheet(worksheet: "Worksheet") -> None:
    from service.analysis.rate_calculators.output import shown

    say(f"{worksheet.title}\n", "bold")
    for section, group in groupby(worksheet.lines, lambda line: line.section):
        lines = list(group)
        # What the section's sources share goes in its title, so that the table fits a terminal.
        sources = [line.source.split(", ") for line in lines]
        shared = len(list(takewhile(lambda p: len(set(p)) == 1, zip(*sources, strict=False))))
        rows = [
            (line.number, line.label, shown(line), line.unit, line.formula, ", ".join(own[shared:]))
            for line, own in zip(lines, sources, strict=True)
        ]
        title = f"{section} ({', '.join(sources[0][:shared])})"
        headings = [">Line", "Item", ">Value", "Unit", "Formula", "Source"]
        width = len(headings) if any(row[-1] for row in rows) else -1
        print_table(headings[:width], [row[:width] for row in rows], title)
    results = [(line.number, line.label, shown(line), line.unit) for line in worksheet.results]
    if results:
        print_table([">Line", "Item", ">Value", "Unit"], results, "Results")


def _print_comparison(comparison: "Comparison") -> None:
    from service.analysis.rate_calculators.output import shown_change

    differing = [line for line in comparison.lines if line.change != 0]
    if differing:
        rows = [(line.label, *shown_change(line), line.unit) for line in differing]
        print_table(["Item", ">Before", ">After", ">Change", "Unit"], rows)
    say(f"{len(differing)} of {len(comparison.lines)} lines differ.")
