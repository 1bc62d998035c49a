"""Foreseeable errors become a message and an exit status. Anything else is a bug and keeps its traceback."""

import sys
from typing import Any

import typer
from typer.core import TyperGroup

from schottkylab.cli.streams import say
from schottkylab.storage.errors import worded

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130

# By name: a package that was never imported has raised nothing, and importing the drivers is slow.
_STATUSES = (
    ("schottkylab.storage", "InputError", BAD_INPUT),
    ("schottkylab.sim", "DiodeError", BAD_INPUT),
    ("schottkylab.instruments", "SettingError", BAD_INPUT),
    ("schottkylab.instruments", "InstrumentError", FAILED),
    ("builtins", "OSError", FAILED),
    ("builtins", "MemoryError", FAILED),
    ("builtins", "KeyboardInterrupt", INTERRUPTED),
)


class ErrorReportingGroup(TyperGroup):
    """Runs a command, and reports its foreseeable errors with their notes."""

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except (Exception, KeyboardInterrupt) as error:
            status = _exit_status(error)
            if status is None:
                raise
            say(_message(error), *map(worded, getattr(error, "__notes__", ())))
            raise typer.Exit(status) from None


def _exit_status(error: BaseException) -> int | None:
    for module, name, status in _STATUSES:
        if isinstance(error, getattr(sys.modules.get(module), name, ())):
            return status
    return None


def _message(error: BaseException) -> str:
    if isinstance(error, KeyboardInterrupt):
        return "Interrupted."
    if isinstance(error, MemoryError):
        return "Error: out of memory. Give fewer files at a time."
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"Error: {error.filename2 or error.filename}: {error.strerror}."
    return f"Error: {worded(error)}"
