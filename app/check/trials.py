"""The commands that measurements rely on, tried at 0 V.

A trial returns what there is to say about it, or a whole Finding, and raises InstrumentError to fail.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any

from schottkylab.check.finding import Finding
from schottkylab.instruments import InstrumentError, Keithley4200, Keithley6487, LinkError, Reading, Setup

Trial = tuple[str, Callable[[], str | Finding | None]]

_LIMIT_A = 25e-6
_LEAST_AC_V = 0.01
# Longer than the driver waits for an abort, or a test that ends by itself would pass for an aborted one.
_ABORTED_WAIT_S = 30.0
_BUSY_BIT = 16
_NOT_ON_EVERY_4200 = {"*OPT?", "*RST", "EM 1,0", ":CVU:OUTPUT 0", ":CVU:CONFIG:ACVHI 1", ":CVU:DATA:STATUS?"}

# Each property with the values to try, so that it must move both ways; the last stays. The output is off throughout.
_SETTINGS_6487: dict[str, tuple[str, tuple[float, ...]]] = {
    "Source range (SOUR:VOLT:RANG)": ("source_range_V", (50, 500, 10)),
    "Current limit (SOUR:VOLT:ILIM)": ("current_limit_A", (25e-3, 2.5e-3, 250e-6, _LIMIT_A)),
    "Interlock on 10 V (SOUR:VOLT:INT)": ("interlock_enabled", (True, False)),
    "Integration time (CURR:NPLC)": ("nplc", (0.1, 1)),
    "Autoranging (CURR:RANG:AUTO)": ("auto_range", (False, True)),
    "Its upper limit (CURR:RANG:AUTO:ULIM)": ("highest_range_A", (2.1e-4, 2.1e-2)),
    "Damping (CURR:DAMP)": ("damping", (False, True, False)),
    "Delay (TRIG:DEL)": ("trigger_delay_s", (0.25, 0)),
    "Automatic delay (TRIG:DEL:AUTO)": ("auto_delay", (True, False)),
}


def trials_6487(meter: Keithley6487) -> Iterator[Trial]:
    def read_back(name: str, values: Iterable[float]) -> None:
        for value in values:
            setattr(meter, name, value)
            if not math.isclose(found := getattr(meter, name), value, rel_tol=1e-3):
                raise InstrumentError(f"The 6487 was given {value:g} but reports {found:g}.")

    def interlock() -> str | Finding:
        meter.source_range_V = 50  # on 10 V the answer may mean nothing
        is_open = meter.interlock_open
        meter.source_range_V = 10
        remedy = "It is open. Beyond 10 V, or with --interlock, close the fixture or join the connector's pins 1 and 2."
        return Finding("", "note", remedy) if is_open else "closed"

    def set_up(**options: Any) -> None:
        meter.configure_iv([0.0], compliance_A=_LIMIT_A, **options)

    def read() -> str | Finding:
        set_up()
        meter.enable_output()
        return _current(meter.measure_at(0.0))

    def change_limit() -> None:
        set_up(zero_correct=False)
        meter.enable_output()
        read_back("current_limit_A", (250e-6, _LIMIT_A))

    yield "Reset (*RST, *CLS, *OPC?)", meter.reset
    yield "Mains (SYST:LFR?)", lambda: f"{meter.line_frequency_Hz:g} Hz"
    yield "Errors are reported (SYST:ERR?)", partial(_refuses, meter, "SYST:NONSENSE")
    for title, (name, values) in _SETTINGS_6487.items():
        yield title, partial(read_back, name, values)
    yield "Interlock (SOUR:VOLT:INT:FAIL?)", interlock
    yield "Zero correction (SYST:ZCH, SYST:ZCOR, INIT)", set_up
    yield "Fixed range, averaging (CURR:RANG, AVER)", partial(set_up, current_range_A=2e-6, average=2)
    yield "Reading at 0 V (SOUR:VOLT:STAT, READ?)", read
    yield "Changing the limit with the output on", change_limit


def trials_4200(analyser: Keithley4200, wiring: Mapping[str, Any]) -> Iterator[Trial]:
    def cards() -> str:
        if not analyser.smus:
            raise InstrumentError("It lists no SMU. Assign them in KCon's KXCI settings.")
        return ", ".join(f"SMU{n}{' with preamp' * smu.preamp}" for n, smu in analyser.smus.items())

    def switches(set_up_unit: Callable[[], Setup]) -> str | Finding:
        setup = set_up_unit()
        if setup.notes:
            return Finding("", "note", " ".join(setup.notes))
        return "; ".join(
            f"{name.upper()}: {setup.settings[name]}" for name in ("rpms", "cviv") if name in setup.settings
        )

    def set_up(**options: Any) -> Setup:
        return analyser.configure_iv([0.0], compliance_A=_LIMIT_A, **wiring, **options)

    def set_up_each_speed() -> Setup:
        return [set_up(nplc=nplc) for nplc in (0.1, 10, 0.5, 1)][-1]

    def read() -> str | Finding:
        set_up()
        analyser.enable_output()
        return _current(analyser.measure_at(0.0))

    def sweep() -> str | Finding:
        set_up()
        return _current(dict(analyser.sweep([0.0] * 3, delay_s=0.1))[2])

    def leave_once_running(seconds: float) -> None:
        if analyser.status & _BUSY_BIT:
            raise _Running
        time.sleep(seconds)

    def abort(test: Callable[[], object]) -> Finding | None:
        try:
            test()
        except _Running:
            analyser.make_safe()
            return None
        return Finding("", "note", "The test was never found running, so aborting it could not be tried.")

    def abort_sweep() -> Finding | None:
        set_up()
        return abort(lambda: list(analyser.sweep([0.0], hold_s=_ABORTED_WAIT_S, wait=leave_once_running)))

    def set_up_cvu() -> Setup:
        return analyser.cvu.configure([0.0], ac_voltage_V=_LEAST_AC_V, corrections=(), cviv=wiring.get("cviv"))

    def capacitance() -> str | Finding:
        set_up_cvu()
        for _ in range(2):  # as in a sweep, the second test starts with the first one's bias on
            (point,) = analyser.cvu.sweep_bias([0.0], keep_bias=True)
        if point.overflow or point.invalid:
            return Finding("", "note", "The CVU flags its reading. Check its four cables, and for a short.")
        if point.remark:
            return Finding("", "note", point.remark)
        return f"{point.capacitance_F:.3g} F at {point.frequency_Hz:.0f} Hz"

    def abort_cvu() -> Finding | None:
        set_up_cvu()
        return abort(lambda: analyser.cvu.sweep_bias([0.0], delay_s=_ABORTED_WAIT_S, wait=leave_once_running))

    def lacking() -> str | Finding:
        if not (commands := sorted(analyser._lacks & _NOT_ON_EVERY_4200)):
            return "no command is missing"
        preamps = " Without *OPT?, preamps and RPMs cannot be found, and are not used." * ("*OPT?" in commands)
        return Finding("", "note", f"It lacks {', '.join(commands)}, which the driver does without.{preamps}")

    yield "Cards (*OPT?)", cards
    yield "Reset (BC, *RST, EM)", analyser.reset
    yield "Errors are reported (SP, :ERROR:LAST)", partial(_refuses, analyser, "XX9")
    if analyser.smus:
        yield "SMU settings (US, IT, RS, RG)", partial(switches, set_up_each_speed)
        yield "Reading at 0 V (DV, TI, TV)", read
        yield "System mode at 0 V (CH, VL, ME1, RD, DO)", sweep
        yield "Aborting a sweep (ME4)", abort_sweep
    if analyser.has_cvu:
        yield "CVU settings (:CVU:MODEL, FREQ, ACV, ...)", partial(switches, set_up_cvu)
        yield "Capacitance at 0 V (:CVU:TEST:RUN, DATA)", capacitance
        yield "Aborting the CVU (:CVU:TEST:ABORT)", abort_cvu
    else:
        no_cvu = "It lists no CVU, so it cannot measure C-V. If the card is fitted, update the configuration in KCon."
        yield "CVU", lambda: Finding("", "note", no_cvu)
    yield "Commands that an older system may lack", lacking
    yield "Interlock", lambda: Finding("", "note", "KXCI cannot be asked. Close it for sweeps beyond 20 V.")


class _Running(Exception):
    pass


def _refuses(driver: Keithley6487 | Keithley4200, nonsense: str) -> None:
    try:
        driver.command(nonsense)
    except LinkError:
        raise
    except InstrumentError as error:
        if "refused" not in str(error):
            raise
        return
    raise InstrumentError(f"The nonsense {nonsense!r} drew no error, so a refused setting would go unnoticed.")


def _current(point: Reading) -> str | Finding:
    if point.invalid:
        raise InstrumentError("The instrument flags the reading as invalid. Check the cables and their shields.")
    if point.compliance or point.overflow:
        return Finding("", "note", "The current reaches its limit at 0 V. Are the leads shorted, or is the sample lit?")
    return f"{point.current_A:.2g} A"
