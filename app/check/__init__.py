"""Checks a bench before a sample depends on it."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from schottkylab.acquisition import OutputLiveError
from schottkylab.acquisition.engine import make_safe
from schottkylab.acquisition.interrupts import Interrupts
from schottkylab.acquisition.measurements import Driver
from schottkylab.check.finding import BenchCheck, Finding
from schottkylab.check.identify import identify
from schottkylab.check.resistor import judge_resistor, measure_resistor, require_usable
from schottkylab.check.trials import Trial, trials_4200, trials_6487
from schottkylab.connection import PathLike, Station
from schottkylab.instruments import InstrumentError, Keithley6487
from schottkylab.instruments.opening import wire_log
from schottkylab.storage import Device, InputError

if TYPE_CHECKING:
    from schottkylab.sim import DiodeModel

__all__ = ["BenchCheck", "Finding", "check_bench"]

_SWITCHING_OFF = "Switching off"


def check_bench(
    address: str | None = None,
    *,
    instrument: str | int | None = None,
    simulate: "DiodeModel | PathLike | None" = None,
    resistor_ohm: float | None = None,
    anode_smu: int | None = None,
    cathode_smu: int | None = None,
    cviv: Sequence[int] | None = None,
    connection: Mapping[str, Any] | None = None,
    on_finding: Callable[[Finding], None] | None = None,
) -> BenchCheck:
    """Identify the instrument at `address`, switch it off, and try at 0 V each command that measuring relies on.

    Only `resistor_ohm`, the value of a resistor on the leads, raises the output: to ±0.1 V, on a low limit.
    `instrument` rules the other model out; with `simulate` it chooses the simulator, by default the 6487.
    `connection` is as for `measure_iv`, and `on_finding` gets each finding as it is made.

    What fails is in the result. Only bad input raises, and OutputLiveError if the output cannot be switched off.
    """
    model = None if instrument is None else str(instrument)
    station = Station("6487" if model is None else model, address, simulate, real_time=True)
    if resistor_ohm is not None:
        require_usable(resistor_ohm)
    wiring = {"anode_smu": anode_smu, "cathode_smu": cathode_smu, "cviv": cviv}
    checker = _Checker(on_finding, {name: value for name, value in wiring.items() if value is not None}, resistor_ohm)
    with ExitStack() as stack:
        if address is None:
            driver = stack.enter_context(station.connect(Device())).driver
        elif found := identify(address, model, connection or {}, checker.report):
            driver = stack.enter_context(closing(found))
        else:
            return BenchCheck(instrument=None, identity=None, findings=tuple(checker.findings))
        checker.run(driver)
    return BenchCheck(
        instrument="6487" if isinstance(driver, Keithley6487) else "4200",
        identity=driver.id,
        findings=tuple(checker.findings),
        resistance_ohm=checker.found_ohm,
    )


class _Checker:
    def __init__(
        self, on_finding: Callable[[Finding], None] | None, wiring: Mapping[str, Any], resistor_ohm: float | None
    ) -> None:
        self.findings: list[Finding] = []
        self.found_ohm: float | None = None
        self._on_finding = on_finding or (lambda _: None)
        self._wiring = wiring
        self._resistor_ohm = resistor_ohm
        self._interrupts = Interrupts()

    def report(self, finding: Finding) -> None:
        wire_log.debug("== %s: %s. %s", finding.name, finding.status, finding.detail)
        self.findings.append(finding)
        self._on_finding(finding)

    def run(self, driver: Driver) -> None:
        with self._interrupts:
            make_safe(driver)  # before anything else, such as a print that may block
            self.report(Finding("Connection", "passed", driver.id))
            self.report(Finding(_SWITCHING_OFF, "passed"))
            if isinstance(driver, Keithley6487) and self._wiring:
                raise InputError("--anode-smu, --cathode-smu and --cviv are the 4200's. Leave them out for the 6487.")
            trials = trials_6487(driver) if isinstance(driver, Keithley6487) else trials_4200(driver, self._wiring)
            for trial in trials:
                self._attempt(driver, trial)
            if self._resistor_ohm is not None:
                self._attempt(driver, ("Known resistor", lambda: self._resistor(driver)))

    def _resistor(self, driver: Driver) -> Finding:
        assert self._resistor_ohm is not None
        if any(finding.status == "failed" for finding in self.findings):
            return Finding("", "skipped", "No voltage is applied until all of the above passes.")
        points = measure_resistor(driver, self._resistor_ohm, self._wiring)
        finding, self.found_ohm = judge_resistor(points, self._resistor_ohm)
        return finding

    def _attempt(self, driver: Driver, trial: Trial) -> None:
        name, action = trial
        try:
            with self._interrupts.allowed():
                outcome = action()
        except InstrumentError as error:
            outcome = Finding(name, "failed", str(error))
        except BaseException as error:
            make_safe(driver)
            error.add_note("The output is at 0 V and off.")
            raise
        finding = (
            replace(outcome, name=name) if isinstance(outcome, Finding) else Finding(name, "passed", outcome or "")
        )
        try:
            make_safe(driver)
        except OutputLiveError as error:
            error.add_note(f"The last step was {name}: {finding.status}. {finding.detail}")
            raise
        self.report(finding)
