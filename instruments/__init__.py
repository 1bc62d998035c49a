"""PyMeasure drivers for the Keithley 6487 and 4200-SCS. Built from manuals; not yet run on hardware."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from schottkylab.instruments.errors import InputRatingError, InstrumentError, LinkError, SettingError
from schottkylab.instruments.reading import Reading, Setup

if TYPE_CHECKING:
    from schottkylab.instruments.k4200.driver import Keithley4200
    from schottkylab.instruments.k6487.driver import Keithley6487

__all__ = [
    "InputRatingError",
    "InstrumentError",
    "Keithley4200",
    "Keithley6487",
    "LinkError",
    "Reading",
    "SettingError",
    "Setup",
]

# Loaded on first use, so that the commands can read the declarations without waiting for PyMeasure.
_FOLDERS = {"Keithley4200": "k4200", "Keithley6487": "k6487"}


def __getattr__(name: str) -> Any:
    if name not in _FOLDERS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_FOLDERS[name]}.driver"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
