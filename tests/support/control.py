"""A night's run, the invoices it leaves, and another process on the same database."""

from service.base.paging import Paging
from service.base.settings import Settings
from service.billing import ledger
from service.jobs.nightly.operations import run_nightly
from service.settlement.runtime import open_runtime


def night(desk, time="2010-09-10 03:00"):
    desk.clock.set(time)
    return run_nightly(desk.runtime, "test")


def said(run, outcome):
    return " | ".join(item.reason for item in run.items if item.outcome == outcome)


def invoices(desk):
    with desk.store.read() as snapshot:
        return ledger.listing(snapshot, Paging(), ledger.Filter()).items


def totals(desk):
    return [str(invoice.total) for invoice in invoices(desk)]


def process(desk, **settings):
    url = desk.runtime.settings.database_url
    return open_runtime(Settings(database_url=url, **settings), desk.clock)


def command(negawatt, desk, *options):
    """The command line, on the desk's database."""
    url = desk.runtime.settings.database_url
    return lambda *words: negawatt("--database", url, *options, *words)
