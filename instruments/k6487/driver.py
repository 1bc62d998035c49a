"""The Keithley 6487 picoammeter and voltage source. Follows the reference manual; not yet run on hardware."""

import math
import re
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from typing import Any, ClassVar

from pymeasure.adapters import Adapter
from pyvisa.constants import RENLineOperation

from schottkylab.instruments.errors import InstrumentError, InterlockError, LinkError, SettingError, UnreadableError
from schottkylab.instruments.k6487.input_guard import FULL_LIMIT_A, InputGuard
from schottkylab.instruments.k6487.rules import (
    AVERAGE_RANGE,
    IDENTITY,
    LOWEST_RANGE_A,
    RANGES_A,
    SOURCE_STEPS_V,
    USUAL_GPIB_NUMBER,
    choose_highest_range,
    choose_limit,
    choose_source_range,
    parse_reading,
    require_setting,
)
from schottkylab.instruments.k6487.settings import Settings6487
from schottkylab.instruments.link import LINK_FAILURES
from schottkylab.instruments.opening import wire_log
from schottkylab.instruments.reading import Reading, Setup, noise_floor_A, one_of, within

_DAMPED_SETTLING_S = 0.25
_QUIET_S = 0.1  # a reply's bytes follow closer than this, even at 300 baud
# The first point follows a jump from 0 V, so it is read until the cable's charging current has gone.
_LONGEST_CHARGING_S, _FEWEST_REREADINGS, _MOST_REREADINGS = 2.0, 2, 20
_STEADY_FRACTION = 0.003  # the specified accuracy
_UNSTEADY = "The first point was still changing when it was stored. Give it a hold time."
_INTERLOCK_OPEN = "The 6487's interlock is open. Close the fixture, or join pins 1 and 2 of the interlock."
# One message each, since a refused command takes the rest of its message with it. The aborts come first:
# during a built-in sweep the output cannot be switched off.
_SWITCH_OFF = ("ABOR", "SOUR:VOLT:SWE:ABOR", "SOUR:VOLT 0", "SOUR:VOLT:STAT OFF", "*CLS")


