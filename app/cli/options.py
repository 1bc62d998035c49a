"""Groups of options that several commands share: the device, and how to read a file."""

import functools
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from schottkylab.storage.device_values import DEVICE_VALUES
from schottkylab.storage.read_options import READ_OPTIONS

if TYPE_CHECKING:
    from schottkylab.storage import Device

# The name goes last, as the one that no result depends on.
DEVICE_OPTIONS = {
    value.name: (value.metavar, value.help) for value in sorted(DEVICE_VALUES.values(), key=lambda v: v.field == "name")
}
_READ_OPTIONS = {name: (option.metavar, option.help) for name, option in READ_OPTIONS.items()}

Command = Callable[..., None]


def device_from_options(**values: str | None) -> "Device":
    """The device that the DEVICE options describe. An option that was not given is None."""
    from schottkylab.storage.units import parse_device

    return parse_device(values, "command line")


def with_device_options(command: Command) -> Command:
    """Put the DEVICE options in the place of a command's `device`, and pass it the `Device`."""
    return _with_options(command, "device", DEVICE_OPTIONS, device_from_options)


def with_read_options(command: Command) -> Command:
    """Put the reader's options in the place of a command's `read_options`, and pass it those given."""
    return _with_options(command, "read_options", _READ_OPTIONS, dict)


def _with_options(
    command: Command, name: str, options: dict[str, tuple[str, str]], build: Callable[..., Any]
) -> Command:
    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        given = {key: text for key in options if (text := arguments.pop(key)) is not None}
        command(**arguments, **{name: build(**given)})

    parameters: list[inspect.Parameter] = []
    for parameter in inspect.signature(command).parameters.values():
        if parameter.name == name:
            parameters += [_option(key, *texts) for key, texts in options.items()]
        else:
            parameters.append(parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY))
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _option(key: str, metavar: str, explanation: str) -> inspect.Parameter:
    option = typer.Option(f"--{key.replace('_', '-')}", metavar=metavar, help=explanation)
    annotation = Annotated[str | None, option]
    return inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
