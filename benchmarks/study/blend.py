"""The blend of a risk profile and its claims, beside each alone, with the truth drawn from the stated doubt."""

import sys
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

import evt
from benchmarks.study import runner
from service.datasets.intake import Upload, take_in
from service.datasets.schemas import FileOptions
from service.errors import ServiceError
from service.models.families import request_adapter
from service.pricing.premiums import PremiumRequest
from service.pricing.questions import Fitted
from tests.service.books.per_risk import FEATURES, LAYERS, PerRisk

_SMALL, _USUAL, _LARGE = 7e6, 2e7, 1e8  # Premiums.
_CASES = {
    "a small book": (_SMALL, (), 1.0),
    "a usual book": (_USUAL, (), 1.0),
    "a large book": (_LARGE, (), 1.0),
    "usual, with every feature": (_USUAL, FEATURES, 1.0),
    "usual; the losses are twice the prior's": (_USUAL, (), 2.0),
    "usual; they are half": (_USUAL, (), 0.5),
}
_SOURCES = ("blend", "claims alone", "prior alone")
_CONFLICTS = {"prior_conflict", "views_disagree"}


def _fitted(text: str, options: dict[str, Any], asked: dict[str, Any], prior: Fitted | None = None) -> Fitted:
    content = take_in(Upload(text.encode(), FileOptions(**options)), sys.maxsize)[1]
    return request_adapter().validate_python(asked).with_sources(lambda _: prior).run(content)[0]


@cache
def _rated(premium: float, features: tuple[str, ...], error: float) -> tuple[PerRisk, Fitted]:
    book = PerRisk(premium, frozenset(features), error)
    return book, _fitted(book.profile(), {}, book.exposure)


def blended(rng: np.random.Generator, *case: Any) -> runner.Outcome:
    book, prior = _rated(*case)
    truth = book.truth(rng)
    text, costs = book.claims(*truth, rng), book.costs(*truth)
    level = {"on_level": book.on_level} if book.features else {}
    found: runner.Outcome = {"claims": [text.count("\n")], "warned": [0.0]}
    for name, asked in zip(_SOURCES, (level | {"prior": {"model_id": "prior"}}, level, None), strict=True):
        try:
            fitted = prior if asked is None else _fitted(text, book.options, asked, prior)
            price = PremiumRequest.model_validate(book.pricing).ask(fitted)
        except (evt.EvtError, ServiceError):
            found[name] = runner.REFUSED * len(LAYERS)
            continue
        layers = zip(price.layers or (), costs, strict=True)
        found[name] = [number / cost for layer, cost in layers for _, number in layer.expected_loss]
        if name == "blend":
            found["warned"] = [float(any(each.code in _CONFLICTS for each in price.warnings))]
    return found


def report(runs: int) -> Iterator[str]:
    found, rows = runner.simulate(blended, list(_CASES.values()), runs), []
    for name, case in _CASES.items():
        ratios = {source: found[case][source].reshape(runs, -1, 3).transpose(1, 0, 2) for source in _SOURCES}
        errors = (
            " / ".join(f"{runner.median_error(each, 1.0):.0f}" for each in ratios[source])
            for source in _SOURCES
        )
        rows.append(
            [
                name,
                f"{np.median(found[case]['claims']):.0f}",
                " / ".join(runner.flagged(runner.coverage(each, 1.0)) for each in ratios["blend"]),
                *errors,
                f"{np.nanmedian(ratios['blend'][1, :, 0]):.2f}",
                f"{100 * found[case]['warned'].mean():.0f}",
                int(np.isnan(ratios["blend"][0, :, 0]).sum()),
            ]
        )
    header = ["book", "claims", "blend covers, %", *(f"error of {each}, %" for each in _SOURCES)]
    yield runner.table("The blend", [*header, "blend / truth", "warned, %", "refused"], rows)
