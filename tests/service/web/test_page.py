"""The page in real Chromium, against a real server."""

import csv
import datetime as dt
import io
import re

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.service.support import ok, pareto_losses, tailprice
from tests.service.web.driving import (
    EXAMPLES,
    PREMIUMS,
    card,
    choose,
    enter,
    enter_fire_renewal,
    enter_tower,
    field,
    file,
    layer,
    press,
    rows,
    unfold,
)

HOSTILE = '<script>document.title = "ran"</script><img src=x onerror="document.title = 1">'
NET = {"principle": {"type": "net"}, "basis": "annual"}


def is_rounded(text, value):
    """Whether the text is the value, rounded to two digits or more."""
    shown = float(re.sub("[,%]", "", text).replace("−", "-"))
    value *= 100 if text.endswith("%") else 1
    return any(shown == float(f"{value:.{digits}g}") for digits in range(2, 6))


def newest(api, kind, **filters):
    return ok(api.get(f"/v1/{kind}", params={"limit": 1, **filters}))["items"][0]


def messy_workbook():
    """The fire claims under a title, in paid and outstanding parts, with subtotals, IBNR and a sheet of notes."""
    claims = list(csv.DictReader((EXAMPLES / "fire.csv").read_text().splitlines()))
    book = openpyxl.Workbook()
    book.active.title = "Notes"
    book.active.append(["Prepared for the 2025 renewal"])
    sheet = book.create_sheet("Large losses")
    sheet.append(["Fire losses above 500,000"])
    sheet.merge_cells("A1:E1")
    sheet.append([])
    sheet.append(["Claim No", "Date of Loss", "Paid", "Outstanding", "Cause"])
    for year in range(2015, 2025):
        own = [claim for claim in claims if claim["date"].startswith(str(year))]
        parts = [(int(claim["loss"]) - 1000 * (year - 2015) ** 2, 1000 * (year - 2015) ** 2) for claim in own]
        for claim, (paid, reserve) in zip(own, parts, strict=True):
            sheet.append([claim["id"], dt.date.fromisoformat(claim["date"]), paid, reserve or "-", "Fire"])
        sheet.append([f"Total {year}", None, *map(sum, zip(*parts, strict=True))])
    sheet.append(["IBNR", None, 0, 3_000_000])
    book.save(content := io.BytesIO())
    return content.getvalue()


def fire_price(api, offers):
    """The same renewal through the API alone, from the clean files."""
    period = {"period_start": "2015-01-01", "period_end": "2024-12-31", "reporting_threshold": 500_000}
    claims = ok(api.post("/v1/datasets", params=period, content=(EXAMPLES / "fire.csv").read_bytes()), 201)
    profile = ok(api.post("/v1/datasets", content=(EXAMPLES / "profile.csv").read_bytes()), 201)
    exposure = {
        "dataset_id": profile["id"],
        "family": "exposure",
        "curve": {"type": "swiss_re", "c": {"mean": 3, "sd": 0.5}},
        "loss_ratio": {"mean": 0.6, "sd": 0.1},
        "subject_premium": 24e6,
    }
    level = {"treaty_year": 2025, "inflation": 0.04, "premium": PREMIUMS, "premium_inflation": 0.04}
    layers = [(1e6, 2e6, [0] * 5), (3e6, 5e6, [1, 1]), (8e6, 12e6, [1])]
    request = {
        "dataset_id": claims["id"],
        "model": {
            "family": "auto",
            "prior": {"model_id": ok(api.post("/v1/models", json=exposure), 201)["id"]},
            "on_level": level | {"rate_changes": {"2020": 0.1}},
        },
        "treaty": {
            "type": "tower",
            "layers": [
                dict(zip(("retention", "limit", "reinstatements"), each, strict=True)) for each in layers
            ],
        },
        "principle": {"type": "cost_of_capital", "rate": 0.06, "probability": 0.99},
        "basis": "annual",
        "commercial": {"brokerage": 0.1, "expenses": 0.03},
        "offered_premium": offers,
    }
    return ok(api.post("/v1/prices", json=request))


