"""What all commands share in declaring and checking their options."""

import functools
import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import typer

from mptviz.core.errors import InputError

Command = Callable[..., None]


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def option(metavar: str, help: str) -> Any:
    """Our readers open a path themselves, and say better than Typer what is wrong with it."""
    return typer.Option(metavar=metavar, help=help, readable=False)


def with_options(
    command: Command,
    placeholder: str,
    declared: Mapping[str, Any],
    call: Callable[[dict[str, Any], dict[str, Any]], None],
) -> Command:
    """The command as Typer is to see it, with the declared options in place of one parameter.

    `call` runs it, given its own arguments and those of the declared options that were used.
    """

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        given = {name: value for name in declared if (value := arguments.pop(name, None)) is not None}
        call(arguments, given)

    signature = inspect.signature(command, eval_str=True)
    parameters = [parameter for parameter in signature.parameters.values() if parameter.name != placeholder]
    parameters += [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in declared.items()
    ]
    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def pairs(texts: Sequence[str], usage: str, *, at_last: bool = False) -> dict[str, str]:
    """KEY=VALUE, split at the first equals sign, or at the last if it is the key that may hold one."""
    if lone := [text for text in texts if "=" not in text]:
        raise InputError(f"{lone[0]!r} lacks an equals sign. Use {usage}.")
    parts = (text.rpartition("=") if at_last else text.partition("=") for text in texts)
    return {key.strip(): value.strip() for key, _, value in parts}


def refuse_foreign(names: Iterable[str], why: str) -> None:
    """An option that would have no effect is refused, so that nobody takes it to have had one."""
    for name in names:
        raise InputError(f"{flag_of(name)} {why}")
