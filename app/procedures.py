"""The sweeps as PyMeasure procedures, for its windows and workers. Each also writes a run file."""

import inspect
import logging
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from pymeasure.experiment import BooleanParameter, FloatParameter, ListParameter, Parameter, Procedure

from schottkylab.acquisition import Point
from schottkylab.acquisition.options import driver_arguments
from schottkylab.connection import find_model
from schottkylab.instruments.models import all_options, models_for
from schottkylab.instruments.option import Kind
from schottkylab.measure import MeasuredRun, free_path, measure_cv, measure_iv
from schottkylab.storage import parse_device
from schottkylab.storage.device_values import DEVICE_VALUES

__all__ = ["CVProcedure", "IVProcedure"]

log = logging.getLogger(__name__)


_DEVICE_PARAMETERS = {name: value for name, value in DEVICE_VALUES.items() if value.field != "name"}
# A released subclass may have given any other name to a parameter of its own, which is then none of our business.
_RELEASED = ("area", "diameter", "temperature", "material", "lead_resistance")
_ADDED: dict[Kind, dict[str, Parameter]] = {"iv": {}, "cv": {}}

_Class = TypeVar("_Class", bound=type)


def _with_declared_parameters(kind: Kind) -> Callable[[_Class], _Class]:
    """Add the choice of instrument, each device value, and each option that the class does not spell out itself."""

    def add(procedure: _Class) -> _Class:
        names = [model.name for model in models_for(kind)]
        parameters = {"instrument": ListParameter("Instrument", choices=names, default=names[0])}
        parameters |= {name: Parameter(value.label, default="") for name, value in _DEVICE_PARAMETERS.items()}
        for key, option in all_options(kind).items():
            is_switch = option.type is bool
            parameters[key] = (
                BooleanParameter(option.label, default=False) if is_switch else Parameter(option.label, default="")
            )
        for name in parameters.keys() - vars(procedure).keys():
            setattr(procedure, name, parameters[name])
            if name not in _RELEASED:
                _ADDED[kind][name] = parameters[name]
        return procedure

    return add


class _Abort(threading.Event):
    """PyMeasure's abort, as the engine's stop."""

    def __init__(self, should_stop: Callable[[], bool]) -> None:
        super().__init__()
        self._should_stop = should_stop

    def is_set(self) -> bool:
        return bool(self._should_stop())


class _SweepProcedure(Procedure):
    """After `execute`, `run` holds the run's file, verdict and analysis."""

    address = Parameter("VISA address", default="")
    simulate = Parameter("Simulated diode", default="")
    visa_library = Parameter("VISA library", default="")
    run_file = Parameter("Run file", default="run.h5")
    report = BooleanParameter("Write the report", default=True)

    device_name = Parameter("Device", default="")

    # PyMeasure finds a parameter in a saved file by its name, so the released names stay.
    there_and_back = BooleanParameter("There and back", default=False)
    delay = FloatParameter("Delay", units="s", minimum=0, default=0)
    hold = FloatParameter("Hold", units="s", minimum=0, default=0)
    settle = FloatParameter("Settling limit", units="s", minimum=0, default=0)
    ramp_rate = FloatParameter("Ramp rate, 0 for none", units="V/s", minimum=0, default=0)
    max_voltage = FloatParameter("Maximum voltage, 0 for none", units="V", minimum=0, default=0)

    run: MeasuredRun | None = None
    _KIND: ClassVar[Kind]

    def _typed(self, key: str) -> Any:
        """A parameter's value, or nothing if a subclass has put one of its own in the place of ours."""
        ours = _ADDED[self._KIND].get(key)
        return getattr(self, key) if ours is None or inspect.getattr_static(type(self), key) is ours else ""

    def _options(self) -> dict[str, Any]:
        """The chosen model's. Another model's count only if they were changed, so that the driver refuses them."""
        model, parameters = find_model(self.instrument), self.parameter_objects()
        own, options = model.options_for(self._KIND), all_options(self._KIND, model)
        typed = {}
        for key, option in options.items():
            value = self._typed(key)
            if value != "" and (key in own or value != parameters[key].default):
                typed[key] = [part.strip() for part in value.split(",")] if option.is_list else value
        return driver_arguments(options.values(), typed, lambda key: parameters[key].name)

    def _sweep(self, measure: Callable[..., MeasuredRun], **values: Any) -> None:
        typed = {key: self._typed(key) for key in _DEVICE_PARAMETERS}
        self.run = measure(
            free_path(Path(self.run_file)),
            instrument=self.instrument,
            address=self.address or None,
            simulate=self.simulate or None,
            connection={"visa_library": self.visa_library},
            device=parse_device({"device": self.device_name, **typed}, "procedure"),
            start_V=self.start,
            stop_V=self.stop,
            step_V=self.step,
            there_and_back=self.there_and_back,
            delay_s=self.delay,
            hold_s=self.hold,
            settle_s=self.settle,
            ramp_V_per_s=self.ramp_rate or None,
            max_voltage_V=self.max_voltage or None,
            report=self.report,
            stop=_Abort(self.should_stop),
            on_point=self._emit_point,
            on_note=log.warning,
            **values,
            **self._options(),
        )
        log.info("The run is in %s. %s", self.run.path, self.run.message)

    def _emit_point(self, point: Point) -> None:
        reading = point.reading
        row = {
            "Voltage (V)": reading.voltage_V,
            "Current (A)": reading.current_A,
            "Capacitance (F)": reading.capacitance_F,
            "Conductance (S)": reading.conductance_S,
            "Frequency (Hz)": reading.frequency_Hz,
            "Time (s)": point.time_s,
            "flags": point.flags,
        }
        self.emit("results", {column: row[column] for column in self.DATA_COLUMNS})
        self.emit("progress", 100 * (point.index + 1) / point.total)


@_with_declared_parameters("iv")
class IVProcedure(_SweepProcedure):
    """An I-V sweep. Give `address` or `simulate`."""

    _KIND = "iv"

    start = FloatParameter("Start", units="V", default=-1)
    stop = FloatParameter("Stop", units="V", default=1)
    step = FloatParameter("Step", units="V", default=0.01)
    compliance = FloatParameter("Compliance", units="A", minimum=0, default=2.5e-3)
    stop_at_compliance = BooleanParameter("Stop at compliance", default=False)
    nplc = FloatParameter("Integration time in mains cycles", minimum=0.01, maximum=60, default=1)

    DATA_COLUMNS: ClassVar = ["Voltage (V)", "Current (A)", "Time (s)", "flags"]

    def execute(self) -> None:
        self._sweep(measure_iv, compliance_A=self.compliance, stop_at_compliance=self.stop_at_compliance)


@_with_declared_parameters("cv")
class CVProcedure(_SweepProcedure):
    """A C-V sweep. Give `address` or `simulate`."""

    _KIND = "cv"

    start = FloatParameter("Start", units="V", default=-3)
    stop = FloatParameter("Stop", units="V", default=0)
    step = FloatParameter("Step", units="V", default=0.05)
    frequency = FloatParameter("Frequency", units="Hz", minimum=1e3, maximum=1e7, default=1e6)
    ac_voltage = FloatParameter("AC voltage", units="V", minimum=0.01, maximum=0.1, default=0.03)

    DATA_COLUMNS: ClassVar = [
        "Voltage (V)",
        "Capacitance (F)",
        "Conductance (S)",
        "Frequency (Hz)",
        "Time (s)",
        "flags",
    ]

    def execute(self) -> None:
        self._sweep(measure_cv, frequency_Hz=self.frequency)
