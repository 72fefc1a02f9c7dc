"""The enrollments, events and claimed hours that a statement rests on."""

from collections.abc import Iterator, Sequence

from service.base.records import Record
from service.programs.elrp.groups import EnrolledAccounts
from service.programs.elrp.records import ElrpEnrollment, Overlap
from service.programs.elrp.tables import enrolled, overlaps
from service.programs.elrp.terms import NAME
from service.programs.export_scope import ExportScope


def _while_held(scope: ExportScope) -> Iterator[ElrpEnrollment]:
    """Each enrollment, cut to the days in reach on which the participant held its account."""
    snapshot, (since, until) = scope.snapshot, scope.span
    for row in enrolled.select(snapshot, enrolled.among(snapshot, "account", scope.metered)):
        for held in scope.held.get(row.account, ()):
            first, last = max(row.first, held.first, since), min(row.last, held.last, until)
            if first <= last:
                yield ElrpEnrollment(
                    account=row.account, enrolled_from=first, enrolled_through=last
                )


def rows(scope: ExportScope, subjects: Sequence[EnrolledAccounts]) -> dict[str, Sequence[Record]]:
    """Every claimed hour is stated, as its event may be another participant's, or not yet over."""
    own = list(_while_held(scope))
    spans = {(row.first, row.last) for row in own}
    events = [
        event
        for event in scope.events
        if event.program == NAME and any(first <= event.day <= last for first, last in spans)
    ]
    claimed = {
        Overlap(account=account, start=claim.start)
        for subject in subjects
        for claim in subject.claims()
        for account in claim.accounts
    }
    return {
        "events": events,
        "elrp_enrollments": own if events else [],
        "elrp_overlaps": sorted(claimed, key=overlaps.key),
    }
