import pytest

from tests.support import worlds
from tests.support.portal import Portal

OCTOBER = "/nominations?month=2010-10"


@pytest.fixture
def acme(desk):
    """On September 1, with nominations for August only."""
    desk.load(
        accounts=[
            *map(worlds.account, ["=mill", "store"]),
            worlds.account("cold", cpp_d=True),
            worlds.account("gone", enrolled_through="2010-08-31"),
        ],
        nominations=[
            worlds.nomination("store", "120.5", adjusted=True),
            *map(worlds.nomination, ["=mill", "gone"]),
        ],
    )
    return Portal(desk).participant("acme")


def stored(visitor, month="2010-10"):
    return visitor.get("/nominations/download", month=month).reply.text.splitlines()[1:]


def save(visitor, **rows):
    """Fill in the page's form, with a product and kW for each account named."""
    form = visitor.get(OCTOBER).form(action="save")
    for name, account in list(form.items()):
        if name.startswith("account-") and account in rows:
            n = name.removeprefix("account-")
            form[f"product-{n}"], form[f"kw-{n}"] = rows[account]
    return visitor.post(OCTOBER, **form)


def test_the_next_open_month_is_offered_with_its_deadline(acme, desk):
    page = acme.get("/nominations")
    assert "Nominations for October 2010" in page.text
    assert "Sep 26, 2010 end of day, in 25 days" in page.text
    assert [row[0].split()[0] for row in page.tables["Nominations"][1:]] == [
        "=mill",
        "cold",
        "store",
    ]


def test_typing_changing_and_withdrawing(acme):
    saved = save(acme, store=("DA-2-6", "80.25"), cold=("DO-1-4", "40"))
    assert "Saved: 2 added" in saved.text
    assert "valid baseline is due by 2010-09-26" in saved.text
    assert "1 changed, 1 withdrawn" in save(acme, store=("DA-2-6", "90"), cold=("", "40")).text
    assert stored(acme) == ["store,DA-2-6,90.000,no"]
    acme.post(OCTOBER, action="withdraw")
    assert stored(acme) == []


def test_each_fault_is_shown_in_its_row_and_nothing_typed_is_lost(acme):
    page = save(acme, **{"=mill": ("", "7"), "cold": ("DA-1-4", "40"), "store": ("DA-1-4", "1,5")})
    mill, cold, store = page.column("Nominations", "Account")
    assert "Choose a product" in mill
    assert "may take day-of products only" in cold
    assert "kW should be a valid decimal, not '1,5'" in store
    assert (page.status, page.form(action="save")["kw-2"], stored(acme)) == (422, "1,5", [])


def test_a_stale_page_does_not_withdraw_what_it_never_showed(acme):
    stale = acme.get(OCTOBER).form(action="save")
    save(acme, store=("DA-2-6", "80"))
    assert "nothing to change" in acme.post(OCTOBER, **stale).text
    assert stored(acme) == ["store,DA-2-6,80.000,no"]


def test_copying_offers_to_leave_out_accounts_that_cannot_be_nominated(acme):
    refused = acme.post(OCTOBER, **acme.get(OCTOBER).form(action="copy"))
    assert "gone is not enrolled with one participant" in refused.text
    assert "Copy the other 2 accounts" in refused.text
    assert stored(acme) == []
    acme.post(OCTOBER, **refused.form(leave_out="gone"))
    assert stored(acme) == ["'=mill,DA-1-4,100.000,no", "store,DA-1-4,120.500,yes"]


def test_a_downloaded_file_is_edited_and_uploaded(acme):
    def upload(content, **more):
        return acme.post(OCTOBER, {"file": ("mine.csv", content)}, action="upload", **more)

    august = acme.get("/nominations/download", month="2010-08").reply.text
    assert "mine.csv, line 3: account gone is not enrolled" in upload(august).text
    assert upload(august.replace("gone,DA", "cold,DO")).status == 200
    assert len(stored(acme)) == 3
    heading = august.splitlines()[0]
    assert "holds no nominations" in upload(heading, replace="on").text
    assert upload(b"\x00\xff\x01", replace="on").status == 422
    assert len(stored(acme)) == 3
    upload(f"{heading}\nstore,DO-1-4,5,no", replace="on")
    assert stored(acme) == ["store,DO-1-4,5.000,no"]


def test_after_the_deadline_a_form_left_open_is_refused(acme, desk):
    desk.clock.set("2010-09-26 23:59")
    late = Portal(desk).participant("acme")
    form = late.get(OCTOBER).form(action="save") | {"product-2": "DA-1-4", "kw-2": "5"}
    desk.clock.set("2010-09-27 00:00")
    page = late.post(OCTOBER, **form)
    assert "deadline for 2010-10 was the end of 2010-09-26" in page.text
    assert not any("action" in form for form in page.forms)
    assert stored(late) == []
    assert "Nominations for May 2011" in late.get("/nominations").text


def test_saving_one_page_leaves_the_others(lite):
    names = [f"site-{n:03}" for n in range(120)]
    october = [worlds.nomination(name, month="2010-10") for name in names]
    lite.load(accounts=list(map(worlds.account, names)), nominations=october)
    acme = Portal(lite).participant("acme")
    second = next(link for link in acme.get(OCTOBER).links if "cursor=" in link)
    acme.post(second, **acme.get(second).form(action="save") | {"kw-0": "7"})
    assert [row for row in stored(acme) if ",100.000," not in row] == ["site-050,DA-1-4,7.000,no"]
    assert len(stored(acme)) == 120
    assert acme.get("/nominations", search="119").column("Nominations", "Account") == ["site-119"]
