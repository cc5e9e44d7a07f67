"""Several classes under one treaty. Their claims a year add up, and so do their attritional losses."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np

from evt.book import cautions as of_book
from evt.book.book import book_of
from evt.book.deductibles import TermsApplied
from evt.core.arguments import require_kind
from evt.core.arrays import FloatArray, column
from evt.core.errors import Caution, EvtError, amount, require
from evt.core.randomness import DEFAULT_SEED, generator
from evt.distributions.base import Distribution
from evt.distributions.mixture import Mixture
from evt.distributions.tabulation import (
    OF_DRAWS,
    OF_ESTIMATE,
    Curve,
    at_knots,
    corners_of,
    knots_of,
    reach_of,
    tabulated,
)
from evt.inference.model import Model
from evt.inference.scenario import Scenario
from evt.models.origins import origins_of
from evt.models.sources import paid, require_losses, table_rows
from evt.models.stated import TABLE_DRAWS
from evt.statistics.yearly_counts import yearly_counts

MOST_CLASSES = 20
_SAME_PREMIUM = 0.02


def combine(models: Sequence[Model], *, seed: int = DEFAULT_SEED) -> Model:
    """One model of several classes, whose losses and whose errors are independent of one another.

    Each class counts by what the cedant pays for it, under the deductibles and limits that its own claims carry.

    Parameters
    ----------
    models : sequence of Model
        Two or more, each with a yearly rate, and at least one of single claims. Any may be attritional.
    seed : int, optional
        The source of the order in which their draws are paired.

    Returns
    -------
    Model
        It knows all the claims from the highest of their reporting thresholds up, and reports the number of those.

    Examples
    --------
    >>> fire = evt.curve("pareto", {"shape": 2, "scale": 1}, claims_per_year=4)
    >>> both = evt.combine([fire, evt.attritional_model(expected_loss=30, cv=0.1)])
    >>> round(evt.premium(both, evt.QuotaShare(0.5), evt.Net(), basis="annual").value, 6)
    19.0
    """
    models = list(models) if isinstance(models, Iterable) else [models]
    require("number of models to combine", len(models), at_least=2, at_most=MOST_CLASSES)
    for model in models:
        require_kind("models", model, Model)
    models = [
        each if each.describes == "year" else require_losses(each, "a class of a combined model")
        for each in models
    ]
    if not (large := [each for each in models if each.describes == "claim"]):
        raise EvtError(
            "model_unsuitable",
            "Every model is attritional. Add one of the large losses, or join these into one.",
        )
    if missing := [place for place, each in enumerate(models, 1) if each.estimate.claims_per_year is None]:
        raise EvtError(
            "period_required",
            f"Model {missing[0]} has no yearly number of claims, so it cannot be added to the others. Give its data a "
            "period, or its curve claims_per_year.",
        )
    # Models with one seed have like draws in like rows, which would make their errors go together.
    rng = generator(seed, "combined")
    points = [paid(each, each.estimate) for each in models]
    drawn = [paid(each, table_rows(each, rng.permutation(TABLE_DRAWS))) for each in models]
    is_large = [each.describes == "claim" for each in models]
    estimate, draws = _summed(
        *([each for each, kept in zip(rows, is_large, strict=True) if kept] for rows in (points, drawn))
    )
    books = [book_of(each, "payment", None) for each in large]
    threshold = max(
        *(book.unseen_below or 0.0 for book in books), *(each.details.get("below", 0.0) for each in models)
    )
    in_doubt = any(each.draws is not None for each in models)
    return Model(
        "combined",
        replace(estimate, attritional=_attritional(models, points)),
        replace(draws, attritional=_attritional(models, drawn), rows=TABLE_DRAWS) if in_doubt else None,
        reporting_threshold=threshold or None,
        details=_details(models, points, threshold) | TermsApplied.of_classes(large).details,
        warnings=(*_own_cautions(models), *_twice_cautions(models), *_meeting_cautions(models)),
        amounts="payment"
        if any(each.amounts == "payment" for each in models) or any(b.has_terms for b in books)
        else "ground_up",
        seed=seed,
        origins=tuple(dict.fromkeys(origin for each in models for origin in origins_of(each))),
    )


def _attritional(models: list[Model], scenarios: list[Scenario]) -> tuple[Distribution, ...]:
    each = zip(models, scenarios, strict=True)
    return tuple(
        law
        for model, own in each
        for law in ((own.severity,) if model.describes == "year" else own.attritional)
    )


def _curve(scenarios: list[Scenario]) -> Curve:
    return lambda amounts: reduce(
        np.add, (each.yearly_rate() * each.severity.survival(amounts) for each in scenarios)
    )


def _summed(points: list[Scenario], drawn: list[Scenario]) -> tuple[Scenario, Scenario]:
    """The estimate and the draws of the large losses."""
    if len(points) == 1:
        return Scenario(points[0].severity, points[0].claims_per_year), Scenario(
            drawn[0].severity, drawn[0].claims_per_year
        )
    corners = np.concatenate([corners_of(each.severity) for each in points])
    end = max(reach_of(each.severity) for each in [*points, *drawn])

    def table(scenarios: list[Scenario], knots: FloatArray) -> Scenario:
        index = reduce(np.maximum, (each.severity.tail_index for each in scenarios))
        rate = reduce(np.add, (each.yearly_rate() for each in scenarios))
        # Claims with no payment count too, so the table may start below 1.
        law, paying = tabulated(knots, at_knots(_curve(scenarios), knots), index)
        return Scenario(replace(law, levels=law.levels + np.minimum(np.log(paying / rate), 0.0)), rate)

    whole = table(points, knots_of(_curve(points), 0.0, end, corners, OF_ESTIMATE))
    weights = tuple((each.yearly_rate() / whole.yearly_rate()).item() for each in points)
    estimate = replace(
        whole, severity=Mixture(tuple(each.severity for each in points), weights, whole.severity)
    )
    return estimate, table(drawn, knots_of(_curve(points), 0.0, end, corners, OF_DRAWS))


def _details(models: list[Model], points: list[Scenario], threshold: float) -> dict[str, Any]:
    def row(model: Model, point: Scenario) -> dict[str, Any]:
        is_large = model.describes == "claim"
        above = point.yearly_rate() * point.severity.survival(column(threshold * (1 - 1e-12)))
        return {
            "family": model.family,
            "claims_per_year": above.item() if is_large else None,
            "expected_loss": (point.yearly_rate() * point.severity.mean()).item(),
        }

    details: dict[str, Any] = {"classes": tuple(map(row, models, points))}
    if all(each.sample is not None or each.describes == "year" for each in models):
        details["largest_claim"] = max(
            float(each.sample.ordered[-1]) for each in models if each.sample is not None
        )
    if (premium := _subject_premium(models)) is not None:
        details["subject_premium"] = premium
    return details


def _subject_premium(models: list[Model]) -> float | None:
    """The classes' premiums add up. An attritional model's is that of the same book again, so it must agree."""
    large, small = (
        [each.details.get("subject_premium") for each in models if each.describes == kind]
        for kind in ("claim", "year")
    )
    total, stated = float(sum(filter(None, large))), [each for each in small if each]
    if not all(large):
        return stated[0] if len(small) == len(stated) == 1 and stated[0] >= total else None
    is_whole = all(abs(each / total - 1) <= _SAME_PREMIUM for each in stated)
    return total if is_whole or abs(sum(stated) / total - 1) <= _SAME_PREMIUM else None


def _twice_cautions(models: list[Model]) -> Iterator[Caution]:
    origins = enumerate((set(origins_of(each)) for each in models), 1)
    for (first, one), (second, other) in combinations(origins, 2):
        if one & other:
            message = (
                f"Models {first} and {second} rest on the same claims or the same curve. Unless they are separate "
                "classes that happen to be alike, those losses count twice and the price is too high. A blend already "
                "holds its prior, and a combined model its classes."
            )
            yield Caution("losses_counted_twice", message)


def _own_cautions(models: list[Model]) -> Iterator[Caution]:
    """What each model warns of, and what a price on it alone would."""
    for place, model in enumerate(models, 1):
        book, counts = book_of(model, "payment", None), model.sample and yearly_counts(model.sample)
        found = [
            *model.warnings,
            *of_book.limit_cautions(book, None),
            *of_book.change_cautions(book, ["deductibles and limits"] if book.has_terms else []),
            *(each for each in of_book.threshold_cautions(book, None) if each.code != "reported_claims_only"),
            *(counts.thin_last_years + counts.trend + counts.gaps + counts.overdispersion if counts else ()),
        ]
        yield from (Caution(each.code, f"Model {place}: {each.message}") for each in dict.fromkeys(found))


def _meeting_cautions(models: list[Model]) -> Iterator[Caution]:
    """Where the classes do not fit together."""
    if len(years := {each.details["treaty_year"] for each in models if "treaty_year" in each.details}) > 1:
        message = (
            f"The models are on-levelled to different years, {min(years)} and {max(years)}. Bring all to the "
            "treaty year."
        )
        yield Caution("treaty_years_differ", message)
    if not (small := [each for each in models if each.describes == "year"]):
        return
    for place, model in enumerate(models, 1):
        if model.describes == "year" or model.estimate.attritional:
            continue
        start = book_of(model, "payment", None).unseen_below or model.estimate.severity.quantile(1e-9).item()
        stated = [each.details["below"] for each in small if "below" in each.details]
        usual = model.estimate.severity.quantile(0.5).item()
        if start < (min(stated) / 1.01 if stated else usual / 20):
            message = (
                f"Model {place} has losses from {amount(start) if start > usual / 20 else 'the ground'} up. If the "
                "attritional losses include its small ones, they are counted twice and the price is too high."
            )
            yield Caution("attritional_counted_twice", message)
        elif stated and start > 1.01 * max(stated):
            message = (
                f"The attritional losses end at {amount(max(stated))}, but model {place} starts at "
                f"{amount(start)}. The losses between are missing, so the price is too low."
            )
            yield Caution("attritional_gap", message)
