"""Synthetic submissions with a known total, laid out as cedants do, in five languages and one that we do not know."""

import random
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby

from service.datasets.claims import LASTING_DOUBTS
from service.datasets.intake import Upload, take_in
from service.datasets.preview import preview
from service.datasets.schemas import FileOptions
from service.errors import ServiceError
from tests.service.files.saving import DATES, SEPARATORS, as_csv, as_ods, as_xls, as_xlsx

LANGUAGES = ("English", "German", "French", "Spanish", "Italian")
# The words of each language in turn, and last Polish. A bar parts those that mean the same.
WORDS = {
    "id": "Claim No|Claim Ref|Our Ref.;Schadennummer|Schaden-Nr.;N° sinistre|Numéro de dossier;Nº siniestro|Expediente;"
    "Numero sinistro|N. sinistro;Numer szkody",
    "date": "Date of Loss|DOL|Accident Date;Schadentag|Schadendatum;Date de survenance|Date du sinistre;"
    "Fecha de ocurrencia|Fecha siniestro;Data accadimento|Data del sinistro;Dzień szkody",
    "reported": "Date Reported|Notified;Meldedatum;Date de déclaration;Fecha de aviso;Data denuncia;Dzień zgłoszenia",
    "year": "Accident Year|UW Year|YOA;Anfalljahr|Jahr|Zeichnungsjahr;Exercice|Année de survenance;Ejercicio|Año;"
    "Anno|Esercizio;Rok",
    "cause": "Cause|Insured;Ursache;Nature;Causa;Causa;Przyczyna",
    "paid": "Paid|Paid to date|Total Paid;Zahlungen|Bezahlt;Payé|Règlements;Pagado|Pagos;Pagato|Liquidato;Wypłaty",
    "open": "Outstanding|O/S|Case Reserve;Reserve|Rückstellung;Provision|Réserve|SAP;Reserva|Pendiente;"
    "Riserva|Riservato;Zaległe",
    "incurred": "Incurred|Total Incurred|Total;Gesamtaufwand|Schadenaufwand|Gesamt;Charge totale|Coût total;"
    "Incurrido|Coste total;Costo totale|Totale;Razem",
    "amount": "Amount;Betrag;Montant;Importe;Importo;Kwota",
    "gross": "Gross;Brutto;Brut;Bruto;Lordo;Całość",
    "net": "Net;Netto;Net;Neto;Netto;Własny",
    "layer": "Loss to Layer|XL Recovery;XL-Anteil;Charge cédée|Part du réassureur;Cedido;Ceduto;Warstwa",
    "currency": "Ccy|Currency;Währung;Devise;Moneda;Valuta;Waluta",
    "converted": "EUR equivalent|Amount in EUR;Betrag in EUR;Contre-valeur;Contravalor EUR;Controvalore;Przeliczone",
    "valuation": "Valuation Date|As at;Stichtag;Date d'arrêté;Fecha de valoración;Data valutazione;Stan na",
    "subtotal": "Subtotal;Zwischensumme;Sous-total;Subtotal;Subtotale;Łącznie",
    "bulk": "IBNR|Attritional losses;Spätschäden|Basisschäden;Tardifs|Petits sinistres;IBNR|Siniestros menores;"
    "Sinistri tardivi;Drobne szkody",
    "average": "Average;Durchschnitt;Moyenne;Promedio;Media;Średnia",
    "count": "Number of claims;Anzahl;Nombre de sinistres;Número de siniestros;Numero di sinistri;Liczba szkód",
    "premium": "Premium|GNPI;Prämie|Beitrag;Primes;Primas;Premi;Składka",
    "title": "Large losses;Großschäden;Sinistres graves;Siniestros punta;Sinistri gravi;Duże szkody",
}
AMOUNTS = ("one", "paid and open", "all three", "paid and incurred", "layer", "net", "grouped", "converted")
TIMES = ("date", "two dates", "year", "split year", "year once", "headings", "sheets")
EXTRAS = (
    "subtotals",
    "labelled subtotals",
    "grand total",
    "bulk",
    "footer",
    "table below",
    "comments",
    "valuations",
)
RATES = {"EUR": 1, "USD": 1.1, "JPY": 160}
SAYS_WHY = {*LASTING_DOUBTS, "rows_skipped", "totals_skipped", "other_sheets", "other_table", "rows_summed"}
SAYS_WHY |= {"columns_added", "valuation_column_guessed", "rows_above_table"}


