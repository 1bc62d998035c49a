"""The commands that measuring on a 6487 relies on, tried at 0 V."""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from schottkylab.instruments.errors import InstrumentError
from schottkylab.instruments.trials import TRIAL_LIMIT_A, CheckResult, Trial, describe_current, note, require_refusal

if TYPE_CHECKING:
    from schottkylab.instruments.k6487.driver import Keithley6487

# Each property with the values to try, so that it must move both ways; the last stays. The output is off throughout.
_SETTINGS: dict[str, tuple[str, tuple[float, ...]]] = {
    "Source range (SOUR:VOLT:RANG)": ("source_range_V", (50, 500, 10)),
    "Current limit (SOUR:VOLT:ILIM)": ("current_limit_A", (25e-3, 2.5e-3, 250e-6, TRIAL_LIMIT_A)),
    "Interlock on 10 V (SOUR:VOLT:INT)": ("interlock_enabled", (True, False)),
    "Integration time (CURR:NPLC)": ("nplc", (0.1, 1)),
    "Autoranging (CURR:RANG:AUTO)": ("auto_range", (False, True)),
    "Its upper limit (CURR:RANG:AUTO:ULIM)": ("highest_range_A", (2.1e-4, 2.1e-2)),
    "Damping (CURR:DAMP)": ("damping", (False, True, False)),
    "Delay (TRIG:DEL)": ("trigger_delay_s", (0.25, 0)),
    "Automatic delay (TRIG:DEL:AUTO)": ("auto_delay", (True, False)),
}


def trials(meter: "Keithley6487", _wiring: Mapping[str, Any]) -> Iterator[Trial]:
    def read_back(name: str, values: Iterable[float]) -> None:
        for value in values:
            setattr(meter, name, value)
            if not math.isclose(found := getattr(meter, name), value, rel_tol=1e-3):
                raise InstrumentError(f"The 6487 was given {value:g} but reports {found:g}.")

    def interlock() -> str | CheckResult:
        meter.source_range_V = 50  # on 10 V the answer may mean nothing
        is_open = meter.interlock_open
        meter.source_range_V = 10
        remedy = (
            "It is open. Beyond 10 V, or if it is to be obeyed below that too, close the fixture or join the "
            "connector's pins 1 and 2."
        )
        return note(remedy, "interlock") if is_open else "closed"

    def set_up(**options: Any) -> None:
        meter.configure_iv([0.0], compliance_A=TRIAL_LIMIT_A, **options)

    def read() -> str | CheckResult:
        set_up()
        meter.enable_output()
        return describe_current(meter.measure_at(0.0))

    def change_limit() -> None:
        set_up(zero_correct=False)
        meter.enable_output()
        read_back("current_limit_A", (250e-6, TRIAL_LIMIT_A))

    yield "Reset (*RST, *CLS, *OPC?)", meter.reset
    yield "Mains (SYST:LFR?)", lambda: f"{meter.line_frequency_Hz:g} Hz"
    yield "Errors are reported (SYST:ERR?)", partial(require_refusal, meter.command, "SYST:NONSENSE")
    for title, (name, values) in _SETTINGS.items():
        yield title, partial(read_back, name, values)
    yield "Interlock (SOUR:VOLT:INT:FAIL?)", interlock
    yield "Zero correction (SYST:ZCH, SYST:ZCOR, INIT)", set_up
    yield "Fixed range, averaging (CURR:RANG, AVER)", partial(set_up, current_range_A=2e-6, average=2)
    yield "Reading at 0 V (SOUR:VOLT:STAT, READ?)", read
    yield "Changing the limit with the output on", change_limit