def test_a_renewal_from_a_messy_workbook_to_the_report_and_the_workbook(open_page, server):
    api, page = server.client, open_page(server.url)
    choose(page, file("losses.xlsx", messy_workbook()), file("profile.csv"))
    claims = card(page, "losses.xlsx")
    expect(claims).to_contain_text("36 claims in 10 years, from 501,984 to 7,498,151, and 58,432,296 in all.")
    expect(claims.get_by_role("row", name="2023 5 13,359,451 7,498,151")).to_be_visible()
    expect(claims.get_by_role("row", name="SYN-0029 21 Jun 2023 7,498,151")).to_be_visible()
    expect(field(claims, "Rows to keep")).to_have_accessible_description(re.compile("Left out as notes"))
    expect(card(page, "profile.csv")).to_contain_text("Risk profile, not stored yet")
    assert ok(api.get("/v1/datasets?name=losses"))["items"] == []

    press(claims, "Confirm 2015 to 2024")
    enter(claims, {"Reporting threshold": "500k"})
    press(page, "Store and go on")
    enter_fire_renewal(page)
    press(page, "Price")
    shown = rows(page, "#price")
    expected = fire_price(api, [4e6, 1.4e6, 2e5])
    for row, found in zip(shown, [*expected["layers"], expected], strict=True):
        quoted, views = found["quoted_premium"], found["views"]
        figures = {"Model": views["claims_alone"], "Exposure": views["prior_alone"], "Blend": views["blend"]}
        figures |= {"Premium": quoted, "Rate": found["rate"], "Rate on line": found["quoted_rate_on_line"]}
        assert all(is_rounded(row[name], figure["value"]) for name, figure in figures.items()), row
        assert is_rounded(row["Burning cost"], found["burning_cost"]["mean"])
        assert all(map(is_rounded, row["95% interval"].split(" to "), [quoted["lower"], quoted["upper"]]))
    expect(page.locator("#picture circle")).to_have_count(36)
    assert page.locator("#picture svg").bounding_box()["height"] == pytest.approx(320, abs=1)
    expect(page.get_by_text("Left out as notes")).to_have_count(1)

    unfold(page, "Judge an offer")
    enter(
        page, {"Offer for 2m xs 1m": "4m", "Offer for 5m xs 3m": "1,400,000", "Offer for 12m xs 8m": "200k"}
    )
    press(page, "Judge the offer")
    judged = rows(page, "#verdict")
    assert [row["Our price"] for row in judged] == [row["Premium"] for row in shown]
    assert [row["Verdict"] for row in judged[:3]] == [
        "Meets our price",
        "Covers the expected cost, but is 10% below our price",
        "Below the expected cost",
    ]

    enter(page, {"Cedant": "Example Mutual", "Currency": "EUR"})
    press(page, "Save as a quote")
    expect(page.get_by_role("link", name="Open its report")).to_be_focused()
    quote = newest(api, "quotes")
    assert quote["metadata"] == {"cedant": "Example Mutual", "currency": "EUR"}
    for saved, found in zip(quote["result"]["layers"], expected["layers"], strict=True):
        assert saved["quoted_premium"] == pytest.approx(found["quoted_premium"], rel=1e-9)
        assert saved["adequacy"]["expected_margin"] == pytest.approx(found["adequacy"]["expected_margin"])

    with page.expect_popup() as opened:
        page.keyboard.press("Enter")
    expect(opened.value.locator("h1")).to_contain_text("Example Mutual")
    expect(opened.value.locator(".headline")).to_contain_text(shown[-1]["Premium"])
    with page.expect_download() as download:
        page.get_by_role("link", name="Download its workbook").click()
    assert download.value.suggested_filename.endswith(".xlsx")
    book = openpyxl.load_workbook(io.BytesIO(download.value.path().read_bytes()))
    cells = [value for sheet in book for row in sheet.values for value in row]
    assert all(pytest.approx(found["quoted_premium"]["value"]) in cells for found in expected["layers"])
    assert any("Example Mutual" in str(value) for value in cells)

    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 360")