@dataclass
class Submission:
    data: bytes
    layouts: list
    count: int
    total: float
    years: int


def draw(language, seed):
    rng = random.Random(f"{language} {seed}")
    place = LANGUAGES.index(language) if language in LANGUAGES else -1
    words = {key: rng.choice(each.split(";")[place].split("|")) for key, each in WORDS.items()}
    amounts, time, extras = rng.choice(AMOUNTS), rng.choice(TIMES), rng.sample(EXTRAS, rng.randint(0, 3))
    if "valuations" in extras:  # Such a list comes from a database, with its dates and no totals.
        time, extras = rng.choice(TIMES[:3]), [each for each in extras if "total" not in each]
    save = rng.choice([as_xlsx, as_xls, as_ods]) if time == "sheets" or rng.random() < 0.05 else None
    thousands, mark = rng.choice(SEPARATORS)
    written = DATES[rng.choice(["iso", "dotted", "day first", "compact"])]

    def cell(value):
        if save or not isinstance(value, float | date):
            return value
        return (
            written(value)
            if isinstance(value, date)
            else f"{value:,.2f}".translate({44: thousands, 46: mark})
        )

    claims = [_claim(rng, year, number) for year in (2019, 2020, 2021) for number in range(rng.randint(3, 7))]
    columns = _columns(words, amounts, time, "valuations" in extras)
    if rng.random() < 0.5:
        columns.insert(2, ("", words["cause"], lambda claim: rng.choice(["Fire", "Storm damage", "Flood"])))
    header = [[name for _, name, _ in columns]]
    if amounts == "grouped":
        header.insert(0, [over for over, _, _ in columns])
    top = [[f"# {words['title']}"], ["# 2024-12-31, EUR"]] if "comments" in extras else [[words["title"]], []]
    top = top[: rng.choice([0, 2]) if "comments" not in extras else 2] + header

    blocks = {}
    for year, group in groupby(claims, lambda claim: claim["date"].year):
        group = list(group)
        rows = [[year]] if time == "headings" else []
        for claim in group:
            for shown in _valuations(rng, claim) if "valuations" in extras else [claim]:
                rows.append([value(shown | {"first": claim is group[0]}) for _, _, value in columns])
        if {"subtotals", "labelled subtotals"} & set(extras):
            rows.append(_line(columns, group, f"{words['subtotal']} {year}" * ("subtotals" not in extras)))
        blocks[year] = rows
    foot = _foot(rng, words, columns, claims, extras)
    if time == "sheets":
        foot = [] if "grand total" in extras else foot
        book = {str(year): top + rows + foot * (year == 2021) for year, rows in blocks.items()}
    else:
        book = {words["title"]: top + [row for rows in blocks.values() for row in rows] + foot}
    if save:
        data = save({name: [[_stored(each) for each in row] for row in rows] for name, rows in book.items()})
    else:
        (rows,) = book.values()
        padded = [[*row, *[""] * (len(columns) - len(row))] for row in rows] if rng.random() < 0.5 else rows
        data = as_csv(
            [list(map(cell, row)) for row in padded], rng.choice(",;\t"), rng.choice(["utf-8", "utf-16"])
        )
    return Submission(data, [amounts, time, *extras], len(claims), sum(claim["loss"] for claim in claims), 3)


def _stored(value):
    return float(value) if isinstance(value, int) else value


def _claim(rng, year, number):
    loss = round(250_000 * rng.paretovariate(1.5), 2)
    return {
        "id": f"CL-{year % 100}{number:02}",
        "date": date(year, rng.randint(1, 12), rng.randint(13, 28)),
        "loss": loss,
        "paid": loss if number % 3 == 0 else round(loss * rng.random(), 2),
        "currency": list(RATES)[number % 3],
    }


