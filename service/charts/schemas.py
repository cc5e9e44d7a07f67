"""Charts as callers ask for and see them."""

from collections.abc import Callable
from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from evt import diagnostics
from evt.core.arrays import FloatArray
from evt.diagnostics.chart import Scale, Style
from evt.tail_index.estimators import EstimatorName
from evt.tail_index.tail import Side
from service.pricing.questions import Basis
from service.schemas import Caution, Output, Probability, cautions, example, example_of, finite

_hyphenated = BeforeValidator(lambda name: name.replace("_", "-"))

# Each name is that of a function of `evt.diagnostics`, but for the two kinds of `exceedance_curve`.
DatasetChartName = Annotated[
    Literal[
        "histogram",
        "ecdf",
        "survival",
        "exponential-qq",
        "pareto-qq",
        "mean-excess",
        "tail-index",
        "quantile-by-k",
        "shape-by-threshold",
        "modified-scale-by-threshold",
        "quantile-by-threshold",
        "records",
        "max-to-sum",
        "lorenz",
        "losses-over-time",
    ],
    _hyphenated,
]
ModelChartName = Annotated[
    Literal[
        "pp",
        "qq",
        "density",
        "tail",
        "return-level",
        "profile-likelihood",
        "premium-by-retention",
        "premium-by-rho",
        "premium-by-threshold",
        "development",
        "developed-counts",
        "occurrence-exceedance",
        "aggregate-exceedance",
    ],
    _hyphenated,
]


def chart_function(name: str) -> Callable[..., diagnostics.Chart]:
    return getattr(diagnostics, name.replace("-", "_"))


class ChartQuery(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    format: Literal["json", "svg", "png"] = Field(default="json", description="The points, or a picture.")
    width: int = Field(default=640, ge=280, le=2000, description="Of a picture, in CSS pixels.")
    level: Probability = Field(default=0.95, description="The level of the bands.")


class DatasetChartQuery(ChartQuery):
    threshold: float | None = Field(
        default=None,
        ge=-1e100,
        le=1e100,
        description="Marked on a chart whose x axis is a loss or a threshold.",
    )
    estimator: EstimatorName | None = Field(default=None, description="For `tail-index`; left out, Hill's.")
    side: Side | None = Field(default=None, description="For `tail-index`; left out, the upper tail.")
    probability: Probability | None = Field(
        default=None, description="For the charts of a quantile; left out, one near the largest claims."
    )


class ModelChartQuery(ChartQuery):
    covariates: str | None = Field(
        default=None, max_length=2000, description='For a `dynamic_gpd`, as JSON: `{"year": 2025}`.'
    )
    parameter: str | None = Field(default=None, description="For `profile-likelihood`; left out, the shape.")
    basis: Basis | None = Field(default=None, description="Required by the charts of a premium.")
    retention: float | None = Field(
        default=None,
        ge=0,
        description="Of the layer; required by `premium-by-rho` and `premium-by-threshold`.",
    )
    limit: float | None = Field(default=None, gt=0, description="The layer's width; left out, unlimited.")
    rho: float | None = Field(
        default=None, ge=1, description="The proportional hazard loading; left out, the net premium."
    )
    treaty: str | None = Field(
        default=None,
        max_length=8000,
        description="For the exceedance charts, a treaty as JSON, as in a price. It adds the net curve.",
    )


class ChartAxis(Output):
    """One of a chart's two axes."""

    model_config = example(label="Threshold", scale="linear")

    label: str = Field(description="What it measures.")
    scale: Scale = Field(description="How to draw it. On `year`, 2020.5 is the middle of 2020.")


class ChartSeries(Output):
    """Points that are drawn alike."""

    model_config = example(name="Claims", style="points", x=[10, 20], y=[14.1, 24.6])

    name: str = Field(description="Its name in the legend.")
    style: Style = Field(description="How to draw it. With `bars`, `x` holds their edges, one more than `y`.")
    x: list[float | None] = Field(description="Rising positions.")
    y: list[float | None] = Field(description="The value at each; null if it is infinite.")
    lower: list[float | None] | None = Field(
        default=None, description="The bottom of its band, if it has one."
    )
    upper: list[float | None] | None = Field(default=None, description="The top; null where it is unbounded.")
    band: str | None = Field(default=None, description="What the band is.")


class ChartMarker(Output):
    """A place on the x axis."""

    model_config = example(name="Threshold", x=10)

    name: str = Field(description="What is there.")
    x: float = Field(description="Where.")


class Chart(Output):
    """The points of a chart. Those of a large dataset are thinned, but never among the largest claims."""

    model_config = example(
        title="Mean excess",
        reading="Above a good threshold the points follow a straight line.",
        x=example_of(ChartAxis),
        y={"label": "Mean excess", "scale": "linear"},
        series=[example_of(ChartSeries)],
        markers=[],
        warnings=[],
    )

    title: str = Field(description="Its title.")
    reading: str = Field(description="What to look for in it.")
    x: ChartAxis = Field(description="The horizontal axis.")
    y: ChartAxis = Field(description="The vertical axis.")
    series: list[ChartSeries] = Field(description="What is drawn.")
    markers: list[ChartMarker] = Field(description="Places marked on the x axis.")
    warnings: list[Caution] = Field(description="What to bear in mind when reading it.")

    @classmethod
    def of(cls, chart: diagnostics.Chart) -> Self:
        def listed(values: FloatArray | None) -> list[float | None] | None:
            return None if values is None else [finite(value) for value in values.tolist()]

        series = [
            vars(each) | {part: listed(getattr(each, part)) for part in ("x", "y", "lower", "upper")}
            for each in chart.series
        ]
        parts = {"x": vars(chart.x), "y": vars(chart.y), "markers": [*map(vars, chart.markers)]}
        return cls.model_validate(
            vars(chart) | parts | {"series": series, "warnings": cautions(chart.warnings)}
        )
