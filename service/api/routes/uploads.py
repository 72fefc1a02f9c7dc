from contextlib import closing
from typing import Annotated

from fastapi import Query

from service.api import uploads
from service.api.routing import App, MeterFeed, Operator, Pages, new_router
from service.api.uploads import Options, Upload
from service.api.writes import Write
from service.base.paging import Page, Serial
from service.base.records import Id
from service.files.meters import MeterReport
from service.inputs.enrollment.roster import Roster
from service.inputs.reads import undoing, uploading
from service.inputs.reads import uploads as records
from service.inputs.reads.checked import Checked
from service.settlement import retraction
from service.settlement.input_tables import TableName, store_table_file
from service.settlement.retraction import ParticipantRemoval, Reopening, Retraction
from service.store.change import Change, Outcome

router = new_router("uploads and corrections")


class ReadsOutcome(uploading.Uploaded):
    report: MeterReport


@router.post("/reads", openapi_extra=uploads.DOCUMENTED)
def upload_reads(
    _: MeterFeed,
    runtime: App,
    write: Write,
    options: Options,
    upload: Upload,
    name: Annotated[Id | None, Query(description="The file's name, for the record.")] = None,
) -> ReadsOutcome:
    """Store a meter file of any format that `negawatt reads check` takes, JSON included.

    A changed read is a correction. With `dry_run`, this shows what the file holds.
    """
    write.replay_if_done()
    with runtime.store.read() as snapshot:
        roster = Roster(snapshot)
    with closing(Checked(roster, upload.path, options, name=upload.name)) as checked:

        def store(change: Change) -> ReadsOutcome:
            stored = uploading.store_checked(change, runtime.tariffs, checked, label=name)
            done = uploading.Uploaded.of(change, [stored])
            return ReadsOutcome(**dict(done), report=checked.file.report)

        return write.reply(store, staged=True)


@router.get("/uploads")
def list_uploads(
    _: MeterFeed, runtime: App, paging: Pages, account: Id | None = None
) -> Page[records.Upload]:
    """Each meter file that changed something, and each void, the latest first."""
    with runtime.store.read() as snapshot:
        return records.listing(snapshot, paging, account)


@router.get("/uploads/{upload}")
def get_upload(_: MeterFeed, runtime: App, upload: Serial) -> records.Upload:
    with runtime.store.read() as snapshot:
        return records.find(snapshot, upload)


@router.post("/uploads/{upload}/withdrawal")
def withdraw_upload(_: Operator, write: Write, upload: Serial, body: undoing.Why) -> Outcome:
    """Bring back the reads that it replaced. The next run bills any difference."""
    return write.outcome(lambda change: undoing.withdraw(change, upload, body.reason), staged=True)


@router.post("/reads/voids")
def void_reads(_: Operator, write: Write, body: undoing.Void) -> Outcome:
    """Make a gap of an account's reads. It is listed among the uploads, and can be withdrawn."""
    return write.outcome(lambda change: undoing.void(change, body), staged=True)


@router.post("/imports/{table}", openapi_extra=uploads.DOCUMENTED)
def import_table(
    _: Operator, runtime: App, write: Write, table: TableName, options: Options, upload: Upload
) -> Outcome:
    """Store one file of the input folder. Nominations are taken as history, with no deadline."""
    return write.outcome(
        lambda change: store_table_file(
            change, runtime.tariffs, table, upload.path, options, upload.name
        )
    )


@router.post("/retractions")
def retract_row(_: Operator, runtime: App, write: Write, body: Retraction) -> Outcome:
    """Take back a row that was entered in error, such as a past event with the wrong time."""
    return write.outcome(lambda change: retraction.retract(change, runtime.tariffs, body))


@router.post("/accounts/reopenings")
def reopen_enrollment(_: Operator, runtime: App, write: Write, body: Reopening) -> Outcome:
    """Clear the end date of an account's enrollment, or of its part in a program."""
    return write.outcome(lambda change: retraction.reopen(change, runtime.tariffs, body))


@router.post("/participants/removals")
def remove_participant(_: Operator, write: Write, body: ParticipantRemoval) -> Outcome:
    """Remove a participant that has no accounts, keys or invoices, such as a mistyped one."""
    return write.outcome(lambda change: retraction.remove_participant(change, body))
