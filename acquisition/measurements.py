"""What to measure: each kind of curve sets its instrument up, and yields its readings."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field
from functools import partial
from typing import Any, ClassVar, Literal

from schottkylab.acquisition.pacing import Clock, Ramp, settled_reading
from schottkylab.acquisition.sweep import Sweep
from schottkylab.instruments import Keithley4200, Keithley6487, Reading, SettingError, Setup
from schottkylab.instruments.input_guard import FULL_LIMIT_A
from schottkylab.instruments.keithley6487_rules import SOURCE_STEPS_V
from schottkylab.instruments.reading import noise_floor_A

Driver = Keithley6487 | Keithley4200
# A point's index, its reading, and whether that had settled.
Readings = Iterator[tuple[int, Reading, bool]]

_SMU_RESOLUTION_V = 1e-5
_CVU_RESOLUTION_V = 1e-3
# A smaller change is the meter's noise.
_NOISE_F = 1e-14


@dataclass(frozen=True)
class IV:
    """A current-voltage curve. `options` go to the driver's `configure_iv`.

    With `system_mode` a 4200 times the sweep itself; otherwise the computer steps it.
    With `stop_at_compliance` the first point in compliance is the curve's last.
    """

    sweep: Sweep
    _: KW_ONLY
    compliance_A: float = 2.5e-3
    stop_at_compliance: bool = False
    system_mode: bool = False
    options: Mapping[str, Any] = field(default_factory=dict)
    name: str = "iv"
    kind: ClassVar[Literal["iv"]] = "iv"

    def describe(self) -> dict[str, Any]:
        mode = {name: True for name in ("stop_at_compliance", "system_mode") if getattr(self, name)}
        return {**self.sweep.describe(), "compliance_A": self.compliance_A, **mode, **self.options}

    def prepare(self, instrument: Driver) -> Setup:
        """Check every value and set the instrument up, with its output off."""
        sweep = self.sweep
        if self.system_mode and not isinstance(instrument, Keithley4200):
            raise SettingError(f"System mode is the 4200's. Leave it out for the {instrument.name}.")
        self.check_mode()
        _check_options(instrument.configure_iv, self.options, f"an I-V sweep on the {instrument.name}")
        setup = instrument.configure_iv(sweep.voltages_V, compliance_A=self.compliance_A, **self.options)
        if self.system_mode:
            instrument.check_sweep(sweep.voltages_V, delay_s=sweep.delay_s, hold_s=sweep.hold_s)
        if isinstance(instrument, Keithley6487):
            self.check_ramp_on_6487(setup.settings["current_limit_A"])
        return setup

    def check_mode(self) -> None:
        """Refuse what system mode cannot do, as the computer has no say between its points."""
        wishes = {
            "keep to a ramp rate": self.sweep.ramp_V_per_s,
            "wait for a reading to settle": self.sweep.settle_s,
            "stop at compliance": self.stop_at_compliance,
        }
        if self.system_mode and (refused := [wish for wish, wanted in wishes.items() if wanted]):
            raise SettingError(f"System mode cannot {' or '.join(refused)}. Leave system mode out.")

    def check_ramp_on_6487(self, limit_A: float) -> None:
        if self.sweep.ramp_V_per_s and limit_A > FULL_LIMIT_A / 2:
            raise SettingError(
                "On its 25 mA limit the 6487 takes trial steps to protect its input, and so cannot keep to a ramp "
                "rate. Give a compliance of 2.5 mA, or no ramp rate."
            )

    def ramp(self, instrument: Driver, setup: Setup, clock: Clock) -> Ramp:
        def is_on() -> bool:
            instrument.check_errors()
            # Twice, as one reply may be garbled.
            if isinstance(instrument, Keithley6487):
                return any(instrument.output_enabled for _ in range(2))
            return any(instrument.holds_its_voltage() for _ in range(2))

        resolution_V = SOURCE_STEPS_V.get(setup.settings.get("source_range_V", 0.0), _SMU_RESOLUTION_V)
        return Ramp(partial(_set_voltage, instrument), self.sweep.ramp_V_per_s, resolution_V, clock, is_on)

    def readings(self, instrument: Driver, setup: Setup, clock: Clock, ramp: Ramp | None = None) -> Readings:
        """Switch the output on, and yield each point. An index that comes again brings new flags."""
        sweep, settings = self.sweep, setup.settings
        if self.system_mode:
            points = instrument.sweep(sweep.voltages_V, delay_s=sweep.delay_s, hold_s=sweep.hold_s, wait=clock.wait)
            yield from ((index, reading, True) for index, reading in points)
            return
        range_A = settings.get("current_range_A") or settings.get("lowest_range_A") or 0.0
        floor_A = noise_floor_A(range_A)
        ramp = ramp or self.ramp(instrument, setup, clock)
        instrument.enable_output()
        ramp.begin()
        for index, voltage_V in enumerate(sweep.voltages_V):
            clock.wait(0)
            ramp.to(voltage_V, clock.wait)
            reading = instrument.measure_at(voltage_V, partial(clock.wait, sweep.wait_before(index)))
            # On the 25 mA limit every reading must pass the driver's guard.
            again = partial(instrument.measure_at, voltage_V)
            reading, settled = _settled(reading, again, sweep, floor_A, clock)
            yield index, reading, settled
            if reading.compliance and self.stop_at_compliance:
                break
        ramp.to(0.0, clock.sleep)

    def readings_left(self, instrument: Driver, first: int) -> Readings:
        """The points from index `first` on that a sweep cut short has left in the instrument."""
        if self.system_mode:
            yield from ((index, reading, True) for index, reading in instrument.points_left(first))


@dataclass(frozen=True)
class CV:
    """A capacitance-voltage curve on the 4200. `options` go to `Keithley4200.cvu.configure`."""

    sweep: Sweep
    _: KW_ONLY
    frequency_Hz: float = 1e6
    options: Mapping[str, Any] = field(default_factory=dict)
    name: str = "cv"
    kind: ClassVar[Literal["cv"]] = "cv"

    def describe(self) -> dict[str, Any]:
        return {**self.sweep.describe(), "frequency_Hz": self.frequency_Hz, **self.options}

    def prepare(self, instrument: Driver) -> Setup:
        """Check every value and set the instrument up, with no bias."""
        if not isinstance(instrument, Keithley4200):
            raise SettingError(f"The {instrument.name} cannot measure capacitance. That takes a 4200's CVU.")
        _check_options(instrument.cvu.configure, self.options, "a C-V sweep")
        if (longest_s := self.sweep.wait_before(0)) > 999:
            raise SettingError(f"The delay and hold time come to {longest_s:g} s; the CVU allows 999 s.")
        return instrument.cvu.configure(self.sweep.voltages_V, frequency_Hz=self.frequency_Hz, **self.options)

    def ramp(self, instrument: Driver, setup: Setup, clock: Clock) -> Ramp:
        def is_on() -> bool:
            instrument.wait_until_idle(clock.sleep)
            instrument.check_errors()
            return True  # the CVU cannot be asked

        return Ramp(partial(self._test, instrument, clock), self.sweep.ramp_V_per_s, _CVU_RESOLUTION_V, clock, is_on)

    def readings(self, instrument: Driver, setup: Setup, clock: Clock, ramp: Ramp | None = None) -> Readings:
        """Yield each point. Each is a test of its own, as the CVU gives no data during one."""
        sweep, test = self.sweep, partial(self._test, instrument, clock)
        ramp = ramp or self.ramp(instrument, setup, clock)
        for index, voltage_V in enumerate(sweep.voltages_V):
            clock.wait(0)
            delay_s = sweep.wait_before(index)
            if sweep.ramp_V_per_s:
                ramp.to(voltage_V, clock.wait)
                clock.wait(delay_s)
                delay_s = 0.0
            yield index, *_settled(test(voltage_V, delay_s), partial(test, voltage_V), sweep, _NOISE_F, clock)
        ramp.to(0.0, clock.sleep)

    def readings_left(self, instrument: Driver, first: int) -> Readings:
        """None: each point is fetched before the next is taken."""
        return iter(())

    def _test(self, instrument: Driver, clock: Clock, voltage_V: float, delay_s: float = 0.0) -> Reading:
        # Aborting a test may drop the bias, so under a ramp rate each one runs to its end.
        wait = clock.sleep if self.sweep.ramp_V_per_s else clock.wait
        return instrument.cvu.sweep_bias([voltage_V], delay_s=delay_s, keep_bias=True, wait=wait)[0]


class _NoReading(Exception):
    pass


def _set_voltage(instrument: Driver, voltage_V: float) -> None:
    def leave_before_reading() -> None:
        raise _NoReading

    with suppress(_NoReading):
        instrument.measure_at(voltage_V, leave_before_reading)


def _settled(
    first: Reading, read: Callable[[], Reading], sweep: Sweep, floor: float, clock: Clock
) -> tuple[Reading, bool]:
    if not sweep.settle_s:
        return first, True
    return settled_reading(
        first,
        read,
        clock,
        limit_s=sweep.settle_s,
        interval_s=sweep.delay_s,
        tolerance=sweep.settle_tolerance,
        floor=floor,
    )


def _check_options(configure: Callable[..., Setup], options: Mapping[str, Any], purpose: str) -> None:
    given_apart = ("voltages_V", "compliance_A", "frequency_Hz")
    known = [name for name in inspect.signature(configure).parameters if name not in given_apart]
    for name in options:
        if name not in known:
            raise SettingError(f"{name} is not a setting of {purpose}. It has {', '.join(known)}.")
