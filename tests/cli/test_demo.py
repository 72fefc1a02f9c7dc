import re
import shlex
import subprocess
import sys

from pypdf import PdfReader

from tests.support import worlds


def test_the_demo_runs_twice_and_its_suggestions_work(negawatt, monkeypatch):
    first = negawatt("demo")
    assert (first.code, negawatt("demo").out) == (0, first.out)
    for text in ("simulated", "(aggregator)", "(direct)", "OBMC penalty", "missing: ridge-labs"):
        assert text in first.out
    sequel = first.out.partition("A simulated August 2024")[2]
    assert "ELRP payment" in sequel
    assert re.search(r"dusk-power +issued +7 ", sequel)
    for line in first.out.partition("Try next:\n")[2].splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program == "export":
            monkeypatch.setenv(*arguments[0].split("=", 1))
        elif "--serve" not in arguments:
            assert negawatt(*arguments).code == 0, line
    stored = negawatt("settle", "2010-08", "--json").json
    assert len(stored["invoices"]) == 3
    assert negawatt("settle", "2010-08", "--from", "my-inputs", "--json").json["invoices"]


def test_an_invoice_names_its_issuer(negawatt):
    negawatt("demo")
    negawatt("--database", "sqlite:///negawatt-demo.db", "invoices", "pdf", "5", "--to", "5.pdf")
    text = " ".join(PdfReader("5.pdf").pages[0].extract_text().split())
    assert "Simulated Power & Light pays harbor-foundry" in text


def test_the_demo_stays_out_of_real_data(negawatt, monkeypatch, tmp_path):
    monkeypatch.setenv("NEGAWATT_DATABASE_URL", "sqlite:///real.db")
    negawatt("import", worlds.write(worlds.simple(), tmp_path / "input"))
    assert "sqlite:///negawatt-demo.db" in negawatt("demo").out
    invoices = negawatt("settle", "2010-08", "--json").json["invoices"]
    assert [invoice["participant"] for invoice in invoices] == ["acme"]
    assert "not an empty folder" in negawatt("demo", "--to", "input").err


def test_help_imports_nothing_heavy():
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "service", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numba", "numpy", "pandas", "pyarrow", "sqlalchemy", "fastapi"}
