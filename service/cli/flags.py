"""Flags made from a schema, so that the command line takes whatever the API's query does."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, get_args, get_origin

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo
from typer.core import TyperCommand

from service.validation import given_twice, validated

Command = Callable[..., None]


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


def flags_for(argument: str, schema: type[BaseModel], panel: str) -> Callable[[Command], Command]:
    """Give a command one flag for each field of the schema, and pass it their values as `argument`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**given: Any) -> None:
            fields = {name: value for name in schema.model_fields if (value := given.pop(name)) is not None}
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
    option = typer.Option(flag, help=field.description, rich_help_panel=panel, show_default=False)
    annotation = Annotated[kind | None, option]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
