"""What a table means: which amounts are the losses, which rows are claims, and which tables are not claims at all."""

import io
import random
import zipfile
from datetime import date

import openpyxl
import polars as pl
import pytest
import xlwt

from service.errors import InvalidInputError, TooLargeError
from service.files import ReadOptions, read_claims
from tests.service.files.saving import as_ods, as_parquet, as_xlsx


def claims():
    rng = random.Random(1)
    for place in range(12):
        loss, year = int(250_000 * rng.paretovariate(1.5)), 2019 + place // 4
        paid = loss if place % 3 == 0 else int(loss * rng.random())
        yield {
            "n": place + 1,
            "id": f"CL-{101 + place}",
            "y": year,
            "d": f"{13 + place}/0{1 + place % 9}/{year}",
            "x": loss,
            "p": paid,
            "o": loss - paid,
            "e": int(loss * rng.random() / 10),
            "c": ["EUR", "USD", "GBP"][place % 3],
            "k": [1, 1.1, 0.85][place % 3],
            "name": f"Firm {'ABCDEFGHIJKL'[place]}",
        }


CLAIMS = list(claims())
LOSSES, YEARS = [claim["x"] for claim in CLAIMS], [claim["y"] for claim in CLAIMS]
TOTALS = {year: sum(claim["x"] for claim in CLAIMS if claim["y"] == year) for year in (2019, 2020, 2021)}


def table(header, row, foot="", rows=CLAIMS):
    """`row` is an f-string in a claim's fields: x is its loss, p what is paid and o what is outstanding."""
    return (
        f"{header}\n" + "".join(eval(f"f{row!r}", {"TOTALS": TOTALS}, claim) + "\n" for claim in rows) + foot
    )


def read(data, **options):
    return read_claims(data.encode() if isinstance(data, str) else data, ReadOptions(**options))


def codes(found):
    return [warning.code for warning in found.warnings]


def refusal(data, code, **options):
    with pytest.raises(InvalidInputError) as raised:
        read(data, **options)
    assert raised.value.code == code, raised.value.detail
    return raised.value.facts


def years(found):
    return (found.frame["year"] if "year" in found.frame else found.frame["date"].dt.year()).to_list()


PLAIN = ("Claim No,DOL,Incurred", "{id},{d},{x}")


@pytest.mark.parametrize(
    ("header", "row", "column", "warned"),
    [
        ("Paid,Outstanding", "{p},{o}", "Paid + Outstanding", []),
        ("Paid,O/S", "{p},{o or '-'}", "Paid + O/S", []),
        ("Betaald,Reserve", "{p},{o or ''}", "Betaald + Reserve", []),
        ("Paid BI,Paid PD,Res BI,Res PD", "{p - p // 3},{p // 3},{o - o // 4},{o // 4}", None, []),
        ("Paid,Reserve,Incurred", "{p},{o},{x}", "Incurred", []),
        ("Utbetalt,Avsatt,Summa", "{p},{o},{x}", "Summa", []),
        ("Paid,Reserve,Recoveries,Incurred", "{p + e},{o},{e},{x}", "Incurred", []),
        ("Paid,Reserve,ALAE,Total", "{p},{o},{e},{x + e}", "Paid + Reserve", []),
        ("Gross Paid,Gross OS,Net Incurred", "{p},{o},{x // 2}", "Gross Paid + Gross OS", []),
        ("Previous Incurred,Movement,Current Incurred", "{p},{o},{x}", "Current Incurred", []),
        ("Loss to Layer,100% FGU", "{max(x - 300000, 0)},{x}", "100% FGU", []),
        ("Loss,Skada", "{min(max(x - 260000, 0), 600000)},{x}", "Skada", []),
        ("100% Loss,Our Share,Our Share Amount", "{x},0.25,{x / 4}", "100% Loss", []),
        ("Ccy,Incurred,EUR equivalent", "{c},{x * k:.2f},{x}", "EUR equivalent", []),
        ("Currency,Paid,OS,Paid (EUR),OS (EUR)", "{c},{p * k:.2f},{o * k:.2f},{p},{o}", None, []),
        ("Incurred,Indexed Incurred", "{x},{x * 1.03 ** (2025 - y):.0f}", "Incurred", ["other_loss_columns"]),
        ("Incurred,Fees", "{x},{e}", "Incurred", ["other_loss_columns"]),
        ("Incurred,Xyzzy", "{x},{e}", "Incurred", ["other_loss_columns"]),
        ("Paid,Reserve,Incurred", "{p},{o + 9000 * (n == 2)},{x}", "Incurred", ["amounts_disagree"]),
        ("Loss to Layer", "{x}", "Loss to Layer", ["loss_not_gross"]),
    ],
)
def test_the_losses_are_the_gross_incurred(header, row, column, warned):
    found = read(table(f"Claim No,DOL,{header}", "{id},{d}," + row))
    assert found.frame["loss"].to_list() == LOSSES
    assert column in (None, found.read_as.columns["loss"])
    assert codes(found) == warned


