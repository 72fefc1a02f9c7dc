import io
import json
import zipfile
from contextlib import ExitStack
from itertools import count

import pytest

from service.base.settings import Settings
from service.settlement.runtime import open_runtime
from tests.support import worlds
from tests.support.desk import Clock, Desk

# Every parameter that an amount depends on differs from the filed one.
OWN_TARIFF = {
    "cbp.baseline_days": "{highest: 4, of: 7}",
    "cbp.adjustment": "{starts_hours_before: 14, hours: 2, floor: 0.65, cap: 1.3333}",
    "cbp.shared_exclusions": "false",
    "cbp.lookback_days": "75",
    "cbp.capacity_share": "{aggregator: 0.9875, direct: 0.75}",
    "cbp.heat_rate_btu_per_kwh": "12345",
    "cbp.energy_cap": "1.0525",
    "cbp.capacity_bands": (
        "[{at_least: 1.5, pays: 1.05}, {at_least: 0.95, pays: 0.5 r + 0.3},"
        " {at_least: 0.5, pays: r}, {pays: 2 r - 1}]"
    ),
    "obmc.baseline_days": "{highest: 2, of: 5}",
    "obmc.adjustment": "{starts_hours_before: 1, hours: 1, floor: 0.5, cap: 1.1}",
    "obmc.period_minutes": "60",
    "obmc.usd_per_kwh": "7.125",
}


@pytest.fixture
def own_tariff(tmp_path):
    """A config folder with an operator's own program from 2011."""
    folder = tmp_path / "own"
    folder.mkdir()
    entry = "{effective: 2011-01-01, standing: assumed, source: 'Peña <b>& co: 1.0', value: %s}"
    lines = [f"{name}: [{entry % value}]" for name, value in OWN_TARIFF.items()]
    (folder / "program.yaml").write_text("\n".join(lines), encoding="utf-8")
    return folder


@pytest.fixture
def new_desk(tmp_path):
    """Makes desks on databases of their own, each holding a world."""
    numbers = count()
    with ExitStack() as stack:

        def make(world, config=None):
            folder = tmp_path / f"desk-{next(numbers)}"
            folder.mkdir()
            settings = Settings(database_url=f"sqlite:///{folder / 'test.db'}", config_dir=config)
            runtime = open_runtime(settings, Clock("2030-01-01 09:00"), create=True)
            desk = Desk(stack.enter_context(runtime), folder)
            desk.load(world)
            return desk

        yield make


@pytest.fixture
def replay(negawatt, tmp_path):
    """Settle an export's zip. Gives its amounts, having checked them against its statement."""
    folders = (tmp_path / f"export-{n}" for n in count())

    def run(content, *options):
        zipfile.ZipFile(io.BytesIO(content)).extractall(folder := next(folders))
        statement = json.loads((folder / "statement.json").read_text(encoding="utf-8"))
        ran = negawatt(*options, "settle", statement["month"], "--from", folder, "--json")
        assert ran.code == 0, ran.err
        assert [each["participant"] for each in ran.json["invoices"]] == [statement["participant"]]
        for part in "lines", "total", "coverage", "assumptions":
            assert ran.json["invoices"][0][part] == statement[part]
        return worlds.amounts(ran.json["invoices"])

    return run
