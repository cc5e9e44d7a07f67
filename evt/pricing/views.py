"""A blend's expected loss beside those of its two sources."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from evt.book.book import book_of
from evt.core.arrays import FloatArray
from evt.core.errors import Caution, EvtError, amount
from evt.core.estimates import Estimate, Interval
from evt.core.results import Result
from evt.inference.intervals.quantity import Quantity
from evt.inference.model import Model
from evt.inference.scenario import Scenario
from evt.pricing.assumptions import NegativeBinomial
from evt.pricing.cession import Cession
from evt.pricing.grid_choice import WHOLE, Columns, measure_named
from evt.treaties.cover import Cover
from evt.treaties.forms import Treaty
from evt.treaties.recoveries import Recoveries

_DISAGREE = 0.01  # On either side.
_APART = 0.02  # Two sources that are closer than this imply no weight.
_DRAWS, _FEW_DRAWS = 1000, 200


@dataclass(frozen=True, repr=False)
class Views(Result):
    """A year's expected loss from each source, side by side. One that cannot price the layer is None.

    Attributes
    ----------
    burning_cost : float
        What the past claims would have cost.
    claims_alone, prior_alone, blend : Estimate
        Under the recommended model of the claims, under the prior, and under both.
    credibility : float
        The share of the prior's doubt in this layer that the claims remove, by the ratio of variance to mean. Where
        only the prior's level is in doubt it is Bühlmann's Z.
    implied_weight : float
        The weight on `claims_alone`, with the rest on `prior_alone`, that gives the blend. None where the blend is
        not between them, as it need not be: it also learns from the claims in other layers.
    """

    burning_cost: float | None
    claims_alone: Estimate | None
    prior_alone: Estimate | None
    blend: Estimate
    credibility: float | None
    implied_weight: float | None


@dataclass(frozen=True)
class _Written(Treaty):
    written: tuple[Cover, ...]

    def covers(self, model: Model) -> tuple[Cover, ...]:
        return self.written


class Sources:
    """Each source under those of the blend's covers that it can price. A blend at a given count has none."""

    def __init__(self, cession: Cession, *, in_full: bool) -> None:
        self._cession, self._most = cession, _DRAWS if in_full else _FEW_DRAWS
        self._sources: dict[str, tuple[list[int], Cession]] = {}
        counts = cession.assumptions.counts
        if not (cession.model.views and cession.annual) or (
            counts is not None and counts.claims_per_year is not None
        ):
            return
        assumptions = cession.assumptions
        if isinstance(counts, NegativeBinomial) and counts.variance_to_mean is not None:
            # The sources count their claims from other amounts, and the contagion is the same above any.
            assumptions = replace(assumptions, counts=NegativeBinomial(contagion=cession.frequency.contagion))
        for name, model in cession.model.views.items():
            start, own = (
                book_of(each, "payment", None).unseen_below or 0.0 for each in (model, cession.model)
            )
            # A cover of whole losses is another cover for a source that knows of smaller ones.
            places = [
                place
                for place, cover in enumerate(cession.written)
                if (math.isclose(start, own) if cover.retention is None else start <= cover.retention)
            ]
            covers = tuple(replace(cession.written[place], swing=None, rebates=()) for place in places)
            with suppress(EvtError):
                if places:
                    self._sources[name] = (
                        places,
                        Cession(model, _Written(covers), "annual", assumptions),
                    )
        self._drawn = {name: self._before_terms(*source) for name, source in self._sources.items()}

    def __bool__(self) -> bool:
        return bool(self._sources)

    def _with_whole(self, each: dict[int, FloatArray]) -> dict[int, FloatArray]:
        count = len(self._cession.covers)
        whole = {WHOLE: reduce(np.add, each.values())} if len(each) == count else {}
        return whole | (each if count > 1 else {})

    def _before_terms(self, places: list[int], cession: Cession) -> dict[int, FloatArray]:
        """Draws of each layer's expected loss before its terms on the year's total, which need no grid."""

        def read(scenario: Scenario) -> list[FloatArray]:
            rate = cession.frequency.counts(scenario).mean
            return [
                cover.share * rate * cession.claim_law(cover, scenario).mean() for cover in cession.covers
            ]

        most = _FEW_DRAWS if cession.is_tabulated else self._most
        values = Quantity(read, most_draws=most).of_draws(cession.model.draws or cession.model.estimate)
        return self._with_whole(dict(zip(places, values.T, strict=True)))

    def _expected(self, name: str, interval: Interval) -> dict[int, Estimate]:
        if name not in self._sources:
            return {}
        places, cession = self._sources[name]

        def read(ceded: list[Recoveries]) -> Columns:
            means = self._with_whole({place: part.mean for place, part in zip(places, ceded, strict=True)})
            return {(place, "expected_loss"): values for place, values in means.items()}

        wanted = interval if cession.model.draws is not None else Interval("none")
        found = measure_named(
            cession,
            read,
            replace(wanted, method=None) if wanted.method != "none" else wanted,
            0.0,
            most_draws=_FEW_DRAWS * 2,
        )
        return {place: each for (place, _), (each,) in found.estimates.items()}

    def views(
        self, blends: dict[int, Estimate], burns: dict[int, float | None], interval: Interval
    ) -> dict[int, Views]:
        """By the layer's place, or `WHOLE`."""
        claims, prior = (self._expected(name, interval) for name in ("claims_alone", "prior_alone"))
        own = self._before_terms([*range(len(self._cession.covers))], self._cession)
        return {
            place: Views(
                burns[place],
                claims.get(place),
                prior.get(place),
                blend,
                _credibility(self._drawn.get("prior_alone", {}).get(place), own[place]),
                _weight(claims.get(place), prior.get(place), blend),
            )
            for place, blend in blends.items()
        }

    def cautions(self) -> Iterator[Caution]:
        if len(self._sources) < 2:
            return
        claims, prior = self._drawn["claims_alone"], self._drawn["prior_alone"]
        for place in sorted(claims.keys() & prior.keys()):
            if place == WHOLE and len(self._cession.covers) > 1:
                continue
            ordered = np.sort(prior[place])
            above = (
                np.mean([np.searchsorted(ordered, claims[place], side) for side in ("left", "right")])
                / ordered.size
            )
            if min(above, 1 - above) < _DISAGREE:
                of_claims, of_prior = (
                    amount(float(f"{np.median(each[place]):.2g}")) for each in (claims, prior)
                )
                message = (
                    "Before any terms on the year's total, the claims alone put "
                    f"{'the treaty' if place == WHOLE else f'layer {place + 1}'} at about {of_claims} a year, and "
                    f"the prior at {of_prior}. Their doubt does not explain that, so one of them is wrong, and "
                    "the blend's interval is too narrow. Check the prior's curve and loss ratio, and the "
                    "on-levelling of the claims."
                )
                yield Caution("views_disagree", message)


def _credibility(prior: FloatArray | None, blend: FloatArray) -> float | None:
    if prior is None or not (np.isfinite([prior.mean(), blend.mean()]).all() and prior.any() and blend.any()):
        return None
    before, after = (each.var() / each.mean() for each in (prior, blend))
    return float(np.clip(1 - after / before, 0.0, 1.0)) if before > 1e-9 * prior.mean() else 0.0


def _weight(claims: Estimate | None, prior: Estimate | None, blend: Estimate) -> float | None:
    if claims is None or prior is None or not abs(claims.value - prior.value) > _APART * prior.value:
        return None
    weight = (blend.value - prior.value) / (claims.value - prior.value)
    return min(max(weight, 0.0), 1.0) if -1e-3 <= weight <= 1 + 1e-3 else None
