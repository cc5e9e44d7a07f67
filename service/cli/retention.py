"""`tailprice erase` and `tailprice purge`."""

import datetime as dt
import math
from typing import Annotated

import typer

from service.cli.operations import migrated_store
from service.errors import InvalidInputError
from service.schemas import Input, Name
from service.validation import validated

app = typer.Typer()


class _Erasure(Input):
    name: Name
    reason: Name
    workspace: Name | None


@app.command()
def erase(
    name: Annotated[str, typer.Argument(help="The dataset's name. Every version of it goes.")],
    reason: Annotated[str, typer.Option(help="Why, for the record in the activity.")],
    workspace: Annotated[str | None, typer.Option(help="Its workspace; the common one if left out.")] = None,
    yes: Annotated[
        bool, typer.Option("--yes", help="Do it. Without this, it only says what would go.")
    ] = False,
) -> None:
    """Erase a dataset's claims and the models that hold them, for good. Quotes keep their figures and hash."""
    from service.datasets.lines import Line
    from service.retention import erasure
    from service.store.caller import COMMON

    validated(_Erasure, {"name": name, "reason": reason, "workspace": workspace})
    line = Line(workspace or COMMON, name)
    with migrated_store(existing=True) as store:
        reach = erasure.erase(store, line, reason) if yes else erasure.reach_of(store, line)
    what = f"{reach.versions} version(s) and {reach.models} model(s)"
    rest = f"{reach.quotes} quote(s) keep their figures, and can no longer be replayed."
    if not yes:
        raise InvalidInputError("not_confirmed", f"This would erase {what}; {rest} Add --yes to do it.")
    print(f"Erased {what}; {rest}")


@app.command()
def purge(
    older_than: Annotated[
        float, typer.Option(min=0, max=100_000, help="The age in days from which they go.")
    ],
) -> None:
    """Remove old finished jobs and old idempotency keys. Quotes, models and the activity stay."""
    from service.retention import purge as purging
    from service.store import now

    if math.isnan(older_than):
        raise InvalidInputError("invalid_request", "--older-than takes a number of days.")
    with migrated_store(existing=True) as store:
        counts = purging.purge(store, now() - dt.timedelta(days=older_than))
    print(f"Purged {counts['jobs']:,} job(s) and {counts['idempotency_keys']:,} idempotency key(s).")
