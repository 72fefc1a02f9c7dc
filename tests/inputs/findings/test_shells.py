"""Findings and uploads from the command line, the API and the portal."""

import json

from pypdf import PdfReader

from tests.support import worlds
from tests.support.api import Api, ok, problem
from tests.support.portal import Portal
from tests.support.site import RIGHT, altered, csv, reads

GOOD = reads("2010-07-28", "2010-08-19")
SPOILT = altered(GOOD, "2010-08-11 12:00", "2010-08-11 18:00", lambda _: 0)
SPOILT[worlds.when("2010-08-14 03:00")] = -9999
ZEROS = "account site has a run of zeros from 2010-08-11 12:00 to 2010-08-11 18:00"


def test_the_commands_and_documents(negawatt, site, tmp_path):
    def run(line, *more):
        ran = negawatt("--database", site.desk.runtime.settings.database_url, *line.split(), *more)
        assert ran.code == 0, ran.err
        return ran

    (tmp_path / "week.csv").write_text(csv(SPOILT))
    assert "upload 1 raises 2 findings" in run("reads import week.csv --tz utc").err
    [upload] = run("uploads list --json").json["items"]
    assert (upload["name"], upload["options"]) == ("week.csv", {"tz": "UTC"})
    assert (upload["reads"]["added"], upload["actor"][:3]) == (22 * 96, "cli")
    assert "tz UTC" in run("uploads show 1").out
    assert [f["kind"] for f in run("findings list --json").json["items"]] == ["sentinel", "zeros"]
    assert ZEROS in run("invoices issue 2010-08 --json").json["skipped"][0]["reason"]

    run("findings accept --kind zeros --reason", "It was closed")
    run("findings reject --all --reason Nonsense")
    assert run("findings list --json").json["items"] == []
    run("invoices issue 2010-08 --accept-holds")
    run("invoices pdf 1 --to 1.pdf")
    pages = PdfReader("1.pdf").pages
    printed = " ".join(" ".join(page.extract_text() for page in pages).split())
    assert f"(accepted: It was closed): {ZEROS}" in printed

    run("export 2010-08 --participant acme --to out")
    named = json.loads((tmp_path / "out" / "statement.json").read_text())["findings"]
    assert [each["id"] for each in named] == [2]
    assert run("settle 2010-08 --from out --json").json["invoices"][0]["findings"] == named
    (tmp_path / "out" / "findings.json").unlink()
    assert f"(open): {ZEROS}" in run("settle 2010-08 --from out --json").err

    run("reads void site --start 2010-08-18 --end 2010-08-19 --reason Tested")
    run("uploads withdraw 1 --reason Wrong")
    listed = run("uploads list --json").json["items"]
    assert [(u["kind"], bool(u["withdrawn"])) for u in listed] == [
        ("void", False),
        ("void", True),
        ("file", True),
    ]
    run("accounts meter site M-1 --installed-at 2010-08-01")
    run("verify")


def test_the_api(site):
    api = Api(site.desk)
    site.desk.load(accounts=[worlds.account("shop", "rival")])
    feed, operator, acme = api.client("meter_feed"), api.operator, api.participant("acme")
    preview = ok(feed.post("/v1/reads?dry_run=true", content=csv(SPOILT)))
    assert (len(preview["findings"]), ok(feed.get("/v1/uploads"))["items"]) == (2, [])
    ok(feed.post("/v1/reads?name=week.csv", content=csv(SPOILT)))
    ok(feed.post("/v1/reads", content=csv(SPOILT, name="shop")))
    assert ok(feed.get("/v1/uploads/1"))["name"] == "week.csv"
    assert [each["id"] for each in ok(acme.get("/v1/findings"))["items"]] == [1, 2]
    assert "no finding 3" in problem(acme.get("/v1/findings/3"), 404)

    assert "not both" in problem(
        operator.post("/v1/findings/rejections", json={"reason": "x"}), 422
    )
    ruling = {"matching": {"participant": "acme"}, "reason": "A dead meter"}
    assert (
        ok(operator.post("/v1/findings/rejections", json=ruling))["counts"]["reads"]["removed"]
        == 25
    )
    still_open = ok(operator.get("/v1/findings?status=open"))["items"]
    assert {each["account"] for each in still_open} == {"shop"}
    ok(operator.post("/v1/uploads/2/withdrawal", json={"reason": "The wrong account"}))
    assert ok(operator.get("/v1/findings/3"))["status"] == "withdrawn"
    assert site.billed() == RIGHT


def test_the_portal(site):
    site.desk.clock.set("2010-09-10 03:00")
    portal = Portal(site.desk)
    operator, acme = portal.visitor("operator"), portal.participant("acme")
    assert "choose a file" in operator.post("/reads").text.lower()
    preview = operator.post("/reads", files={"file": ("week.csv", csv(SPOILT).encode())}, tz="UTC")
    assert (len(preview.column("Findings", "Account")), site.findings()) == (2, [])
    assert "Stored." in operator.post("/reads", **preview.form(action="store")).text
    assert "tz UTC" in operator.get("/uploads").column("Uploads", "Upload")[0]

    assert site.state().status == "held"
    assert ZEROS in acme.get("/statement", month="2010-08").text
    seen = acme.get("/findings")
    assert seen.reply.text.count('class="doubted" d="M0') == 4  # each chart's line and legend
    assert "Accept the reads" not in seen.text

    ruling = {"decision": "rejected", "reason": "A dead meter", "every": "yes"}
    assert "more findings came in" in operator.post("/findings", **ruling, latest="1").text
    ticked = operator.post("/findings", **ruling | {"every": "", "finding-2": "yes"})
    assert "Rejected 1 finding (2): A dead meter" in ticked.text
    operator.post("/findings", **ruling | {"decision": "accepted", "latest": "2"})
    assert [each.status for each in site.findings("any")] == ["accepted", "rejected"]
    assert site.billed() == RIGHT

    span = {"account": "site", "start": "2010-08-18T00:00", "end": "2010-08-18T01:00"}
    assert "4 removed" in operator.post("/uploads", action="void", **span, reason="A test").text
    assert "4 added" in operator.post("/uploads", action="withdraw-3", upload="3", reason="No").text
