"""The commands that run the service."""

import json
import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from service.errors import UnavailableError

if TYPE_CHECKING:
    from service.store import Store

app = typer.Typer()


@contextmanager
def _explained_outages() -> Iterator[None]:
    from sqlalchemy.exc import DBAPIError

    from service.store.database import OutageError, outage

    try:
        yield
    except (DBAPIError, OutageError) as error:
        cause = (error if isinstance(error, OutageError) else outage(error)).cause.splitlines()[0]
        raise UnavailableError(
            "database_unavailable", f"The database cannot be used ({cause}). Check TAILPRICE_DATABASE_URL."
        ) from None


@contextmanager
def migrated_store(*, existing: bool = False) -> Iterator["Store"]:
    from service.logs import configure_logs
    from service.settings import read_settings
    from service.store import Store, migration

    settings = read_settings()
    configure_logs(settings.log_level)
    with _explained_outages(), closing(Store(settings)) as store:
        if existing:
            migration.require_database(store)
        migration.migrate(store)
        yield store


@app.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port; 0 takes a free one.")] = 8000,
    workers: Annotated[int, typer.Option(min=1, help="The number of processes.")] = 1,
    no_jobs: Annotated[
        bool, typer.Option("--no-jobs", help="Leave jobs and schedules to `tailprice worker`.")
    ] = False,
    example: Annotated[
        Path | None,
        typer.Option(exists=True, dir_okay=False, help="A claims file to store as 'example', and to fit."),
    ] = None,
) -> None:
    """Migrate the database, serve the API, and run jobs."""
    from service import server

    if no_jobs:
        # The server's processes read their settings for themselves.
        os.environ["TAILPRICE_RUN_JOBS"] = "false"
    with migrated_store() as store:
        server.serve(store, host, port, workers, example)


@app.command()
def worker() -> None:
    """Run jobs and schedules, and serve nothing. Start as many as you have cores for."""
    from service import server

    with migrated_store() as store:
        server.work(store)


@app.command()
def migrate() -> None:
    """Bring the database up to this version's schema."""
    with migrated_store():
        print("The database is up to date.")


@app.command()
def openapi() -> None:
    """Print the API's OpenAPI description."""
    from service import app

    print(json.dumps(app.openapi(), indent=2))
