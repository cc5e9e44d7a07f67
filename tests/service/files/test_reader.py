import io
import zipfile
from datetime import date

import openpyxl
import polars as pl
import pytest

from service.errors import InvalidInputError, TooLargeError
from service.files import ReadOptions, read_claims, write_csv
from tests.service.support import pareto_losses, refused, tailprice


def read(text, **options):
    return read_claims(text.encode() if isinstance(text, str) else text, ReadOptions(**options))


def codes(table):
    return [warning.code for warning in table.warnings]


@pytest.mark.parametrize(
    ("name", "options", "rows", "columns"),
    [
        ("danish_fire", {}, 2167, {"loss": "loss", "date": "date"}),
        ("norwegian_fire", {}, 9181, {"loss": "loss", "year": "year"}),
        ("secura_motor", {}, 371, {"loss": "loss", "year": "year"}),
        ("soa_medical", {}, 75789, {"loss": "loss"}),
        ("liability_loss_alae", {}, 1500, {name: name for name in ("loss", "censored", "limit", "alae")}),
        ("italian_motor", {}, 457, {"loss": "UltimateCost", "date": "Date"}),
        ("oceania_catastrophes", {}, 351, {"loss": "loss", "date": "date", "year": "year"}),
        ("eu_stock_returns", {"loss_column": "dax"}, 800, {"loss": "DAX"}),
        ("rainfall", {}, 17531, {"loss": "rain"}),
        ("port_pirie", {}, 65, {"loss": "sea_level", "year": "year"}),
        ("aids_induction", {"loss_column": "induct"}, 258, {"loss": "induct"}),
    ],
)
def test_the_public_data_load(reference_data, name, options, rows, columns):
    path = reference_data / f"{name}.csv"
    table, plain = read(path.read_bytes(), **options), pl.read_csv(path, infer_schema=False)
    assert (table.read_as.rows, table.read_as.columns) == (rows, columns)
    assert table.frame["loss"].to_list() == [float(cell) for cell in plain[columns["loss"]]]
    assert table.read_as.unused_columns == [name for name in plain.columns if name not in columns.values()]


@pytest.mark.parametrize(
    ("text", "losses"),
    [
        ("1.5\n20\n", [1.5, 20]),
        ("1,5\n20\n3,25\n", [1.5, 20, 3.25]),
        ("loss\n(12.5)\n3", [-12.5, 3]),
        ("loss\r1.5\r2.5\r", [1.5, 2.5]),
        ("loss\n1,234\n1,234,567\n", [1234, 1234567]),
        ("loss\n12,34,567.50\n", [1234567.5]),
        ('loss\n"$1,234"\n"$2,500"\n', [1234, 2500]),
        ("loss;alae\n1.234;5,5\n", [1234]),
        ("loss;year\n1,5E+03;2020\n１２;2021\n", [1500, 12]),
        ("1990,123\n1991,456\n", [123, 456]),
        ("Losses\n1990,123.5\n1991,456\n", [123.5, 456]),
        ('"","x"\n"1",5.5\n"2",7\n"3",2\n', [5.5, 7, 2]),
        ("year loss\n1990   1.5\n1991  22.5 \n", [1.5, 22.5]),
        ("sep=;\nloss;note\n1,5;a\n", [1.5]),
        ('note, loss\n"a, b", "1,234.5"\n', [1234.5]),
        ('note,loss\n5" pipe,1.5\n6" pipe,2.5\n', [1.5, 2.5]),
        ("Claims:,2\nTotal loss,4\n\nid,loss\nA,1.5\nB,2.5\n", [1.5, 2.5]),
        ("id,loss\n,EUR\nA,1.5\nid,loss\nB,2.5\n\nSource: the cedant's books\n", [1.5, 2.5]),
        ("Loss,Amount\nfire,1.5\nflood,2.5\n", [1.5, 2.5]),
        ("id,loss\nA,1\nB,2\nSubtotal,3\nC,4\nD,6\nSubtotal,10\nTotal,13\n", [1, 2, 4, 6]),
        ("year,loss\n2020,1\n2020 Total,1\n2021,4\nTotal,5\nAverage,2.5\n", [1, 4]),
        ("id,loss\nTotal,7\nA,1\nB,2\nC,4\n", [1, 2, 4]),
        ("id,loss\nA,1\nB,2\nC,4\n,7\n", [1, 2, 4]),
        ("id,loss\nA,1\nB,2\nC,3\n", [1, 2, 3]),
        ("kind,loss\nTotal,9\nPartial,2\nPartial,3\nTotal,8\n", [9, 2, 3, 8]),
        ("insured,year,loss\nAcme,2020,2\nTotal,2020,9\nTotal SA,2021,5\n", [2, 9, 5]),
        ("Fire, 1980-1990, in millions\nloss\n1,68\n2,09\n", [1.68, 2.09]),
        ("Threshold,1\n\n1980-01-03,1.68\n1980-01-04,2.09\n", [1.68, 2.09]),
        ("Year,Loss\n2019/20,5\n2020/21,6\n", [5, 6]),
        ("```json\n[1.5, 2]\n```\n", [1.5, 2]),
        ("[1.234, 2.345]", [1.234, 2.345]),
        ('{"losses": [1.5, 2]}', [1.5, 2]),
        ('{"columns": ["year", "loss"], "index": [0], "data": [[2020, 1.5]]}', [1.5]),
        ('{"date": {"0": 1577836800000}, "loss": {"0": 1.5}}', [1.5]),
    ],
)
def test_losses_as_people_save_them(text, losses):
    assert read(text).frame["loss"].to_list() == losses


