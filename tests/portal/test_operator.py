from calculators.registry import CALCULATORS
from service.analysis.rate_calculators.operations import example
from tests.support import worlds
from tests.support.portal import Portal


def test_the_overview_shows_what_is_held_missing_and_failed(demo):
    page = demo.visitor("operator").get("/overview")
    assert [row[:3] for row in page.tables["Statements"][1:]] == [
        ["mesa-energy", "Held", "August 2010"]
    ]
    assert page.column("Missing reads", "Accounts")[0].startswith("ridge-labs")
    assert page.column("OBMC failures", "Failed on") == ["Aug 26, 2010"]
    assert ["DA-2-6", "16", "8", "2"] in page.tables["Event hours left"]
    assert page.column("Nightly runs", "Run") == ["Run 3", "Run 2", "Run 1"]


def test_a_missing_gas_price_is_shown_on_every_page_that_it_stops(desk):
    desk.load(worlds.simple() | {"gas_prices": []})
    operator = Portal(desk).visitor("operator")
    run = operator.get(operator.post("/runs").reply.headers["location"])
    assert run.column("What the run did", "Outcome") == ["Failed"]
    assert operator.get("/overview").column("Events and prices", "Gas price") == ["Missing"]
    pages = operator.crawl()
    assert {page.status for page in pages.values()} == {200, 303}
    told = {at.partition("?")[0] for at, page in pages.items() if "gas price for 2010" in page.text}
    assert told == {
        "/accruals",
        "/notices",
        "/overview",
        "/run",
        "/season",
        "/statement",
        "/statement/review",
        "/statements",
    }


def test_an_empty_database_has_working_pages(lite):
    assert {page.status for page in Portal(lite).visitor("operator").crawl().values()} == {200, 303}


def test_exactly_what_was_previewed_is_issued_once(desk):
    desk.load(worlds.simple(320))
    operator = Portal(desk).visitor("operator")
    stale = operator.post("/issue", month="2010-08")
    assert "1 invoice, $774.70 in all" in stale.text
    desk.load(worlds.simple(300))
    assert operator.post("/issue", **stale.form(month="2010-08")).status == 409
    confirm = operator.post("/issue", month="2010-08").form(month="2010-08")
    assert "No invoice has been issued" in operator.get("/invoices").text
    assert [operator.post("/issue", **confirm).status for _ in range(2)] == [200, 409]
    assert operator.get("/invoices").column("Invoices", "Amount") == ["$1,535.00"]
    assert "Every statement is billed" in operator.get("/overview").text


def test_a_hold_is_accepted_only_from_its_own_statement(demo):
    operator = demo.visitor("operator")
    everyone = operator.post("/issue", **operator.get("/statements").form(accept_holds="False"))
    assert "Nothing is ready to issue" in everyone.text
    statement = operator.get("/statement", month="2010-08", participant="mesa-energy")
    preview = operator.post("/issue", **statement.form(accept_holds="True"))
    assert "Issuing accepts these holds" in preview.text
    operator.post("/issue", **preview.form(participant="mesa-energy"))
    assert "accepted its holds" in operator.get("/invoice", number=7).text


def test_each_calculator_runs_its_example(lite):
    operator = Portal(lite).visitor("operator")
    for name in CALCULATORS:
        page = operator.post(f"/calculator?name={name}", input=example(name))
        assert 1 < len(page.tables["Results"]) < len(page.tables["Worksheet"])


def test_a_calculator_takes_a_file_names_its_faults_and_downloads(lite):
    operator, text = Portal(lite).visitor("operator"), example("tac")
    faulty = operator.post("/calculator?name=tac", {"file": ("in.yaml", f"{text}\nextra: 1")})
    assert faulty.status == 422
    assert "in.yaml, line" in faulty.text
    assert "extra: 1" in faulty.text
    workbook = operator.post("/calculator?name=tac&format=xlsx", input=text).reply
    assert workbook.headers["content-disposition"] == 'attachment; filename="tac.xlsx"'
    assert workbook.content.startswith(b"PK")
