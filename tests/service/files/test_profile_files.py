"""Risk profiles as cedants write them."""

import pytest

from service.errors import InvalidInputError
from service.files import ReadOptions, read_table
from service.files.units import unit_of
from tests.service.files.saving import as_xlsx

M = 1e6
ENDS = [(0, M), (M, 2.5 * M), (2.5 * M, 10 * M)]
RISKS, TOTALS, PREMIUMS = [200, 40, 6], [90 * M, 60 * M, 30 * M], [180_000, 90_000, 36_000]
BANDS = [
    {"lower": lower, "upper": upper, "risks": risks, "total_sum_insured": total, "premium": premium}
    for (lower, upper), risks, total, premium in zip(ENDS, RISKS, TOTALS, PREMIUMS, strict=True)
]
CLAIMS = [["Claim No", "Date of Loss", "Sum Insured", "Premium", "Incurred"]] + [
    [f"C{n}", f"2020-03-{n + 13}", 9000 - 700 * n, 20 + n, 311 * n] for n in range(1, 6)
]


def read(data, **options):
    data = data.encode() if isinstance(data, str) else data
    return read_table(data, ReadOptions(**options), max_rows=10**6, max_expanded_bytes=10**8)


def bands(found):
    assert found.kind == "risk_profile"
    rows = found.frame.drop("row").to_dicts()
    return [{name: value for name, value in row.items() if value is not None} for row in rows]


def codes(found):
    return [warning.code for warning in found.warnings]


def refusal(data, code, **options):
    with pytest.raises(InvalidInputError) as raised:
        read(data, **options)
    assert raised.value.code == code, raised.value.detail
    return raised.value.facts


def table(header, row, top="", foot=""):
    """The usual bands. The row is a format of l, u, n, t and p; L, U and T are in millions, and P in thousands."""
    lines = [
        row.format(
            l=int(lo), u=int(up), n=n, t=int(t), p=p, L=lo / M, U=up / M, T=t / M, P=p // 1000, a=t / n
        )
        for (lo, up), n, t, p in zip(ENDS, RISKS, TOTALS, PREMIUMS, strict=True)
    ]
    return top + "\n".join([header, *lines]) + "\n" + foot


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("SI From,SI To,No. of Risks,Sum Insured,Gross Premium", "{l},{u},{n},{t},{p}"),
        ("Band;Policies;TSI;GWP", "{l:,} - {u:,};{n};{t:,};{p:,}"),
        ("Sum insured band,Count,Total sum insured,Premium", "{L:g}m-{U:g}m,{n},{t},{p}"),
        ("Band,Risks,TIV,Premium", "€{L:g} to {U:g} million,{n},{T:g}m,{P}k"),
        ("VS von;VS bis;Anzahl Risiken;Versicherungssumme;Prämie;Prämiensatz", "{l};{u};{n};{t};{p},00;1,5"),
        ("Tranche;Nombre de risques;Capitaux assurés;Primes;Taux de prime", "de {l} à {u};{n};{t};{p};2"),
        ("Desde;Hasta;Número de pólizas;Suma asegurada;Prima;Prima media", "{l};{u};{n};{t};{p};{P}"),
        ("Da;A;Numero rischi;Somme assicurate;Premi;Sinistri", "{l};{u};{n};{t};{p};{P}"),
        ("Sum insured band,,Risks,Sum insured,Premium", "{l},{u},{n},{t},{p}"),
        ("Min,Max,Risks,Average SI,Total SI,Premium", "{l},{u},{n},{a},{t},{p}"),
        (
            "From,To,Risks,Sum insured,% of premium,Premium,Cumulative premium,Rate,No. of claims,Claims paid",
            "{l},{u},{n},{t},33%,{p},{t},0.2,3,{P}",
        ),
        ("Sum insured band,,Number of,Total,Gross\nFrom,To,risks,sum insured,premium", "{l},{u},{n},{t},{p}"),
    ],
)
def test_the_same_bands_under_many_names(header, row):
    found = read(table(header, row))
    assert (bands(found), codes(found)) == (BANDS, [])


@pytest.mark.parametrize(
    ("top", "header", "row", "foot"),
    [
        ("", "From (EUR m),To,Risks,TSI (€m),Premium ('000)", "{L},{U},{n},{T},{P}", ""),
        ("", "Band,Risks,TSI,Premium\n,,EUR m,EUR '000", "{l}-{u},{n},{T},{P}", ""),
        (
            "Sums insured in millions and premium in thousands\n\n",
            "From,To,Risks,TSI,Premium",
            "{L},{U},{n},{T},{P}",
            "",
        ),
        (
            "Risks up to 10 million\nAmounts in '000\n",
            "From,To,Risks,TSI,Premium",
            "{l},{u},{n},{T:g}000,{P}",
            "",
        ),
        ("", "Band,Risks,TSI,Premium", "{L:g}-{U:g}m,{n},{T:g}000,{P}", "Note: amounts in TEUR\n"),
    ],
)
def test_units_are_brought_to_plain_ones(top, header, row, foot):
    found = read(table(header, row, top, foot))
    assert (bands(found), codes(found)) == (BANDS, ["units_converted"])


