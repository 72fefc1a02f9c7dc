"""Each kind of damage, done behind the service's back, is found and named."""

import pytest
import sqlalchemy as sa

from service.jobs.nightly.operations import run_nightly
from service.jobs.verify import verify
from tests.support.worlds import gas, simple


@pytest.fixture
def billed(desk):
    """Invoice 1 for $1,535.00, and adjustments 2 and 3 for $6.00 each."""
    desk.clock.set("2010-09-10 03:00")
    for price in "456":
        desk.load(simple() | {"gas_prices": [gas("2010-08-17", price)]})
        run_nightly(desk.runtime, "test")
    return desk


def swap(table, old, new, where):
    return f"UPDATE {table} SET document = replace(document, '{old}', '{new}') WHERE {where}"


DAMAGE = {
    swap("invoices", "1511.00", "1512.00", "number = 1"): "invoice 1: its lines sum to 1536.00",
    swap("invoices", "2010-09-10", "2010-09-11", "number = 1"): "invoice 1: it, its statement or",
    swap("invoices", '"6.00"', '"7.00"', "number = 3"): "settlement: energy DA-1-4 $37.00 against",
    swap("statements", "1511.00", "1510.00", "version = 2"): "version 2: its lines sum to 1540.00",
    swap("tariffs", "15.11", "16.11", "1 = 1"): "it was changed after it was stored",
    "UPDATE invoices SET total = total + 1 WHERE number = 2": "invoice 2: its row's total",
    "UPDATE invoices SET participant = 'other' WHERE number = 1": "its row's participant",
    "UPDATE invoices SET document = '{' WHERE number = 2": "invoice 2: it cannot be read",
    "UPDATE invoices SET number = 4 WHERE number = 3": "invoice 4: it was issued as number 3",
    "DELETE FROM invoices WHERE number = 2": "invoice numbers: missing: 2",
    "DELETE FROM invoices WHERE number = 3": "invoice numbers: missing: 3",
    "UPDATE ledger_head SET number = 2": "it does not end with invoice 2",
    "UPDATE statements SET version = 9 WHERE version = 3": "2010-08: missing: 3, 4",
    "UPDATE nominations SET kw = 90000": "inputs: capacity DA-1-4 $1,359.90 against $1,511.00",
    "DELETE FROM gas_prices WHERE added_in = 1": "invoice 1: it does not recompute from its inputs",
    "DELETE FROM read_days WHERE day = 733996": "2010-08: they do not match their hourly sums",
    "DELETE FROM hourly_months WHERE month = '2010-07'": "2010-07: they do not match",
    "UPDATE read_days SET micro_kwh = substr(micro_kwh, 1, 7)": "2010-08: it cannot be read",
    "DELETE FROM changes WHERE revision = 2": "the change log's revisions: missing: 2",
}


def test_a_sound_ledger_passes(billed, negawatt, database_url):
    ran = negawatt("--database", database_url, "verify", "--json")
    assert (ran.code, ran.json["problems"], ran.json["checked"]["invoices"]) == (0, [], 3)


@pytest.mark.parametrize(("statement", "message"), DAMAGE.items(), ids=range(len(DAMAGE)))
def test_damage_is_found(billed, statement, message):
    with billed.store.write("vandal", "damage") as change:
        assert change.connection.execute(sa.text(statement)).rowcount
    result = verify(billed.runtime)
    assert not result.ok
    assert message in "\n".join(map(str, result.problems))


def test_the_command_fails_on_damage(billed, negawatt, database_url):
    with billed.store.write("vandal", "damage") as change:
        change.connection.execute(sa.text("DELETE FROM invoices"))
    ran = negawatt("--database", database_url, "verify")
    assert (ran.code, "missing: 1, 2, 3" in ran.err) == (1, True)