def _valuations(rng, claim):
    for year, share in ((2022, rng.uniform(0.6, 1.1)), (2023, rng.uniform(0.85, 1.1)), (2024, 1)):
        yield (
            claim
            | {"valued": date(year, 12, 31)}
            | {key: round(claim[key] * share, 2) for key in ("loss", "paid")}
        )


def _columns(words, amounts, time, valued):
    """Each with the name above it, its own, and its cell for a claim."""

    def column(key, value, over=""):
        return over, words[key], value

    def three(share, over=""):
        return [
            column("paid", lambda claim: round(share * claim["paid"], 2), over),
            column("open", lambda claim: round(share * (claim["loss"] - claim["paid"]), 2)),
            column("incurred", lambda claim: round(share * claim["loss"], 2)),
        ]

    paid, still_open, incurred = three(1)
    gross = "", f"{words['amount']} {words['gross']}", incurred[2]
    day = column("date", lambda claim: claim["date"])
    times = {
        "two dates": [column("reported", lambda claim: claim["date"] + timedelta(200)), day],
        "year": [column("year", lambda claim: claim["date"].year)],
        "split year": [column("year", lambda claim: f"{claim['date'].year}-{claim['date'].year % 100 + 1}")],
        "year once": [column("year", lambda claim: claim["date"].year if claim["first"] else "")],
        "headings": [],
    }
    money = {
        "one": [incurred],
        "paid and open": [paid, still_open],
        "all three": three(1),
        "paid and incurred": [incurred, paid],
        "layer": [column("layer", lambda claim: round(min(max(claim["loss"] - 3e5, 0.0), 2e6), 2)), gross],
        "net": [
            ("", f"{words['amount']} {words['net']}", lambda claim: round(0.6 * claim["loss"], 2)),
            gross,
        ],
        "grouped": three(0.6, words["net"]) + three(1, words["gross"]),
        "converted": [
            column("currency", lambda claim: claim["currency"]),
            column("amount", lambda claim: round(claim["loss"] * RATES[claim["currency"]], 2)),
            column("converted", incurred[2]),
        ],
    }
    valuation = [column("valuation", lambda claim: claim["valued"])] * valued
    return [column("id", lambda claim: claim["id"]), *times.get(time, [day]), *valuation, *money[amounts]]


def _line(columns, claims, label, divisor=1):
    """A row with a label, and the sum of each column of amounts."""
    cells = [[value(claim | {"first": False, "valued": None}) for claim in claims] for _, _, value in columns]
    return [
        label,
        *(round(sum(each) / divisor, 2) if isinstance(each[0], float) else "" for each in cells[1:]),
    ]


def _foot(rng, words, columns, claims, extras):
    rows = []
    if "grand total" in extras:
        rows.append(_line(columns, claims, ""))
    if "bulk" in extras:
        rows.append(_line(columns, claims, words["bulk"], rng.uniform(1.5, 3)))
    if "footer" in extras:
        count = [words["count"], *[""] * (len(columns) - 2), len(claims)]
        rows += [[], _line(columns, claims, words["average"], len(claims)), count]
    if "table below" in extras:
        gap = [""] * (len(columns) - 2)
        rows += [[], [words["year"], *gap, words["premium"]]]
        rows += [[year, *gap, 5e7 * rng.uniform(1, 2) // 1] for year in (2019, 2020, 2021)]
    return rows


def outcomes(submission, depth=0, **options):
    """How the upload ends, and each upload that follows a refusal's own advice."""
    try:
        _, claims, dataset = take_in(Upload(submission.data, FileOptions(**options)), 10**6)
    except ServiceError as refusal:
        option = refusal.facts.get("option")
        choices = ["true"] if option == "skip_bad_rows" else refusal.facts.get("choices", [])
        if option in options or depth > 2:
            return ["refused"]
        followed = (outcomes(submission, depth + 1, **options, **{option: choice}) for choice in choices)
        return ["refused", *(outcome for each in followed for outcome in each)]
    if dataset.count == submission.count and abs(dataset.summary.total - submission.total) < 0.5:
        return ["right" if len(preview(claims, dataset).by_year) == submission.years else "undated"]
    return ["warned" if SAYS_WHY & {warning.code for warning in dataset.warnings} else "wrong"]
