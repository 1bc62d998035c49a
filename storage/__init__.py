"""Curves and devices, the HDF5 run file, and readers and writers of other formats."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from schottkylab.storage.errors import InputError

if TYPE_CHECKING:
    from schottkylab.storage.csv_writer import write_csv
    from schottkylab.storage.curve import Curve, Flag
    from schottkylab.storage.device import Device
    from schottkylab.storage.points import write_points
    from schottkylab.storage.reader import read
    from schottkylab.storage.run_writer import RunWriter
    from schottkylab.storage.units import parse_device, parse_quantity

__all__ = [
    "Curve",
    "Device",
    "Flag",
    "InputError",
    "RunWriter",
    "parse_device",
    "parse_quantity",
    "read",
    "write_csv",
    "write_points",
]

# Loaded on first use, so that the commands can read the tables of settings without waiting for NumPy.
_HOMES = {
    "Curve": "curve",
    "Device": "device",
    "Flag": "curve",
    "RunWriter": "run_writer",
    "parse_device": "units",
    "parse_quantity": "units",
    "read": "reader",
    "write_csv": "csv_writer",
    "write_points": "points",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
