"""The page in real Chromium, against a real server."""

import os
import re
import shutil
from datetime import date, timedelta

import pytest
from playwright.sync_api import expect, sync_playwright

from service.wording import number
from tests.service.support import ok, pareto_losses, tailprice

NAME = '<script>document.title = "ran"</script><img src=x onerror="document.title = 1">'
expect.set_options(timeout=120_000)


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found)


@pytest.fixture
def open_page(browser):
    """Opens the page of a server, and at the end checks that it met no script error and called no other host."""
    context, faults = browser.new_context(), []
    context.set_default_timeout(120_000)
    context.on("weberror", lambda error: faults.append(error.error))

    def open_page(url):
        own = (url, "blob:", "data:")
        context.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        page = context.new_page()
        page.goto(url)
        return page

    yield open_page
    context.close()
    assert faults == []


def choose_file(page):
    """As a German spreadsheet saves it, with two columns that could be the loss."""
    rows = [
        f"{date(2015, 1, 1) + timedelta(9 * day):%d.%m.%Y};{other:.2f};{loss:.2f}".replace(".", ",").replace(
            ",", ".", 2
        )
        for day, (other, loss) in enumerate(zip(pareto_losses()[::-1], pareto_losses(), strict=True))
    ]
    text = "\r\n".join(["Großschäden", "Datum;Betrag;Schaden", *rows])
    page.get_by_label("Claims file").set_input_files(
        {"name": "fire.csv", "mimeType": "text/csv", "buffer": text.encode("utf-16")}
    )
    page.get_by_role("textbox", name="Name").fill(NAME)
    page.keyboard.press("Enter")


def from_upload_to_report(page, api, basis):
    choose_file(page)
    expect(page.get_by_label("Loss column")).to_be_focused()
    expect(page.get_by_label("Loss column")).to_have_accessible_description(
        re.compile("'Betrag' and 'Schaden'")
    )
    page.get_by_role("button", name="Schaden", exact=True).press("Enter")
    expect(page.locator("#dataset h3")).to_contain_text(NAME)
    expect(page.locator("#dataset")).to_contain_text("loss from “Schaden”")
    expect(page.locator("#model")).to_contain_text("chosen from the data")

    expect(page.get_by_label("Move the threshold")).to_be_enabled()
    page.get_by_label("Move the threshold").press("Home")
    threshold = page.locator("[name=threshold]").input_value()
    expect(page.locator("#model")).to_contain_text(f"{threshold}; exceeded by")
    expect(page.locator("#charts img")).to_have_count(2)
    page.wait_for_function("() => [...document.images].every((image) => image.naturalWidth > 0)")

    page.get_by_label("Basis").select_option(basis)
    page.get_by_label("Retention").fill("20")
    page.get_by_label("Loading").fill("4")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Limit")).to_have_accessible_description(re.compile("premium is infinite"))
    page.keyboard.type("30")
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Save the quote").press("Enter")
    expect(page.get_by_role("link", name="Open its report")).to_be_focused()
    with page.expect_popup() as opened:
        page.keyboard.press("Enter")

    quote = ok(api.get("/v1/quotes?limit=1"))["items"][0]
    assert quote["request"]["treaty"]["limit"] == 30
    models = ok(api.get("/v1/models", params={"dataset_id": quote["dataset_id"]}))["items"]
    assert [model["threshold"] for model in models] == [float(threshold)]
    assert float(page.locator(".premium strong").inner_text()) == pytest.approx(
        quote["premium"]["value"], rel=1e-3
    )
    report = opened.value
    expect(report.locator("h1")).to_have_text(NAME)
    expect(report.locator(".headline strong")).to_have_text(number(quote["premium"]["value"]))
    report.wait_for_function(
        "() => document.images.length > 5 && [...document.images].every((i) => i.naturalWidth)"
    )
    assert report.title().startswith(NAME)
    assert report.locator("script").count() == 0
    expect(page.locator("#quotes td").first).to_have_text(NAME)
    assert (page.title(), page.locator("body script, img[src=x]").count()) == ("tailprice", 0)


def test_from_upload_to_report_without_a_key(open_page, server):
    page = open_page(server.url)
    from_upload_to_report(page, server.client, "annual")

    page.get_by_label("Limit").fill("40")
    expect(page.locator("#price")).to_be_hidden()
    page.set_viewport_size({"width": 360, "height": 700})
    page.reload()
    page.locator("#datasets").get_by_role("button", name=NAME).first.click()
    expect(page.locator("#charts img")).to_have_count(2)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    expect(page.locator("#model")).to_contain_text("the default")
    page.locator("[name=alpha]").fill("1.5")
    page.locator("[name=alpha_sd]").fill("0.3")
    page.keyboard.press("Enter")
    expect(page.locator("#model")).to_contain_text("alpha 1.5 with a standard deviation of 0.3")
    page.locator("[name=family]").select_option("gpd")
    expect(page.locator("#model")).not_to_contain_text("prior")
    expect(page.locator("[name=alpha]")).to_be_disabled()


def test_from_upload_to_report_with_a_key(open_page, processes, databases):
    url = databases.migrated("sqlite")
    key = tailprice("keys", "create", "--name", "page", "--scope", "write", database_url=url).stdout.strip()
    server = processes.serve(url)
    server.client.headers["Authorization"] = f"Bearer {key}"
    page = open_page(server.url)
    field = page.get_by_label("API key")
    field.fill("wrong")
    field.press("Enter")
    expect(field).to_have_attribute("aria-invalid", "true")
    field.fill(key)
    field.press("Enter")
    expect(field).to_be_hidden()
    from_upload_to_report(page, server.client, "per_claim")
    assert key not in server.output


def test_a_risk_profile_is_stored_and_not_fitted(open_page, server):
    page = open_page(server.url)
    page.get_by_label("Claims file").set_input_files(
        {"name": "limits.csv", "mimeType": "text/csv", "buffer": b"Limit,Premium\n1m,5000\n2m,7000\n"}
    )
    page.get_by_role("textbox", name="Name").press("Enter")
    expect(page.locator("#dataset")).to_contain_text("This page prices only claims.")
    expect(page.locator("#tail")).to_be_hidden()
    expect(page.locator("#datasets")).to_contain_text("risk profile")
