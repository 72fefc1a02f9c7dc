"""The manual's commands run as written, and its links lead somewhere."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from service.base.settings import Settings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.skipif(not shutil.which("curl"), reason="the guides use curl")
@pytest.mark.parametrize(
    ("guide", "shows"),
    [
        ("aggregator", '"nominated_kw":{"DA-2-6":"220.000"}'),
        ("first-invoice", "invoices: 1,"),
        ("operator", "All checks pass"),
        ("billing", "6,adjustment,4,coastal-flex,2010-08"),
    ],
)
def test_a_guide_runs_against_the_demo(tmp_path, guide, shows):
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / f"{guide}.md").read_text(), re.DOTALL)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    clean = {name: value for name, value in os.environ.items() if "NEGAWATT" not in name}
    path = f"{Path(sys.executable).parent}{os.pathsep}{clean['PATH']}"
    with (tmp_path / "output").open("w") as output:
        shell = subprocess.Popen(
            ["bash", "-euxc", "".join(blocks)],
            cwd=tmp_path,
            env=clean | {"PATH": path, "PORT": port, "NO_PROXY": "127.0.0.1"},
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
        try:
            shell.wait()
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGTERM)
    printed = (tmp_path / "output").read_text()
    assert shell.returncode == 0, printed[-3000:]
    assert shows in printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}


def test_every_setting_is_documented():
    documented = re.findall(
        r"^\| `NEGAWATT_(\w+)`", (ROOT / "docs" / "operations.md").read_text(), re.M
    )
    assert {name.lower() for name in documented} == set(Settings.model_fields)
