"""The 6487's single settings and its error queue. Each value is checked before it is sent, and after."""

from collections.abc import Callable, Collection
from typing import Any

from pymeasure.instruments import Instrument

from schottkylab.instruments.errors import InstrumentError
from schottkylab.instruments.k6487.rules import (
    CURRENT_LIMITS_A,
    NPLC_RANGE,
    SETTABLE_RANGE_A,
    SOURCE_STEPS_V,
    parse_error,
    parse_setting,
    require_setting,
)
from schottkylab.instruments.link import LinkedInstrument
from schottkylab.instruments.reading import one_of, within

_ERROR_QUEUE_LENGTH = 10


def _control(header: str, docs: str, check: Callable[[Any], float], cast: Callable[[float], Any]) -> Any:
    """A setting that is checked before it is sent, and raises if the instrument refuses it."""
    return Instrument.control(
        f"{header}?",
        f"{header} %.7g",
        docs,
        validator=lambda value, _: check(value),
        # PyMeasure would pass a garbled reply on, as text or as a list.
        preprocess_reply=lambda reply: repr(parse_setting(reply)),
        get_process=cast,
        check_set_errors=True,
    )


def _switch(header: str, docs: str) -> Any:
    return _control(header, docs, lambda value: one_of(f"{header} switch", value, (True, False)), bool)


def _ranged(header: str, name: str, low: float, high: float, unit: str = "") -> Any:
    docs = f"Control the {name} ({low:g} to {high:g} {unit})."
    return _control(header, docs, lambda value: within(name, value, low, high, unit), float)


def _listed(header: str, name: str, choices: Collection[float], cast: Callable[[float], Any] = float) -> Any:
    return _control(header, f"Control the {name}.", lambda value: one_of(name, value, choices), cast)


class Settings6487(LinkedInstrument):
    """The properties of `Keithley6487`."""

    zero_check = _switch("SYST:ZCH", "Control whether the input is shunted.")
    zero_correct = _switch("SYST:ZCOR:STAT", "Control whether the acquired offset is subtracted.")
    auto_zero = _switch("SYST:AZER", "Control whether the converter is zeroed at each reading.")
    auto_range = _switch("CURR:RANG:AUTO", "Control whether the ammeter chooses its range.")
    damping = _switch("CURR:DAMP", "Control the analog filter.")
    average_enabled = _switch("AVER", "Control the averaging filter.")
    median_enabled = _switch("MED", "Control the median filter, which blends neighbouring sweep points.")
    auto_delay = _switch("TRIG:DEL:AUTO", "Control whether each reading waits for its range to settle.")
    output_enabled = _switch("SOUR:VOLT:STAT", "Control the source's output.")
    interlock_enabled = _switch("SOUR:VOLT:INT", "Control whether the interlock guards the 10 V range too.")
    current_range_A = _ranged("CURR:RANG", "current range", 0, SETTABLE_RANGE_A[1], "A")
    highest_range_A = _ranged("CURR:RANG:AUTO:ULIM", "upper limit of autoranging", 0, SETTABLE_RANGE_A[1], "A")
    nplc = _ranged("CURR:NPLC", "integration time", *NPLC_RANGE, "line cycles")
    trigger_delay_s = _ranged("TRIG:DEL", "trigger delay", 0, 999.9998, "s")
    source_voltage_V = _ranged("SOUR:VOLT", "source voltage", -505, 505, "V")
    average_count = _listed("AVER:COUN", "number of readings to average", range(2, 101), int)
    median_rank = _listed("MED:RANK", "median filter's rank", range(1, 6), int)
    source_range_V = _listed("SOUR:VOLT:RANG", "source range in V", SOURCE_STEPS_V)
    current_limit_A = _listed("SOUR:VOLT:ILIM", "current limit in A", CURRENT_LIMITS_A)

    @property
    def interlock_open(self) -> bool:
        """Get whether the interlock blocks the output."""
        return bool(self._ask_for("SOUR:VOLT:INT:FAIL?", parse_setting))

    @property
    def line_frequency_Hz(self) -> float:
        """Get the mains frequency, 50 or 60 Hz."""
        if (frequency_Hz := self._ask_for("SYST:LFR?", parse_setting)) not in (50, 60):
            raise InstrumentError(f"The 6487 reports a mains frequency of {frequency_Hz:g} Hz, not 50 or 60.")
        return frequency_Hz

    def check_errors(self) -> list[tuple[int, str]]:
        """Empty the error queue, and return its codes and texts."""
        errors = []
        for _ in range(_ERROR_QUEUE_LENGTH + 1):
            code, text = self._ask_for("SYST:ERR?", parse_error)
            if code == 0:
                break
            errors.append((code, text))
        return errors

    def check_set_errors(self) -> list[tuple[int, str]]:
        """Raise InstrumentError, naming the latest command, if the queue holds an error."""
        command = repr(self._last_written)
        if errors := self.check_errors():
            listed = "; ".join(f"{text} ({code:+d})" for code, text in errors)
            raise InstrumentError(f"The 6487 refused {command}: {listed}.")
        return errors

    def command(self, command: str) -> None:
        """Send a command, and raise InstrumentError if the instrument refuses it."""
        self.write(command)
        self.check_set_errors()

    def _apply(self, **settings: float) -> None:
        """Set each in turn and read it back, since a command that is lost on the way draws no error."""
        for name, value in settings.items():
            setattr(self, name, value)
            require_setting(name, value, getattr(self, name))
