"""A site whose August is worth $1,381.50, and an operator who uploads its reads.

It draws 400 kW by day and 200 at night, nominates 100 kW, and cuts 90 in the one event:
100 x 15.11 x 0.9 + 360 x 0.06.
"""

from decimal import Decimal
from itertools import count

from service.billing import issuing, ledger, state
from service.files.options import ReadOptions
from service.inputs.findings import decisions, operations
from service.inputs.reads import undoing
from service.inputs.reads.uploading import upload_files
from service.jobs.verify import verify
from service.settlement import versions
from tests.support import worlds
from tests.support.reference import ZONE
from tests.support.worlds import when

RIGHT = Decimal("1381.50")
EVENT = "2010-08-17 13:00", "2010-08-17 17:00"


def within(start, first, end):
    return when(first) <= start < when(end)


def reads(first="2010-07-15", end="2010-09-01"):
    def kw(start):
        return (
            310 if within(start, *EVENT) else 400 if 7 <= start.astimezone(ZONE).hour < 19 else 200
        )

    return {start: Decimal(kw(start)) / 4 for start in worlds.level(first, end, 0)}


def altered(series, first, end, change):
    return {at: change(kwh) if within(at, first, end) else kwh for at, kwh in series.items()}


def csv(series, heading="account,start,kwh", name="site", more=lambda start: ""):
    rows = (f"{name},{at.isoformat()},{kwh}{more(at)}\n" for at, kwh in series.items())
    return f"{heading}\n{''.join(rows)}"


class Site:
    def __init__(self, desk, folder, **account):
        self.desk, self.store, self.sent = desk, desk.store, {}
        self._paths = (folder / f"reads-{n}.csv" for n in count(1))
        desk.load(
            accounts=[worlds.account("site", **account)],
            nominations=[worlds.nomination("site")],
            events=[worlds.event(EVENT[0], 4)],
            gas_prices=[worlds.gas("2010-08-17")],
        )

    def upload(self, *contents, **options):
        files = []
        for content, path in zip(contents, self._paths, strict=False):
            path.write_text(content if isinstance(content, str) else csv(content))
            files.append((path, path.name))
            self.sent[path.name] = content
        return upload_files(
            self.store, self.desk.runtime.tariffs, files, ReadOptions(**options), "test"
        )

    def findings(self, status="open"):
        with self.store.read() as snapshot:
            found = [case.shown() for case in operations.select(snapshot)]
        return [each for each in found if status in {each.status, "any"}]

    def kinds(self):
        return {each.kind for each in self.findings()}

    def _change(self, work, *arguments):
        with self.store.write("test", "test", staged=True) as change:
            work(change, *arguments)
        return change.outcome

    def decide(self, decision, *numbers):
        which = {"findings": numbers} if numbers else {"matching": {}}
        return self._change(decisions.decide, decisions.Ruling(**which, reason="Seen"), decision)

    def withdraw(self, number):
        return self._change(undoing.withdraw, number, "A slip")

    def void(self, start, end):
        return self._change(
            undoing.void, undoing.Void(account="site", start=start, end=end, reason="Bad")
        )

    def state(self, *, accept_holds=False):
        """August's, once it has been settled and, unless it is held, issued."""
        self.desk.clock.now = max(self.desk.clock.now, when("2010-09-10 03:00"))
        runtime, request = (
            self.desk.runtime,
            issuing.IssueRequest(month="2010-08", accept_holds=accept_holds),
        )
        issuing.settle_first(runtime, request, "test")
        with self.store.write("test", "issue") as change:
            issuing.issue_month(runtime, change, request)
            return state.of_version(runtime, change, versions.find(change, "acme", "2010-08"))

    def billed(self):
        """With no hold, but for the review that a large adjustment gets."""
        found = self.state()
        assert not [hold for hold in found.holds if "finding" in hold or not found.invoices]
        self.state(accept_holds=bool(found.holds))
        assert verify(self.desk.runtime).problems == []
        with self.store.read() as snapshot:
            return sum(each.total for each in ledger.of_month(snapshot, "acme", "2010-08"))
