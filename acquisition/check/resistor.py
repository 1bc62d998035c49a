"""Verifies source, leads and ammeter together on a known resistor."""

import time
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from schottkylab.acquisition.measurements import iv_ability
from schottkylab.instruments import Reading
from schottkylab.instruments.protocols import Driver
from schottkylab.instruments.trials import CheckResult
from schottkylab.storage import InputError

_LEAST_OHM, _MOST_OHM = 1e3, 1e8
# Far too little to harm a diode that was left connected, and yet a hundred times the source's error.
_VOLTAGES_V = (0.0, 0.05, -0.05, 0.1, -0.1)
_TOLERANCE = 0.05
_MOST_BEND = 0.02
_SETTLING_S = 0.1


def require_usable(resistor_ohm: object) -> None:
    if not (isinstance(resistor_ohm, Real) and _LEAST_OHM <= float(resistor_ohm) <= _MOST_OHM):
        raise InputError(f"The resistor is {resistor_ohm!r} Ω; use one of 1 kΩ to 100 MΩ, such as 10kohm.")


def measure_resistor(driver: Driver, resistor_ohm: float, wiring: Mapping[str, Any]) -> list[Reading]:
    """Five points, outwards from 0 V, ending at the first that is flagged. Leaves the output on."""
    ability = iv_ability(driver)
    meter = ability.meter_of(driver)
    meter.configure_iv(_VOLTAGES_V, compliance_A=_limit_A(resistor_ohm), **wiring, **ability.gentlest_options)
    meter.enable_output()
    points = []
    for voltage_V in _VOLTAGES_V:
        points.append(meter.measure_at(voltage_V, lambda: time.sleep(_SETTLING_S)))
        if _flagged(points[-1]):
            break
    return points


def judge_resistor(points: Sequence[Reading], resistor_ohm: float) -> tuple[CheckResult, float | None]:
    """The result, and the resistance if the points lie on a line. Its slope leaves out any offset."""

    def failed(detail: str) -> tuple[CheckResult, None]:
        return CheckResult("", "failed", detail), None

    if points[-1].compliance:
        return failed(
            f"The current reached its limit of {_limit_A(resistor_ohm) * 1e6:g} µA. Are the leads shorted, or is a "
            "diode or a smaller resistor connected?"
        )
    if _flagged(points[-1]):
        return failed("The instrument flags its reading as out of range or invalid. Check the cables and shields.")
    volts = np.array([point.voltage_V for point in points])
    amps = np.array([point.current_A for point in points], dtype=float)
    if np.ptp(volts) == 0:
        return failed("The voltage did not change. Are the leads shorted?")
    if np.ptp(amps) < 0.01 * np.ptp(volts) / resistor_ohm:
        return failed("Under 1 % of the expected current flows. Is a lead open, or is a diode still connected?")
    slope_S, offset_A = np.polyfit(volts, amps, 1)
    if np.abs(amps - slope_S * volts - offset_A).max() > _MOST_BEND * np.ptp(amps):
        return failed("The points are not on a line. Is a diode connected, a contact loose, or the fixture unshielded?")
    if slope_S < 0:
        return failed("The current has the wrong sign. Are the source's HI and LO exchanged?")
    found_ohm = float(1 / slope_S)
    detail = f"{_ohms(found_ohm)} found, {found_ohm / resistor_ohm - 1:+z.2%} from {_ohms(resistor_ohm)}"
    if abs(found_ohm / resistor_ohm - 1) <= _TOLERANCE:
        return CheckResult("", "passed", detail), found_ohm
    remedy = f"More than {_TOLERANCE:.0%} is too far: check the resistor with a multimeter, and then the contacts."
    return CheckResult("", "failed", f"{detail}. {remedy}"), found_ohm


def _limit_A(resistor_ohm: float) -> float:
    """The lower of two limits, if it leaves room for twice the expected current."""
    return 25e-6 if 2 * max(_VOLTAGES_V) / resistor_ohm <= 25e-6 else 250e-6


def _flagged(point: Reading) -> bool:
    return point.compliance or point.overflow or point.invalid


def _ohms(value_ohm: float) -> str:
    scale, prefix = next((pair for pair in ((1e9, "G"), (1e6, "M"), (1e3, "k")) if value_ohm >= pair[0]), (1, ""))
    return f"{value_ohm / scale:.5g} {prefix}Ω"
