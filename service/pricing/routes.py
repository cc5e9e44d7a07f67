"""The questions to a stored model. They store nothing."""

from fastapi import Response

from service.http import Service, api_router
from service.models.description import Parameters, ParametersRequest
from service.models.operations import ask
from service.models.quick_prices import price_at_once
from service.pricing.calibration import DistortionParameter, DistortionParameterRequest
from service.pricing.curves import PremiumCurve, PremiumCurveRequest
from service.pricing.exceedance import Exceedance, ExceedanceRequest
from service.pricing.measures import (
    Quantiles,
    QuantilesRequest,
    ReturnPeriods,
    ReturnPeriodsRequest,
    RiskMeasures,
    RiskMeasuresRequest,
)
from service.pricing.premiums import PremiumRequest, Price

router = api_router("pricing", prefix="/v1/models/{model_id}")


@router.post("/premiums", response_model=Price)
async def compute_premium(service: Service, model_id: str, body: PremiumRequest) -> Response:
    """Price a treaty under a principle."""
    price = price_at_once(service.store, model_id, body)
    found: Price = await service.lane_for(body)(ask, model_id, body) if price is None else price
    return Response(found.model_dump_json(), media_type="application/json")  # It has been checked once.


@router.post("/premium-curve")
async def compute_premium_curve(service: Service, model_id: str, body: PremiumCurveRequest) -> PremiumCurve:
    """Price many layers at once: the premium against the retention, the limit, rho or another term."""
    return await service.slow(ask, model_id, body)


@router.post("/quantiles")
async def compute_quantiles(service: Service, model_id: str, body: QuantilesRequest) -> Quantiles:
    """Find the loss at each probability or return period."""
    return await service.lane_for(body)(ask, model_id, body)


@router.post("/return-periods")
async def compute_return_periods(
    service: Service, model_id: str, body: ReturnPeriodsRequest
) -> ReturnPeriods:
    """Find how many years pass, on average, between losses above each amount."""
    return await service.lane_for(body)(ask, model_id, body)


@router.post("/exceedance")
async def compute_exceedance(service: Service, model_id: str, body: ExceedanceRequest) -> Exceedance:
    """Give the average annual loss, and the occurrence and aggregate exceedance curves, gross and net of a treaty."""
    return await service.slow(ask, model_id, body)


@router.post("/risk-measures")
async def compute_risk_measures(service: Service, model_id: str, body: RiskMeasuresRequest) -> RiskMeasures:
    """Measure the tail of one claim at a level."""
    return await service.lane_for(body)(ask, model_id, body)


@router.post("/distortion-parameter")
async def compute_distortion_parameter(
    service: Service, model_id: str, body: DistortionParameterRequest
) -> DistortionParameter:
    """Find the parameter of a distortion at which the premium meets a target."""
    return await service.lane_for(body)(ask, model_id, body)


@router.post("/parameters")
async def compute_parameters(service: Service, model_id: str, body: ParametersRequest) -> Parameters:
    """Give the model's parameters at given covariates, or with another interval."""
    return await service.lane_for(body)(ask, model_id, body)