class Keithley6487(Settings6487):
    """A 6487 on GPIB, RS-232 or a socket.

    with Keithley6487("ASRL3::INSTR") as meter:
        meter.configure_iv([0.0, 0.3], compliance_A=2.5e-3)
        meter.enable_output()
        print(meter.measure_at(0.3))

    `options` go to PyVISA, such as `baud_rate`. The reply terminator is found by itself.
    """

    MODEL = "6487"
    FRAMING: ClassVar = {
        "gpib": {"write_termination": "\n", "read_termination": "\n"},
        "serial": {"write_termination": "\r", "read_termination": "\r", "baud_rate": 9600},
        # A bridge to RS-232 needs the CR, and one to GPIB the LF.
        "socket": {"write_termination": "\r\n", "read_termination": "\r"},
    }
    CONNECTION_HINT = (
        "Addresses look like GPIB0::22::INSTR, ASRL3::INSTR (COM3) or TCPIP0::HOST::PORT::SOCKET. Check the "
        "cable, and that the front panel selects that interface, SCPI and, on RS-232, the same baud rate."
    )
    _USUAL_GPIB_NUMBER = USUAL_GPIB_NUMBER

    def __init__(
        self,
        adapter: Adapter | str | int,
        name: str = "Keithley 6487",
        *,
        visa_library: str = "",
        timeout_s: float = 5.0,
        **options: Any,
    ) -> None:
        self._range_V: float | None = None  # None until configure_iv has run
        self._limit_A = 0.0
        self._level_V = 0.0
        self._reading_s = 0.0
        self._ranging: dict[str, float] = {}  # the ammeter's settings for the sweep
        self._is_parked = False  # on the lowest range, for zero check
        self._rereadings = 0
        self._has_jumped = False
        self._interlocked = False
        self._guard: InputGuard | None = None
        super().__init__(adapter, name, visa_library=visa_library, timeout_s=timeout_s, **options)

    def reset(self) -> None:
        """Restore the defaults: output off, zero check on, and a 25 mA limit."""
        self._range_V = None
        self.write("*CLS")
        self._engage_zero_check()  # or the reset would, on whatever range
        self.command("*RST")
        self.ask("*OPC?")

    def acquire_zero(self, range_A: float = 2e-9) -> None:
        """Measure the ammeter's offset on a range and subtract it from now on. Leaves zero check on."""
        self._switch_zero_check(True)
        self._apply(zero_correct=False, current_range_A=range_A)
        self.write("INIT")
        self._ask_patiently("*OPC?", self._reading_s)
        self.command("SYST:ZCOR:ACQ")
        self._apply(zero_correct=True)

    def configure_iv(
        self,
        voltages_V: Collection[float],
        *,
        compliance_A: float = 2.5e-3,
        nplc: float = 1.0,
        current_range_A: float | None = None,
        average: int = 1,
        damping: bool = False,
        zero_correct: bool = True,
        interlock: bool = False,
        highest_range_A: float | None = None,
    ) -> Setup:
        """Check a sweep against the limits, then reset and set up for it. The output stays off.

        `current_range_A` fixes the ammeter's range; None autoranges, up to `highest_range_A` or as far as the
        compliance needs. `average` readings make one point.
        `interlock` applies the interlock to the 10 V range; the higher ranges always need it.
        """
        range_V = choose_source_range(voltages_V)
        limit_A, notes = choose_limit(compliance_A, range_V)
        line_Hz = self.line_frequency_Hz
        within("integration time", nplc, 0.01, line_Hz, "line cycles")
        if within("number of readings to average", average, *AVERAGE_RANGE) % 1:
            raise SettingError(f"The number of readings to average is {average}; give a whole number.")
        for name, value in {"damping": damping, "zero_correct": zero_correct, "interlock": interlock}.items():
            one_of(f"{name} switch", value, (True, False))
        top_A = choose_highest_range(limit_A, current_range_A, highest_range_A)
        self.reset()
        # Autoranging may try every range (reference manual, 4-2).
        conversions = average + len(RANGES_A) * (current_range_A is None)
        self._reading_s = conversions * 4 * nplc / line_Hz + average * _DAMPED_SETTLING_S  # autozero triples the time
        fitting = int(_LONGEST_CHARGING_S / (average * (3 * nplc / line_Hz + damping * _DAMPED_SETTLING_S)))
        self._rereadings = min(max(fitting, _FEWEST_REREADINGS), _MOST_REREADINGS)
        self._apply(source_range_V=range_V, current_limit_A=limit_A)  # the limit's choices depend on the range
        if range_V == 10:
            self._apply(interlock_enabled=interlock)
        self.command("FORM:ELEM READ,TIME,STAT,VSO")
        self._apply(nplc=nplc)
        self._set_filters(average, damping)
        if zero_correct:
            self.acquire_zero(current_range_A or LOWEST_RANGE_A)
        if current_range_A is None:
            self._apply(highest_range_A=top_A)
        self._ranging = {"current_range_A": current_range_A} if current_range_A else {}
        self._restore_ranging()
        settings = self.read_settings()
        # The file records this second reading. The filters would be on still if the reset had been lost.
        given = {"source_range_V": range_V, "current_limit_A": limit_A, "nplc": nplc, "zero_correct": zero_correct}
        for name, wanted in (given | {"median_enabled": False, "average_enabled": average > 1}).items():
            require_setting(name, wanted, settings[name])
        self._range_V, self._limit_A, self._level_V = range_V, limit_A, 0.0
        self._interlocked = interlock or range_V > 10
        self._guard = InputGuard(self._take, SOURCE_STEPS_V[range_V]) if limit_A == FULL_LIMIT_A else None
        self._require_interlock()
        return Setup(settings, notes)

    def read_settings(self) -> dict[str, Any]:
        """The settings that shape a reading, as the instrument reports them."""
        names = ["source_range_V", "current_limit_A", "interlock_enabled", "nplc", "line_frequency_Hz"]
        names += ["auto_range", "zero_correct", "auto_zero", "damping", "average_enabled", "median_enabled"]
        settings = {name: getattr(self, name) for name in names}
        ranging = "highest_range_A" if settings["auto_range"] else "current_range_A"
        settings[ranging] = getattr(self, ranging)
        if settings["average_enabled"]:
            settings["average_count"] = self.average_count
        return settings

    def enable_output(self) -> None:
        """Switch the output on at 0 V."""
        step_V = SOURCE_STEPS_V[self._configured_range_V()]
        self._require_interlock()
        if self._guard is not None:
            self._guard = InputGuard(self._take, step_V)  # the device may be another by now
        self.source_voltage_V = self._level_V = 0.0
        if (level_V := self.source_voltage_V) != 0:
            raise InstrumentError(f"The 6487 was set to 0 V but reports {level_V:g} V, so its output stays off.")
        self._switch_zero_check(False)
        self._restore_ranging()  # with no current yet, going up from the lowest range makes the least pulse
        self.output_enabled = True
        if not self.output_enabled:
            raise InstrumentError("The 6487 did not switch its output on. Check the interlock.")
        self.read_point()  # the first reading may overflow
        self._has_jumped = True

    def measure_at(self, voltage_V: float, settle: Callable[[], None] | None = None) -> Reading:
        """Set a voltage, call `settle`, and read. On the 25 mA limit this may raise InputRatingError."""
        range_V = self._configured_range_V()
        within("voltage on this source range", voltage_V, -range_V, range_V, "V")
        reading = self._guarded(voltage_V, settle)
        is_first, self._has_jumped = self._has_jumped, False
        return self._once_steady(voltage_V, reading) if is_first and voltage_V else reading

    def read_point(self) -> Reading:
        """Read again at the voltage that `measure_at` last set."""
        range_V = self._configured_range_V()
        with self._exchange("READ?"):  # if a reply is refused, the rest of it may yet come
            # RS-232 has no checksum, and a garbled digit shows only when the reading is fetched again.
            replies = self._ask_patiently("READ?", self._reading_s), self.ask("FETC?")
            self._require_interlock()  # an opened interlock sets no flag on the reading
            reading, again = (parse_reading(reply, self._level_V, range_V) for reply in replies)
            if repr(reading) != repr(again):  # as text, since NaN equals nothing
                raise self._garbled(*replies)
            # In compliance the reading does not say at which voltage it was taken.
            if reading.compliance and abs((set_V := self.source_voltage_V) - self._level_V) > SOURCE_STEPS_V[range_V]:
                raise InstrumentError(f"The 6487 was set to {self._level_V:g} V but reports {set_V:g} V.")
        return reading

    def is_still_on(self) -> bool:
        """After a fault: clear the errors, and say whether the output is on."""
        self.check_errors()
        return any(self.output_enabled for _ in range(2))  # one reply may be garbled

    def _once_steady(self, voltage_V: float, reading: Reading) -> Reading:
        noise_A = noise_floor_A(self._ranging.get("current_range_A", 0.0))
        for _ in range(self._rereadings):
            if reading.compliance:
                return reading
            before_A, reading = reading.current_A or 0.0, self._guarded(voltage_V)
            if math.isclose(reading.current_A or 0.0, before_A, rel_tol=_STEADY_FRACTION, abs_tol=noise_A):
                return reading
        return reading if reading.compliance or reading.overflow else replace(reading, remark=_UNSTEADY)

    def _guarded(self, voltage_V: float, settle: Callable[[], None] | None = None) -> Reading:
        if self._guard is None:
            return self._take(voltage_V, self._limit_A, settle)
        return self._guard.measure(voltage_V, lambda volts, limit_A: self._take(volts, limit_A, settle))

    def _take(self, voltage_V: float, limit_A: float, settle: Callable[[], None] | None = None) -> Reading:
        step_V = SOURCE_STEPS_V[self._configured_range_V()]
        self._level_V = round(step_V * round(voltage_V / step_V), 4) + 0.0
        # Whichever way the limit moves, the lower one is in force while the voltage changes.
        if limit_A < self._limit_A:
            self._change_limit(limit_A)
        self.command(f"SOUR:VOLT {self._level_V:.4f}")
        if limit_A > self._limit_A:
            self._change_limit(limit_A)
        if settle is not None:
            settle()
        return self.read_point()

    def _change_limit(self, limit_A: float) -> None:
        """The limit is read back, since the next voltage may be safe only on the lower one."""
        self._limit_A = math.inf  # if this fails part of the way, the next point sets it again
        self._apply(current_limit_A=limit_A)
        self._limit_A = limit_A

    def _switch_zero_check(self, on: bool) -> None:
        """Switching puts some 10 V on the input for 1 ms, even with the source off (reference manual, G-17).

        On the lowest range that is behind 11 MΩ, and on the mA ranges behind only 500 Ω.
        """
        if self._range_V is not None:
            self._remember_ranging()
        self._is_parked = True
        self._apply(auto_range=False, current_range_A=LOWEST_RANGE_A, zero_check=on)

    def _remember_ranging(self) -> None:
        """The caller may have chosen another range since `configure_iv`. Asked twice, as one reply may be garbled."""
        top_A, again_A = (None if self.auto_range else self.current_range_A for _ in range(2))
        if top_A == again_A and not (self._is_parked and top_A and top_A < 2 * LOWEST_RANGE_A):
            self._ranging = {"current_range_A": 0.9 * top_A} if top_A else {}  # the very top might select the next

    def _restore_ranging(self) -> None:
        self._apply(auto_range=not self._ranging, **self._ranging)
        self._is_parked = False

    def _engage_zero_check(self) -> None:
        """It protects the ammeter while the leads are changed. If the range is refused, the device comes first."""
        try:
            self._switch_zero_check(True)
        except LinkError:
            raise
        except InstrumentError as error:
            wire_log.debug("%s leaves zero check off: %s", self.name, error)

    def _set_filters(self, average: int, damping: bool) -> None:
        self._apply(damping=damping)
        if damping:
            self._apply(trigger_delay_s=_DAMPED_SETTLING_S)  # the auto delay is too short for the damped input
        else:
            self._apply(auto_delay=True)
        if average > 1:
            self._apply(average_count=average)
            self.command("AVER:TCON REP")  # a moving average would blend neighbouring points
            if not (kind := self.ask("AVER:TCON?")).startswith("REP"):
                raise InstrumentError(f"The 6487 was given a repeating average but reports {kind!r}.")
            self.average_enabled = True

    def _configured_range_V(self) -> float:
        if self._range_V is None:
            raise InstrumentError("The 6487 is not set up for a sweep. Call configure_iv first.")
        return self._range_V

    def _require_interlock(self) -> None:
        # Asked again, since one garbled digit should not drop the voltage without its ramp.
        if self._interlocked and self.interlock_open and self.interlock_open:
            raise InterlockError(_INTERLOCK_OPEN)

    def _identify(self) -> None:
        identity = self.ask("*IDN?")
        if not re.search(IDENTITY, identity):
            raise self._other_instrument(identity, "6487")
        self.identity = " ".join(identity.split())

    def _resynchronise(self) -> None:
        """Drop any pending reading and stale replies, and learn how replies end."""
        connection = self.adapter.connection
        wire_log.debug("%s <- device clear", self.name)
        if self.interface == "gpib":
            connection.clear()
            return
        connection.write_raw(b"\x03")
        self._discard_input(_QUIET_S)
        # Whatever still arrives comes before the identity, the only reply with a word before a comma.
        self.write("*IDN?")
        line, in_time = b"", self._in_time()
        while in_time() or not line:
            line = self._read_line(b"\r\n")
            wire_log.debug("%s -> %r", self.name, line)
            if re.match(rb"\W*[A-Za-z][^,]*,.*,", line):
                connection.read_termination = line[-1:].decode()
                return
        raise UnreadableError(f"{self.address} sends data that is not a 6487's. {self.CONNECTION_HINT}")

    def _switch_off(self) -> None:
        for command in _SWITCH_OFF:
            self.write(command)
        self._level_V = 0.0
        if self.output_enabled or self.source_voltage_V != 0:
            raise InstrumentError("The 6487 did not switch its output off.")
        self._engage_zero_check()

    def _switch_off_unconfirmed(self) -> None:
        for command in _SWITCH_OFF:
            self._write_unconfirmed(command)

    def close(self) -> None:
        """Hand the front panel back, and close the connection."""
        try:
            if self.interface == "serial" and self._in_step and self.identity:
                with suppress(InstrumentError):
                    self.write("SYST:LOC")
            elif self.interface == "gpib" and self.identity:
                with suppress(*LINK_FAILURES, AttributeError, NotImplementedError):  # not every back end can
                    self.adapter.connection.control_ren(RENLineOperation.address_gtl)
        finally:
            super().close()