def test_a_unit_is_told_from_a_quantity():
    units = {
        "SI 2024 €m": M,
        "premium_000": 1e3,
        "in 1.000 EUR": 1e3,
        "Mio. CHF": M,
        "k€": 1e3,
        "USD bn": 1e9,
    }
    assert {text: unit_of(text) for text in units} == units
    for text in (
        "Risks over 5 million",
        "above 1,000,000",
        "xs 1 000 000",
        "up to €2.5m",
        "Premium 2000",
        "Sum",
    ):
        assert unit_of(text) is None, text


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Band", ["up to 500k", "500-1m", "> 1m"]),
        ("Band", ["< 500,000", "up to 1,000,000", "over 1,000,000"]),
        ("Band", ["bis 0,5 Mio", "0,5 - 1 Mio.", "über 1 Mio"]),
        ("Band", ["500k or less", "500k to 1m", "1m+"]),
        ("Up to", ["500000", "1000000", "unlimited"]),
        ("Up to", ["500000", "1000000", "over 1000000"]),
        ("From;To", [";500000", "500000;1000000", "1000000;and above"]),
        ("From;To", ["up to;500000", "500000;1000000", "over;1000000"]),
    ],
)
def test_ends_that_are_left_out_follow_from_the_neighbours(header, cells):
    found = read("\n".join([f"{header};Risks;Premium", *(f"{cell};7;9000" for cell in cells)]))
    assert found.frame.select("lower", "upper").rows() == [(None, 5e5), (5e5, M), (M, None)]


def test_bands_with_one_end_must_be_in_order():
    refusal("Up to,Risks,Premium\n1000,5,9\n5000,5,9\n2000,5,9\n", "bands_out_of_order")


def test_titles_totals_and_empty_bands():
    found = read(
        "Acme Insurance\nRisk profile at 31.12.2024\n\nFrom;To;Risks;Sum insured;Premium\n"
        "0;1,000,000;200;90,000,000;180,000\n1,000,001;2,500,000;40;60,000,000;90,000\n;;240;150,000,000;270,000\n"
        "2,500,001;5,000,000;-;-;-\n5,000,001;;2;30,000,000;36,000\nTotal;;242;180,000,000;306,000\n\nSource: ledger\n"
    )
    assert found.frame.select("row", "lower", "premium").rows() == [
        (5, 0, 180_000),
        (6, 1_000_001, 90_000),
        (8, 2_500_001, 0),
        (9, 5_000_001, 36_000),
    ]
    assert [(each.row, each.reason) for each in found.read_as.skipped_rows[2:]] == [
        (7, "a total"),
        (10, "a total"),
        (12, "a note"),
    ]
    assert codes(found) == ["totals_skipped"]


def test_a_row_that_is_neither_a_band_nor_a_true_total_is_not_dropped_in_silence():
    header, row = "Band,Risks,Premium", "{l}-{u},{n},{p}"
    assert "total_disagrees" in codes(read(table(header, row, foot="Total,300,400000\n")))
    for foot in ("Unknown,12,5000\n", "Facultative,12,5000\n", "10m-20m,3,\n", "10m-20m,3,#REF!\n"):
        assert refusal(table(header, row, foot=foot), "bad_cells")["bad_rows"] == 1
        assert codes(read(table(header, row, foot=foot), skip_bad_rows=True)) == ["bad_rows_skipped"]


def test_a_sum_insured_is_a_total_or_a_mean_by_where_it_lies():
    means = bands(read(table("From,To,Risks,Sum insured,Premium", "{l},{u},{n},{a},{p}")))
    assert [band["sum_insured"] for band in means] == [450_000, 1.5 * M, 5 * M]
    unranged = table("Risks,Sum insured,Premium", "{n},{t},{p}")
    assert refusal(unranged, "ambiguous_column")["option"] == "total_sum_insured_column"
    assert codes(read(unranged, total_sum_insured_column="2")) == ["doubtful_column"]


@pytest.mark.parametrize(
    ("names", "choices"),
    [
        ("Gross Premium,Net Premium", ["Gross Premium", "Net Premium"]),
        ("Premium,\n,,,,2023,2024", ["Premium 2023", "Premium 2024"]),
    ],
)
def test_two_premiums_are_put_to_the_user(names, choices):
    text = table(f"From,To,Risks,TSI,{names}", "{l},{u},{n},{t},{P},{p}")
    assert refusal(text, "ambiguous_column") == {"option": "premium_column", "choices": choices}
    found = read(text, premium_column=choices[1])
    assert (bands(found), codes(found)) == (BANDS, [])


def test_of_sums_insured_and_maximum_losses_the_one_that_was_banded_is_used():
    for header, used in (("TSI,PML", "TSI"), ("PML,TSI", "PML")):
        found = read(table(f"From,To,Risks,{header},Premium", "{l},{u},{n},{t},{t}0,{p}"))
        assert (bands(found), codes(found)) == (BANDS, ["doubtful_column"])
        assert found.read_as.columns["total_sum_insured"] == used


