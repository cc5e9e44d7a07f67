"""A dataset that holds a risk profile: a cedant's premium by the size of its risks."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

import evt
from evt.data.profile import BAND_FIELDS
from service.datasets.other_kinds import Table
from service.datasets.schemas import ProfileSummary
from service.schemas import Caution
from service.wording import number

# Of premium to sums insured. A slip of a thousand takes the usual rates, 0.01% to 2%, outside these.
_LOWEST_RATE, _HIGHEST_RATE = 2e-5, 0.1


class Profile(Table):
    kind = "risk_profile"
    form = "bands"
    columns = dict.fromkeys([*(name for name in BAND_FIELDS if name != "premium"), "premium"], pl.Float64)

    def risk_profile(self) -> evt.RiskProfile:
        """Its `warnings` are the dataset's doubts."""
        return replace(self._plain, warnings=self.warnings)

    @cached_property
    def _plain(self) -> evt.RiskProfile:
        return evt.RiskProfile([evt.Band(**band) for band in self.with_every_column().iter_rows(named=True)])

    def check(self) -> None:
        self.risk_profile()

    def cautions(self) -> list[Caution]:
        return [*self._rate_cautions(), *self._unpaid_cautions()]

    def described(self) -> dict[str, Any]:
        sizes = self._plain.sizes
        written = sizes.take(sizes.premium > 0)
        risks, insured = written.risks.sum(), written.risks @ written.mean
        summary = ProfileSummary(
            premium=self._plain.premium,
            risks=None if np.isnan(risks) else np.nansum(sizes.risks),
            total_sum_insured=None if np.isnan(insured) else insured,
            largest=np.where(np.isinf(written.upper), written.mean, written.upper).max(),
            is_open=bool(np.isinf(written.upper).any()),
        )
        return {"profile": summary}

    def _rate_cautions(self) -> list[Caution]:
        sizes = self._plain.sizes.take(self._plain.sizes.premium > 0)
        size = np.where(np.isnan(sizes.mean), (sizes.lower + sizes.upper) / 2, sizes.mean)
        # A band holds at least one risk, so without their number the rate can only be shown to be too low.
        insured = float(np.nan_to_num(sizes.risks, nan=1.0) @ (np.minimum(size, sizes.limit) * sizes.share))
        rate = self._plain.premium / insured
        if rate >= _LOWEST_RATE and (rate <= _HIGHEST_RATE or np.isnan(sizes.risks).any()):
            return []
        message = (
            f"The premium of {number(self._plain.premium)} is {100 * rate:.2g}% of sums insured of about "
            f"{number(insured)}, which is far {'below' if rate < _LOWEST_RATE else 'above'} the usual rates. If the "
            "two are in different units, every price is wrong many times over: write both in full."
        )
        return [Caution(code="implausible_premium", message=message)]

    def _unpaid_cautions(self) -> list[Caution]:
        bands = self.with_every_column()
        unpaid = bands.filter(
            pl.col("premium") == 0, (pl.col("risks") > 0) | (pl.col("total_sum_insured") > 0)
        )
        message = (
            f"There are risks but no premium in {unpaid.height:,} of the bands, so no losses are expected of them. "
            "If they are covered, prices are too low: give their premium."
        )
        return [Caution(code="risks_without_premium", message=message)] if unpaid.height else []
