"""`negawatt participants` and `negawatt accounts`."""

from typing import Annotated

import typer

from service.cli import console, context
from service.cli.context import AnyDay, Change, Runtime
from service.cli.listing import print_items

participants = typer.Typer(help="Enroll and list participants.")
accounts = typer.Typer(help="Enroll, move and list accounts.")

Detail = Annotated[str | None, typer.Option(metavar="TEXT")]


@participants.command("enroll")
@context.changes("participants enroll", create=True)
def enroll_participant(
    change: Change,
    participant: str,
    participant_type: Annotated[str, typer.Option(metavar="aggregator|direct")],
    legal_name: Detail = None,
    address: Detail = None,
    contact: Detail = None,
    vendor_number: Detail = None,
) -> None:
    """Enroll an aggregator or a direct customer."""
    from service.base.records import validated
    from service.inputs.enrollment import payees, records

    row = validated(
        records.ParticipantRow,
        "",
        participant=participant,
        participant_type=participant_type,
        legal_name=legal_name,
        address=address,
        contact=contact,
        vendor_number=vendor_number,
    )
    payees.enroll(change, row.record)


@participants.command("update")
@context.changes("participants update {participant}")
def update_participant(
    change: Change,
    participant: str,
    legal_name: Detail = None,
    address: Detail = None,
    contact: Detail = None,
    vendor_number: Detail = None,
) -> None:
    """Change the payee details that are given; "" clears one. Issued invoices keep theirs."""
    from service.base.records import parsed
    from service.inputs.enrollment import payees, records

    options = {
        "legal_name": legal_name,
        "address": address,
        "contact": contact,
        "vendor_number": vendor_number,
    }
    given = {name: text or None for name, text in options.items() if text is not None}
    payees.amend(change, participant, parsed(records.Details, "", given))


@participants.command("list")
def list_participants(as_json: console.JsonFlag = False) -> None:
    """List the participants."""
    from service.base.paging import every
    from service.inputs.enrollment import payees

    with context.reading() as (_, snapshot):
        found = list(every(lambda paging: payees.listing(snapshot, paging)))
    print_items(found, "participant participant_type legal_name vendor_number", as_json=as_json)


@accounts.command("enroll")
@context.changes("accounts enroll")
def enroll_account(
    change: Change,
    runtime: Runtime,
    account: str,
    participant: context.ParticipantOption,
    customer_class: Annotated[str, typer.Option(metavar="commercial|industrial|agricultural")],
    peak_kw: Annotated[str, typer.Option(metavar="KW")],
    cpp_d: Annotated[bool, typer.Option("--cpp-d/--no-cpp-d", help="Is it on Schedule CPP-D?")],
    enrolled_from: AnyDay = None,
    enrolled_through: AnyDay = None,
    meter: Annotated[str | None, typer.Option(metavar="NUMBER")] = None,
) -> None:
    """Enroll an account, or move it with --enrolled-from. For many, import accounts.csv."""
    from service.base.records import validated
    from service.inputs.enrollment.records import NewAccount
    from service.settlement.input_tables import enroll_with_known_participants

    row = validated(
        NewAccount,
        "",
        account=account,
        participant=participant,
        customer_class=customer_class,
        peak_kw=peak_kw,
        cpp_d=cpp_d,
        enrolled_from=enrolled_from,
        enrolled_through=enrolled_through,
        meter=meter,
    )
    enroll_with_known_participants(change, runtime.tariffs, [row])


@accounts.command("list")
def list_accounts(
    participant: context.AnyParticipant = None, as_json: console.JsonFlag = False
) -> None:
    """List each enrollment, past and future."""
    from service.base.paging import every
    from service.inputs.enrollment import operations

    with context.reading(participant) as (_, snapshot):
        found = list(every(lambda paging: operations.listing(snapshot, paging, participant)))
    fields = (
        "account participant enrolled_from enrolled_through cpp_d customer_class >peak_kw meter"
    )
    print_items(found, fields, as_json=as_json)
