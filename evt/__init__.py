"""Extreme value fits and prices, each with an interval.

The public names are those in `__all__`, here and in `evt.diagnostics`. The modules behind them may change between
releases. The library reads no file and draws no picture: `service.notebook` does both.

>>> model = evt.fit_auto(evt.example_sample())
>>> price = evt.premium(model, evt.ExcessOfLoss(10, 20), evt.ProportionalHazard(1.2), basis="annual")
>>> price.lower < price.value < price.upper
True
"""

from evt import diagnostics
from evt.book.limits import LimitProfile
from evt.core.errors import Caution, EvtError
from evt.core.estimates import Estimate, Interval
from evt.core.progress import watch
from evt.core.randomness import DEFAULT_SEED
from evt.core.results import Result
from evt.core.uncertain import Uncertain
from evt.data.events import EventTable, YearTable
from evt.data.example import example_sample, example_triangle
from evt.data.inferred_period import inferred_period
from evt.data.period import Period
from evt.data.profile import Band, RiskProfile
from evt.data.sample import Exposure, Sample
from evt.data.stray_dates import stray_dates
from evt.data.triangle import Triangle
from evt.distributions.base import Distribution
from evt.distributions.classical import Burr, Frechet, Gamma, InverseGaussian, Lognormal, Pareto, Weibull
from evt.distributions.continuous import Truncated
from evt.distributions.gev import Gev
from evt.distributions.gpd import Gpd
from evt.distributions.layer import Layer
from evt.distributions.quadrature import Weight
from evt.distributions.scaled import Scaled
from evt.distributions.stable import Stable
from evt.inference.likelihood import Covariance
from evt.inference.measures import (
    Parameters,
    Quantiles,
    ReturnPeriods,
    RiskMeasures,
    parameters,
    quantiles,
    return_levels,
    return_periods,
    risk_measures,
)
from evt.inference.model import FitTest, Model
from evt.inference.records import from_record, to_record
from evt.inference.scenario import Scenario
from evt.models.attritional import attritional_model
from evt.models.auto.prior import Prior
from evt.models.combined import combine
from evt.models.events.tables import event_model, year_model
from evt.models.exposure.curves import (
    ExposureCurve,
    ExposureTable,
    IncreasedLimits,
    Mbbefd,
    Severity,
    SwissRe,
)
from evt.models.exposure.mbbefd import fit_mbbefd
from evt.models.exposure.rating import exposure_model
from evt.models.given import from_distribution
from evt.models.market.curves import MarketLayer, piecewise_pareto
from evt.models.maxima.blocks import Blocks, CalendarYears, FixedBlocks, GivenMaxima
from evt.models.maxima.gev import claim_quantiles, fit_gev, fit_gumbel
from evt.models.maxima.solver import gev_maximum_likelihood
from evt.models.on_level.on_level import OnLevel
from evt.models.parametric.components import MixtureTest, mixture_test
from evt.models.parametric.curves import curve
from evt.models.parametric.fit import family_maximum_likelihood, fit_family
from evt.models.pot.declustered import fit_declustered
from evt.models.pot.empirical import fit_empirical
from evt.models.pot.exponential_and_l_moments import fit_exponential_tail
from evt.models.pot.gpd import fit_gpd
from evt.models.pot.pareto import fit_pareto_tail
from evt.models.pot.two_tailed import fit_two_tailed
from evt.models.ranking import Ranking, rank_models
from evt.models.recommended import fit_auto
from evt.models.regression.at_covariates import at_covariates
from evt.models.regression.fit import fit_dynamic_gpd
from evt.models.regression.terms import Factor, Linear, Spline
from evt.models.spliced.dynamic_mixture import fit_dynamic_mixture
from evt.models.spliced.fit import fit_spliced
from evt.models.spliced.threshold_mixtures import fit_threshold_mixture
from evt.models.stable.fit import fit_stable
from evt.pricing.assumptions import Assumptions, NegativeBinomial, Poisson
from evt.pricing.back_test import BackTest, BackTestYear, back_test
from evt.pricing.burning_cost import BurningCost, BurningYear
from evt.pricing.calibration import Calibration, distortion_parameter
from evt.pricing.curves import CurvePoint, PremiumCurve, premium_curve
from evt.pricing.exceedance import Exceedance, ExceedancePoint, exceedance
from evt.pricing.figures import YearQuantile
from evt.pricing.offer import Adequacy
from evt.pricing.premium import Price, premium
from evt.pricing.views import Views
from evt.pricing.warm_up import warm_up
from evt.principles.base import Principle
from evt.principles.capital import CostOfCapital
from evt.principles.distortions import (
    Distortion,
    DualPower,
    ExponentialDistortion,
    Gini,
    ProportionalHazard,
    SmoothDistortion,
    TailValueAtRisk,
    ValueAtRisk,
    Wang,
)
from evt.principles.loadings import (
    ConditionalTailExpectation,
    ExpectedValue,
    ExponentialPrinciple,
    Net,
    StandardDeviation,
    Variance,
)
from evt.solvers.gpd.maximum import gpd_maximum_likelihood
from evt.statistics.clusters import ExtremalIndex, extremal_index
from evt.statistics.dependence import kendall_tau
from evt.statistics.description import Description, describe
from evt.statistics.survival import SurvivalCurve, survival_curve
from evt.statistics.yearly_counts import maturity_warnings
from evt.tail_index.choice import Amse, ChengPeng, HallWelsh, KRule, ReissThomas
from evt.tail_index.index import TailIndex, TailIndexPath, estimate_tail_index, tail_index_path
from evt.tail_index.quantiles import ExtremeQuantiles, extreme_quantiles
from evt.thresholds.eqd import Eqd
from evt.thresholds.rule import ThresholdRule
from evt.thresholds.scans import Agts, Rmse, Thompson
from evt.thresholds.simple import FixedQuantile, Rosbjerg
from evt.thresholds.spread import ThresholdSpread, bootstrap_threshold
from evt.treaties.cover import Cover
from evt.treaties.forms import ExcessOfLoss, QuotaShare, StopLoss, Surplus, Tower, Treaty
from evt.treaties.recoveries import Recoveries
from evt.treaties.terms import Commercial, Corridor, NoClaimsBonus, ProfitCommission, SlidingCommission, Swing
from evt.treaties.timing import Discount, IndexClause

