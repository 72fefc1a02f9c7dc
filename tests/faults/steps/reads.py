"""Bad reads are uploaded, and then accepted, rejected, corrected, voided or withdrawn."""

from datetime import datetime
from decimal import Decimal

from tests.support.api import ok
from tests.support.reference import DAY, QUARTER
from tests.support.site import csv


def _until_done(walk, path, steps=40, **request):
    for _ in range(20):
        if reply := walk.send(walk.operator, "POST", f"/v1{path}", steps, **request):
            return reply
    raise AssertionError(f"{path} is refused")


def _set(series, reads):
    for start, kwh in reads.items():
        if kwh is None:
            series.pop(start, None)
        else:
            series[start] = kwh


def _in_doubt(findings, starts):
    spans = [span for finding in findings for span in finding["spans"]]
    times = [[datetime.fromisoformat(span[end]) for end in ("start", "end")] for span in spans]
    return [start for start in starts if any(first <= start < end for first, end in times)]


def upload_a_slip(walk):
    if not walk.world["events"]:
        return
    name = walk.rng.choice(sorted(walk.world["reads"]))
    series, event = walk.world["reads"][name], walk.rng.choice(walk.world["events"])
    first = event["start"] - walk.rng.randrange(3) * DAY
    starts = [first + n * QUARTER for n in range(8)]
    before = {start: series.get(start) for start in starts}
    bad = dict.fromkeys(starts, Decimal(walk.rng.choice([-9999, 4000])) - walk.done["slip"])
    walk.done["slip"] += 1
    done = _until_done(walk, "/reads?minutes=15", content=csv(bad, name=name))
    _set(series, bad)
    assert _in_doubt(done["findings"], starts) == starts
    walk.issue()

    [upload], why = done["uploads"], {"reason": "A slip"}
    ruling = why | {"matching": {"upload": upload["id"]}}
    fate = walk.rng.choice(["accept", "reject", "void", "correct", "withdraw"])
    if fate == "accept":
        _until_done(walk, "/findings/acceptances", json=ruling)
    elif fate == "reject":
        _until_done(walk, "/findings/rejections", json=ruling)
        _set(series, dict.fromkeys(_in_doubt(done["findings"], starts)))
    elif fate == "void":
        span = {"start": first.isoformat(), "end": starts[2].isoformat()}
        _until_done(walk, "/reads/voids", json=why | span | {"account": name})
        _set(series, dict.fromkeys(starts[:2]))
        return  # the rest stays in doubt
    elif fate == "correct":
        good = dict.fromkeys(starts, Decimal(100))
        _until_done(walk, "/reads?minutes=15", content=csv(good, name=name))
        _set(series, good)
    if fate == "withdraw" or (fate != "correct" and walk.rng.random() < 0.7):
        walk.issue()
        _until_done(walk, f"/uploads/{upload['id']}/withdrawal", 60, json=why)
        _set(series, before)
    still_open = {"upload": upload["id"], "status": "open"}
    assert ok(walk.operator.get("/v1/findings", params=still_open))["items"] == []


STEPS = (upload_a_slip,)


def check(walk):
    """Nothing is billed on an open finding unless the operator is on record as overriding it."""
    for invoice in walk.seen:
        if not invoice["manual"] and any(each["status"] == "open" for each in invoice["findings"]):
            assert any("is open" in hold for hold in invoice["accepted"]), invoice["number"]
