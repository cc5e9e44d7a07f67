"""Marks of the claims and curves that a model rests on, by which the same losses are noticed in two places."""

import hashlib

import numpy as np

from evt.core.arrays import FloatArray
from evt.data.sample import Sample
from evt.inference.model import Model

_CHANCES = np.array([0.1, 0.5, 0.9, 0.99, 0.999])


def origin_of(sample: Sample) -> str:
    order = np.lexsort([sample.weights, sample.losses])
    return _mark("claims", np.append(sample.losses[order], sample.weights[order]))


def origins_of(model: Model) -> tuple[str, ...]:
    """Those of the models that it was made from, or else its own."""
    if model.origins:
        return model.origins
    if model.sample is not None:
        return (origin_of(model.sample) + (repr(model.covariates) if model.covariates else ""),)
    point = model.estimate
    rate = np.zeros(0) if point.claims_per_year is None else point.claims_per_year
    return (_mark(model.family, np.append(point.severity.quantile(_CHANCES), rate)),)


def _mark(kind: str, numbers: FloatArray) -> str:
    return f"{kind} {hashlib.sha256(np.ascontiguousarray(numbers).tobytes()).hexdigest()[:16]}"
