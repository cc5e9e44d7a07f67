from typing import Annotated

from fastapi import Query, Response

from service.http import WRITES, Idempotency, Service, api_router
from service.jobs.responses import accepted
from service.jobs.schemas import Job
from service.repricing import contracts, repricings, schedules
from service.repricing.schemas import (
    Contract,
    ContractChange,
    ContractPage,
    ContractQuery,
    ContractRequest,
    RepricingRequest,
    Schedule,
    SchedulePage,
    ScheduleRequest,
)
from service.schemas import ListQuery, PageQuery

router = api_router("repricing")


@router.post("/contracts", status_code=201)
async def create_contract(service: Service, body: ContractRequest, key: Idempotency) -> Contract:
    """Keep a recipe for a price. Nothing is fitted until a repricing."""
    return await service.quick(contracts.create_contract, body, key.once(body))


@router.get("/contracts")
async def list_contracts(service: Service, query: Annotated[ContractQuery, Query()]) -> ContractPage:
    """List the contracts, newest first."""
    return await service.quick(contracts.list_contracts, query)


@router.get("/contracts/{contract_id}")
async def get_contract(service: Service, contract_id: str) -> Contract:
    """Show a contract."""
    return await service.quick(contracts.get_contract, contract_id)


@router.patch("/contracts/{contract_id}")
async def revise_contract(service: Service, contract_id: str, body: ContractChange) -> Contract:
    """Make the contract's next revision, under the same id. Its quotes stay, and the next is compared with the last."""
    return await service.quick(contracts.revise_contract, contract_id, body)


@router.get("/contracts/{contract_id}/revisions")
async def list_contract_revisions(
    service: Service, contract_id: str, query: Annotated[PageQuery, Query()]
) -> ContractPage:
    """List the contract as it stood at each revision, newest first."""
    return await service.quick(contracts.list_revisions, contract_id, query)


@router.delete("/contracts/{contract_id}", status_code=204)
async def delete_contract(service: Service, contract_id: str) -> None:
    """End a contract. Its quotes stay."""
    await service.quick(contracts.delete_contract, contract_id)


@router.post("/repricings", status_code=202, response_model=Job)
async def start_repricing(
    service: Service, key: Idempotency, body: RepricingRequest | None = None
) -> Response:
    """Start a job that prices each contract on the newest version of its dataset, and stores a quote for it."""
    body = body or RepricingRequest()
    return accepted(await service.quick(repricings.start_repricing, body, key.once(body)))


@router.post("/schedules", status_code=201)
async def create_schedule(service: Service, body: ScheduleRequest, key: Idempotency) -> Schedule:
    """Have a repricing start at each tick of a cron expression."""
    return await service.quick(schedules.create_schedule, body, key.once(body))


@router.get("/schedules")
async def list_schedules(service: Service, query: Annotated[ListQuery, Query()]) -> SchedulePage:
    """List the schedules, newest first."""
    return await service.quick(schedules.list_schedules, query)


@router.get("/schedules/{schedule_id}")
async def get_schedule(service: Service, schedule_id: str) -> Schedule:
    """Show a schedule and its next tick."""
    return await service.quick(schedules.get_schedule, schedule_id)


@router.delete("/schedules/{schedule_id}", status_code=204)
async def delete_schedule(service: Service, schedule_id: str) -> None:
    """End a schedule. Its jobs stay."""
    await service.quick(schedules.delete_schedule, schedule_id)


@router.post("/schedules/{schedule_id}/pause", openapi_extra=WRITES)
async def pause_schedule(service: Service, schedule_id: str) -> Schedule:
    """Pass over the schedule's ticks from now on."""
    return await service.quick(schedules.set_paused, schedule_id, paused=True)


@router.post("/schedules/{schedule_id}/resume", openapi_extra=WRITES)
async def resume_schedule(service: Service, schedule_id: str) -> Schedule:
    """Go on from the next tick. Those passed over are not made up."""
    return await service.quick(schedules.set_paused, schedule_id, paused=False)
