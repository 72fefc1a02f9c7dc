"""The operator holds, releases and approves, and at times wants to see every statement."""

from tests.support.api import ok


def _statement(walk, path="/v1/statements"):
    found = ok(walk.operator.get(path))["items"]
    return walk.rng.choice(found) if found else None


def _decide(walk, month, action, **body):
    return walk.send(walk.operator, "POST", f"/v1/statements/{month}/{action}", 30, json=body)


def _release(walk, month, who):
    if _decide(walk, month, "release", participant=who):
        del walk.frozen[month, who]


def hold_or_release(walk):
    if walk.frozen:
        _release(walk, *walk.rng.choice(sorted(walk.frozen)))
    elif found := _statement(walk):
        month, who = found["month"], found["participant"]
        if _decide(walk, month, "hold", participant=who, reason="a question"):
            walk.pull()
            walk.frozen[month, who] = len(walk.seen)
            walk.done["hold"] += 1


def approve(walk):
    """With everything under review, so that there is something to approve."""
    review_all = {"review_all": True}
    ok(walk.operator.post("/v1/policy", json=review_all))
    for month in ("2010-07", "2010-08", "2010-09"):
        reply = walk.operator.post("/v1/invoices", json={"month": month})
        for invoice in reply.json().get("issued", []):
            assert invoice["accepted"], "it was issued with no approval"
    if found := _statement(walk, "/v1/reviews"):
        month, whose = found["month"], {"participant": found["participant"]}
        assert not _decide(walk, month, "approval", version=found["version"] + 1, **whose)
        walk.done["approval"] += bool(
            _decide(walk, month, "approval", version=found["version"], **whose)
        )
    ok(walk.operator.post("/v1/policy", json={"review_all": walk.rng.random() < 0.5}))


STEPS = hold_or_release, approve


def check(walk):
    for invoice in walk.seen:
        month, who = invoice["month"], invoice["participant"]
        assert invoice["number"] <= walk.frozen.get((month, who), invoice["number"])
    for invoice in walk.seen[walk.done["invoices checked"] :]:
        if invoice["accepted"]:
            path = f"/v1/statements/{invoice['month']}/review?participant={invoice['participant']}"
            approved = {
                hold
                for each in ok(walk.operator.get(path))["decisions"]
                if each["version"] == invoice["statement_version"]
                for hold in each["holds"]
            }
            assert approved >= set(invoice["accepted"])
    walk.done["invoices checked"] = len(walk.seen)


def finish(walk):
    while walk.frozen:
        _release(walk, *min(walk.frozen))
