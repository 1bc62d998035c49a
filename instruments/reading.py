"""What the drivers hand back, and the checks on numbers that they share."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from schottkylab.instruments.errors import InstrumentError, SettingError

# Both instruments write "no value" as a huge number: 1e22, 7e22, 9.9e37 or 9.91e37.
_NO_VALUE = 1e20
# Stricter than float(), which also takes "nan", "inf" and "1_0".
_NUMBER = re.compile(r"\s*[+-]?(\d+(\.\d*)?|\.\d+)([Ee][+-]?\d+)?\s*", re.ASCII)
# A meter's noise: a current, and a fraction of its range.
_NOISE_A, _NOISE_OF_RANGE = 1e-12, 1e-4


@dataclass(frozen=True, kw_only=True)
class Reading:
    """One point, in SI units. A value that overflowed is NaN; one that was not asked for is None.

    A `remark` is what the user should know about the reading, beyond its flags.
    """

    voltage_V: float
    current_A: float | None = None
    capacitance_F: float | None = None
    conductance_S: float | None = None
    frequency_Hz: float | None = None
    compliance: bool = False
    overflow: bool = False
    invalid: bool = False
    remark: str = ""


@dataclass(frozen=True)
class Setup:
    """The settings in force after configuring, and `notes` on where they differ from the request."""

    settings: Mapping[str, Any]
    notes: tuple[str, ...] = ()


def parse_number(text: str) -> float:
    """A number from a reply. The instruments' stand-ins for a missing value become NaN."""
    if not _NUMBER.fullmatch(text):
        raise InstrumentError(f"The instrument sent {text!r} where a number belongs.")
    value = float(text)
    return value if abs(value) < _NO_VALUE else math.nan


def within(name: str, value: Any, low: float, high: float, unit: str = "", remedy: str = "") -> float:
    """`value` as a float, or a SettingError that names the setting and its limits."""
    if isinstance(value, Real) and not isinstance(value, bool) and low <= float(value) <= high:
        return float(value)
    unit = f" {unit}" if unit else ""
    shown = f"{value:g}{unit}" if isinstance(value, float) else f"{value!r}{unit}"
    raise SettingError(f"The {name} is {shown}; give {low:g} to {high:g}{unit}. {remedy}".rstrip())


def one_of(name: str, value: Any, choices: Collection[Any]) -> Any:
    """`value`, or a SettingError that lists the choices."""
    if value not in list(choices):
        raise SettingError(f"The {name} is {value!r}; give one of {', '.join(map(str, choices))}.")
    return value


def peak_voltage(voltages_V: Collection[float], limit_V: float, source: str) -> float:
    """The largest magnitude in a sweep, once every voltage has been checked against ±`limit_V`."""
    if len(voltages_V) == 0:
        raise SettingError("The sweep has no voltages; give at least one.")
    return max(abs(within(f"voltage for the {source}", v, -limit_V, limit_V, "V")) for v in voltages_V)


def noise_floor_A(range_A: float) -> float:
    """A smaller change between two readings is the meter's noise. Give 0 where it may take its lowest range."""
    return max(_NOISE_A, _NOISE_OF_RANGE * range_A)
