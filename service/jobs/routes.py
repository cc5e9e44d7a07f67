from typing import Annotated

from fastapi import Query

from service.http import WRITES, Service, api_router
from service.jobs import operations
from service.jobs.schemas import Job, JobPage, JobQuery, OutcomePage, OutcomeQuery

router = api_router("jobs")


@router.get("/jobs")
async def list_jobs(service: Service, query: Annotated[JobQuery, Query()]) -> JobPage:
    """List the jobs, newest first."""
    return await service.quick(operations.list_jobs, query)


@router.get("/jobs/{job_id}")
async def get_job(
    service: Service,
    job_id: str,
    contracts: Annotated[bool, Query(description="False leaves out a repricing's list of contracts.")] = True,
) -> Job:
    """Show a job's status, progress and result."""
    return await service.quick(operations.get_job, job_id, contracts=contracts)


@router.get("/jobs/{job_id}/contracts")
async def list_job_contracts(
    service: Service, job_id: str, query: Annotated[OutcomeQuery, Query()]
) -> OutcomePage:
    """List what became of a repricing's contracts, a page at a time."""
    return await service.quick(operations.list_outcomes, job_id, query)


@router.post("/jobs/{job_id}/cancel", openapi_extra=WRITES)
async def cancel_job(service: Service, job_id: str) -> Job:
    """Stop a job. The quotes that it has stored stay, and it stores nothing more."""
    return await service.quick(operations.cancel_job, job_id)
