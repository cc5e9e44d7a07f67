"""`tailprice keys`."""

import sys
from typing import Annotated, Literal

import typer

from service.cli.operations import migrated_store
from service.validation import validated

app = typer.Typer(help="Make, list and revoke the keys of the API.", no_args_is_help=True)


@app.command()
def create(
    name: Annotated[str, typer.Option(help="Who or what will use it.")],
    scope: Annotated[Literal["read", "write"], typer.Option(help="A read key prices, but stores nothing.")],
    workspace: Annotated[
        str | None, typer.Option(help="Confine it to this workspace. Left out, it sees everything.")
    ] = None,
    expires: Annotated[
        str | None,
        typer.Option(help="The day or time from which it is refused, as in 2027-06-30; UTC by default."),
    ] = None,
) -> None:
    """Make a key and print it, once. From the first key on, every data route needs one."""
    from service.auth.operations import KeyRequest, create_key

    request = validated(
        KeyRequest, {"name": name, "scope": scope, "workspace": workspace, "expires_at": expires}
    )
    with migrated_store() as store:
        print(create_key(store, request))
    if sys.stdout.isatty():
        print("Keep it now: only its hash is stored.", file=sys.stderr)


@app.command("list")
def show() -> None:
    """List the keys, without their secrets."""
    from service.auth.operations import list_keys

    with migrated_store(existing=True) as store:
        keys = list_keys(store)
    width = max([len("WORKSPACE"), *(len(key.workspace or "") for key in keys)]) + 2
    print(f"{'ID':<34}{'SCOPE':<7}{'CREATED':<12}{'REVOKED':<12}{'EXPIRES':<12}{'WORKSPACE':<{width}}NAME")
    for key in keys:
        moments = (key.created_at, key.revoked_at, key.expires_at)
        days = "".join(f"{f'{moment:%Y-%m-%d}' if moment else '-':<12}" for moment in moments)
        print(f"{key.id:<34}{key.scope:<7}{days}{key.workspace or '-':<{width}}{key.name}")


@app.command()
def revoke(key: Annotated[str, typer.Argument(help="Its id or its name, or the key itself.")]) -> None:
    """Revoke a key. Every process refuses it from its next request on."""
    from service.auth.operations import revoke_key

    with migrated_store(existing=True) as store:
        revoked = revoke_key(store, key)
    print(f"The key {revoked.id} ({revoked.name}) is revoked.")
