"""Cells, rows and tables that look like something that they are not."""

import pytest

from service.datasets.sums import summed
from service.errors import InvalidInputError
from tests.service.files.saving import as_xlsx
from tests.service.files.test_meaning import CLAIMS, LOSSES, TOTALS, codes, read, refusal, table


def losses(found):
    return found.frame["loss"].to_list()


@pytest.mark.parametrize("nothing", [" $-   ", "- €", "nil", "Closed", ""])
@pytest.mark.parametrize("open_claims", [1, 11])
def test_a_reserve_counts_however_the_closed_claims_show_none(nothing, open_claims):
    rows = [
        c | ({"p": 5, "o": c["x"] - 5} if c["n"] <= open_claims else {"p": c["x"], "o": nothing})
        for c in CLAIMS
    ]
    found = read(table("Claim No,Paid,Outstanding", "{id},{p},{o}", rows=rows))
    assert (losses(found), codes(found)) == (LOSSES, [])


def test_a_reserve_that_cannot_be_read_is_refused_and_not_dropped():
    refusal(table("Claim No,Paid,Outstanding", "{id},{p},{o / 1e6:.2f}m"), "bad_cells")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Previously Paid,Paid This Month,Reserve", "{p - p // 4},{p // 4},{o}"),
        ("Paid b/f,Paid in Year,Outstanding", "{p // 4},{p - p // 4},{o}"),
        ("Zahlungen Vorjahre,Zahlungen Geschäftsjahr,Reserve", "{p - p // 4},{p // 4},{o}"),
        ("Paid in Period,Cumulative Paid,Outstanding", "{p // (n + 1)},{p},{o}"),
        ("Previous Paid,Paid,Outstanding", "{p // (n + 1)},{p},{o}"),
        ("Incurred 2022,Incurred 2023,Total", "{x - e},{x},{2 * x - e}"),
    ],
)
def test_each_payment_counts_once(header, row):
    assert losses(read(table(f"Claim No,{header}", "{id}," + row))) == LOSSES


@pytest.mark.parametrize(
    ("header", "row", "code"),
    [
        ("Incurred,Additional Reserve", "{x},{e}", "other_loss_columns"),
        ("PD Incurred,BI Reserve", "{x},{e}", "other_loss_columns"),
        ("Status,Paid", "{'Open' if o else 'Closed'},{p}", "loss_not_gross"),
    ],
)
def test_a_reserve_outside_the_loss_is_warned_of(header, row, code):
    assert codes(read(table(f"Claim No,{header}", "{id}," + row))) == [code]


@pytest.mark.parametrize(
    ("header", "row", "amount"),
    [
        ("Paid,Reserve 2022,Reserve 2023", "{p},{o + e},{o}", 0),
        ("Paid,Reserve", "{p},{x}", 1),
    ],
)
def test_the_right_amount_is_among_the_choices(header, row, amount):
    data = table(f"Claim No,{header}", "{id}," + row)
    choice = refusal(data, "ambiguous_column")["choices"][amount]
    assert losses(read(data, loss_column=choice)) == LOSSES


@pytest.mark.parametrize("label", ["Toplam", "4 claims", "Ergebnis {}"])
def test_a_subtotal_is_known_by_its_sum_whatever_its_label(label):
    blocks = (
        table("", "{y},{name},{x}", f"{y},{label.format(y)},{total}", [c for c in CLAIMS if c["y"] == y])
        for y, total in TOTALS.items()
    )
    found = read("Year,Insured,Incurred" + "".join(blocks))
    assert (losses(found), codes(found)) == (LOSSES, ["totals_skipped"])


@pytest.mark.parametrize(
    "label", ["Claims below threshold", "Sonstige Schäden", "Sinistres < 250 k€", "Altri sinistri"]
)
def test_a_line_for_many_claims_is_left_out_though_it_has_a_year(label):
    found = read(table("Year,Insured,Incurred", "{y},{name},{x}", f"2021,{label},3000000\n"))
    assert (losses(found), codes(found)) == (LOSSES, ["rows_skipped"])


@pytest.mark.parametrize("key", ["Claim No", "Insured"])
def test_a_table_that_lists_the_claims_again_is_left_out(key):
    header, label = f"{key},Date of Loss,Incurred", "{id}" if key == "Claim No" else "{name}"
    data = (
        table(header, label + ",{d},{x}") + "\nNet of reinsurance\n" + table(header, label + ",{d},{x // 2}")
    )
    found = read(data)
    assert (losses(found), codes(found)) == (LOSSES, ["repeated_claims"])
    assert losses(read(data, ignore_rows=["2-13"])) == [loss // 2 for loss in LOSSES]


@pytest.mark.parametrize(
    "rows", [CLAIMS + CLAIMS[:1], [c | {"x": c["x"] + more} for c in CLAIMS for more in (0, 9)]]
)
def test_claims_that_repeat_with_no_reference_are_warned_of(rows):
    data = table("Date of Loss,Insured,Incurred", "{d},{name},{x}", rows=rows)
    (warning,) = read(data).warnings
    assert warning.code == "repeated_claims"
    assert codes(read(data, keep_rows=warning.choices)) == []


@pytest.mark.parametrize(
    ("title", "code"), [("Claims in JPY", "mixed_currencies"), ("In EUR '000", "mixed_units")]
)
def test_blocks_in_other_money_are_refused(title, code):
    header, titles = ["Claim No", "Date of Loss", "Incurred"], {2019: "Claims in EUR", 2020: title}
    book = {
        str(year): [[text], header, *([c["id"], c["d"], c["x"]] for c in CLAIMS if c["y"] == year)]
        for year, text in titles.items()
    }
    refusal(as_xlsx(book), code)
    refusal(as_xlsx({"Claims": [*book["2019"], [], *book["2020"]]}), code)


@pytest.mark.parametrize(
    ("kind", "data"),
    [
        (
            "yearly_totals",
            "Year,Class,Premium,Incurred\n"
            + "".join(f"{y},{c},900,{y // 4}\n" for y in TOTALS for c in "AB"),
        ),
        (
            "yearly_totals",
            "Quarter,Number of Claims,Incurred\n2018 Q1,39,972\n2018 Q2,11,588\n2018 Q3,20,721\n",
        ),
        ("event_table", "Return Period,Loss\n1 in 2,180\n1 in 5,450\n1 in 10,900\n"),
        ("risk_profile", "Policy No,TIV,Estimated Maximum Loss,Premium\nA1,2700,387,47\nA2,4000,299,34\n"),
    ],
)
def test_a_summary_is_not_taken_for_claims(kind, data):
    assert refusal(data, "not_claims") == {"kind": kind}


def test_rows_that_hold_a_claims_total_are_not_added_up():
    rows = [c | {"x": amount} for c in CLAIMS for amount in (c["p"], c["o"], c["x"])]
    with pytest.raises(InvalidInputError, match="hold its total"):
        summed(read(table("Claim No,Amount", "{id},{x}", rows=rows)).frame, "claim")


def test_an_amount_in_a_title_is_no_unit():
    assert codes(read("Losses above 250,000\n\n" + table("Claim No,Loss", "{id},{x}"))) == []
