"""The commands that measuring on a 4200 relies on, tried at 0 V."""

import time
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from schottkylab.instruments.errors import InstrumentError
from schottkylab.instruments.reading import Setup
from schottkylab.instruments.trials import TRIAL_LIMIT_A, CheckResult, Trial, describe_current, note, require_refusal

if TYPE_CHECKING:
    from schottkylab.instruments.k4200.driver import Keithley4200

_LEAST_AC_V = 0.01
# Longer than the driver waits for an abort, or a test that ends by itself would pass for an aborted one.
_ABORTED_WAIT_S = 30.0
_BUSY_BIT = 16
_NOT_ON_EVERY_4200 = {"*OPT?", "*RST", "EM 1,0", ":CVU:OUTPUT 0", ":CVU:CONFIG:ACVHI 1", ":CVU:DATA:STATUS?"}


def trials(analyser: "Keithley4200", wiring: Mapping[str, Any]) -> Iterator[Trial]:
    def cards() -> str:
        if not analyser.smus:
            raise InstrumentError("It lists no SMU. Assign them in KCon's KXCI settings.")
        return ", ".join(f"SMU{n}{' with preamp' * smu.preamp}" for n, smu in analyser.smus.items())

    def switches(set_up_unit: Callable[[], Setup]) -> str | CheckResult:
        setup = set_up_unit()
        if setup.notes:
            return note(" ".join(setup.notes))
        return "; ".join(
            f"{name.upper()}: {setup.settings[name]}" for name in ("rpms", "cviv") if name in setup.settings
        )

    def set_up(**options: Any) -> Setup:
        return analyser.configure_iv([0.0], compliance_A=TRIAL_LIMIT_A, **wiring, **options)

    def set_up_each_speed() -> Setup:
        return [set_up(nplc=nplc) for nplc in (0.1, 10, 0.5, 1)][-1]

    def read() -> str | CheckResult:
        set_up()
        analyser.enable_output()
        return describe_current(analyser.measure_at(0.0))

    def sweep() -> str | CheckResult:
        set_up()
        return describe_current(dict(analyser.sweep([0.0] * 3, delay_s=0.1))[2])

    def leave_once_running(seconds: float) -> None:
        if analyser.status & _BUSY_BIT:
            raise _Running
        time.sleep(seconds)

    def abort(test: Callable[[], object]) -> CheckResult | None:
        try:
            test()
        except _Running:
            analyser.make_safe()
            return None
        return note("The test was never found running, so aborting it could not be tried.")

    def abort_sweep() -> CheckResult | None:
        set_up()
        return abort(lambda: list(analyser.sweep([0.0], hold_s=_ABORTED_WAIT_S, wait=leave_once_running)))

    def set_up_cvu() -> Setup:
        return analyser.cvu.configure([0.0], ac_voltage_V=_LEAST_AC_V, corrections=(), cviv=wiring.get("cviv"))

    def capacitance() -> str | CheckResult:
        set_up_cvu()
        for _ in range(2):  # as in a sweep, the second test starts with the first one's bias on
            (point,) = analyser.cvu.sweep_bias([0.0], keep_bias=True)
        if point.overflow or point.invalid:
            return note("The CVU flags its reading. Check its four cables, and for a short.")
        if point.remark:
            return note(point.remark)
        return f"{point.capacitance_F:.3g} F at {point.frequency_Hz:.0f} Hz"

    def abort_cvu() -> CheckResult | None:
        set_up_cvu()
        return abort(lambda: analyser.cvu.sweep_bias([0.0], delay_s=_ABORTED_WAIT_S, wait=leave_once_running))

    def lacking() -> str | CheckResult:
        if not (commands := sorted(analyser._lacks & _NOT_ON_EVERY_4200)):
            return "no command is missing"
        preamps = " Without *OPT?, preamps and RPMs cannot be found, and are not used." * ("*OPT?" in commands)
        return note(f"It lacks {', '.join(commands)}, which the driver does without.{preamps}")

    yield "Cards (*OPT?)", cards
    yield "Reset (BC, *RST, EM)", analyser.reset
    yield "Errors are reported (SP, :ERROR:LAST)", partial(require_refusal, analyser.command, "XX9")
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
        yield "CVU", lambda: note(no_cvu)
    yield "Commands that an older system may lack", lacking
    yield "Interlock", lambda: note("KXCI cannot be asked. Close it for sweeps beyond 20 V.")


class _Running(Exception):
    pass
