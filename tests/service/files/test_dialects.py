"""One table, saved in random combinations of dialects, is read back as the same claims."""

import contextlib
import csv
import json
from datetime import date
from decimal import Decimal

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from service.errors import ServiceError
from service.files import ReadOptions, read_claims, write_csv
from tests.service.files import submissions
from tests.service.files.saving import DATES, SEPARATORS, as_csv, as_ods, as_parquet, as_xls, as_xlsx

HEADERS = [
    ("id", "date", "loss", "cause"),
    ("Claim No.", "Date of Loss", "Gross Loss (EUR)", "Cause"),
    ("CLAIM_ID", "ACCIDENT_DATE", "INCURRED", "CAUSE"),
    (" ClaimRef", "LossDate ", " ClaimAmount ", "Cause"),
    ("Schaden-Nr", "Datum", "Schadenhöhe", "Ursache"),
]
CAUSES = [
    "fire",
    "Dégât des eaux",
    "storm; hail",
    "burst pipe, cellar",
    'a 5" main',
    "two\nlines",
    "Total loss",
]

pennies = st.one_of(st.integers(-(10**6), 10**6), st.integers(1, 10**12))
claims = st.lists(
    st.tuples(st.dates(date(1975, 1, 1), date(2035, 1, 1)), pennies, st.sampled_from(CAUSES[:-1])),
    min_size=2,
    max_size=8,
).map(
    # The first date can be read only one way, so that no option is ever needed.
    lambda rows: [
        (f"C-{i}", day, Decimal(cents) / 100, cause)
        for i, (day, cents, cause) in enumerate([(date(2020, 3, 25), 123457, CAUSES[-1]), *rows])
    ]
)


@st.composite
def money(draw):
    thousands, mark = draw(st.sampled_from(SEPARATORS))
    currency = draw(st.sampled_from(["{}", "€{}", "{} €", "$ {}", "EUR {}", "{} kr."]))
    negative = draw(st.sampled_from(["-{}", "({})", "{}-"]))

    def write(amount):
        digits = f"{abs(amount):,.2f}".translate({ord(","): thousands, ord("."): mark})
        return (negative if amount < 0 else "{}").format(currency.format(digits))

    return write


@st.composite
def sheets(draw, stored):
    """The claims, the rows of a sheet that shows them, and the row number of each."""
    truth = draw(claims)
    as_text = not stored or draw(st.booleans())
    write_date = DATES[draw(st.sampled_from(sorted(DATES)))] if as_text else lambda day: day
    write_money = draw(money()) if as_text else float
    header = draw(st.sampled_from([*HEADERS, None]))
    if header is None and write_date in (DATES["serial"], DATES["compact"]):
        header = HEADERS[0]  # without a name, such a date is a second column of amounts
    order = draw(st.permutations(range(4)))
    rows = [[], ["Large losses, fire; all branches"], []][draw(st.sampled_from([0, 1, 3])) :]
    rows += [[header[i] for i in order]] if header else []
    numbers = []
    for reference, day, amount, cause in truth:
        rows += [[]] * draw(st.sampled_from([0, 0, 0, 1]))
        cells = (reference, write_date(day), write_money(amount), cause)
        rows.append([cells[i] for i in order])
        numbers.append(len(rows))
    if label := draw(st.sampled_from([None, "Total", "GRAND TOTAL:", "Summe"])):
        cells = (label, "", write_money(sum(amount for _, _, amount, _ in truth)), "")
        rows.append([cells[i] for i in order])
    if draw(st.booleans()):
        rows = [row + [""] * (4 - len(row)) for row in rows]
    return truth, rows, numbers


def check(data, truth, numbers):
    frame = read_claims(data).frame
    assert frame["loss"].to_list() == [float(amount) for _, _, amount, _ in truth]
    assert frame["date"].to_list() == [day for _, day, _, _ in truth]
    assert frame["row"].to_list() == numbers
    assert "id" not in frame or frame["id"].to_list() == [reference for reference, *_ in truth]


