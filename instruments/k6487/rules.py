"""The 6487's limits and reply formats, apart from any connection."""

import math
import re
from collections.abc import Collection
from itertools import pairwise
from numbers import Real

from schottkylab.instruments.errors import InstrumentError, SettingError
from schottkylab.instruments.reading import Reading, parse_number, peak_voltage, within

IDENTITY = r"(?i)KEITHLEY.*MODEL\s*6487\b"
USUAL_GPIB_NUMBER = 22
CURRENT_LIMITS_A = (25e-6, 250e-6, 2.5e-3, 25e-3)
NPLC_RANGE = (0.01, 60)
AVERAGE_RANGE = (1, 100)
SETTABLE_RANGE_A = (1e-15, 0.021)
SOURCE_STEPS_V = {10.0: 200e-6, 50.0: 1e-3, 500.0: 10e-3}
RANGES_A = (2e-9, 2e-8, 2e-7, 2e-6, 2e-5, 2e-4, 2e-3, 2e-2)
LOWEST_RANGE_A = RANGES_A[0]

_OVERRANGE = 1.05
_LIMIT_TOLERANCE = 1.35  # the real limit may be this much above its nominal value
# An SMU's customary 100 mA may be meant. Anything more is milliamperes typed without their unit.
_MOST_PLAUSIBLE_COMPLIANCE_A = 0.105
_IN_COMPLIANCE_V = -999.0
_OVERFLOW_BIT, _OVERVOLTAGE_BIT, _ZERO_CHECK_BIT = 1 << 0, 1 << 7, 1 << 9


def choose_source_range(voltages_V: Collection[float]) -> float:
    """The lowest source range that holds the sweep and can resolve its steps."""
    peak_V = peak_voltage(voltages_V, max(SOURCE_STEPS_V), "6487")
    range_V = min(range_V for range_V in SOURCE_STEPS_V if range_V >= peak_V)
    step_V = SOURCE_STEPS_V[range_V]
    for before, after in pairwise(voltages_V):
        if before != after and round(before / step_V) == round(after / step_V):
            raise SettingError(
                f"A step of {abs(after - before):.3g} V is finer than the 6487 can set on its {range_V:g} V "
                f"range. Give {step_V:g} V or more."
            )
    return range_V


def choose_limit(compliance_A: float, range_V: float) -> tuple[float, tuple[str, ...]]:
    """The largest current limit that does not exceed the request, and what to tell the user about it."""
    allowed = CURRENT_LIMITS_A if range_V == 10 else CURRENT_LIMITS_A[:-1]
    slack = 1 + 1e-9  # "25 uA" may arrive as 2.4999999999999998e-05
    remedy = "The 6487 cannot limit the current below 25 µA; for less, add a series resistor."
    if isinstance(compliance_A, Real) and _MOST_PLAUSIBLE_COMPLIANCE_A < float(compliance_A) < math.inf:
        raise SettingError(
            f"The compliance is {compliance_A:g} A, far beyond the 6487's largest. Give 25mA or less, "
            f"with its unit: a bare {compliance_A:g} is in amperes."
        )
    within("compliance", compliance_A, allowed[0] / slack, _MOST_PLAUSIBLE_COMPLIANCE_A, "A", remedy)
    limit_A = max(limit for limit in allowed if limit <= compliance_A * slack)
    notes = []
    if compliance_A > limit_A * slack:
        choices = ", ".join(f"{limit * 1e3:g}" for limit in allowed)
        notes.append(
            f"The current limit is {limit_A * 1e3:g} mA, the largest that does not exceed the "
            f"{compliance_A * 1e3:g} mA asked for. On its {range_V:g} V range the 6487 offers {choices} mA."
        )
    if limit_A == CURRENT_LIMITS_A[-1]:
        notes.append("The 6487's input is rated for 21 mA, so the sweep stops if it would pass 20 mA.")
    return limit_A, tuple(notes)