def price_the_listing(page, name):
    choose(page, file("listing.csv"))
    period = {"Observed from": "2015", "Observed to": "2024", "Reporting threshold": "1m"}
    enter(card(page, "listing.csv"), {"Name": name, **period})
    press(page, "Store and go on")
    enter(page, {"Claims inflation": "0", "Of the expected loss": "20"})
    enter_tower(page, [("5m", "5m")])
    press(page, "Price")
    return rows(page, "#price")


def test_no_price_stands_beside_changed_or_unreadable_inputs(open_page, server):
    api, page = server.client, open_page(server.url)
    [row] = price_the_listing(page, "changing")
    dataset = newest(api, "datasets", name="changing")
    treaty = {"type": "excess_of_loss", "retention": 5e6, "limit": 5e6}
    model = newest(api, "models", dataset_id=dataset["id"])
    net = ok(api.post(f"/v1/models/{model['id']}/premiums", json={"treaty": treaty, **NET}))
    assert is_rounded(row["Premium"], 1.2 * net["premium"]["value"])
    expect(layer(page, 1)).to_contain_text("5,000,000 xs 5,000,000; unlimited free reinstatements")
    expect(page.locator("#price")).to_contain_text("priced as unlimited and free")

    for terms, control, reason in [
        (("5m", "500.000"), "Retention", "could be 500 or 500000"),
        (("5m", "500k"), "Retention", "below the reporting threshold"),
        (("5m", "5m", "2"), "Reinstated at", "such as 100%"),
    ]:
        enter_tower(page, [terms])
        expect(page.locator("#priced")).to_be_hidden()
        page.keyboard.press("Enter")
        expect(field(page, control)).to_have_accessible_description(re.compile(reason))
        expect(field(page, control)).to_be_focused()
        expect(page.locator("#priced")).to_be_hidden()

    # An answer that arrives after the next change is dropped.
    held = []
    page.route("**/premiums", lambda route: held.append(route), times=1)
    enter_tower(page, [("5m", "5m", "2", "100%")])
    with page.expect_request("**/premiums"):
        press(page, "Price")
    enter(page, {"Claims inflation": "3%"})
    with page.expect_request_finished(lambda request: request.url.endswith("/premiums")):
        held[0].continue_()
    press(page, "Fit the model")
    expect(page.locator("#model")).to_contain_text("brought to 2025")
    expect(page.locator("#priced")).to_be_hidden()

    unfold(page, "Your own view of the tail")
    enter(page, {"Your α": "1.5", "Doubt in your α": "0.3"})
    expect(field(page, "Move the threshold")).to_be_enabled()
    field(page, "Move the threshold").press("Home")
    expect(page.locator("#model")).to_contain_text(f"{field(page, 'Threshold').input_value()}; exceeded by")
    expect(page.locator("#model")).to_contain_text("alpha 1.5 with a standard deviation of 0.3")
    unfold(page, "Charts of the fit")
    page.wait_for_function("() => document.querySelector('.charts img')?.naturalWidth > 0")
    assert len(ok(api.get("/v1/models", params={"dataset_id": dataset["id"]}))["items"]) == 1

    enter(page, {"Reporting threshold": "900k"})
    expect(page.locator("#assumptions")).to_be_hidden()


