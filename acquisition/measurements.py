"""What to measure: each kind of curve sets its instrument up, and yields its readings."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field
from functools import partial
from typing import Any, ClassVar, Literal, cast

from schottkylab.acquisition.pacing import Clock, Ramp, settled_reading
from schottkylab.acquisition.sweep import Sweep
from schottkylab.instruments import Reading, SettingError, Setup
from schottkylab.instruments.model import CvAbility, IvAbility
from schottkylab.instruments.models import MODELS, cannot_measure, owners
from schottkylab.instruments.protocols import CapacitanceMeter, Driver, SourceMeter, TimedSweeper
from schottkylab.instruments.reading import noise_floor_A

# A point's index, its reading, and whether that had settled.
Readings = Iterator[tuple[int, Reading, bool]]

# A smaller change is the meter's noise.
_NOISE_F = 1e-14


@dataclass(frozen=True)
class IV:
    """A current-voltage curve. `options` go to the driver's `configure_iv`.

    With `system_mode` an instrument that has that option times the sweep itself; otherwise the computer steps it.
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
        sweep, ability = self.sweep, iv_ability(instrument)
        if self.system_mode and instrument.MODEL not in (able := owners("iv", "system_mode")):
            raise SettingError(
                f"System mode is the {' and the '.join(able)}'s. Leave it out for the {instrument.name}."
            )
        self.check_mode()
        meter = ability.meter_of(instrument)
        _check_options(meter.configure_iv, self.options, f"an I-V sweep on the {instrument.name}")
        setup = meter.configure_iv(sweep.voltages_V, compliance_A=self.compliance_A, **self.options)
        if self.system_mode:
            _sweeper(instrument).check_sweep(sweep.voltages_V, delay_s=sweep.delay_s, hold_s=sweep.hold_s)
        self._check_ramp(ability, setup.settings.get("current_limit_A", self.compliance_A))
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
        """Kept for released programs. `prepare` makes this check on any instrument."""
        self._check_ramp(cast(IvAbility, MODELS["6487"].iv), limit_A)

    def ramp(self, instrument: Driver, setup: Setup, clock: Clock) -> Ramp:
        ability = iv_ability(instrument)
        meter, resolution_V = ability.meter_of(instrument), ability.resolution_V(setup)
        return Ramp(partial(_set_voltage, meter), self.sweep.ramp_V_per_s, resolution_V, clock, meter.is_still_on)

    def readings(self, instrument: Driver, setup: Setup, clock: Clock, ramp: Ramp | None = None) -> Readings:
        """Switch the output on, and yield each point. An index that comes again brings new flags."""
        sweep, settings = self.sweep, setup.settings
        if self.system_mode:
            sweeper = _sweeper(instrument)
            points = sweeper.sweep(sweep.voltages_V, delay_s=sweep.delay_s, hold_s=sweep.hold_s, wait=clock.wait)
            yield from ((index, reading, True) for index, reading in points)
            return
        range_A = settings.get("current_range_A") or settings.get("lowest_range_A") or 0.0
        floor_A = noise_floor_A(range_A)
        ramp = ramp or self.ramp(instrument, setup, clock)
        meter = iv_ability(instrument).meter_of(instrument)
        meter.enable_output()
        ramp.begin()
        for index, voltage_V in enumerate(sweep.voltages_V):
            clock.wait(0)
            ramp.to(voltage_V, clock.wait)
            reading = meter.measure_at(voltage_V, partial(clock.wait, sweep.wait_before(index)))
            # Not a bare reading, since a driver may guard its input at each point.
            again = partial(meter.measure_at, voltage_V)
            reading, settled = _settled(reading, again, sweep, floor_A, clock)
            yield index, reading, settled
            if reading.compliance and self.stop_at_compliance:
                break
        ramp.to(0.0, clock.sleep)

    def readings_left(self, instrument: Driver, first: int) -> Readings:
        """The points from index `first` on that a sweep cut short has left in the instrument."""
        if self.system_mode:
            yield from ((index, reading, True) for index, reading in _sweeper(instrument).points_left(first))

    def _check_ramp(self, ability: IvAbility, limit_A: float) -> None:
        if self.sweep.ramp_V_per_s:
            ability.check_ramp(limit_A)


@dataclass(frozen=True)
class CV:
    """A capacitance-voltage curve. `options` go to the `configure` of the instrument's capacitance meter."""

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
        ability = cv_ability(instrument)
        meter = ability.meter_of(instrument)
        _check_options(meter.configure, self.options, "a C-V sweep")
        if (longest_s := self.sweep.wait_before(0)) > (allowed_s := ability.longest_delay_s):
            raise SettingError(
                f"The delay and hold time come to {longest_s:g} s; the {ability.source} allows {allowed_s:g} s."
            )
        return meter.configure(self.sweep.voltages_V, frequency_Hz=self.frequency_Hz, **self.options)

    def ramp(self, instrument: Driver, setup: Setup, clock: Clock) -> Ramp:
        ability = cv_ability(instrument)
        meter = ability.meter_of(instrument)
        apply, is_on = partial(self._test, meter, clock), partial(meter.is_still_on, clock.sleep)
        return Ramp(apply, self.sweep.ramp_V_per_s, ability.resolution_V(setup), clock, is_on)

    def readings(self, instrument: Driver, setup: Setup, clock: Clock, ramp: Ramp | None = None) -> Readings:
        """Yield each point. Each is a test of its own, as a meter may give no data during one."""
        sweep, test = self.sweep, partial(self._test, cv_ability(instrument).meter_of(instrument), clock)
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

    def _test(self, meter: CapacitanceMeter, clock: Clock, voltage_V: float, delay_s: float = 0.0) -> Reading:
        # Aborting a test may drop the bias, so under a ramp rate each one runs to its end.
        wait = clock.sleep if self.sweep.ramp_V_per_s else clock.wait
        return meter.sweep_bias([voltage_V], delay_s=delay_s, keep_bias=True, wait=wait)[0]


def iv_ability(instrument: Driver) -> IvAbility:
    if (ability := MODELS[instrument.MODEL].iv) is None:
        raise SettingError(cannot_measure("iv", instrument.name))
    return ability


def cv_ability(instrument: Driver) -> CvAbility:
    if (ability := MODELS[instrument.MODEL].cv) is None:
        raise SettingError(cannot_measure("cv", instrument.name))
    return ability


def _sweeper(instrument: Driver) -> TimedSweeper:
    """`prepare` has seen that the model declares system mode."""
    return cast(TimedSweeper, iv_ability(instrument).meter_of(instrument))


class _NoReading(Exception):
    pass


def _set_voltage(meter: SourceMeter, voltage_V: float) -> None:
    def leave_before_reading() -> None:
        raise _NoReading

    with suppress(_NoReading):
        meter.measure_at(voltage_V, leave_before_reading)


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
