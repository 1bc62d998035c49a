"""Findings and errors point to a setting by its key, and each front end names it in its own way.

A key is a device value's or a reading option's name, such as `lead_resistance`, or else an option's.
"""

from collections.abc import Callable, Sequence

Namer = Callable[[Sequence[str]], str]
"""Gives a front end's names for some settings."""

_UNLIKE_THEIR_KEYS = {"fit_range": "--window", "compensation": "schottkylab compensate"}


def as_options(settings: Sequence[str]) -> str:
    """The command line's names. `notes`, `warnings` and an error's text use them too."""
    return ", ".join(_UNLIKE_THEIR_KEYS.get(key) or f"--{key.replace('_', '-')}" for key in settings)


def naming(text: str, settings: Sequence[str], name: Namer = as_options) -> str:
    """The text, with the names of the settings at the end of its last sentence."""
    return f"{text.removesuffix('.')} ({name(settings)})." if settings else text