__version__ = "0.2.0"

__all__ = [
    "DEFAULT_SEED",
    "Adequacy",
    "Agts",
    "Amse",
    "Assumptions",
    "BackTest",
    "BackTestYear",
    "Band",
    "Blocks",
    "BurningCost",
    "BurningYear",
    "Burr",
    "CalendarYears",
    "Calibration",
    "Caution",
    "ChengPeng",
    "Commercial",
    "ConditionalTailExpectation",
    "Corridor",
    "CostOfCapital",
    "Covariance",
    "Cover",
    "CurvePoint",
    "Description",
    "Discount",
    "Distortion",
    "Distribution",
    "DualPower",
    "Eqd",
    "Estimate",
    "EventTable",
    "EvtError",
    "Exceedance",
    "ExceedancePoint",
    "ExcessOfLoss",
    "ExpectedValue",
    "ExponentialDistortion",
    "ExponentialPrinciple",
    "Exposure",
    "ExposureCurve",
    "ExposureTable",
    "ExtremalIndex",
    "ExtremeQuantiles",
    "Factor",
    "FitTest",
    "FixedBlocks",
    "FixedQuantile",
    "Frechet",
    "Gamma",
    "Gev",
    "Gini",
    "GivenMaxima",
    "Gpd",
    "HallWelsh",
    "IncreasedLimits",
    "IndexClause",
    "Interval",
    "InverseGaussian",
    "KRule",
    "Layer",
    "LimitProfile",
    "Linear",
    "Lognormal",
    "MarketLayer",
    "Mbbefd",
    "MixtureTest",
    "Model",
    "NegativeBinomial",
    "Net",
    "NoClaimsBonus",
    "OnLevel",
    "Parameters",
    "Pareto",
    "Period",
    "Poisson",
    "PremiumCurve",
    "Price",
    "Principle",
    "Prior",
    "ProfitCommission",
    "ProportionalHazard",
    "Quantiles",
    "QuotaShare",
    "Ranking",
    "Recoveries",
    "ReissThomas",
    "Result",
    "ReturnPeriods",
    "RiskMeasures",
    "RiskProfile",
    "Rmse",
    "Rosbjerg",
    "Sample",
    "Scaled",
    "Scenario",
    "Severity",
    "SlidingCommission",
    "SmoothDistortion",
    "Spline",
    "Stable",
    "StandardDeviation",
    "StopLoss",
    "Surplus",
    "SurvivalCurve",
    "Swing",
    "SwissRe",
    "TailIndex",
    "TailIndexPath",
    "TailValueAtRisk",
    "Thompson",
    "ThresholdRule",
    "ThresholdSpread",
    "Tower",
    "Treaty",
    "Triangle",
    "Truncated",
    "Uncertain",
    "ValueAtRisk",
    "Variance",
    "Views",
    "Wang",
    "Weibull",
    "Weight",
    "YearQuantile",
    "YearTable",
    "at_covariates",
    "attritional_model",
    "back_test",
    "bootstrap_threshold",
    "claim_quantiles",
    "combine",
    "curve",
    "describe",
    "diagnostics",
    "distortion_parameter",
    "estimate_tail_index",
    "event_model",
    "example_sample",
    "example_triangle",
    "exceedance",
    "exposure_model",
    "extremal_index",
    "extreme_quantiles",
    "family_maximum_likelihood",
    "fit_auto",
    "fit_declustered",
    "fit_dynamic_gpd",
    "fit_dynamic_mixture",
    "fit_empirical",
    "fit_exponential_tail",
    "fit_family",
    "fit_gev",
    "fit_gpd",
    "fit_gumbel",
    "fit_mbbefd",
    "fit_pareto_tail",
    "fit_spliced",
    "fit_stable",
    "fit_threshold_mixture",
    "fit_two_tailed",
    "from_distribution",
    "from_record",
    "gev_maximum_likelihood",
    "gpd_maximum_likelihood",
    "inferred_period",
    "kendall_tau",
    "maturity_warnings",
    "mixture_test",
    "parameters",
    "piecewise_pareto",
    "premium",
    "premium_curve",
    "quantiles",
    "rank_models",
    "return_levels",
    "return_periods",
    "risk_measures",
    "stray_dates",
    "survival_curve",
    "tail_index_path",
    "to_record",
    "warm_up",
    "watch",
    "year_model",
]