def choose_highest_range(limit_A: float, fixed_A: float | None, highest_A: float | None) -> float:
    """The highest range that a sweep may use. Above what its limit needs, a range only makes the pulses stronger."""
    if fixed_A is not None and highest_A is not None:
        raise SettingError("A fixed current range has no upper limit for autoranging. Give only one of the two.")
    name, given_A = ("highest range", highest_A) if fixed_A is None else ("current range", fixed_A)
    needed_A = _range_for(limit_A * _LIMIT_TOLERANCE)
    if given_A is None:
        return needed_A
    range_A = _range_for(within(name, given_A, *SETTABLE_RANGE_A, "A"))
    if limit_A == CURRENT_LIMITS_A[-1] and range_A < needed_A:
        raise SettingError(
            f"On the 25 mA limit the current must be watched up to 20 mA, which a {name} of {given_A:g} A cannot "
            "do. Leave it out, or lower the compliance."
        )
    return min(range_A, needed_A)


def check_ramp(limit_A: float) -> None:
    if limit_A > CURRENT_LIMITS_A[-1] / 2:
        raise SettingError(
            "On its 25 mA limit the 6487 takes trial steps to protect its input, and so cannot keep to a ramp "
            "rate. Give a compliance of 2.5 mA, or no ramp rate."
        )


def _range_for(current_A: float) -> float:
    return next((top_A for top_A in RANGES_A if current_A <= top_A * _OVERRANGE * (1 + 1e-9)), RANGES_A[-1])


def parse_setting(reply: str) -> float:
    """The value of a setting, which unlike a reading always has one."""
    if math.isnan(value := parse_number(reply)):
        raise InstrumentError(f"The 6487 sent {reply!r} where a setting belongs.")
    return value


def require_setting(name: str, given: float, reported: float) -> None:
    """Raise unless a setting reads back as it was given, or as the instrument may round it."""
    if name in ("current_range_A", "highest_range_A"):  # the ranges are decades from 2 nA, with 5 % to spare
        is_right = given <= 1.051 * reported <= 11.1 * max(given, 2.1e-10)
    else:
        is_right = math.isclose(reported, given, rel_tol=1e-3, abs_tol=0.006 * (name == "nplc"))
    if not is_right:
        raise InstrumentError(f"The 6487 was given {name} = {given:g} but reports {reported:g}.")


def parse_error(reply: str) -> tuple[int, str]:
    """The code and text of a reply to SYST:ERR?."""
    match = re.fullmatch(r'([+-]?\d{1,5})\s*,\s*"(.*)"', re.sub("[\x11\x13]", "", reply))
    if match is None:
        raise InstrumentError(f"The 6487 sent {reply!r} where an entry of its error queue belongs.")
    return int(match[1]), match[2]


def parse_reading(reply: str, level_V: float, range_V: float = 10.0) -> Reading:
    """A reply of reading, time, status and source voltage, taken with the source set to `level_V`."""
    fields = re.sub("[\x11\x13]", "", reply).split(",")
    # A dropped character could leave a number that is valid but wrong, so the whole shape must match.
    if len(fields) != 4 or not all(re.fullmatch(r"\s*[+-]\d\.\d{6}E[+-]\d\dA?\s*", fields[i]) for i in (0, 2)):
        raise InstrumentError(f"The 6487 sent {reply!r} where a reading belongs.")
    current_A, _, status, source_V = (parse_number(field.strip().removesuffix("A")) for field in fields)
    if not status.is_integer():
        raise InstrumentError(f"The 6487 sent {reply!r}, whose status is not a whole number.")
    compliance = source_V == _IN_COMPLIANCE_V
    # Some firmware may report the voltage as if on the 10 V range.
    reported_V = (source_V, source_V * range_V / 10)
    if not compliance and not any(abs(v - level_V) < 0.75 * SOURCE_STEPS_V[range_V] for v in reported_V):
        raise InstrumentError(
            f"The 6487 was set to {level_V:g} V but reports {source_V:g} V. Was its output switched off?"
        )
    overflow = math.isnan(current_A) or bool(int(status) & _OVERFLOW_BIT)
    return Reading(
        voltage_V=level_V,
        current_A=math.nan if overflow else current_A,
        compliance=compliance,
        overflow=overflow,
        invalid=bool(int(status) & (_OVERVOLTAGE_BIT | _ZERO_CHECK_BIT)),
    )
