"""From an instrument's options as they were typed to its driver's keywords."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from schottkylab.instruments.option import Option
from schottkylab.storage import parse_quantity


def parse_option(option: Option, typed: Any, name: str) -> Any:
    """The value in the driver's terms, which has yet to check its range. `name` is for messages."""
    number = partial(parse_quantity, unit=option.unit, name=name)
    if option.parse is not None:
        return option.parse(typed, name, number)
    if option.type not in (float, int):
        return typed
    value = number(typed)
    return int(value) if option.type is int and value.is_integer() else value


def driver_arguments(
    options: Iterable[Option], typed: Mapping[str, Any], name_of: Callable[[str], str]
) -> dict[str, Any]:
    """The keywords for the options that `typed` holds by key. None, and a switch that is off, are not given."""
    return {
        option.argument: parse_option(option, value, name_of(option.key))
        for option in options
        if (value := typed.get(option.key)) is not None and value is not False
    }