def test_a_profile_of_limits():
    text = (
        "Limit,Attachment,Share,Policies,Premium\n1m,0,100%,50,80000\n5m,1m,25%,9,30000\nTotal,,,59,110000\n"
    )
    found = read(text)
    assert bands(found)[1] == {"limit": 5 * M, "deductible": M, "share": 0.25, "risks": 9, "premium": 30_000}
    assert codes(found) == ["totals_skipped", "doubtful_column"]
    assert codes(read(text, share_column="Share")) == ["totals_skipped"]
    assert bands(read(text.replace("Premium", "Premium 100%")))[1]["premium"] == 7_500
    of_the_book = read("Limit,Premium,Share\n1000000,750,75\n2000000,250,25\n")
    assert bands(of_the_book)[0] == {"limit": M, "premium": 750}


@pytest.mark.parametrize("label", ["Total", ""])
def test_a_list_of_policies(label):
    sizes = [100_000 + 7919 * n % 900_000 for n in range(3000)]
    rows = [
        f"P-{n},{'Total Oil' if n == 5 else 'Shop'},2024-01-15,{s},50,{s // 500}" for n, s in enumerate(sizes)
    ]
    foot = f"{label},,,{sum(sizes)},,{sum(s // 500 for s in sizes)}"
    found = read(
        "\n".join(["Policy No,Insured,Inception,Total Sum Insured,Our share %,Premium", *rows, foot])
    )
    assert bands(found) == [{"sum_insured": s, "share": 0.5, "premium": s // 500} for s in sizes]


def test_dates_and_bands_beside_a_policy_are_not_its_size():
    rows = "A,20240101,20241231,0-1m,50000,90\nB,20240201,20250131,0-1m,70000,95\n"
    found = read("Policy,From,To,SI band,Sum insured,Premium\n" + rows)
    assert bands(found) == [{"sum_insured": 50_000, "premium": 90}, {"sum_insured": 70_000, "premium": 95}]


def test_a_workbook_gives_its_claims_unless_the_profile_is_asked_for():
    profile = [["From", "To", "Risks", "TSI", "Premium"], *(list(band.values()) for band in BANDS)]
    both = as_xlsx({"Profile": profile, "Claims": CLAIMS})
    assert (read(both).kind, read(both).frame.height) == ("claims", 5)
    assert bands(read(both, kind="risk_profile")) == BANDS
    cover = [["Cedant", "Acme"], ["Retention", 500_000], ["Cover", 2_000_000]]
    two = as_xlsx({"Cover": cover, "Fire": profile, "Marine": profile})
    assert refusal(two, "ambiguous_sheet")["choices"] == ["Fire", "Marine"]
    assert bands(read(two, sheet="Marine")) == BANDS


def test_claims_and_policies_are_not_taken_for_one_another():
    claims = "\n".join(",".join(map(str, row)) for row in CLAIMS)
    assert read(claims).kind == "claims"
    assert codes(read(claims, kind="risk_profile")) == ["doubtful_kind"]
    refusal(claims.replace("Incurred", "Kwota"), "ambiguous_kind")
    policies = "Policy,Sum insured,Premium,Claims paid\nA,9000,20,0\nB,4000,9,350\nC,7000,15,0\n"
    refusal(policies, "ambiguous_kind")
    assert codes(read(policies, ignore_columns=["Claims paid"])) == []
    assert "not_claims" in codes(read(policies, kind="claims"))
    assert read("From,To,Number of claims\n0,1000,50\n1000,5000,7\n5000,,1\n").kind == "claims"
    refusal(claims, "option_of_another_kind", kind="claims", premium_column="Premium")
    refusal(policies, "option_of_another_kind", kind="risk_profile", loss_column="4")


def test_columns_in_an_unknown_language_are_asked_for():
    text = table("Od;Do;Ryzyka;Suma;Składka", "{l};{u};{n};{t};{p}")
    assert refusal(text, "missing_column")["option"] == "premium_column"
    options = {f"{name}_column": str(place) for place, name in enumerate(BANDS[0], 1)}
    assert bands(read(text, **options)) == BANDS


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("Year,Limit,Policies,Premium\n2023,1000,5,9\n2024,1000,6,11\n", "doubtful_column"),
        ("Limit,Policies,Net Premium\n1000,5,9\n2000,6,11\n", "doubtful_column"),
        ("Limit,Deductible %,Premium\n1000,5,9\n2000,6,11\n", "doubtful_column"),
        ("Limit,Currency,Premium\n1000,EUR,9\n2000,USD,11\n", "several_currencies"),
        ("Limit,Premium\n1000,9\n2000,11\nLimit,Premium\n1000,8\n2000,12\n", "doubtful_rows"),
    ],
)
def test_what_could_make_a_price_wrong_is_warned_of(text, code):
    assert codes(read(text)) == [code]
