"""A cedant's premium by the size of its risks."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from evt.core.arrays import BoolArray, FloatArray
from evt.core.errors import Caution, EvtError, amount
from evt.core.results import Result, Row
from evt.data.checks import LARGEST_AMOUNT, SMALLEST_AMOUNT, refuse_rows

_ROUNDING = 2e-3  # A total that was rounded can put a band's mean this far outside it.


@dataclass(frozen=True)
class Band:
    """Risks of one size, or of a range of sizes. A size is a sum insured or, in casualty, a policy limit.

    Parameters
    ----------
    premium : float
        Their premium for a year.
    sum_insured : float, optional
        The size of each risk. Beside `lower` and `upper`, the mean size.
    lower, upper : float, optional
        The range of the sizes. The first band may leave out `lower`, and the last `upper`.
    risks, total_sum_insured : float, optional
        The number of risks and the sum of their sizes, which together give the mean size.
    limit : float, optional
        The most that a policy pays above its deductible. With no other size, it is the size.
    deductible : float, optional
        The part of each loss that the insured keeps, or at which an excess policy attaches.
    share : float, optional
        The cedant's part of each policy. The sizes are those of the whole risk, and the premium is the cedant's.
    """

    premium: float
    sum_insured: float | None = None
    lower: float | None = None
    upper: float | None = None
    risks: float | None = None
    total_sum_insured: float | None = None
    limit: float | None = None
    deductible: float | None = None
    share: float | None = None


BAND_FIELDS = tuple(field.name for field in fields(Band))


@dataclass(frozen=True, eq=False)
class Sizes:
    """The bands as arrays. A band of one size has equal ends, an open one an infinite `upper`, and no mean is NaN."""

    premium: FloatArray
    lower: FloatArray
    upper: FloatArray
    mean: FloatArray
    risks: FloatArray
    limit: FloatArray
    deductible: FloatArray
    share: FloatArray

    def take(self, rows: BoolArray) -> "Sizes":
        return Sizes(*(values[rows] for values in vars(self).values()))


@dataclass(frozen=True, eq=False, repr=False)
class RiskProfile(Result):
    """A book's premium by sum insured, or by policy limit. Bands that cannot be are refused by their position.

    Parameters
    ----------
    bands : sequence of Band
        In any order.
    warnings : sequence of Caution, optional
        Doubts about the profile, which its models repeat.

    Examples
    --------
    >>> evt.RiskProfile([evt.Band(400, sum_insured=5000), evt.Band(1000, lower=5000, upper=9000)]).premium
    1400.0
    """

    bands: Sequence[Band]
    warnings: Sequence[Caution] = ()

    def __post_init__(self) -> None:
        bands = tuple(self.bands) if isinstance(self.bands, Iterable) else ()
        if not bands or not all(isinstance(band, Band) for band in bands):
            raise EvtError("empty_data", "A risk profile is a list of at least one evt.Band.")
        vars(self).update(bands=bands, warnings=tuple(self.warnings))
        _refuse_overlaps(self.sizes)

    @property
    def premium(self) -> float:
        return math.fsum(self.sizes.premium)

    @cached_property
    def sizes(self) -> Sizes:
        try:
            given = {
                name: np.array([getattr(band, name) for band in self.bands], dtype=float)
                for name in BAND_FIELDS
            }
        except (TypeError, ValueError) as error:
            raise EvtError("invalid_band", f"Each field of a band is one number: {error}.") from None
        _check_amounts(given)
        return _sizes(**given)

    def _title(self) -> str:
        return f"Risk profile of {len(self.bands):,} bands, with a premium of {amount(self.premium)}"

    def _rows(self) -> Iterable[Row]:
        return (
            {name: value for name, value in vars(band).items() if value is not None} for band in self.bands
        )


def _refuse(bad: BoolArray, fault: str, way_out: str, code: str = "invalid_band") -> None:
    refuse_rows(bad, code, fault, way_out, ("band", "bands"))


def _check_amounts(given: dict[str, Any]) -> None:
    _refuse(np.isnan(given["premium"]), "without a premium", "Give it for every band; 0 is an amount.")
    for name, values in given.items():
        words = name.replace("_", " ") + (" end" if name in ("lower", "upper") else "")
        _refuse(values < 0, f"negative in the {words}", "Correct that.")
        usual = np.where(np.isinf(values) & (name in ("upper", "limit")), 1.0, values)
        wild = (usual > LARGEST_AMOUNT) | ((usual > 0) & (usual < SMALLEST_AMOUNT))
        _refuse(wild, f"beyond all use in the {words}", "Correct that, or use another currency unit.")
    if not given["premium"].any():
        raise EvtError(
            "empty_data", "No band has any premium, so there is nothing to rate. Give the premiums."
        )
    _refuse(
        (given["share"] > 1) | ((given["share"] == 0) & (given["premium"] > 0)),
        "written at a share of 0, or of over 100%",
        "Write 25% as 0.25.",
    )


def _sizes(
    premium: FloatArray,
    sum_insured: FloatArray,
    lower: FloatArray,
    upper: FloatArray,
    risks: FloatArray,
    total_sum_insured: FloatArray,
    limit: FloatArray,
    deductible: FloatArray,
    share: FloatArray,
) -> Sizes:
    written, ranged = premium > 0, ~np.isnan(lower) | ~np.isnan(upper)
    _refuse(written & (risks == 0), "without risks, yet with premium", "Correct the number of risks.")
    _refuse(lower > upper, "higher at the lower end than at the upper", "Correct the ends.")
    of_total = total_sum_insured / np.where(risks > 0, risks, np.nan)
    mean = np.where(np.isnan(sum_insured), of_total, sum_insured)
    is_limit = np.isnan(mean) & ~ranged
    mean, limit = np.where(is_limit, limit, mean), np.where(is_limit | np.isnan(limit), np.inf, limit)
    lower = np.where(ranged, np.nan_to_num(lower), mean)
    upper = np.where(ranged, np.where(np.isnan(upper), np.inf, upper), mean)
    _refuse(
        written & ~((upper > 0) & (limit > 0) & np.isfinite(lower)),
        "without a size",
        "Give the sum_insured, the limit, or the lower and upper ends. For policies with no limit, give the most "
        "that one could pay.",
    )
    _refuse(
        written & ((mean < lower * (1 - _ROUNDING)) | (mean > upper * (1 + _ROUNDING)) | (mean == 0)),
        "given a mean sum insured that lies outside the band",
        "The mean is the total sum insured over the number of risks. Check that the total is in the unit of the "
        "band's ends, and that both are for the same share.",
        "mean_outside_band",
    )
    _refuse(
        written & np.isinf(upper) & np.isnan(mean),
        "open at the top, with no mean size",
        "The top layers rest on those risks. Give the largest as the upper end, or their number and total sum insured.",
        "open_band",
    )
    share = np.nan_to_num(share, nan=1.0)
    mean = np.clip(mean, lower, upper)
    return Sizes(premium, lower, upper, mean, risks, limit, np.nan_to_num(deductible), share)


def _refuse_overlaps(sizes: Sizes) -> None:
    """Ranges may share sizes only if their policies' terms differ."""
    terms = np.array([sizes.limit, sizes.deductible, sizes.share])
    rows = np.flatnonzero((sizes.upper > sizes.lower) & (sizes.premium > 0))
    rows = rows[np.lexsort([sizes.lower[rows], *terms[:, rows]])]
    before, after = rows[:-1], rows[1:]
    crossing = (terms[:, before] == terms[:, after]).all(axis=0) & (sizes.lower[after] < sizes.upper[before])
    _refuse(
        np.isin(np.arange(sizes.lower.size), [before[crossing], after[crossing]]),
        "over some of the same sizes",
        "A risk belongs to one band. Correct the ends, and take out any subtotal. If these are the profiles of "
        "several classes, give each by itself, and combine their models.",
        "overlapping_bands",
    )