def test_a_reload_comes_back_to_the_price_the_quote_and_the_history(open_page, server):
    api, page = server.client, open_page(server.url)
    price_the_listing(page, "reloaded")
    unfold(page, "Keep it as a contract")
    enter(page, {"Contract name": "Second layer"})
    press(page, "Save as a contract")
    rows(page, "#prices")
    enter(page, {"Of the expected loss": "50%"})
    press(page, "Price")
    press(page, "Save as a contract")
    press(page, "Revise it")
    expect(page.locator("#prices tbody tr")).to_have_count(2)
    history, shown = rows(page, "#prices"), rows(page, "#price")
    assert (history[0]["Revision"], history[0]["Change"]) == ("2", "+25%")
    assert history[0]["Its causes"].startswith("loading +")
    assert history[0]["Premium"] == shown[0]["Premium"]

    unfold(page, "Judge an offer")
    enter(page, {"Offer for 5m xs 5m": "9m"})
    press(page, "Save as a quote")
    expect(page.locator("#saved")).to_contain_text("The quote is saved")
    models = ok(api.get("/v1/models"))
    page.reload()
    assert (rows(page, "#price"), rows(page, "#prices")) == (shown, history)
    assert rows(page, "#verdict")[0]["Verdict"] == "Meets our price"
    expect(page.locator("#saved")).to_contain_text("The quote is saved")
    expect(field(page, "Limit")).to_have_value("5m")
    assert ok(api.get("/v1/models")) == models

    expect(field(page, "Reporting threshold")).to_be_disabled()
    choose(page, file("listing.csv"))
    expect(field(page, "Reporting threshold")).to_be_enabled()
    expect(field(page, "Reporting threshold")).to_have_value("1m")

    page.on("dialog", lambda dialog: dialog.accept())
    press(page, "New renewal")
    expect(page.locator(".card")).to_have_count(0)
    unfold(page, "Datasets")
    press(page, "reloaded")
    expect(page.locator("#model")).to_contain_text("43 claims")
    expect(field(page, "Limit")).to_have_value("")


def test_a_triangle_is_developed_and_a_warning_stands_once_by_its_control(open_page, server):
    api, page = server.client, open_page(server.url)
    choose(page, file("triangle.csv"))
    enter(card(page, "triangle.csv"), {"Reporting threshold": "250k"})
    press(page, "Store and go on")
    enter(page, {"Claims inflation": "4%", "Development": "None: as they stand"})
    enter_tower(page, [("4m", "1m")])
    press(page, "Price")
    rows(page, "#price")
    expect(page.locator("#pointers button")).to_have_text(["Development", "triangle.csv: Observed from"])
    for text in ("still develop", "No period was given"):
        expect(page.get_by_text(text)).to_have_count(1)
    press(page.locator("#pointers"), "Development")
    expect(field(page, "Development")).to_be_focused()
    expect(field(page, "Development")).to_have_accessible_description(re.compile("still develop"))

    enter(page, {"Development": "From the triangle"})
    unfold(page, "Index clause")
    enter(page, {"Index clause": "Franchise", "Rise of the index": "2", "Margin": "10"})
    unfold(page, "Aggregate terms and share")
    enter(page, {"Aggregate deductible": "500k", "Aggregate limit": "12m", "Share": "25"})
    press(page, "Price")
    [row] = rows(page, "#price")
    treaty = {"type": "excess_of_loss", "retention": 1e6, "limit": 4e6, "share": 0.25}
    treaty |= {"aggregate_deductible": 5e5, "aggregate_limit": 12e6}
    treaty["index_clause"] = {"type": "franchise", "inflation": 0.02, "margin": 0.1}
    request = {
        "dataset_id": newest(api, "datasets", name="triangle")["id"],
        "model": {"on_level": {"treaty_year": 2025, "inflation": 0.04, "development": "triangle"}},
    }
    expected = ok(api.post("/v1/prices", json={**request, "treaty": treaty, **NET}))
    assert is_rounded(row["Premium"], expected["premium"]["value"])
    expect(page.get_by_text("still develop")).to_have_count(0)


