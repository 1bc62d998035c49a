"""The capacitance-voltage unit, a 4210-CVU or 4215-CVU, wired across the diode."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from schottkylab.sim.bench import Bench
from schottkylab.sim.instrument import CommandError
from schottkylab.sim.k4200.fixture import Fixture
from schottkylab.sim.k4200.options import Options4200
from schottkylab.sim.k4200.pages import linear_levels
from schottkylab.sim.k4200.switches import Switches
from schottkylab.sim.k4200.syntax import (
    BAD_ARGUMENT,
    BAD_SETUP,
    MOST_READINGS,
    NOT_IN_SYSTEM_MODE,
    NOT_IN_USER_MODE,
    TEST_RUNNING,
    Arguments,
    Handler,
    StatusByte,
    spell_list,
    spell_number,
    without_arguments,
)
from schottkylab.sim.timeline import Job

_MOST_BIAS_V = 30.0
_FIXED_FREQUENCIES_HZ = [*(digit * 10.0**power for power in range(3, 7) for digit in range(1, 10)), 1e7]
_RANGES_A = (1e-6, 30e-6, 1e-3)
_CABLE_LENGTHS = (0, 1.5, 3, 4, 5, 6, 7)
_CURRENT_OVERFLOW = 0x00010000
# Assumed: rms noise at normal speed, as a fraction of the signal and of the range, and the time of a reading.
_NOISE_OF_SIGNAL, _NOISE_OF_RANGE, _NORMAL_READING_S = 5e-5, 2e-6, 0.04
_DIGITS = 7
# Assumed too: the time that compensation takes, and how much more noise the ammeter picks up on a chuck.
COMPENSATION_S = 20.0
_NOISE_OF_CHUCK = 10.0


@dataclass
class _Settings:
    system_mode: bool = False
    model: float = 1
    effort: float = 1.0  # integration time, relative to normal speed
    drive_V: float = 0.03
    range_A: float = 1e-3
    frequency_Hz: float = 1e5
    frequency_step_Hz: float = 0.0
    bias_V: float = 0.0
    offset_V: float = 0.0
    biased_terminal: float = 1
    cable: float = 1.5
    open_corrected: bool = False
    short_corrected: bool = False
    standby: bool = False
    soak_V: float = 0.0
    soak_s: float = 0.0
    delay_s: float = 0.0
    sample_hold_s: float = 0.0
    sample_interval_s: float = 0.0
    test: str = ""
    biases_V: tuple[float, ...] = ()
    frequencies_Hz: list[float] = field(default_factory=list)


class _Point(NamedTuple):
    primary: float
    secondary: float
    bias_V: float
    frequency_Hz: float
    time_s: float
    status: int


class Cvu:
    def __init__(self, bench: Bench, options: Options4200, status: StatusByte, switches: Switches) -> None:
        self._fixture = Fixture(bench, options, switches)
        self._is_enabled = True
        self._ac_source = 1  # which no reset is known to restore
        self._bench, self._options, self._status = bench, options, status
        self._points: list[_Point] = []
        self._running = False
        self.on_change: Callable[[], object] = lambda: None
        self.reset()

    def reset(self) -> None:
        self.on = False
        self._is_enabled |= self._options.reset_enables_cvu
        self._level_V = 0.0
        self._settings = _Settings(standby=self._options.standby_by_default)
        self.on_change()
        self.clear()

    def switch_off(self) -> None:
        self._apply(self._level_V, on=False)

    def clear(self) -> None:
        self._points.clear()

    @property
    def voltage_V(self) -> float:
        sign = 1 if self._settings.biased_terminal == 1 else -1
        return sign * (self._level_V - self._settings.offset_V) if self.on else 0.0

    def commands(self) -> dict[str, Handler]:
        bias = partial(Arguments.signed, largest=_MOST_BIAS_V)
        seconds = partial(Arguments.number, low=0, high=999)
        most_drive_V = 1.0 if self._options.cvu == "4215" else 0.1
        simple: dict[str, tuple[str | None, Callable[[Arguments, int], object]]] = {
            "MODE": ("system_mode", Arguments.flag),
            "MODEL": ("model", partial(Arguments.one_of, allowed=(0, 1, 2, 3, 4, 5, 7))),
            "ACV": ("drive_V", partial(Arguments.number, low=0.01, high=most_drive_V)),
            "ACZ:RANGE": ("range_A", partial(Arguments.one_of, allowed=(0, *_RANGES_A))),
            "FREQ": ("frequency_Hz", self._frequency_Hz),
            "FSTEPSIZE": ("frequency_step_Hz", self._frequency_step_Hz),
            "DCV:OFFSET": ("offset_V", bias),
            "SOAK:DCV": ("soak_V", bias),
            "DELAY:STEP": ("soak_s", seconds),
            "DELAY:SWEEP": ("delay_s", seconds),
            "SAMPLE:HOLDT": ("sample_hold_s", seconds),
            "SAMPLE:INTERVAL": ("sample_interval_s", seconds),
            "STANDBY": ("standby", Arguments.flag),
            "CONFIG:DCVHI": ("biased_terminal", partial(Arguments.one_of, allowed=(1, 2))),
            "CHANNEL": (None, partial(Arguments.one_of, allowed=(1,))),
            "LENGTH": ("cable", partial(Arguments.one_of, allowed=_CABLE_LENGTHS)),
        }
        columns: dict[str, Callable[[_Point], str]] = {
            "Z": lambda point: f"{_spell(point.primary)};{_spell(point.secondary)}",
            "VOLT": lambda point: _spell(point.bias_V),
            "FREQ": lambda point: _spell(point.frequency_Hz),
            "TSTAMP": lambda point: _spell(point.time_s),
            "STATUS": lambda point: format(point.status, "08X" if self._options.hexadecimal_cvu_status else "d"),
        }
        handlers: dict[str, Handler] = {
            **{name: partial(self._set, *entry) for name, entry in simple.items()},
            **{f"DATA:{name}?": without_arguments(partial(self._data, item)) for name, item in columns.items()},
            "RESET": without_arguments(self.reset),
            "SPEED": self._set_speed,
            "DCV": self._set_bias,
            "OUTPUT": self._set_output,
            "CORRECT": self._set_corrections,
            "CONFIG:ACVHI": self._set_ac_source,
            "CABLE:COMP:OPEN": partial(self._compensate, "open"),
            "CABLE:COMP:SHORT": partial(self._compensate, "short"),
            "CABLE:COMP:LOAD": _compensate_load,
            "CABLE:COMP:MEASCUSTOM": without_arguments(self._fixture.measure_custom_cable),
            "SWEEP:DCV": self._sweep_bias,
            "SWEEP:LISTDCV": self._list_biases,
            "BIAS:DCV:SAMPLE": self._sample,
            "SWEEP:FREQ": self._sweep_frequency,
            "STEP:FREQ": self._step_frequency,
            "MEASZ?": without_arguments(self._measure_now),
            "TEST:RUN": without_arguments(self._start),
            "TEST:ABORT": without_arguments(self._abort),
            "TEST:COMPLETE?": without_arguments(lambda: str(int(not self._running))),
        }
        return {f":CVU:{name}": handler for name, handler in handlers.items()}

    def _set(self, attribute: str | None, read: Callable[[Arguments, int], object], arguments: Arguments) -> None:
        value = read(arguments.expect(1), 0)
        if attribute:
            setattr(self._settings, attribute, value)
            self.on_change()

    def _apply(self, level_V: float, *, on: bool = True) -> None:
        self._level_V, self.on = level_V, on and (self._is_enabled or self._options.reset_enables_cvu)
        self.on_change()

    def _frequency_Hz(self, arguments: Arguments, index: int) -> float:
        """Moved to the nearest that the card has, without a word."""
        wanted_Hz = arguments.number(index, 1e3, 1e7)
        if self._options.cvu == "4215":
            return round(wanted_Hz, -3)
        return min(_FIXED_FREQUENCIES_HZ, key=lambda frequency_Hz: abs(frequency_Hz - wanted_Hz))

    def _frequency_step_Hz(self, arguments: Arguments, index: int) -> float:
        return round(arguments.number(index, 0, 1e7 if self._options.cvu == "4215" else 0), -3)

    def _frequencies_Hz(self, arguments: Arguments) -> list[float]:
        first_Hz, last_Hz = self._frequency_Hz(arguments, 0), self._frequency_Hz(arguments, 1)
        low_Hz, high_Hz = sorted((first_Hz, last_Hz))
        step_Hz = int(self._settings.frequency_step_Hz)
        grid = range(int(low_Hz), int(high_Hz) + 1, step_Hz) if step_Hz else _FIXED_FREQUENCIES_HZ
        between = {low_Hz, *(float(value) for value in grid if low_Hz <= value <= high_Hz), high_Hz}
        return sorted(between, reverse=first_Hz > last_Hz)

    def _set_speed(self, arguments: Arguments) -> None:
        if (speed := arguments.whole(0, 0, 3)) < 3:
            arguments.expect(1)
            self._settings.effort = 4.0 ** (speed - 1)
        else:
            arguments.expect(4).number(1, 0, 100)
            self._settings.effort = max(arguments.number(2, 0, 707), 1) * arguments.number(3, 0.006, 10.002)

    def _set_bias(self, arguments: Arguments) -> None:
        self._settings.bias_V = bias_V = arguments.expect(1).signed(0, _MOST_BIAS_V)
        if not self._settings.system_mode:
            self._apply(bias_V, on=self.on or bias_V != 0)

    def _set_output(self, arguments: Arguments) -> None:
        self._is_enabled = arguments.expect(1).flag(0)
        self._apply(self._settings.bias_V, on=self._is_enabled)

    def _set_ac_source(self, arguments: Arguments) -> None:
        self._ac_source = arguments.expect(1).whole(0, 1, 2)

    def _compensate(self, kind: str, arguments: Arguments) -> None:
        self._fixture.acquire(kind, arguments.expect(1).one_of(0, _CABLE_LENGTHS))
        if self._options.compensation_shows_busy:
            self._bench.timeline.start(self._status.take_time(COMPENSATION_S))

    def _set_corrections(self, arguments: Arguments) -> None:
        corrections = [arguments.expect(3).flag(index) for index in range(3)]
        self._settings.open_corrected |= corrections[0]  # only a reset turns a correction off
        self._settings.short_corrected |= corrections[1]

    def _choose_biases(self, test: str, biases_V: tuple[float, ...]) -> None:
        if max(map(abs, biases_V)) > _MOST_BIAS_V:
            raise CommandError(BAD_ARGUMENT)
        self._settings.biases_V = biases_V
        if self._settings.test not in ("bias in frequency", "frequency in bias"):
            self._settings.test = test

    def _sweep_bias(self, arguments: Arguments) -> None:
        start_V, stop_V, step_V = (arguments.expect(3).signed(index, _MOST_BIAS_V) for index in range(3))
        self._choose_biases("bias", linear_levels(start_V, stop_V, step_V, MOST_READINGS, self._options))

    def _list_biases(self, arguments: Arguments) -> None:
        indices = range(len(arguments.expect(1, MOST_READINGS)))
        self._choose_biases("bias", tuple(arguments.signed(index, _MOST_BIAS_V) for index in indices))

    def _sample(self, arguments: Arguments) -> None:
        bias_V, count = arguments.expect(2).signed(0, _MOST_BIAS_V), arguments.whole(1, 1, MOST_READINGS)
        self._choose_biases("samples", (bias_V,) * count)

    def _sweep_frequency(self, arguments: Arguments) -> None:
        order = arguments.whole(2, 1, 2) if len(arguments.expect(2, 3)) == 3 else 1
        self._settings.frequencies_Hz = self._frequencies_Hz(arguments)
        self._settings.test = "frequency" if order == 1 else "frequency in bias"

    def _step_frequency(self, arguments: Arguments) -> None:
        self._settings.frequencies_Hz = self._frequencies_Hz(arguments.expect(2))
        self._settings.test = "bias in frequency"

    def _start(self) -> None:
        settings = self._settings
        if not settings.system_mode:
            raise CommandError(NOT_IN_USER_MODE)
        biases_V = (settings.bias_V,) if settings.test == "frequency" else settings.biases_V
        frequencies_Hz = settings.frequencies_Hz if "frequency" in settings.test else [settings.frequency_Hz]
        if not 0 < len(biases_V) * len(frequencies_Hz) <= MOST_READINGS:
            raise CommandError(BAD_SETUP)
        if settings.test == "frequency in bias":
            plan = [(bias_V, frequency_Hz) for bias_V in biases_V for frequency_Hz in frequencies_Hz]
        else:
            plan = [(bias_V, frequency_Hz) for frequency_Hz in frequencies_Hz for bias_V in biases_V]
        self.clear()
        self._bench.timeline.start(self._run(plan))

    def _run(self, plan: list[tuple[float, float]]) -> Job:
        settings, timeline = self._settings, self._bench.timeline
        sampling, started_s = settings.test == "samples", timeline.now_s
        self._running = True
        try:
            yield from self._status.begin_test()
            self._apply(settings.soak_V)
            yield settings.sample_hold_s if sampling else settings.soak_s
            for bias_V, frequency_Hz in plan:
                self._apply(bias_V)
                yield (settings.sample_interval_s if sampling else settings.delay_s) + self.reading_time_s
                self._points.append(self._measure(frequency_Hz, timeline.now_s - started_s))
        finally:
            self._running = False
        self._apply(self._level_V, on=not settings.standby)
        self._status.announce_end_of_test()

    def _abort(self) -> None:
        if not self._settings.system_mode:
            raise CommandError(NOT_IN_USER_MODE)
        if self._running:
            self._bench.timeline.stop()
            self._apply(self._level_V, on=not self._options.abort_removes_bias)
        elif self._bench.timeline.busy:
            raise CommandError(TEST_RUNNING)

    @property
    def reading_time_s(self) -> float:
        return _NORMAL_READING_S * self._settings.effort

    def _measure_now(self) -> str:
        if self._settings.system_mode:
            raise CommandError(NOT_IN_SYSTEM_MODE)
        self._apply(self._settings.bias_V)
        point = self._measure(self._settings.frequency_Hz, 0.0)
        return f"{_spell(point.primary)},{_spell(point.secondary)}"

    def _measure(self, frequency_Hz: float, time_s: float) -> _Point:
        settings, options, omega = self._settings, self._options, 2 * math.pi * frequency_Hz
        admittance_S = self._fixture.admittance_S(self.voltage_V, frequency_Hz)
        signal_A = abs(admittance_S) * settings.drive_V
        range_A = settings.range_A or next((top_A for top_A in _RANGES_A if signal_A <= top_A), _RANGES_A[-1])
        status = _RANGES_A.index(range_A) | options.extra_cvu_status
        if signal_A > range_A:
            status |= _CURRENT_OVERFLOW
            pair = (options.overflow_value, options.overflow_value)
        else:
            rms_A = math.hypot(_NOISE_OF_SIGNAL * signal_A, _NOISE_OF_RANGE * range_A)
            rms_S = rms_A / settings.drive_V * options.noise_factor / math.sqrt(settings.effort)
            rms_S *= _NOISE_OF_CHUCK if options.chuck == ("low" if self._ac_source == 1 else "high") else 1
            admittance_S += complex(self._bench.noise(rms_S), self._bench.noise(rms_S))
            admittance_S = self._fixture.corrected_S(
                admittance_S, frequency_Hz, settings.cable, settings.open_corrected, settings.short_corrected
            )
            pair = _in_model(settings.model, admittance_S, omega, radians=options.theta_in_radians)
        return _Point(*pair, self._level_V, frequency_Hz, time_s, status)

    def _data(self, item: Callable[[_Point], str]) -> str:
        self._status.withdraw_data()
        return spell_list(map(item, self._points), self._options)


def _in_model(model: float, admittance_S: complex, omega: float, *, radians: bool) -> tuple[float, float]:
    impedance_ohm = 1 / admittance_S
    angle = cmath.phase(impedance_ohm) if radians else math.degrees(cmath.phase(impedance_ohm))
    parallel_F, series_F = admittance_S.imag / omega, -1 / (omega * impedance_ohm.imag)
    dissipation = admittance_S.real / admittance_S.imag
    return {
        0: (abs(impedance_ohm), angle),
        1: (impedance_ohm.real, impedance_ohm.imag),
        2: (parallel_F, admittance_S.real),
        3: (series_F, impedance_ohm.real),
        4: (parallel_F, dissipation),
        5: (series_F, dissipation),
        7: (abs(admittance_S), -angle),
    }[int(model)]


def _compensate_load(arguments: Arguments) -> None:
    arguments.expect(2).one_of(0, _CABLE_LENGTHS)
    arguments.number(1, 0, math.inf)


def _spell(value: float) -> str:
    return spell_number(value, _DIGITS)