@settings(max_examples=120)
@given(
    sheets(stored=False),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_text_in_any_dialect_gives_the_same_claims(sheet, delimiter, encoding, line_end, quoting):
    truth, rows, numbers = sheet
    check(as_csv(rows, delimiter, encoding, lineterminator=line_end, quoting=quoting), truth, numbers)


@settings(max_examples=25)
@given(claims, money(), st.sampled_from(["loss\n", "Betrag\n", "Fire claims\n\nAmount\n"]))
def test_one_column_needs_no_quotation_marks(truth, write, header):
    data = header + "".join(f"{write(amount)}\n" for _, _, amount, _ in truth)
    assert read_claims(data.encode()).frame["loss"].to_list() == [float(row[2]) for row in truth]


@pytest.mark.parametrize("save", [as_xlsx, as_xls, as_ods])
@settings(max_examples=6)
@given(sheet=sheets(stored=True))
def test_workbooks_give_the_same_claims(save, sheet):
    truth, rows, numbers = sheet
    check(save({"Cover": [["Prepared for the renewal"]], "Fire": rows}), truth, numbers)


@settings(max_examples=6)
@given(claims)
def test_parquet_json_and_our_own_export_give_the_same_claims(truth):
    exact = pl.DataFrame(truth, schema=["id", "date", "loss", "cause"], orient="row")
    frame = exact.with_columns(pl.col("loss").cast(pl.String).cast(pl.Float64))
    plain = frame.with_columns(pl.col("date").cast(pl.String))
    numbers = list(range(1, len(truth) + 1))
    for data in (
        as_parquet(exact),
        as_parquet(frame.with_columns(pl.col("date").cast(pl.Datetime).dt.replace_time_zone("Asia/Tokyo"))),
        frame.write_json().encode(),
        frame.write_ndjson().encode(),
        json.dumps({"claims": plain.to_dicts()}, indent=2).encode("utf-16"),
        json.dumps(plain.to_dict(as_series=False)).encode(),
    ):
        check(data, truth, numbers)
    check(write_csv(frame), truth, [number + 1 for number in numbers])


@pytest.mark.parametrize("language", [*submissions.LANGUAGES, "unknown"])
def test_no_layout_ends_in_a_wrong_total_in_silence(language):
    """In a language that we know, none needs an option either."""
    for seed in range(25):
        drawn = submissions.draw(language, seed)
        outcomes = submissions.outcomes(drawn)
        assert "wrong" not in outcomes, (seed, drawn.layouts)
        assert language == "unknown" or outcomes == ["right"], (seed, drawn.layouts)


def test_several_sheets_of_claims_are_a_doubt_that_the_option_settles():
    data = as_xlsx({"Fire": [["loss"], [1.234]], "Motor": [["loss"], [2.345], ["1,5"]]})
    with pytest.raises(ServiceError, match="Set sheet to one of 'Fire' and 'Motor'"):
        read_claims(data)
    read = read_claims(data, ReadOptions(sheet="Motor"))
    assert read.frame["loss"].to_list() == [2.345, 1.5]
    assert (read.read_as.format, read.read_as.other_sheets) == ("xlsx", ["Fire"])
    assert read_claims(data, ReadOptions(sheet="1")).frame["loss"].to_list() == [1.234]
    with pytest.raises(ServiceError, match="No sheet is called 'Marine'"):
        read_claims(data, ReadOptions(sheet="Marine"))


ROWS = [["id", "date", "loss"], *([f"C{i}", date(2020, 1, i), 1000.5 * i] for i in range(1, 29))]
FRAME = pl.DataFrame(ROWS[1:], schema=ROWS[0], orient="row")


@pytest.mark.parametrize(
    "data",
    [
        as_xlsx({"a": ROWS}),
        as_xls({"a": ROWS}),
        as_ods({"a": ROWS}),
        as_parquet(FRAME),
        FRAME.write_json().encode(),
    ],
    ids=["xlsx", "xls", "ods", "parquet", "json"],
)
def test_a_cut_off_file_is_refused(data):
    for share in (0.01, 0.1, 0.3, 0.5, 0.7):
        with pytest.raises(ServiceError, match="cut off"):
            read_claims(data[: int(share * len(data))])


@settings(max_examples=40)
@given(st.sampled_from([b"", b"PK\x03\x04", b"PAR1", b"\xff\xfe", b'[{"']), st.randoms(use_true_random=True))
def test_random_bytes_are_refused(start, random):
    with pytest.raises(ServiceError):
        read_claims(start + random.randbytes(random.randint(50, 2000)))


PIECES = [
    *',,,;;\t\n\n\n"\r .-()€[]{}:\0',
    "loss",
    "date",
    "Total",
    "1",
    "23",
    "456",
    "2020",
    "1/2/2020",
    "NA",
    "e9",
]


@settings(max_examples=150)
@given(
    st.sampled_from(["", "loss\n", "date,loss\n"]),
    st.lists(st.sampled_from(PIECES), max_size=30),
    st.booleans(),
)
def test_any_text_is_read_or_refused(header, pieces, skip):
    with contextlib.suppress(ServiceError):
        frame = read_claims((header + "".join(pieces)).encode(), ReadOptions(skip_bad_rows=skip)).frame
        assert frame.height and frame["loss"].is_finite().all() and not frame["loss"].has_nulls()
