"""The `tailprice` command. Each subcommand imports what it needs when it runs, so that all start quickly."""

import gc
import io
import sys
from typing import Annotated

import typer

import evt
from service.cli import check, keys, operations, price, retention
from service.cli.flags import EachFlagOnce
from service.errors import ServiceError
from service.version import VERSION

app = typer.Typer(
    help="Price reinsurance and other heavy-tailed risks, with an interval on every number.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command(cls=price.PriceCommand)(price.price)
app.command(cls=EachFlagOnce)(check.check)
app.add_typer(operations.app)
app.add_typer(retention.app)
app.add_typer(keys.app, name="keys")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"tailprice {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool,
        typer.Option("--version", help="Show the version and exit.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    pass


def main() -> None:
    gc.set_threshold(20_000)  # At the default of 700, collections take a tenth of the time to start.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A warning may quote text that the console cannot encode.
    try:
        app(prog_name="tailprice")
    except (ServiceError, evt.EvtError) as error:
        option = error.facts.get("option")
        hint = f" Use --{option.replace('_', '-')}." if option else ""
        sys.exit(f"Error: {error.detail}{hint}")