@pytest.mark.parametrize(
    ("text", "option", "value", "field", "expected"),
    [
        ('loss\n"1,234"\n"22,500"\n', "decimal_mark", "point", "loss", [1234, 22500]),
        ("loss\n1,234\n950\n", "decimal_mark", "comma", "loss", [1.234, 950]),
        ("year;loss\n2020;1.234\n", "decimal_mark", "comma", "loss", [1234]),
        ("gross paid,net incurred\n1,2\n", "loss_column", "Net Incurred", "loss", [2]),
        ("fire_loss,storm_loss\n1,2\n", "loss_column", "2", "loss", [2]),
        ("loss,loss\n1,2\n", "loss_column", "2", "loss", [2]),
        ("date,loss\n01/02/2020,1\n", "day_first", False, "date", [date(2020, 1, 2)]),
        ("from,until,loss\n2020-01-02,2021-01-01,1\n", "date_column", "from", "date", [date(2020, 1, 2)]),
    ],
)
def test_a_real_doubt_names_the_option_that_settles_it(text, option, value, field, expected):
    with pytest.raises(InvalidInputError, match=option) as refusal:
        read(text)
    assert refusal.value.facts["option"] == option
    assert read(text, **{option: value}).frame[field].to_list() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,loss\n2019,1\n2020,\n2021,3\n", "Row 3: column 'loss' is empty"),
        ("Title\n\nloss\n1\nabout 5\n", "Row 5: column 'loss' holds 'about 5', which is not a number"),
        ("n/a\n1\n2\n", "Row 1: .* holds 'n/a'"),
        ("1\nabout five\n2\n", "Row 2: .* holds 'about five'"),
        ("loss\n1\nNaN\n", "Row 3: .* holds 'NaN'"),
        ("loss\n1\n1e999\n", "Row 3: .* holds '1e999'"),
        ("loss\n1\n2.5m\n", "Row 3: .* holds '2.5m'"),
        ("loss;id\n1.5;a\n2.5;b\n3,5;c\n", "Row 4: .* holds '3,5'"),
        (
            "date,loss\n2020-01-01,1\n2020-02-30,2\n",
            "Row 3: column 'date' holds '2020-02-30', which is not a date",
        ),
        ("date,loss\n13/01/2020,1\n14/01/2020,1\n01/15/2020,2\n", "Row 4: .* not a date"),
        ("loss,censored\n1,0\n2,maybe\n", "Row 3: .* not yes or no"),
        ("id,loss\nA,5.5\nB,1,234.5\nC,7.5\n", "Row 3: it has more cells"),
        ("id,loss,note\n" + "A,5.5,\n" * 400 + "B,1,234.5,\n", "Row 402: it has more cells"),
        ('id,loss\nA,1\n"B,2\nC,3\n', "Row 3 opens a quotation mark"),
        ("loss,date\n100,2020-01-01\n200,2020-01-02\n30", "cut off"),
        ("loss\n$5\n€6\n", "several currencies"),
        ("year,premium\n2020,5\n", "No column of losses"),
        ("date,loss\n", "no rows of data"),
        ("", "empty"),
        ("%PDF-1.7", "a PDF"),
    ],
)
def test_a_fault_is_named_where_it_is(text, message):
    with pytest.raises(InvalidInputError, match=message):
        read(text)


