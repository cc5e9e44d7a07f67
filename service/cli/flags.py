"""Flags made from a schema, so that the command line takes whatever the API's query does."""

import functools
import inspect
import shutil
from collections.abc import Callable
from typing import Annotated, Any, get_args, get_origin

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo
from typer.core import TyperCommand, TyperOption

from service.cli.amounts import amount
from service.cli.objects import refusal
from service.validation import given_twice, validated

Command = Callable[..., None]

_AMOUNTS = ("reporting_threshold",)  # in schemas that the API shares, where they are plain numbers


class EachFlagOnce(TyperCommand):
    """Refuses a flag that is given twice with different values, where Typer would keep the last."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        flags = {
            flag: each for each in self.params for flag in each.opts + each.secondary_opts if flag[:2] == "--"
        }
        first: dict[str | None, str] = {}
        words = iter(args)
        for word in words:
            flag, equals, value = word.partition("=")
            if option := flags.get(flag):
                value = flag if getattr(option, "is_flag", False) else value if equals else next(words, "")
                if first.setdefault(option.name, value) != value and not option.multiple:
                    raise given_twice(option.opts[0], first[option.name], value)
        return super().parse_args(ctx, args)


class ShortHelp(EachFlagOnce):
    """Its --help gives the `usual` flags, some of them more `briefly`, and its --help-all gives every flag.

    The last of the `panels` takes the flags that name none.
    """

    panels: tuple[str, ...]
    usual: frozenset[str]
    briefly: tuple[tuple[str, str], ...]
    examples: tuple[str, ...]

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if "--help-all" in args:
            ctx.meta["help_all"] = True
            args = ["--help"]
        return super().parse_args(ctx, args)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        in_full = ctx.meta.get("help_all", False)
        formatter.width = max(min(shutil.get_terminal_size((100, 24)).columns, 100) - 1, 60)
        formatter.write_usage(ctx.command_path, "FILE [OPTIONS]")
        formatter.write_paragraph()
        for line in (self.help or "").split("\n\n"):
            formatter.write_text(line)
        rows: dict[str, list[tuple[str, str]]] = {panel: [] for panel in self.panels}
        for each in self.params:
            if isinstance(each, TyperOption) and (in_full or each.name in self.usual):
                names = " / ".join(each.opts + each.secondary_opts)
                text = None if in_full else dict(self.briefly).get(each.name or "")
                row = names if each.is_flag else f"{names} {each.metavar or 'VALUE'}", text or each.help or ""
                rows[each.rich_help_panel or self.panels[-1]].append(row)
        if not in_full:
            rows[self.panels[-1]].append(
                ("--help-all", "Show every option: aggregate terms, priors, columns and more.")
            )
        for panel, listed in rows.items():
            with formatter.section(panel):
                formatter.write_dl([(f"{names:<28}", text) for names, text in listed], col_max=29)
        with formatter.section("Examples"):
            formatter.write("".join(f"  {example}\n" for example in self.examples))


def flags_for(argument: str, schema: type[BaseModel], panel: str) -> Callable[[Command], Command]:
    """Give a command one flag for each field of the schema, and pass it their values as `argument`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**given: Any) -> None:
            fields = {name: value for name in schema.model_fields if (value := given.pop(name)) is not None}
            for name in fields.keys() & _AMOUNTS:
                try:
                    fields[name] = amount(fields[name])
                except ValueError as error:
                    raise refusal(f"{name}: {error}.") from None
            command(**given, **{argument: validated(schema, fields)})

        own = [each for name, each in inspect.signature(command).parameters.items() if name != argument]
        parameters = [*own, *(_flag(name, field, panel) for name, field in schema.model_fields.items())]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in parameters}
        return run

    return decorate


def _flag(name: str, field: FieldInfo, panel: str) -> inspect.Parameter:
    # Values stay text, for the schema to read and to refuse in the same words as the API.
    kind: Any = list[str] if get_origin(field.annotation) is list else str
    flag = f"--{name.replace('_', '-')}"
    if field.annotation is bool:
        kind = bool
    elif bool in get_args(field.annotation):
        kind, flag = bool, f"{flag}/--no-{flag[2:]}"
    metavar = "AMOUNT" if name in _AMOUNTS else field.title
    option = typer.Option(
        flag, metavar=metavar, help=field.description, rich_help_panel=panel, show_default=False
    )
    annotation = Annotated[kind | None, option]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
