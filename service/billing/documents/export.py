"""The folder behind a statement, which `negawatt settle --from` settles to the same cents."""

import json
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

import yaml

from service.base import pacific
from service.base.wording import usd
from service.billing.documents import inputs
from service.billing.documents.reads import Reads
from service.billing.documents.source import Source
from service.billing.invoice import Issued
from service.inputs.findings import exported
from service.settlement import folder_writing
from service.settlement.folder import TARIFF_FILE

_README = """\
# {title}

The inputs and tariff behind version {version} of the statement, as they were when it was settled
on {settled}. To settle them again, with no database:

    negawatt settle {month} --from THIS_FOLDER

The month comes to {total}, and statement.json has each line and hour to compare with.
`negawatt explain {month} --from THIS_FOLDER` prints the working.

- A day excluded by an event that is not in events.csv is in exclusions.csv, as other_program.
- findings.json has the findings on the reads that the amounts rest on. They stand in for new
  checks of reads.csv, unless the file is removed.
- An id that a spreadsheet would run as a formula has an apostrophe before it, which negawatt
  takes off again.
"""
_ADJUSTMENT = """\
- invoice.json is an adjustment: it bills that amount less what was billed before.
"""


def _tariff(source: Source) -> bytes:
    parameters = json.loads(source.basis.tariff.history.as_json)
    return yaml.safe_dump(parameters, sort_keys=False, width=100).encode()


def _readme(source: Source) -> bytes:
    text = _README.format(
        title=f"{source.name}, {source.basis.month}",
        version=source.version.version,
        settled=pacific.show(source.version.settled_at),
        month=source.basis.month,
        total=usd(source.statement.total),
    )
    return (text + _ADJUSTMENT * bool(source.invoice and source.invoice.adjusts)).encode()


def _files(source: Source) -> Iterator[tuple[str, Iterable[bytes]]]:
    yield "README.md", [_readme(source)]
    yield "statement.json", [source.statement.model_dump_json(indent=2).encode()]
    if source.invoice:
        issued = source.invoice.model_dump_json(indent=2, include=set(Issued.model_fields))
        yield "invoice.json", [issued.encode()]
    yield exported.FILE, [exported.dumped(source.statement.findings)]
    yield TARIFF_FILE, [_tariff(source)]
    for table, records in inputs.tables(source).items():
        yield f"{table}.csv", [folder_writing.table_csv(table, records)]
    reads = Reads(source)
    yield (
        "reads.csv",
        folder_writing.reads_csv(reads, detailed=any(map(folder_writing.needs_details, reads))),
    )


def write_folder(source: Source, folder: Path) -> None:
    """All of it or none: a folder that lacked some reads would still settle, to other amounts."""
    folder_writing.make_empty(folder)
    written = []
    try:
        for name, content in _files(source):
            written.append(folder / name)
            with written[-1].open("wb") as file:
                file.writelines(content)
    except BaseException:
        for path in written:
            path.unlink(missing_ok=True)
        raise


def write_zip(source: Source, into: IO[bytes]) -> None:
    # A member opened by name is dated 1980, so the bytes depend only on the content.
    with zipfile.ZipFile(into, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in _files(source):
            with archive.open(name, "w", force_zip64=name == "reads.csv") as member:
                member.writelines(content)
