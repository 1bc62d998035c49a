"""Goes through the check of a bench, switching the output off after each trial."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from typing import Any

from schottkylab.acquisition.check.identify import identify
from schottkylab.acquisition.check.resistor import judge_resistor, measure_resistor, require_usable
from schottkylab.acquisition.interrupts import Interrupts
from schottkylab.acquisition.safe_state import OutputLiveError, make_safe
from schottkylab.acquisition.station import Station
from schottkylab.instruments import InstrumentError
from schottkylab.instruments.models import MODELS, all_options, owners
from schottkylab.instruments.opening import wire_log
from schottkylab.instruments.protocols import Driver
from schottkylab.instruments.trials import CheckResult, Trial
from schottkylab.storage import Device, InputError


@dataclass(frozen=True, kw_only=True)
class BenchCheck:
    """`instrument` is the model's name, or None if none answered. `resistance_ohm` is the one found, if any."""

    instrument: str | None
    identity: str | None
    findings: tuple[CheckResult, ...]
    resistance_ohm: float | None = None

    @property
    def passed(self) -> bool:
        return all(result.status != "failed" for result in self.findings)


def check_station(
    station: Station,
    *,
    is_any_model: bool,
    resistor_ohm: float | None,
    wiring: Mapping[str, Any],
    on_result: Callable[[CheckResult], None],
) -> BenchCheck:
    """With `is_any_model`, the model at a real address is found out. `wiring` is by the drivers' keywords."""
    if resistor_ohm is not None:
        require_usable(resistor_ohm)
    if unknown := wiring.keys() - _wiring_keys().keys():
        raise InputError(f"{min(unknown)} is not a setting of the check. It has {', '.join(_wiring_keys())}.")
    checker = _Checker(on_result, wiring, resistor_ohm)
    with ExitStack() as stack:
        model = None if is_any_model else station.model
        if station.address is None:
            driver = stack.enter_context(station.connect(Device())).driver
        elif found := identify(station.address, model, station.options, checker.report):
            driver = stack.enter_context(closing(found))
        else:
            return BenchCheck(instrument=None, identity=None, findings=tuple(checker.results))
        checker.run(driver)
    return BenchCheck(
        instrument=driver.MODEL, identity=driver.id, findings=tuple(checker.results), resistance_ohm=checker.found_ohm
    )


def _wiring_keys() -> dict[str, str]:
    """The key of each option that is wiring, by the driver's keyword."""
    return {option.argument: key for key, option in all_options("iv").items() if option.is_wiring}


def _require_own_wiring(model_name: str, wiring: Mapping[str, Any]) -> None:
    keys = [_wiring_keys()[argument] for argument in wiring]
    if foreign := tuple(key for key in keys if model_name not in owners("iv", key)):
        others = " and the ".join(owners("iv", foreign[0]))
        raise InputError(f"That wiring is the {others}'s. Leave it out for the {model_name}.", settings=foreign)


class _Checker:
    def __init__(
        self, on_result: Callable[[CheckResult], None], wiring: Mapping[str, Any], resistor_ohm: float | None
    ) -> None:
        self.results: list[CheckResult] = []
        self.found_ohm: float | None = None
        self._on_result = on_result
        self._wiring = wiring
        self._resistor_ohm = resistor_ohm
        self._interrupts = Interrupts()

    def report(self, result: CheckResult) -> None:
        wire_log.debug("== %s: %s. %s", result.name, result.status, result.detail)
        self.results.append(result)
        self._on_result(result)

    def run(self, driver: Driver) -> None:
        with self._interrupts:
            make_safe(driver)  # before anything else, such as a print that may block
            self.report(CheckResult("Connection", "passed", driver.id))
            self.report(CheckResult("Switching off", "passed"))
            _require_own_wiring(driver.MODEL, self._wiring)
            for trial in MODELS[driver.MODEL].trials(driver, self._wiring):
                self._attempt(driver, trial)
            if self._resistor_ohm is not None:
                self._attempt(driver, ("Known resistor", lambda: self._resistor(driver)))

    def _resistor(self, driver: Driver) -> CheckResult:
        assert self._resistor_ohm is not None
        if any(result.status == "failed" for result in self.results):
            return CheckResult("", "skipped", "No voltage is applied until all of the above passes.")
        points = measure_resistor(driver, self._resistor_ohm, self._wiring)
        result, self.found_ohm = judge_resistor(points, self._resistor_ohm)
        return result

    def _attempt(self, driver: Driver, trial: Trial) -> None:
        name, action = trial
        try:
            with self._interrupts.allowed():
                outcome = action()
        except InstrumentError as error:
            outcome = CheckResult(name, "failed", str(error))
        except BaseException as error:
            make_safe(driver)
            error.add_note("The output is at 0 V and off.")
            raise
        result = (
            replace(outcome, name=name)
            if isinstance(outcome, CheckResult)
            else CheckResult(name, "passed", outcome or "")
        )
        try:
            make_safe(driver)
        except OutputLiveError as error:
            error.add_note(f"The last step was {name}: {result.status}. {result.detail}")
            raise
        self.report(result)
