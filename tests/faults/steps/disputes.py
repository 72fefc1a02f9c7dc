"""Participants dispute invoices, and the operator declines them or adjusts by hand.

`Walk.billed` leaves manual adjustments out and must still equal the reference, so a settlement
that reversed one would show there.
"""

from collections import Counter
from decimal import Decimal

from tests.support.api import ok


def begin(walk):
    """Each dispute's status; the entries that await approval; and those that were issued."""
    walk.disputes, walk.waiting, walk.agreed = {}, {}, []


def _post(walk, path, client=None, **body):
    return walk.send(client or walk.operator, "POST", f"/v1{path}", 30, json=body or None)


def _any_line(walk):
    walk.pull()
    invoice = walk.rng.choice(walk.seen)
    return invoice, _line_of(walk.rng.choice(invoice["lines"]))


def _open(walk):
    invoice, line = _any_line(walk)
    client, path = walk.clients[invoice["participant"]], f"/invoices/{invoice['number']}/disputes"
    if opened := _post(walk, path, client, amount="500", reason="Too low", **line):
        walk.disputes[opened["id"]] = "open"
        walk.done["dispute"] += 1
    return opened


def _issued(walk, asked):
    walk.agreed.append(asked)
    walk.done["manual adjustment"] += 1
    if asked["dispute"]:
        walk.disputes[asked["dispute"]] = "upheld"


def _enter(walk, invoice, line, dispute=None):
    amount = Decimal(walk.rng.choice([-1, 1, 1]) * walk.rng.randint(1, 150_000)).scaleb(-2)
    body = line | {"amount": str(amount), "reason": "Agreed", "dispute": dispute}
    if entry := _post(walk, f"/invoices/{invoice['number']}/adjustments", **body):
        asked = body | {name: invoice[name] for name in ("participant", "month")}
        if entry["status"] == "issued":
            _issued(walk, asked)
        else:
            walk.waiting[entry["id"]] = asked


def _decide(walk, entry):
    if walk.rng.random() < 0.2:
        if _post(walk, f"/adjustments/{entry}/withdrawal", reason="A typo"):
            del walk.waiting[entry]
    elif _post(walk, f"/adjustments/{entry}/approval"):
        _issued(walk, walk.waiting.pop(entry))


def _decide_some(walk):
    for entry in sorted(walk.waiting):
        if walk.rng.random() < 0.7:
            _decide(walk, entry)


def dispute(walk):
    if not walk.seen or not (opened := _open(walk)):
        return
    number = opened["id"]
    if _post(walk, f"/disputes/{number}/messages", text="We will look"):
        walk.disputes[number] = "answered"
    if walk.rng.random() < 0.6:
        _enter(walk, walk.seen[opened["invoice"] - 1], _line_of(opened), number)
    elif _post(walk, f"/disputes/{number}/closure", outcome="declined", text="It is right"):
        walk.disputes[number] = "declined"
    _decide_some(walk)


def _line_of(item):
    return {name: item[name] for name in ("kind", "subject")}


def adjust_by_hand(walk):
    if walk.seen:
        _enter(walk, *_any_line(walk))
        _decide_some(walk)


STEPS = dispute, adjust_by_hand


def check(walk):
    fields = "participant", "month", "kind", "subject", "amount"
    by_hand = [each | each["lines"][0] for each in walk.seen if each["manual"]]
    issued, agreed = ([[e[name] for name in fields] for e in of] for of in (by_hand, walk.agreed))
    assert issued == agreed
    posted = Counter()
    for invoice in walk.seen:
        whose = invoice["participant"], invoice["month"]
        posted[whose] += Decimal(invoice["total"])
        assert Decimal(invoice["settled_total"]) == posted[whose]
    stored = ok(walk.billing.get("/v1/disputes?limit=1000"))["items"]
    assert {each["id"]: each["status"] for each in stored} == walk.disputes
