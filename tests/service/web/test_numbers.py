"""How the page reads, rounds and words, by calling its modules in Chromium."""

import pytest

from service.reports.figures import figure
from service.schemas import Estimate

CALL = """async ([module, name, args]) => {
  const call = (await import(`./static/${module}.js`))[name];
  try { return call(...args); } catch (reason) { return { refused: `${reason}` }; }
}"""


@pytest.fixture(scope="module")
def call(browser, server):
    page = browser.new_page()
    page.goto(server.url)
    yield lambda module, name, *args: page.evaluate(CALL, [module, name, list(args)])
    page.close()


def is_refused(answer, reason=""):
    return (
        isinstance(answer, dict) and reason in answer.get("refused", "") and "Error" not in answer["refused"]
    )


def test_amounts(call):
    read = {"5m": 5e6, "5 M": 5e6, "500k": 5e5, "2bn": 2e9, "1.1m": 1_100_000, "2,5m": 2.5e6, ".5m": 5e5}
    read |= {"5,000,000": 5e6, "500,000": 5e5, "5.000.000": 5e6, "5 000 000": 5e6, "5'000'000": 5e6}
    read |= {"1,234.5": 1234.5, "1.234,5": 1234.5, "0.125": 0.125, "1.2500": 1.25, "0": 0, "5": 5}
    assert {text: call("amounts", "readAmount", text) for text in read} == read
    refused = [
        "500.000",
        "1,250m",
        "1.250m",
        "500,00",
        "5,00,000",
        "1,5",
        "5mm",
        "5x",
        "m",
        "5m5",
        "5m xs 5m",
    ]
    refused += ["-5", "1e6", "0x10", "5%", "1.2.3", "5 00", "5,", "Infinity", "9" * 20, "5constructor", "５"]
    assert [text for text in refused if not is_refused(call("amounts", "readAmount", text))] == []


def test_percentages_and_days(call):
    read = {"4": 0.04, "4%": 0.04, "4,5 %": 0.045, "0.5%": 0.005, "1%": 0.01, "0": 0, "-2": -0.02}
    assert {text: call("amounts", "readPercent", text) for text in read} == read
    assert all(is_refused(call("amounts", "readPercent", text)) for text in ("0.04", "1", "%", "4k", "4%%"))
    assert call("amounts", "readPercents", "free, 50%, 100") == [0, 0.5, 1]
    assert is_refused(call("amounts", "readPercents", "12,5%"))
    assert call("amounts", "readDay", "2024", "12-31") == "2024-12-31"
    assert all(is_refused(call("amounts", "readDay", text, "01-01")) for text in ("2023-02-30", "1/7/2015"))


@pytest.mark.parametrize(
    "text",
    [
        "Year\tPremium\r\n2023\t1,200,000.50\r\n2024\t950,000\r\n\r\n",
        "Jahr\tPrämie EUR\n2023\t1.200.000,50 €\n2024\t950.000 €\nSumme\t2.150.000,50 €",
        "2023;1 200 000,5\n2024 (est.);950 000",
        "2023 1200000.5\n2024/25 950k",
        '2023,"1,200,000.5"\n2024,"USD 950,000"',
        "Year\t2023\t2024\nPremium\t1200000,5\t950000",
    ],
)
def test_a_pasted_table(call, text):
    assert call("pasted", "readYearlyAmounts", text, {"isMoney": True}) == {
        "2023": 1_200_000.5,
        "2024": 950_000,
    }


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("2023\t1.200\n2024\t950", "Choose the decimal mark"),
        ("2023\t1.5\n2024\t2,5", "all one way"),
        ("2023\t100\t7\n2024\t110\t8", "2023 has 2 values"),
        ("2023 100 700\n2024 110 800", "2023 has 2 values"),
        ("2023\t100\n2024\t", "2024 has no values"),
        ("2023\t100\n2023\t110", "twice"),
        ("2023\t100\n2024\tn/a", "not an amount"),
        ("2023\t100\n2024\t0", "not an amount above 0"),
        ("2O23\t100\n2024\t110", "not a year"),
        ("Year\tPremium (€'000)\n2023\t100", "names a unit"),
        ("Jahr\tPrämie in TEUR\n2023\t100", "names a unit"),
        ("Year\t2022\t2023\t2024\nPremium\t100\t\t120", "not an amount"),
        ("100\n110", "No line starts with a year"),
    ],
)
def test_a_doubtful_table_is_refused(call, text, reason):
    assert is_refused(call("pasted", "readYearlyAmounts", text, {"isMoney": True}), reason)


@pytest.mark.parametrize("text", ["\t2022\t2023\t2024\nCars\t7\t8\t9", "2022\t2023\t2024\n7\t8\t9"])
def test_years_along_a_row(call, text):
    assert call("pasted", "readYearlyAmounts", text, {}) == {"2022": 7, "2023": 8, "2024": 9}


def test_the_decimal_mark_settles_a_table(call):
    for mark, value in {"comma": 1200, "point": 1.2}.items():
        assert call("pasted", "readYearlyAmounts", "2023\t1.200", {"mark": mark}) == {"2023": value}


def test_figures_are_rounded_as_in_the_report(call):
    for value, lower, upper in [
        (862_322.0, 692_400.0, 1_020_240.0),
        (3_711_234.0, 2_771_000.0, 4_802_000.0),
        (5_000_123.0, 4_999_000.0, 5_001_400.0),
        (40_321.0, 291.0, 283_456.0),
    ]:
        found = {"value": value, "lower": lower, "upper": upper}
        reported = figure(Estimate(**found))
        assert (call("format", "figure", found), call("format", "bounds", found)) == (
            reported.text,
            reported.interval,
        )
    vague = {"value": 812_345, "lower": 90_123, "upper": 4_081_022_235_877}
    assert call("format", "bounds", vague) == "90,000 to no useful bound"


def test_advice_names_the_pages_controls_or_says_that_it_has_none(browser, server):
    page = browser.new_page()
    page.goto(server.url)
    worded = """async (text) =>
      (await import("./static/advice.js")).worded(text, (name) => ({ keep_rows: "Rows to keep" })[name])"""
    assert page.evaluate(worded, "Name 'keep_rows' in keep_rows.") == "Name 'keep_rows' in “Rows to keep”."
    assert page.evaluate(worded, "Give policy_limits.").endswith("cannot set policy limits, but the API can.")
    page.close()