def test_skipped_rows_are_listed():
    table = read("Fire\nyear,loss\n2019,1\n2020,\n2021,x\n2022,4\nTotal,5\n", skip_bad_rows=True)
    assert table.frame.rows() == [(3, 1, 2019), (6, 4, 2022)]
    assert [(skipped.row, skipped.reason) for skipped in table.read_as.skipped_rows] == [
        (1, "above the table"),
        (4, "column 'loss' is empty"),
        (5, "column 'loss' holds 'x', which is not a number"),
        (7, "a total"),
    ]
    assert codes(table) == ["totals_skipped", "bad_rows_skipped"]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("loss\n1\n\n3\n", "empty_rows_skipped"),
        ("loss\n1.234\n2.345\n", "decimal_mark_assumed"),
        ("loss,loss_2012\n1,2\n", "other_loss_columns"),
        ("loss,excess\n1,2\n", "column_not_used"),
        ("loss,Number of claims\n1,2\n", "column_not_used"),
        ("loss,currency\n1,EUR\n2,USD\n", "several_currencies"),
        ("loss (EUR '000)\n1\n", "amounts_in_units"),
        ("reported,loss\n2020-01-01,1\n", "date_column_guessed"),
        ("date,loss\n25/12/99,1\n", "two_digit_years"),
        ("loss\n1\n2\n4\n7\n", "possible_total"),
        ('{"losses": [1, 2], "years": 3}', "unused_keys"),
    ],
)
def test_what_was_assumed_is_warned_of(text, code):
    assert codes(read(text)) == [code]


def test_every_field_of_a_claim():
    table = read(
        "Claim No,Accident Year,Loss,Censored,Deductible,Policy Limit,ALAE,Sum Insured,zone,age\n"
        "007,2020,50.5,Yes,10,unlimited,2,1000,01,3.5\n"
        "008,2021,70,,NA,500,,900,02,\n",
        covariate_columns=["zone,age"],
    )
    assert table.frame.drop("row").to_dict(as_series=False) == {
        "loss": [50.5, 70],
        "year": [2020, 2021],
        "id": ["007", "008"],
        "censored": [True, None],
        "deductible": [10, None],
        "limit": [None, 500],
        "alae": [2, None],
        "sum_insured": [1000, 900],
        "covariates": [{"zone": "01", "age": 3.5}, {"zone": "02", "age": None}],
    }
    assert "limit" not in read("loss,limit\n1,2\n", ignore_columns=["limit"]).frame


def test_bands():
    table = read("From;To;Number of claims\n0;1.000,00;99\n1.000,00;and over;7\nTotal;;106\n")
    assert table.is_banded
    assert table.frame.drop("row").rows() == [(0, 1000, 99), (1000, None, 7)]


