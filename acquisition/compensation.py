"""Acquires a capacitance meter's open and short compensation, and checks each by a measurement before and after."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from schottkylab.acquisition.interrupts import Interrupts
from schottkylab.acquisition.safe_state import make_safe
from schottkylab.acquisition.station import Station
from schottkylab.instruments import InstrumentError, Reading
from schottkylab.instruments.address import parse_address
from schottkylab.instruments.compensation import Records
from schottkylab.instruments.models import cannot_measure
from schottkylab.instruments.protocols import CapacitanceMeter
from schottkylab.instruments.reading import one_of
from schottkylab.storage import Device, InputError

# A stray capacitance shows best at a high frequency. At a lower one, not even a large diode passes for a short.
_FREQUENCY_HZ = {"open": 1e6, "short": 1e5}
_MOST_FOR_A_SHORT_OHM, _LEAST_FOR_AN_OPEN_OHM = 100.0, 300.0  # the latter is 500 pF at 1 MHz
# Leads are resistive or inductive. This allows for a wrong cable length, and is the reactance of 0.8 µF.
_MOST_CAPACITIVE_OHM = 2.0
# Over this harmless step a diode's capacitance changes by some 10 %, and that of cables not at all.
_TRIAL_BIAS_V, _TRIAL_PAIRS = 0.1, 8
# Noise alone passes so many standard errors once in 2,000 tries. A smaller change than the other could be drift.
_SIGNIFICANT_ERRORS, _LEAST_CHANGE_F = 6, 5e-15
# What is left after compensation must be a small part of what there was, or be within the meter's noise.
_MOST_LEFT, _NOISE_F, _NOISE_OHM = 0.2, 5e-14, 0.5


def compensate_at(
    station: Station,
    kinds: Sequence[str],
    cabling: Mapping[str, Any],
    *,
    is_ready: Callable[[str], bool],
    on_result: Callable[[str], None],
) -> list[str]:
    """Acquire each kind once `is_ready(kind)`, asked with the output off, says so. Returns those acquired.

    `cabling` holds the meter's options that are wiring. Later C-V sweeps with the same apply what was acquired.
    """
    if (ability := station.model.cv) is None:
        raise InputError(cannot_measure("cv", station.model.name))
    for kind in kinds:
        one_of("compensation", kind, _FREQUENCY_HZ)
    wiring = ability.describe_cabling(**cabling)
    records, acquired = Records(parse_address(station.address or "")), []
    with station.connect(Device(), "cv") as link, Interrupts() as interrupts:
        meter = ability.meter_of(link.driver)
        make_safe(link.driver)
        try:
            with interrupts.allowed():
                for note in meter.configure([0.0], corrections=(), **cabling).notes:
                    on_result(note)
            for kind in kinds:
                with interrupts.allowed():
                    if not is_ready(kind):
                        continue
                    if link.server is not None:  # a dry run moves its own probes
                        link.server.instrument.diode = kind
                    found, summary = _acquire(meter, kind, cabling, records)
                records.keep(kind, wiring, found)
                make_safe(link.driver)
                acquired.append(kind)
                on_result(summary)
        finally:
            make_safe(link.driver)
    return acquired


def _acquire(
    meter: CapacitanceMeter, kind: str, cabling: Mapping[str, Any], records: Records
) -> tuple[dict[str, float], str]:
    def measure(biases_V: list[float], corrections: list[str]) -> list[Reading]:
        meter.configure(biases_V, frequency_Hz=_FREQUENCY_HZ[kind], corrections=corrections, **cabling)
        return meter.sweep_bias(biases_V)

    (before,) = measure([0.0], [])
    if kind == "open":
        _require_open(before, lambda: measure([-_TRIAL_BIAS_V, _TRIAL_BIAS_V] * _TRIAL_PAIRS, []))
    else:
        _require_short(before)
    records.forget(kind)
    meter.acquire_compensation(kind)
    (after,) = measure([0.0], [kind])
    if kind == "open":
        was, left, noise, unit, scale = before.capacitance_F or 0.0, after.capacitance_F or 0.0, _NOISE_F, "pF", 1e12
    elif before.overflow:
        return {}, "Short compensation is acquired. The short is beyond the meter's range, so it cannot be checked."
    else:
        was, left, noise, unit, scale = _impedance_ohm(before), _impedance_ohm(after), _NOISE_OHM, "Ω", 1.0
    summary = f"{kind.capitalize()}: {was * scale:z.3f} {unit} before compensation, {left * scale:z.3f} {unit} after."
    if not abs(left) <= max(_MOST_LEFT * abs(was), noise):
        raise InstrumentError(f"{summary} It has not worked. Check the cable length, keep the probes still, and retry.")
    suffix = "F" if kind == "open" else "ohm"
    return {f"before_{suffix}": was, f"after_{suffix}": left}, summary


def _require_open(point: Reading, measure_with_bias: Callable[[], list[Reading]]) -> None:
    """Compensating a diode that is still connected would take its capacitance out of every later sweep."""
    remedy = "Lift the probes. The stored open compensation is unchanged."
    if _impedance_ohm(point) < _LEAST_FOR_AN_OPEN_OHM:
        raise InstrumentError(
            f"The probes are not open: under {_LEAST_FOR_AN_OPEN_OHM:g} Ω lies between them. {remedy}"
        )
    readings_F = np.array([each.capacitance_F for each in measure_with_bias()], dtype=float)
    changes_F = readings_F[1::2] - readings_F[::2]
    stderr_F = changes_F.std(ddof=1) / math.sqrt(changes_F.size)
    if not abs(changes_F.mean()) <= max(_LEAST_CHANGE_F, _SIGNIFICANT_ERRORS * stderr_F):
        raise InstrumentError(
            f"A diode is still connected: the capacitance changes by {abs(changes_F.mean()) * 1e12:.2g} pF "
            f"within ±{_TRIAL_BIAS_V:g} V. {remedy}"
        )


def _require_short(point: Reading) -> None:
    """A large diode has a small impedance too, but a capacitive one: −Im Z = ωCp·|Z|²."""
    impedance_ohm = _impedance_ohm(point)
    if not impedance_ohm <= _MOST_FOR_A_SHORT_OHM:
        between = f"{impedance_ohm:.2g} Ω"
    elif _susceptance_S(point) * impedance_ohm**2 > _MOST_CAPACITIVE_OHM:
        between = "a diode or a capacitor"
    else:
        return
    raise InstrumentError(
        f"The probes are not shorted: {between} lies between them. Put both on one clean piece of metal. "
        "The stored short compensation is unchanged."
    )


def _susceptance_S(point: Reading) -> float:
    return 2 * math.pi * (point.frequency_Hz or 0.0) * (point.capacitance_F or 0.0)


def _impedance_ohm(point: Reading) -> float:
    """|Z| = 1/|Gp + iωCp|, and 0 for a current beyond the meter's range."""
    if point.overflow:
        return 0.0
    admittance_S = math.hypot(point.conductance_S or 0.0, _susceptance_S(point))
    return 1 / admittance_S if admittance_S else math.inf
