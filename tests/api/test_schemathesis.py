"""Generated requests, from the OpenAPI document, against a real server that holds data."""

import os
import subprocess
import sys

from service.jobs.nightly.operations import run_nightly
from tests.support import worlds
from tests.support.api import new_key, serving

CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_schema_conformance"
)
# Some requests get names that exist, so that they reach the replies that succeed.
CONFIG = """
[dictionaries]
months = {values = ["2010-08", "2010-10"]}
days = {values = ["2010-08-17"]}
participants = {values = ["acme"]}
accounts = {values = ["store"]}
events = {values = ["DA-1-4-20100817T1300"]}
numbers = {values = [1]}

[parameters]
month = {dictionary = "months", probability = 0.7}
date = {dictionary = "days", probability = 0.7}
participant = {dictionary = "participants", probability = 0.8}
account = {dictionary = "accounts", probability = 0.7}
event = {dictionary = "events", probability = 0.7}
number = {dictionary = "numbers", probability = 0.5}
"""


def test_no_server_error_and_no_reply_outside_the_schema(desk, tmp_path):
    desk.load(worlds.simple() | {"obmc_plans": [worlds.plan("C-1", "store")]})
    desk.clock.set("2010-09-10 03:00")
    run_nightly(desk.runtime, "test")
    (tmp_path / "schemathesis.toml").write_text(CONFIG)
    # The calculators touch no database, so one pass over them is enough.
    narrowed = [] if desk.store.is_sqlite else ["--exclude-tag", "calculators"]
    with serving(desk.runtime) as url:
        ran = subprocess.run(
            [
                *(sys.executable, "-m", "schemathesis.cli", "run", f"{url}/openapi.json"),
                *("--header", f"Authorization: Bearer {new_key(desk.store, 'operator')}"),
                *("--checks", CHECKS, "--phases", os.environ.get("PHASES", "examples,fuzzing")),
                *("--max-examples", os.environ.get("EXAMPLES", "6"), "--seed", "1"),
                *("--suppress-health-check", "all", "--no-color", *narrowed),
            ],
            cwd=tmp_path,
            env=os.environ | {"NO_PROXY": "127.0.0.1"},
            capture_output=True,
            text=True,
        )
    assert ran.returncode == 0, ran.stdout + ran.stderr
    assert "Fuzzing" in ran.stdout
