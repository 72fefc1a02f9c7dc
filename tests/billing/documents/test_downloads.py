"""Who may have which file, over HTTP, and the commands that save one."""

from pathlib import Path

from tests.support import worlds
from tests.support.api import problem
from tests.support.documents import invoice_file, issue

NAME = 'Peña "a/b"; 東京'


def test_roles_and_scope(api):
    world = worlds.simple()
    world["accounts"] = [worlds.account("store", NAME), worlds.account("mill", "rival")]
    api.desk.load(world)
    invoice = issue(api.desk, participant=NAME)
    for path, name in (
        ("invoices/1/pdf", "invoice-1-Pena-a-b-2010-08.pdf"),
        ("invoices/1/workbook", "invoice-1-Pena-a-b-2010-08.xlsx"),
        ("invoices/1/export", "invoice-1-Pena-a-b-2010-08.zip"),
        ("statements/2010-08/workbook", "statement-version-1-Pena-a-b-2010-08.xlsx"),
        ("statements/2010-08/export", "statement-version-1-Pena-a-b-2010-08.zip"),
    ):
        url, whose = f"/v1/{path}", {"participant": NAME} if "statements" in path else {}
        own = api.participant(NAME).get(url)
        assert own.headers["content-disposition"] == f'attachment; filename="{name}"'
        assert int(own.headers["content-length"]) == len(own.content)
        assert api.operator.get(url, params=whose).content == own.content
        if path.startswith("invoices"):
            assert own.content == invoice_file(api.desk, invoice, name.rpartition(".")[2])
        problem(api.participant("rival").get(url, params=whose), 404)
        problem(api.client("meter_feed").get(url, params=whose), 403)
        billing = api.client("billing").get(url, params=whose)
        assert billing.status_code == (200 if path.endswith("pdf") else 403)
    assert "which participant" in problem(api.operator.get("/v1/statements/2010-08/export"), 422)
    later = api.participant(NAME).get("/v1/statements/2010-08/export?version=2")
    assert "no version 2" in problem(later, 404)


def test_the_commands(negawatt, lite):
    lite.load(worlds.simple())
    invoice = issue(lite)
    invoices = "--database", lite.runtime.settings.database_url, "invoices"
    for command, format in ("pdf", "pdf"), ("workbook", "xlsx"):
        assert negawatt(*invoices, command, 1, "--to", "out").code == 0
        assert Path("out").read_bytes() == invoice_file(lite, invoice, format)
    assert "there is no invoice 2" in negawatt(*invoices, "pdf", 2, "--to", "none").err
    assert not Path("none").exists()