@pytest.mark.parametrize(
    ("encoding", "header", "cause"),
    [
        ("cp1252", "Coût", "Dégât des eaux"),
        ("cp1251", "Сумма", "Пожар на складе"),
        ("cp932", "損害額", "倉庫の火災による損害です"),
        ("gbk", "损失金额", "仓库发生火灾"),
    ],
)
def test_windows_code_pages(encoding, header, cause):
    table = read(f"{header};cause\n1,5;{cause}\n2;{cause}\n".encode(encoding), covariate_columns=["cause"])
    assert table.read_as.columns == {"loss": header}
    assert table.frame["covariates"][0] == {"cause": cause}


def test_exported_text_is_not_a_formula_and_reads_back():
    ids = ["=1+1", "+A1", "-A1", "@SUM(A1)", "'=A1", "plain"]
    frame = pl.DataFrame({"id": ids, "loss": [-1.5] * 6, "covariates": [{"=name": "\t=A1"}] * 6})
    cells = pl.read_csv(write_csv(frame), has_header=False, infer_schema=False)
    assert cells[:, 0].to_list() == ["id", *(f"'{text}" for text in ids[:-1]), "plain"]
    assert cells.row(0)[2] == "'=name"
    assert cells.row(1)[1:] == ("-1.5", "'\t=A1")
    assert read(write_csv(frame)).frame["id"].to_list() == ids


def test_too_many_rows():
    with pytest.raises(TooLargeError, match="more than 10 rows"):
        read_claims(b"loss\n" + b"1.5\n" * 11, max_rows=10)
    assert read_claims(b"loss\n" + b"1.5\n" * 10, max_rows=10).frame.height == 10


def test_a_workbook_that_expands_too_far_is_refused_from_its_index(new_client):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 2_000_000)
    answer = new_client(max_body_bytes=100_000).post("/v1/datasets", content=out.getvalue())
    assert "expands to more than the limit of 400,000 bytes" in refused(answer, 413)["detail"]


def test_a_small_workbook_with_one_far_cell_does_not_exhaust_memory():
    workbook, out = openpyxl.Workbook(), io.BytesIO()
    workbook.active["A1"], workbook.active["XFD1048576"] = "loss", 1
    workbook.save(out)
    with pytest.raises(TooLargeError):
        read_claims(out.getvalue())


def test_the_command_survives_a_console_that_cannot_show_a_name(tmp_path, monkeypatch):
    (tmp_path / "claims.csv").write_text("größe\n" + "\n".join(map(str, pareto_losses())), encoding="utf-8")
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    done = tailprice("price", tmp_path / "claims.csv", "--retention", 9, "--limit", 9, "--per-claim")
    assert "Column 'gr??e' was taken for the losses" in done.stdout


def workbook_of(*rows):
    workbook, out = openpyxl.Workbook(), io.BytesIO()
    workbook.active.append(["notes"])
    sheet = workbook.create_sheet("Claims & more")
    for row in rows:
        sheet.append(row)
    workbook.save(out)
    return out.getvalue()


def csv_of(*rows):
    return "".join(",".join(str(cell or "") for cell in row) + "\n" for row in rows).encode()


@pytest.mark.parametrize("file_of", [workbook_of, csv_of])
def test_a_failed_formula_is_never_an_empty_cell_in_silence(file_of):
    header, dragged = ["loss", "limit", "id", "ratio"], [None, None, None, "#DIV/0!"]
    rows = [[5, "#N/A", "A", 1], [6, 50, "#REF!", "#NUM!"], [9, "#DIV/0!", "#3", 1]]
    table = read_claims(file_of(header, *rows, dragged))
    assert table.frame.select("loss", "limit", "id").rows() == [
        (5, None, "A"),
        (6, 50, None),
        (9, None, "#3"),
    ]
    assert codes(table) == ["doubtful_rows", "error_cells", "error_cells"]
    assert "'limit' holds an error such as #N/A in rows 2 and 4" in table.warnings[2].message
    with pytest.raises(InvalidInputError, match="Row 3: column 'loss' holds '#VALUE!'"):
        read_claims(file_of(header, rows[0], ["#VALUE!", None, None, None], rows[1]))
    assert "error_cells" in codes(read_claims(file_of(["loss", "limit"], [5, "#N/A"], [7, "#N/A"])))