@pytest.mark.parametrize("header", ["Amount,Reserve", "Paid,Still due", "Utbetalt,Avsatt", "PD Loss,BI Loss"])
def test_each_answer_to_a_question_of_amounts_is_right_or_warned_of(header):
    data = table(f"Claim No,DOL,{header}", "{id},{d},{p},{o}")
    choices = refusal(data, "ambiguous_column")["choices"]
    answers = {choice: read(data, loss_column=choice) for choice in choices}
    assert answers.pop(header.replace(",", " + ")).frame["loss"].to_list() == LOSSES
    assert answers and all("other_loss_columns" in codes(found) for found in answers.values())


@pytest.mark.parametrize(
    "wanted", ["Paid+Case Reserve-Salvage", "paid   case reserve - salvage", "2 + 3 - 4"]
)
def test_an_option_names_a_sum(wanted):
    data = table("Claim No,Paid,Case Reserve,Salvage", "{id},{p + e},{o},{e}")
    assert read(data, loss_column=wanted).frame["loss"].to_list() == LOSSES
    refusal(data, "unknown_column", loss_column="Paid + Paid")


def test_a_reserve_that_is_not_known_is_not_nothing():
    assert refusal("Paid,Reserve\n5,1\n6,tbd\n7,#N/A\n8,\n", "bad_cells")["bad_rows"] == 2


@pytest.mark.parametrize(
    ("data", "left_out"),
    [
        (table(PLAIN[0], "{id},{d},{x}{f'{chr(10)},,{TOTALS[y]}' * (n % 4 == 0)}"), [6, 11, 16]),
        (table("Year,Loss", "{y},{x}{f'{chr(10)}{y},{TOTALS[y]}' * (n % 4 == 0)}"), [6, 11, 16]),
        (table("Year,Claim No,Loss", "{f'{y},,{TOTALS[y]}{chr(10)}' * (n % 4 == 1)},{id},{x}"), [2, 7, 12]),
        (table(*PLAIN, "IBNR,,4000000\nAttritional losses,,9000000\n"), [14, 15]),
        (table(*PLAIN, "IBNR-2021,31/12/2021,4000000\n"), [14]),
        (table(*PLAIN, "Drobne szkody,,4000000\n,,500\n"), [14, 15]),
        (
            table(*PLAIN, "\nNotes:\n1) As at 30/09/2024\nReporting threshold,,250000\nAverage,,5\n"),
            [15, 16, 17, 18],
        ),
        (table("Insured,DOL,Incurred", "{name},{d},{x}", f"Total,,{sum(LOSSES)}\nIBNR,,400000\n"), [14, 15]),
        (table(*PLAIN, "\nPremium income\nYear,Inception,GNPI\n2019,01/01/2019,50000000\n"), [15, 16, 17]),
        (table("Year,Loss", "{y},{x}", "Jahr,Prämie\n2019,50000000\n2020,51000000\n"), [14, 15, 16]),
        ("Year,Number of claims,Paid,Incurred\n2019,4,5,11\n2020,4,7,15\n\n" + table(*PLAIN), [1, 2, 3]),
    ],
)
def test_rows_that_are_not_claims_are_left_out_and_warned_of(data, left_out):
    found = read(data)
    assert (found.frame["loss"].to_list(), years(found)) == (LOSSES, YEARS)
    assert [skipped.row for skipped in found.read_as.skipped_rows] == left_out
    assert {"totals_skipped", "rows_skipped", "other_table", "rows_above_table"} & set(codes(found))


