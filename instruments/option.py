"""A setting that only some instruments have."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

Kind = Literal["iv", "cv"]
# From what was typed, its name in messages, and a function that reads a number in the option's unit.
Parser = Callable[[Any, str, Callable[[Any], float]], Any]


@dataclass(frozen=True, kw_only=True)
class Option:
    """`key` is its name in a recipe and, with dashes, on the command line.

    Models that have the same key must agree on its type, its unit and the driver's keyword.
    """

    key: str
    kinds: tuple[Kind, ...]  # one that is for both stands at the top of a recipe
    type: type[float] | type[int] | type[bool] | type[str]
    label: str
    help: str
    default: str = ""  # as a user would type it; the driver applies its own
    hint: str = ""  # stands in the form's empty field, in the place of the default
    keyword: str = ""  # the driver's, if it is not the key
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    is_list: bool = False
    parse: Parser | None = None  # for a value that none of the above describes; raises SettingError
    metavar: str = ""
    is_wiring: bool = False  # the commands that look after the bench take it too
    is_recorded: bool = False  # a command puts it in the run file even when it is not given

    @property
    def argument(self) -> str:
        """The driver's keyword."""
        return self.keyword or self.key

    @property
    def is_for_the_whole_recipe(self) -> bool:
        return len(self.kinds) > 1
