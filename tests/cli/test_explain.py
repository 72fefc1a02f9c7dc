import re

from tests.support import worlds


def flat(tmp_path):
    """The worked example of docs/rules.md."""
    world = worlds.simple()
    world["nominations"][0]["day_of_adjustment"] = True
    reads = world["reads"]["store"]
    reads |= worlds.level("2010-08-17 09:00", "2010-08-17 12:00", 520)
    for hour, kw in zip(range(13, 17), ("380", "390", "390.004", "460"), strict=True):
        reads |= worlds.level(f"2010-08-17 {hour}:00", f"2010-08-17 {hour + 1}:00", kw)
    del reads[worlds.when("2010-08-12 07:00")]
    return worlds.write(world, tmp_path / "input")


def test_every_step_is_printed(negawatt, tmp_path):
    out = re.sub(" +", " ", negawatt("explain", "2010-08", "--from", flat(tmp_path)).out)
    for text in (
        "N 100.000 kW x $15.11 x 1.00 = $1,511.00, over H = 4 event hours",
        "Mon 2010-08-02 400.000 400.000",
        "Skipped Thu 2010-08-12: reads are incomplete",
        "Skipped Sat 2010-08-14: Saturday",
        "load 1560.000 / baseline 1200.000 before the event = 1.300000",
        "within 0.8 and 1.2 = 1.200000\n [Schedule CBP, Special Condition 5.c]",
        "14:00 480.000 390.000 90.000 0.900000 0.9 to under 1 r 339.975000",
        "15:00 480.000 390.004 89.996 0.899960 0.75 to under 0.9 0.5 188.875000",
        "16:00 480.000 460.000 20.000 0.200000 under 0.5 r - 0.5 -113.325000",
        "Capacity 793.275000 $793.28",
        "Energy 17.999760 $18.00",
    ):
        assert text in out


def test_asking_about_something_that_is_not_there(negawatt, tmp_path):
    ran = negawatt("explain", "2010-08", "--from", flat(tmp_path), "--account", "nope")
    assert ran.code == 1
    assert ran.err.endswith("error: there is nothing to explain for 2010-08, account nope\n")


def test_a_stored_version_is_explained_as_it_was(negawatt, tmp_path):
    negawatt("import", flat(tmp_path))
    negawatt("settle", "2010-08")
    negawatt(
        "import", worlds.write({"gas_prices": [worlds.gas("2010-08-17", "8")]}, tmp_path / "g")
    )
    assert "$829.28 in all" in negawatt("explain", "2010-08").out
    assert (
        "$811.28 in all" in negawatt("explain", "2010-08", "--participant=acme", "--version=1").out
    )


def test_no_figure_is_folded_on_a_narrow_terminal(negawatt, tmp_path, monkeypatch):
    command = "explain", "2010-08", "--from", flat(tmp_path)
    figures = set(re.findall(r"\d+\.\d+", negawatt(*command).out))
    for name, value in {"TTY_COMPATIBLE": "1", "COLUMNS": "60", "TERM": "xterm"}.items():
        monkeypatch.setenv(name, value)
    narrow = negawatt(*command).out
    assert narrow.count("Mon 2010-08-02") == 2
    assert set(re.findall(r"\d+\.\d+", narrow)) == figures