def test_a_row_in_doubt_is_named_and_either_option_settles_it():
    data = table(PLAIN[0], "{id if n != 7 else 'Sundry items'},{d if n != 3 else ''},{x}", "IBNR,,4000000\n")
    left, doubted = read(data).warnings
    assert (left.code, left.option, left.choices) == ("rows_skipped", "keep_rows", ["14"])
    assert (doubted.code, doubted.option, doubted.choices) == ("doubtful_rows", "ignore_rows", ["4", "8"])
    assert "rows 4 and 8" in doubted.message
    settled = read(data, keep_rows=["4,14"], ignore_rows=["8-9"])
    assert (settled.frame["row"].to_list(), codes(settled)) == ([2, 3, 4, 5, 6, 7, 10, 11, 12, 13, 14], [])
    refusal(data, "unknown_rows", ignore_rows=["9-8"])


def test_a_kind_of_claim_is_not_a_line_for_many():
    found = read(table("DOL,Type,Loss", "{d},{'Attritional' if n % 2 else 'Large'},{x}"))
    assert (found.frame["loss"].to_list(), codes(found)) == (LOSSES, [])


@pytest.mark.parametrize("gap", [",", ""])
def test_a_table_beside_the_claims_gives_them_no_years(gap):
    found = read(
        table(
            f"Claim No,Incurred,{gap}Year,Premium",
            "{id},{x}," + gap + "{f'{2018 + n},9000' * (n < 4) or ','}",
        )
    )
    assert (found.frame.columns, codes(found)) == (["row", "loss", "id"], ["other_table"])


@pytest.mark.parametrize(
    "data",
    [
        table("Year,Claim No,Loss", "{y if n % 4 == 1 else ''},{id},{x}"),
        table("Claim No,Loss", "{f'Accident year {y},{chr(10)}' * (n % 4 == 1)}{id},{x}"),
        table("YOA,Loss", "{y}-{y % 100 + 1},{x}"),
        table("Year,Loss", "{y % 100}/{y % 100 + 1},{x}"),
        table("Begin Date,End Date,Cost", "{y}04{10 + n},{y + 1}04{10 + n},{x}"),
        table("Accident Year Month,Incurred", "{y}04,{x}"),
        table("Start Year,Cost,Entry Date,Last Update", "{y},{x},{y + 2}-07-{10 + n},2023-09-25"),
        table("Fecha de aviso;Fecha de ocurrencia;Incurrido", "25/01/{y + 1};{d};{x}"),
        table("# Fire, in EUR\n# year,loss", "{y},{x}{f'{chr(10)}# checked, twice' * (n == 5)}"),
        table(
            "Claim,Date of,Date,Paid,Incurred\nNumber,Loss,Reported,Amount,Amount",
            "{id},{d},25/01/2024,{p},{x}",
        ),
        table("Claim No,DOL,Net,,Gross,\n,,Paid,Total,Paid,Total", "{id},{d},{p // 2},{x // 2},{p},{x}"),
    ],
)
def test_years_and_headers_as_people_lay_them_out(data):
    found = read(data)
    assert (found.frame["loss"].to_list(), years(found)) == (LOSSES, YEARS)


def test_a_year_that_is_missing_among_others_stays_unknown():
    found = read(table("Year,Loss", "{y if n != 5 else ''},{x}"))
    assert (found.frame["year"][4], codes(found)) == (None, ["doubtful_rows"])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Claim No,DOL,As at,Incurred", "{id},{d},31/12/2023,{x}\n{id},{d},31/12/2022,{x - e}"),
        ("Claim No,DOL,As at,Incurred", "{id},{d},31/12/2022,{x - e}\n,,31/12/2023,{x}"),
        ("Skadenr,DOL,Stan na,Incurred", "{id},{d},31/12/2022,{x - e}\n{id},{d},31/12/2023,{x}"),
        ("Claim No,AY,Incurred 2022,Incurred 2023", "{id},{y},{x - e},{x}"),
        ("Claim No,AY,Paid 2022,OS 2022,Paid 2023,OS 2023", "{id},{y},0,{x - e},{p},{o}"),
    ],
)
def test_the_latest_valuation_is_the_loss_and_the_history_is_kept(header, row):
    found = read(table(header, row))
    assert (found.frame["loss"].to_list(), years(found)) == (LOSSES, YEARS)
    history = [(each["year"], each["incurred"]) for each in found.frame["valuations"][4]]
    assert history == [(2022, LOSSES[4] - CLAIMS[4]["e"]), (2023, LOSSES[4])]


