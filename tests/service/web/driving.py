"""What a user does on the page. As a command, it takes the README's picture: see docs/architecture.md."""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

EXAMPLES = Path(__file__).parents[3] / "examples"
PREMIUMS = dict(
    zip(
        range(2015, 2026),
        [10_000 * each for each in (1097, 1175, 1258, 1348, 1444, 1702, 1823, 1953, 2092, 2240, 2400)],
        strict=True,
    )
)
TOWER = [("2m", "1m", "5", "free"), ("5m", "3m", "2", "100%"), ("12m", "8m", "1", "100")]


def file(name, content=None):
    """An example, or a file with this content."""
    content = (EXAMPLES / name).read_bytes() if content is None else content
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def choose(page, *files):
    page.get_by_label("Files", exact=True).set_input_files(files)


def field(within, label):
    return within.get_by_label(label, exact=True).locator("visible=true")


def enter(within, values):
    for label, value in values.items():
        control = field(within, label)
        is_menu = control.evaluate("(control) => control.tagName") == "SELECT"
        control.select_option(label=value) if is_menu else control.fill(value)


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def unfold(within, title):
    """A warning opens the fold that holds its control, so it may be open already."""
    summary = within.locator("summary", has_text=title)
    if not summary.evaluate("(summary) => summary.parentElement.open"):
        summary.click()


def card(page, name):
    return page.get_by_role("form", name=name, exact=True)


def layer(page, position):
    return page.get_by_role("group", name=f"Layer {position}", exact=True)


def enter_tower(page, layers):
    for position, terms in enumerate(layers, 1):
        if position > 1:
            press(page, "Add a higher layer")
        labels = ("Limit", "Retention", "Reinstatements", "Reinstated at")
        enter(layer(page, position), dict(zip(labels, terms, strict=False)))


def rows(page, selector):
    """The rows of a table, each by the names of its columns."""
    expect(page.locator(f"{selector} tbody tr").first).to_be_visible()
    return page.locator(f"{selector} tbody tr").evaluate_all(
        "(rows) => rows.map((row) => Object.fromEntries([...row.cells].map((c) => [c.dataset.name, c.innerText])))"
    )


def enter_fire_renewal(page):
    """The assumptions and terms of docs/rating.md, with the premiums as a German spreadsheet copies them."""
    lines = [f"{year}\t{premium:,}".replace(",", ".") + ",00 €" for year, premium in PREMIUMS.items()]
    enter(page, {"Treaty year": "2025", "Claims inflation": "4", "Size of the book": "Premium by year"})
    enter(page, {"Table by year": "\n".join(["Jahr\tPrämie", *lines]), "Premium inflation": "4%"})
    unfold(page, "Rate changes")
    enter(page, {"Rate changes": "2020 10%", "Exposure curve": "3", "Doubt in the curve": "0,5"})
    enter(page, {"Loss ratio": "60%", "Doubt in the loss ratio": "10"})
    enter_tower(page, TOWER)
    enter(page, {"Loading": "Cost of capital", "Return on capital": "6%", "Capital held to": "99%"})
    unfold(page, "Commercial terms")
    enter(page, {"Brokerage": "10%", "Expenses": "3%"})


def take_picture(url: str, path: str) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1100, "height": 1200}, device_scale_factor=1.5)
        page.goto(url)
        choose(page, file("fire.csv"), file("profile.csv"))
        period = {"Observed from": "2015", "Observed to": "2024", "Reporting threshold": "500k"}
        enter(card(page, "fire.csv"), period)
        press(page, "Store and go on")
        enter_fire_renewal(page)
        press(page, "Price")
        page.locator("#picture svg").wait_for()
        page.locator("#priced").screenshot(path=path)


if __name__ == "__main__":
    take_picture(*sys.argv[1:])
