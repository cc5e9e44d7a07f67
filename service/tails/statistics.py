"""A dataset's descriptive statistics, and the clustering of its large values."""

from dataclasses import asdict

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

import evt
from service.datasets.claims import Claims
from service.datasets.operations import load_claims
from service.schemas import (
    ESTIMATED_EXAMPLE,
    MAX_LIST,
    Caution,
    Estimate,
    Estimated,
    Interval,
    Output,
    Probability,
    cautions,
    example,
    example_of,
)
from service.store import Store
from service.tails.analysis import Analysis


class StatisticsQuery(BaseModel):
    """The settings of the statistics that have any."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    trim: float = Field(
        default=0.05, ge=0, lt=0.5, description="The share that the trimmed mean cuts from each end."
    )
    probability: list[Probability] = Field(
        default=[0.5, 0.75, 0.9, 0.95, 0.99],
        max_length=MAX_LIST,
        description="Where to take a kernel quantile; repeat it for several.",
    )


class KernelQuantile(Output):
    """A weighted mean of the order statistics around a quantile."""

    model_config = example(probability=0.99, value=26.1)

    probability: float = Field(description="As asked.")
    value: float = Field(description="The quantile.")


class Statistics(Output):
    """Facts of the claims themselves. One is null where they are too few or too tied to define it."""

    model_config = example(
        count=2167,
        minimum=1.0,
        lower_quartile=1.321,
        median=1.778,
        upper_quartile=2.967,
        maximum=263.25,
        mean=3.385,
        trimmed_mean=2.45,
        skewness=18.75,
        kernel_quantiles=[example_of(KernelQuantile)],
        warnings=[],
    )

    count: int = Field(description="The number of claims.")
    minimum: float = Field(description="The smallest.")
    lower_quartile: float = Field(description="Quartiles interpolate between order statistics.")
    median: float = Field(description="The middle quartile.")
    upper_quartile: float = Field(description="The quantile at 0.75.")
    maximum: float = Field(description="The largest.")
    mean: float = Field(description="The mean, which is also the first L-moment.")
    trimmed_mean: float = Field(description="The mean without the share `trim` at each end.")
    standard_deviation: float | None = Field(default=None, description="With the divisor n − 1.")
    skewness: float | None = Field(default=None, description="The third standardised moment.")
    kurtosis: float | None = Field(default=None, description="The fourth; 3 for a normal law.")
    l_scale: float | None = Field(default=None, description="The second L-moment.")
    l_skewness: float | None = Field(default=None, description="The third L-moment over the second.")
    l_kurtosis: float | None = Field(default=None, description="The fourth L-moment over the second.")
    gini_index: float | None = Field(
        default=None,
        description="0 for equal claims, near 1 if one is the whole total. Null with negative values.",
    )
    kernel_quantiles: list[KernelQuantile] = Field(description="Smoothed quantiles.")
    alae_kendall_tau: Estimate | None = Field(
        default=None,
        description="Kendall's τ-b of loss and ALAE, with a 95% interval, where claims have ALAE.",
    )
    warnings: list[Caution] = Field(description="What to check before relying on these numbers.")


def dataset_statistics(store: Store, dataset_id: str, query: StatisticsQuery) -> Statistics:
    sample = load_claims(store, dataset_id).sample()
    found = evt.describe(sample, trim=query.trim, probabilities=query.probability)
    pairs = zip(query.probability, found.kernel_quantiles, strict=True)
    quantiles = [KernelQuantile(probability=probability, value=value) for probability, value in pairs]
    tau = None
    if sample.alae is not None:
        known = ~np.isnan(sample.alae)
        tau = evt.kendall_tau(sample.losses[known], sample.alae[known])
    return Statistics(
        **asdict(found) | {"kernel_quantiles": quantiles}, alae_kendall_tau=tau and Estimate.of(tau)
    )


class ExtremalIndex(Estimated):
    """How the values above a threshold cluster."""

    model_config = example(
        threshold=30,
        exceedances=152,
        extremal_index={"value": 0.94, "lower": 0.78, "upper": 1.0},
        run_length=2,
        clusters=143,
        runs_estimate=0.94,
        **ESTIMATED_EXAMPLE,
    )

    threshold: float = Field(description="As asked, or the 95th percentile.")
    exceedances: int = Field(description="The number of values above it.")
    extremal_index: Estimate = Field(
        description="1 if they come singly; otherwise one over a cluster's mean size."
    )
    run_length: int = Field(description="As asked, or the one that the extremal index implies.")
    clusters: int = Field(description="The number of clusters at that run length.")
    runs_estimate: float = Field(description="Clusters over exceedances: a second estimate of the index.")


class ExtremalIndexRequest(Analysis[ExtremalIndex]):
    """Above what to look for clusters. Time is told by the dates, or else by the order of the rows."""

    model_config = example(threshold=2)

    threshold: float | None = Field(default=None, description="Left out, the 95th percentile.")
    run_length: int | None = Field(
        default=None,
        ge=1,
        le=10**9,
        description="How many days, or undated rows, with nothing above the threshold end a cluster.",
    )

    def answer(self, claims: Claims) -> ExtremalIndex:
        found = evt.extremal_index(
            claims.sample(),
            self.threshold,
            run_length=self.run_length,
            interval=self.interval.build(),
            seed=self.seed,
        )
        return ExtremalIndex(
            threshold=found.threshold,
            exceedances=found.exceedances,
            extremal_index=Estimate.of(found.extremal_index),
            run_length=found.run_length,
            clusters=found.clusters,
            runs_estimate=found.runs_estimate,
            interval=Interval.of(found.interval),
            warnings=cautions(found.warnings),
        )
