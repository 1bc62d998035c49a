"""What the CVU sees at its terminals, and the compensation data that it has stored of that."""

import math
from collections.abc import Callable
from copy import copy
from functools import partial

from schottkylab.sim.bench import Bench
from schottkylab.sim.instrument import CommandError
from schottkylab.sim.k4200.options import Options4200
from schottkylab.sim.k4200.switches import Switches
from schottkylab.sim.k4200.syntax import BAD_SETUP

_CUSTOM = 4


class Fixture:
    def __init__(self, bench: Bench, options: Options4200, switches: Switches) -> None:
        self._bench, self._options, self._switches = bench, options, switches
        self._has_custom_cable = options.compensation_stored
        # By kind and cable: the admittance at a frequency of whatever was connected then.
        self._stored: dict[tuple[str, float], Callable[[float], complex]] = {}

    def admittance_S(self, voltage_V: float, frequency_Hz: float) -> complex:
        return self._admittance_S(self._on_the_leads(), voltage_V, frequency_Hz)

    def measure_custom_cable(self) -> None:
        self._has_custom_cable = True

    def acquire(self, kind: str, cable: float) -> None:
        if cable == _CUSTOM and not self._has_custom_cable:
            raise CommandError(BAD_SETUP)
        self._stored[kind, cable] = partial(self._admittance_S, copy(self._on_the_leads()), 0.0)

    def corrected_S(self, raw_S: complex, frequency_Hz: float, cable: float, by_open: bool, by_short: bool) -> complex:
        """The stray lies across the terminals, and the leads in series. With no data a correction does nothing."""
        open_S = short_ohm = 0j
        if by_open and (stored := self._stored.get(("open", cable))):
            open_S = stored(frequency_Hz)
        elif by_open and self._options.compensation_stored:
            open_S = self._admittance_S(None, 0.0, frequency_Hz)
        if by_short and (stored := self._stored.get(("short", cable))) and stored(frequency_Hz) != open_S:
            short_ohm = 1 / (stored(frequency_Hz) - open_S)
        return (raw_S - open_S) / (1 - short_ohm * (raw_S - open_S))

    def _on_the_leads(self) -> Bench | None:
        return self._bench if self._switches.connect("CVU") else None

    def _admittance_S(self, bench: Bench | None, voltage_V: float, frequency_Hz: float) -> complex:
        stray_S = 2j * math.pi * frequency_Hz * self._options.stray_capacitance_F
        return stray_S + (1 / bench.impedance_ohm(voltage_V, frequency_Hz) if bench else 0)
