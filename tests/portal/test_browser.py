"""The portal in real Chromium, with JavaScript off."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from service.inputs.policy import record
from service.jobs.verify import verify
from tests.support.api import new_key, serving
from tests.support.portal import dollars

# These keep Chromium from calling home.
QUIET = "gpu", "quic", "background-networking", "component-update", "sync"
PATIENCE_MS = 120_000  # it is only used up when a test fails, or on a very busy machine
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium, args=[f"--disable-{name}" for name in QUIET]
        )


@pytest.fixture
def sign_in(browser, demo):
    with (
        serving(demo.desk.runtime) as url,
        browser.new_context(base_url=url, java_script_enabled=False) as context,
    ):
        context.set_default_timeout(PATIENCE_MS)
        page, complaints = context.new_page(), []
        page.on("console", lambda m: "Content Security" in m.text and complaints.append(m.text))
        page.on("request", lambda r: r.url.startswith(url) or complaints.append(r.url))

        def as_(role, participant=None):
            page.goto("/")
            expect(page.get_by_label("API key")).to_be_focused()
            page.keyboard.type(new_key(demo.desk.store, role, participant) + "\n")
            expect(page.get_by_role("button", name="Sign out")).to_be_visible()
            return page

        yield as_
        assert not complaints


def press(page, name):
    """Reach a link or button with Tab alone, and open it with Enter."""
    for _ in range(60):
        page.keyboard.press("Tab")
        if name in "".join(page.locator("a:focus, button:focus").all_inner_texts()):
            with page.expect_navigation():
                return page.keyboard.press("Enter")
    pytest.fail(f"Tab never reached {name}")


def test_from_an_invoice_to_an_accounts_chart_by_keyboard(sign_in):
    page = sign_in("participant", "coastal-flex")
    for name in ("Invoices", "Invoice 4", "Capacity, DA-2-6", "Tue Aug 17", "surf-hotel"):
        press(page, name)
    expect(page.get_by_role("heading", level=1)).to_have_text("surf-hotel")
    chart = page.get_by_role("img", name="baseline, adjusted baseline and load")
    for mark in ("path.load", "path.baseline", "path.adjusted", "rect.adjustment", "rect.event"):
        expect(chart.locator(mark)).to_be_visible()
    expect(page.get_by_text("Rotating outage for civic-plaza")).to_be_visible()
    press(page, "Sign out")
    page.go_back()
    expect(page.get_by_label("API key")).to_be_visible()


def test_copying_then_changing_and_uploading_nominations(sign_in):
    page = sign_in("participant", "coastal-flex")
    press(page, "Nominate")
    press(page, "Copy August 2010")
    expect(page.get_by_role("status")).to_contain_text("Saved: 5 added")

    product, kw = (page.get_by_label(f"{name} for polar-storage") for name in ("Product", "kW"))
    product.select_option("DA-1-4")
    kw.fill("400")
    kw.press("Enter")
    expect(product).to_have_accessible_description(
        "Account polar-storage is on CPP-D, so it may take day-of products only."
    )
    expect(kw).to_have_value("400")
    product.select_option("DO-2-6")
    page.get_by_role("button", name="Save nominations").click()
    expect(page.get_by_role("status")).to_contain_text("Saved: 1 changed, 4 unchanged")

    content = b"account,product,kw,day_of_adjustment\nbay-tower,DA-4-8,75,no\n"
    file = {"name": "may.csv", "mimeType": "text/csv", "buffer": content}
    page.get_by_label("File of nominations").set_input_files(file)
    page.get_by_role("button", name="Upload", exact=True).click()
    expect(page.get_by_label("kW for bay-tower")).to_have_value("75")


def test_the_operator_issues_a_held_statement_and_downloads_it(sign_in):
    page = sign_in("operator")
    for name in ("mesa-energy", "Preview the invoice", "Issue 1 invoice", "Open number 7"):
        press(page, name)
    with page.expect_download() as download:
        page.get_by_role("link", name="PDF").click()
    assert download.value.path().read_bytes().startswith(b"%PDF")


def test_a_held_statement_goes_through_review_a_dispute_and_its_adjustment(sign_in, demo):
    def fill(label, text):
        page.get_by_label(label).fill(text)

    def click(name):
        page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).first.click()

    def as_(*who):
        click("Sign out")
        return sign_in(*who)

    page = sign_in("operator")
    press(page, "Review")
    press(page, "mesa-energy")
    expect(page.get_by_text("Reads are missing for ridge-labs")).to_be_visible()
    fill("What you checked", "The meter was down")
    for name in ("Approve version", "Preview the invoice", "Issue 1 invoice", "Open number 7"):
        click(name)
    billed = dollars(page.locator(".lead strong").inner_text())
    with demo.desk.store.write("test", "policy") as change:
        record.set_policy(change, {"second_approver": True})

    as_("participant", "mesa-energy")
    for name in ("Invoices", "Invoice 7", "Open a dispute"):
        click(name)
    page.get_by_label("Line").first.select_option(label="Capacity, DO-2-6")
    fill("Account", "ridge-labs")
    fill("Amount in dispute", "$400")
    fill("Reason", "It did curtail.\nThe utility's meter failed.")
    click("Open the dispute")
    expect(page.get_by_text("It awaits the operator")).to_be_visible()

    as_("operator")
    click("Dispute 1")
    fill("Your answer", "We can agree to $250.")
    click("Send the answer")
    click("Uphold with a credit")
    expect(page.get_by_label("Amount")).to_have_value("400.00")
    fill("Amount", "250")
    fill("Reason", "Agreed for the failed meter")
    click("Preview")
    expect(page.get_by_text("$250.00 paid to mesa-energy")).to_be_visible()
    click("Enter it for approval")
    click("Approve and issue")
    expect(page.get_by_role("alert")).to_contain_text("another must approve it")

    as_("operator")
    for name in ("See them", "Approve and issue"):
        click(name)
    expect(page.get_by_role("heading", level=1)).to_have_text("Manual adjustment 8")

    as_("participant", "mesa-energy")
    for name in ("Disputes", "Dispute 1"):
        click(name)
    expect(page.get_by_text("We can agree to $250.")).to_be_visible()
    click("+$250.00")
    expect(page.get_by_text(f"${billed + 250:,}").first).to_be_visible()
    assert verify(demo.desk.runtime).problems == []


def test_no_page_scrolls_sideways_on_a_phone(sign_in, demo):
    wide = "W" * 100
    demo.desk.load(
        accounts=[
            {"account": wide, "participant": "coastal-flex"}
            | {"participant_type": "aggregator", "cpp_d": False}
        ]
    )
    page = sign_in("operator")
    page.set_viewport_size({"width": 320, "height": 640})
    crawled = demo.visitor("operator").crawl().items()
    pages = [at for at, found in crawled if found.status == 200 and "format=csv" not in at]
    addresses = {at.partition("?")[0]: at for at in pages}
    assert len(addresses) >= 19
    for address in (*addresses.values(), "/nominations?participant=coastal-flex"):
        page.goto(address)
        assert page.evaluate("document.documentElement.scrollWidth") <= 320, address