def test_an_event_table_and_a_year_table_are_dropped_and_priced(open_page, server):
    page = open_page(server.url)
    page.evaluate(
        """(files) => {
          const dataTransfer = new DataTransfer();
          for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
          document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }""",
        [[name, (EXAMPLES / name).read_text()] for name in ("events.csv", "years.csv")],
    )
    expect(field(page, "Number of years")).to_have_accessible_description(re.compile("is not known"))
    enter(page, {"Number of years": "1,000"})
    press(page, "Store and go on")
    expect(page.locator("#store")).to_contain_text("Remove one")
    press(page, "Remove years.csv")
    press(page, "Store and go on")
    doubt = field(page, "Doubt in the frequency")
    expect(doubt).to_have_accessible_description(re.compile("No doubt was stated"))
    enter(page, {"Doubt in the frequency": "20%", "Doubt in the losses": "25%"})
    enter_tower(page, [("50m", "20m", "1", "100%")])
    press(page, "Price")
    [row] = rows(page, "#price")
    assert (row["Cat model"], row["Premium"]) == ("1,330,000", "1,300,000")  # As in docs/catastrophe.md.
    expect(page.locator("#picture polyline")).to_be_visible()

    press(page, "Remove events.csv")
    choose(page, file("years.csv"))
    enter(page, {"Number of years": "1000"})
    press(page, "Store and go on")
    press(page, "Price")
    assert is_rounded(rows(page, "#price")[0]["Cat model"], 1.736e6)
    expect(page.locator("#price")).to_contain_text("a standard error of 250,000")


def test_with_a_key_under_a_prefix_hostile_text_stays_text(open_page, processes, databases):
    url = databases.migrated("sqlite")
    key = tailprice("keys", "create", "--name", "page", "--scope", "write", database_url=url).stdout.strip()
    server = processes.serve(url)
    page = open_page(server.url)

    def as_a_proxy(route):
        if "/pricing/" not in route.request.url:
            return route.abort()
        return route.continue_(url=route.request.url.replace("/pricing/", "/", 1))

    page.route(f"{server.url}/**", as_a_proxy)
    page.goto(f"{server.url}/pricing/")
    secret = page.get_by_label("API key")
    secret.fill("wrong")
    secret.press("Enter")
    expect(secret).to_have_attribute("aria-invalid", "true")
    secret.fill(key)
    secret.press("Enter")
    expect(secret).to_be_hidden()

    # As a German spreadsheet saves it, with no dates and two columns that could be the loss.
    pairs = enumerate(zip(pareto_losses()[::-1], pareto_losses(), strict=True))
    lines = [f"<b>{index}</b>;{other:.2f};{loss:.2f}".replace(".", ",") for index, (other, loss) in pairs]
    choose(page, file("<img src=x>.csv", "\r\n".join(["Claim No;Betrag;Schaden", *lines]).encode("utf-16")))
    enter(page, {"Name": HOSTILE})
    page.keyboard.press("Enter")
    expect(field(page, "Loss column")).to_be_focused()
    expect(field(page, "Loss column")).to_have_accessible_description(re.compile("'Betrag' and 'Schaden'"))
    page.get_by_role("button", name="Schaden", exact=True).press("Enter")
    expect(page.locator(".card")).to_contain_text("loss from “Schaden”")
    expect(page.locator(".card tbody th").first).to_contain_text("<b>")
    press(page, "Store and go on")

    enter_tower(page, [("", "20")])
    unfold(page, "Other settings")
    enter(page, {"Basis": "One claim", "Loading": "Proportional hazard", "Index ρ": "4"})
    page.keyboard.press("Enter")
    expect(field(page, "Limit")).to_have_accessible_description(re.compile("premium is infinite"))
    page.keyboard.type("30")
    page.keyboard.press("Enter")
    enter(page, {"Cedant": HOSTILE})
    page.keyboard.press("Enter")
    expect(page.get_by_role("link", name="Open its report")).to_be_focused()
    with page.expect_popup() as opened:
        page.keyboard.press("Enter")
    expect(opened.value.locator("h1")).to_contain_text(HOSTILE)
    assert opened.value.locator("script").count() == 0
    with page.expect_download():
        page.get_by_role("link", name="Download its workbook").click()
    expect(page.locator("#quotes tbody th")).to_have_text(HOSTILE)
    assert (page.title(), page.locator("body script, img[src=x]").count()) == ("tailprice", 0)
    assert key not in server.output


def test_only_the_pages_own_files_are_served(client):
    assert "default-src 'none'" in client.get("/static/page.js").headers["content-security-policy"]
    assert [client.get(f"/static/{name}").status_code for name in ("routes.py", "..%2Froutes.py")] == [
        404
    ] * 2
