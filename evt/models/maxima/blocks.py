"""How a sample is cut into blocks, each of which gives its largest value."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from evt.core.arrays import FloatArray
from evt.core.errors import Caution, EvtError, amount, require
from evt.data.inferred_period import inferred_period
from evt.data.sample import Sample, refuse_rows
from evt.data.years import require_years
from evt.statistics.clusters import order_cautions

_NEARLY_WHOLE = 0.9


class Maxima(NamedTuple):
    """`block` completes "the largest value of ...". The counts are None where they are not known."""

    values: FloatArray
    block: str
    per_year: float | None
    claims_per_block: float | None
    warnings: list[Caution]


class Blocks(ABC):
    """The base of the ways to cut claims into blocks, each of which gives its largest value."""

    @abstractmethod
    def maxima(self, sample: Sample) -> Maxima: ...


@dataclass(frozen=True)
class CalendarYears(Blocks):
    """Blocks that are the sample's years, from 1 January or from its `year_start`. Part years are left out."""

    def maxima(self, sample: Sample) -> Maxima:
        if sample.calendar_years is None:
            way_out = "Give every claim a date or a year, or use blocks of a fixed size or given maxima."
            if sample.dates is not None:
                refuse_rows(np.isnat(sample.dates), "dates_required", "undated", way_out)
            raise EvtError("dates_required", f"Calendar years need to know when each loss fell. {way_out}")
        if sample.years is None:
            sample = replace(
                sample, period=inferred_period(sample.dates, sample.calendar_years, sample.year_start)
            )
        seen, warnings = require_years(sample, "A fit to yearly maxima", most_undated=np.inf), []
        values = np.full(seen.years.size, -np.inf)
        np.maximum.at(values, seen.places, sample.losses)
        whole = seen.parts >= _NEARLY_WHOLE
        kept, observed = whole & np.isfinite(values), float(whole.sum() + seen.undated)
        if not whole.all():
            largest = sample.losses[~whole[seen.places]].max(initial=0.0)
            message = (
                f"Only part of {' and '.join(map(str, seen.years[~whole][:10]))} was observed. A part year tends to "
                f"have a lower maximum, so it is left out, with values up to {amount(largest)}. "
                "If the years start on another day than 1 January, give the data that year_start."
            )
            warnings.append(Caution("incomplete_block", message))
        count = int(kept.sum())
        if has_empty := observed > count + 0.5:
            message = (
                f"Only {count} of the {amount(observed)} years observed hold a claim. The others have no "
                "maximum and are left out, so quantiles are those of a year with claims. Return levels allow "
                "for the empty years."
            )
            warnings.append(Caution("empty_blocks", message))
        claims = int(kept[seen.places].sum()) / max(count, 1)
        block = "a year" if sample.year_start else "a calendar year"
        return Maxima(values[kept], block, count / observed if has_empty else 1.0, claims, warnings)


@dataclass(frozen=True)
class FixedBlocks(Blocks):
    """Blocks of consecutive rows.

    Parameters
    ----------
    size : int
        The rows in a block.
    """

    size: int

    def __post_init__(self) -> None:
        require("block size", self.size, at_least=1)

    def maxima(self, sample: Sample) -> Maxima:
        count, left = divmod(len(sample), self.size)
        values = sample.losses[: count * self.size].reshape(-1, min(self.size, len(sample))).max(axis=1)
        warnings = order_cautions(sample)
        if left:
            message = (
                f"The last {left:,} value(s), whose largest is {amount(sample.losses[-left:].max())}, do not fill "
                f"a block of {self.size:,} and are dropped."
            )
            warnings.append(Caution("incomplete_block", message))
        per_year = None if sample.years is None else len(sample) / self.size / sample.years
        return Maxima(values, f"a block of {self.size:,} claims", per_year, self.size, warnings)


@dataclass(frozen=True)
class GivenMaxima(Blocks):
    """Says that the values are maxima already.

    Parameters
    ----------
    claims_per_block : float, optional
        Needed only for the quantiles of a claim.
    """

    claims_per_block: float | None = None

    def __post_init__(self) -> None:
        if self.claims_per_block is not None:
            require("number of claims in a block", self.claims_per_block, at_least=1, at_most=1e9)

    def maxima(self, sample: Sample) -> Maxima:
        if sample.reporting_threshold:
            raise EvtError(
                "incomplete_data_unsupported",
                f"The GEV cannot use truncated maxima, and those below {amount(sample.reporting_threshold)} went "
                "unseen. Fit a gpd, or remove the reporting threshold if no maximum was lost to it.",
            )
        per_year, warnings, years = 1.0, [], sample.calendar_years
        # One maximum for each year named is annual, whatever years are missing between them.
        if years is None or np.unique(years).size < years.size:
            if sample.years is None:
                message = "The data have no period, so return levels take each value as one year's maximum."
                warnings.append(Caution("annual_maxima_assumed", message))
            else:
                per_year = len(sample) / sample.years
        return Maxima(sample.losses, "a block", per_year, self.claims_per_block, warnings)
