import re
import subprocess
import sys

import httpx2

from service.jobs.demo import keys, operations
from tests.support.portal import Page


def test_the_demo_serves_with_fresh_keys_and_revokes_the_last_ones(demo, tmp_path):
    operations.load_sequel(demo.desk.runtime.settings)
    earlier = keys.renew(demo.desk.runtime)["operator"]
    database = demo.desk.runtime.settings.database_url
    command = [
        sys.executable,
        "-m",
        "service",
        "--database",
        database,
        "demo",
        "--serve",
        "--port=0",
    ]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as server:
        try:
            printed = ""
            while "Ctrl-C" not in printed:
                printed += (line := server.stdout.readline())
                assert line, printed
            fresh = dict(re.findall(r"(\S+) +(nw_\w+)", printed))
            url = re.search(r"http://127\.0\.0\.1:\d+", printed)[0]
            with httpx2.Client(
                base_url=url, trust_env=False, follow_redirects=True, timeout=60
            ) as web:
                form = Page(web.get("/")).forms[0]
                refused = web.post("/sign-in", data=form | {"key": earlier})
                season = Page(web.post("/sign-in", data=form | {"key": fresh["mesa-energy"]}))
        finally:
            server.terminate()
    assert set(fresh) == {"operator", "coastal-flex", "dusk-power", "harbor-foundry", "mesa-energy"}
    assert (server.returncode, refused.status_code) == (0, 401)
    assert season.column("Months", "Status") == ["Issued", "Held"]