def test_movements_are_not_taken_for_valuations():
    rows = "{id},{d},31/12/2022,{x - e}\n{id},{d},31/12/2023,{e}"
    assert read(table("Claim No,DOL,As at,Amount", rows)).frame.height == 24
    refusal(table("Insured,DOL,As at,Amount", rows.replace("id", "name")), "claims_not_identified")


def test_the_public_triangle(reference_data):
    path = reference_data / "large_claim_triangle.csv"
    latest = pl.read_csv(path).sort("valuation_year").group_by("claim_id").last().sort("claim_id")
    frame = read(path.read_bytes()).frame.sort("id")
    assert frame["loss"].to_list() == latest["incurred"].to_list()
    assert [history[-1]["paid"] for history in frame["valuations"]] == latest["paid"].to_list()
    assert frame["valuations"].list.len().sum() == 23_513


@pytest.mark.parametrize(
    ("kind", "data"),
    [
        ("risk_profile", "SI From,SI To,No. of Risks,Premium\n0,1000,82,738\n1000,2500,14,390\n"),
        ("risk_profile", "Od;Do;Ryzyka;Składka\n0;1000;82;738\n1000;2500;14;390\n2500;5000;4;235\n"),
        ("risk_profile", "Band,Premium,Losses\n0 - 1000,738,5\n1001 - 2000,390,9\n2001 - 5000,235,7\n"),
        ("risk_profile", "Limit,Premium\n1000000,5000\n2000000,7000\n"),
        ("event_table", "EventID,Rate,Loss\n1,0.2,400000\n2,0.1,1500000\n"),
        ("event_table", "Ereignis;Frequenz;Schaden\n1;0,2;400000\n2;0,1;1500000\n"),
        ("event_table", "Return Period,Loss\n10,400\n50,900\n"),
        ("year_table", "Year,Event,Loss\n1,17,500\n1,23,900\n3,5,200\n"),
        ("year_table", "Year,Loss\n7,500\n450,900\n2020,200\n"),
        ("triangle", "AY,12,24,36\n2019,110,160,185\n2020,120,175,\n2021,130,,\n"),
        ("triangle", "origin,dev,incurred\n2019,1,110\n2019,2,160\n2019,3,185\n2020,1,120\n2020,2,175\n"),
        ("yearly_totals", "Year,Premium,Incurred\n2019,500,300\n2020,520,350\n2021,530,280\n"),
    ],
)
def test_another_kind_of_table_is_refused_by_name_whatever_column_is_asked_for(kind, data):
    assert refusal(data, "not_claims") == refusal(data, "not_claims", loss_column="2") == {"kind": kind}
    assert "not_claims" in codes(read(data, loss_column="2", kind="claims", skip_bad_rows=True))


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("us_hurricane_elt", "event_table"),
        ("piwind_gul_melt", "event_table"),
        ("piwind_gul_mplt", "year_table"),
    ],
)
def test_the_public_event_tables_are_refused(reference_data, name, kind):
    assert refusal((reference_data / f"{name}.csv").read_bytes(), "not_claims") == {"kind": kind}


def sheets(header, row, name="{}"):
    return {name.format(y): [header, *(row(claim) for claim in CLAIMS if claim["y"] == y)] for y in TOTALS}


def test_a_sheet_for_each_year_is_one_table():
    book = sheets(["Claim No", "Loss"], lambda claim: [(claim["n"] - 1) % 4 + 1, claim["x"]], "UY {}")
    book["UY 2020"].append(["Total", TOTALS[2020]])
    found = read(as_xlsx({"Premium": [["Year", "GNPI"], [2019, 5]]} | book))
    assert (found.frame["loss"].to_list(), years(found)) == (LOSSES, YEARS)
    assert "row 6 of sheet 'UY 2020'" in found.warnings[0].message
    assert read(as_xlsx(book), ignore_rows=["UY 2021!2"]).frame.height == 11
    refusal(as_xlsx(book), "unknown_rows", ignore_rows=["2"])
    assert "other_sheets" in codes(read(as_xlsx(book), sheet="UY 2019 + UY 2021"))


def test_a_sheet_for_each_valuation_does_not_count_the_claims_twice():
    def book(*fields):
        rows = [[[claim[field] for field in fields] + [claim["x"] - n] for claim in CLAIMS] for n in (500, 0)]
        header = [{"id": "Claim No", "d": "DOL"}[field] for field in fields] + ["Loss"]
        return as_xlsx({"2023": [header, *rows[0]], "2024": [header, *rows[1]]})

    assert read(book("id", "d")).frame["loss"].to_list() == LOSSES
    both = refusal(book("d"), "ambiguous_sheet")["choices"][-1]
    assert "repeated_claims" in codes(read(book("d"), sheet=both))


