"""The settings, each read from the environment variable TAILPRICE_<NAME>."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, PositiveFloat, PositiveInt, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from service.errors import InvalidInputError


class Settings(BaseSettings):
    """docs/operations.md says what each one does."""

    model_config = SettingsConfigDict(env_prefix="TAILPRICE_", env_ignore_empty=True)

    database_url: str = "sqlite:///tailprice.db"
    database_connections: PositiveInt = 10
    database_timeout_seconds: PositiveFloat = 5
    cache_bytes: PositiveInt = 256_000_000
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    shutdown_seconds: PositiveInt = 20
    root_path: Annotated[
        str, Field(pattern=r"^(/[\w.~-]+)*/?$"), AfterValidator(lambda path: path.rstrip("/"))
    ] = ""

    max_body_bytes: PositiveInt = 200_000_000
    max_request_bytes: PositiveInt = 1_000_000
    max_claims: PositiveInt = 5_000_000
    max_nesting: PositiveInt = 32
    max_list: PositiveInt = 10_000
    max_resamples: PositiveInt = 5_000
    max_waiting_fits: PositiveInt = 64
    max_waiting_requests: PositiveInt = 1_000
    max_waiting_jobs: PositiveInt = 1_000
    max_request_seconds: PositiveFloat = 600
    max_job_seconds: PositiveFloat = 21_600
    min_schedule_seconds: PositiveInt = 60

    fit_threads: PositiveInt = 2
    run_jobs: bool = True
    job_threads: PositiveInt = 2
    worker_timeout_seconds: PositiveFloat = 15
    heartbeat_file: Path | None = None


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = [f"TAILPRICE_{str(fault['loc'][0]).upper()}: {fault['msg']}." for fault in error.errors()]
        raise InvalidInputError("invalid_setting", " ".join(faults)) from None
