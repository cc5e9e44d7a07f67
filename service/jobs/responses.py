"""The answer of a route that has started a job."""

from fastapi import Response

from service.jobs.schemas import Job


def accepted(job: Job, **headers: str) -> Response:
    return Response(
        job.model_dump_json(), 202, {"Location": f"/v1/jobs/{job.id}", **headers}, "application/json"
    )
