from contextlib import ExitStack

from service.api import uploads
from service.api.routing import App, MeterFeed, Operator, new_router
from service.api.uploads import Options, Upload
from service.api.writes import Write
from service.files.meters import MeterReport
from service.inputs.reads import uploading
from service.settlement import retraction
from service.settlement.input_tables import TableName, store_table_file
from service.settlement.retraction import ParticipantRemoval, Reopening, Retraction
from service.store.change import Change, Outcome

router = new_router("uploads and corrections")


class ReadsOutcome(Outcome):
    report: MeterReport


@router.post("/reads", openapi_extra=uploads.DOCUMENTED)
def upload_reads(
    _: MeterFeed, runtime: App, write: Write, options: Options, upload: Upload
) -> ReadsOutcome:
    """Store a meter file of any format that `negawatt reads check` takes, JSON included.

    A changed read is a correction. With `dry_run`, this shows what the file holds.
    """
    write.replay_if_done()
    with ExitStack() as stack:
        # The file is read and checked before the write lock is taken.
        with runtime.store.read() as snapshot:
            checked = uploading.checked_file(snapshot, upload.path, options, name=upload.name)
            file = stack.enter_context(checked)

        def store(change: Change) -> ReadsOutcome:
            uploading.store_checked(change, file, upload.name)
            return ReadsOutcome(**dict(change.outcome), report=file.report)

        return write.reply(store)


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
    """Clear an enrollment's end date. It then runs on, until any later one."""
    return write.outcome(lambda change: retraction.reopen(change, runtime.tariffs, body))


@router.post("/participants/removals")
def remove_participant(_: Operator, write: Write, body: ParticipantRemoval) -> Outcome:
    """Remove a participant that has no accounts, keys or invoices, such as a mistyped one."""
    return write.outcome(lambda change: retraction.remove_participant(change, body))