ROWS = [["Year", "Limit", "Loss"], [2019, 50, 5], [None, 60, 6], [2020, 70, 7]]


def shown_as_xlsx(formats):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in ROWS:
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.active.row_dimensions[3].hidden, book.active["B4"] = True, "#DIV/0!"
    for row, code in enumerate(formats, 2):
        book.active.cell(row, 3).number_format = f"#,##0 [${code}]"
    book.save(out)
    return out.getvalue()


def shown_as_xls(formats):
    book, out = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Claims", cell_overwrite_ok=True)
    for i, row in enumerate(ROWS):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell, xlwt.easyxf(num_format_str=f'"{formats[i - 1]}" 0' if j == 2 else "0"))
    sheet.write_merge(1, 2, 0, 0, 2019)
    sheet.row(2).hidden = True
    sheet.row(3).set_cell_error(1, "#DIV/0!")
    book.save(out)
    return out.getvalue()


def shown_as_ods(formats):
    def number(value, more=""):
        return f'<table:table-cell office:value-type="float" office:value="{value}" {more}/>'

    money = [
        number(5 + i, f'office:currency="{code}"').replace("float", "currency")
        for i, code in enumerate(formats)
    ]
    failed = number(0, 'table:formula="of:=1/0"').replace(
        "/>", "><text:p>#DIV/0!</text:p></table:table-cell>"
    )
    rows = [
        ">" + number(2019, 'table:number-rows-spanned="2"') + number(50) + money[0],
        ' table:visibility="filter"><table:covered-table-cell/>' + number(60) + money[1],
        ">" + number(2020) + failed + money[2],
    ]
    rows = "".join(f"<table:table-row{row}</table:table-row>" for row in rows)
    plain, out = zipfile.ZipFile(io.BytesIO(as_ods({"Claims": ROWS[:1]}))), io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name in plain.namelist():
            archive.writestr(
                name, plain.read(name).replace(b"</table:table>", rows.encode() + b"</table:table>")
            )
    return out.getvalue()


@pytest.mark.parametrize("save", [shown_as_xlsx, shown_as_xls, shown_as_ods])
def test_what_a_sheet_shows_beside_its_values(save):
    found = read(save(["EUR"] * 3))
    assert found.frame.select("year", "limit", "loss").rows() == [
        (2019, 50, 5),
        (2019, 60, 6),
        (2020, None, 7),
    ]
    assert (found.read_as.currency, codes(found)) == ("EUR", ["hidden_rows", "error_cells"])
    assert found.warnings[0].choices == ["3"]
    refusal(save(["EUR", "JPY", "EUR"]), "mixed_currencies")


def test_a_short_name_for_a_deductible_and_a_limit_of_nothing():
    assert codes(read("Loss,Deduct\n700,500\n900,500\n")) == ["column_not_used"]
    assert refusal("Loss,Limit\n7,50\n9,0\n", "bad_cells")["option"] == "skip_bad_rows"


@pytest.mark.parametrize("kind", [pl.Categorical, pl.String])
def test_parquet_is_measured_as_it_unpacks_and_an_unused_column_is_not_decoded(kind):
    count = 50_000
    note = pl.Series(["x" * 2000]).cast(kind).new_from_index(0, count)
    frame = pl.DataFrame({"loss": pl.int_range(count, eager=True) % 50 + 1.5, "Loss description": note})
    frame = frame.with_columns(date=date(2020, 1, 1))
    found = read_claims(as_parquet(frame), max_expanded_bytes=20_000_000)
    assert (found.frame["loss"].sum(), found.read_as.unused_columns) == (26 * count, ["Loss description"])
    with pytest.raises(TooLargeError):
        read_claims(as_parquet(frame), ReadOptions(covariate_columns=["2"]), max_expanded_bytes=20_000_000)


def test_parquet_of_long_distinct_text_is_refused_from_its_footer():
    ids = pl.int_range(5000, eager=True).cast(pl.String) + "x" * 5000
    with pytest.raises(TooLargeError):
        read_claims(
            as_parquet(pl.DataFrame({"id": ids}).with_columns(loss=1.5)), max_expanded_bytes=20_000_000
        )
