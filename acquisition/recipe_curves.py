"""From a recipe's [iv] and [cv] tables to the curves that they ask for, checked against the instrument's limits."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from schottkylab.acquisition.measurements import CV, IV, Driver
from schottkylab.acquisition.recipe_format import CvTable, IvTable, Problems, Segment, SweepTable, Top, read_table
from schottkylab.acquisition.sweep import Sweep
from schottkylab.instruments import SettingError
from schottkylab.instruments.compensation import Cabling, check_corrections
from schottkylab.instruments.keithley6487_rules import (
    SOURCE_STEPS_V,
    choose_highest_range,
    choose_limit,
    choose_source_range,
)
from schottkylab.instruments.reading import peak_voltage, within
from schottkylab.storage import InputError

# Key: the driver's name for it.
_IV_OPTIONS = {
    "6487": {
        "nplc": "nplc",
        "current_range": "current_range_A",
        "highest_range": "highest_range_A",
        **{k: k for k in ("average", "damping", "interlock")},
    },
    "4200": {"nplc": "nplc", "lowest_range": "lowest_range_A", "anode_smu": "anode_smu", "cathode_smu": "cathode_smu"},
}
_CV_OPTIONS = {
    "ac_voltage": "ac_voltage_V",
    "speed": "speed",
    "cable_length": "cable_length_m",
    "correction": "corrections",
    "ac_terminal": "ac_terminal",
    "four_wire": "four_wire",
}
_PEAK_V = {"6487": max(SOURCE_STEPS_V), "4200's SMU": 210, "4200's CVU": 30}
_ENDS = ("start", "stop", "step")


@dataclass(frozen=True)
class Planned:
    """The curves of the table at `key`. With `prompt`, the operator is asked before them."""

    key: str
    curves: tuple[IV | CV, ...]
    prompt: bool = False


class TableReader:
    """Reads one table. What is wrong goes into `problems`, and what does not depend on that is still checked."""

    def __init__(self, key: str, values: Mapping[str, Any], top: Top, problems: Problems) -> None:
        self._key = key
        self._values = values
        self._top = top
        self._problems = problems

    def iv(self, name: str) -> Planned:
        table = read_table(IvTable, self._values, f"{self._key}.", self._problems)
        model = self._top.instrument
        sweep = self._sweep(table, {"6487": "6487", "4200": "4200's SMU", None: None}[model])
        names = _IV_OPTIONS.get(model or "", {})
        for other, keys in (("6487", [*_IV_OPTIONS["6487"]]), ("4200", [*_IV_OPTIONS["4200"], "system_mode"])):
            for key in keys:
                if model not in (None, other) and key not in names and getattr(table, key) not in (None, False):
                    self._refuse(key, f"This is a setting of the {other}. Leave it out for the {model}.")
        curve = IV(
            sweep or Sweep((0.0,), **self._pace(table)),
            compliance_A=table.compliance,
            stop_at_compliance=table.stop_at_compliance,
            system_mode=table.system_mode,
            options=self._options(table, names),
        )
        if model == "6487":
            self._check_6487(curve)
        elif model == "4200":
            self._check_4200(curve)
        return Planned(self._key, _repeated(curve, name, table.repeats))

    def cv(self, name: str) -> Planned:
        table = read_table(CvTable, self._values, f"{self._key}.", self._problems)
        if self._top.instrument == "6487":
            self._problems[self._key] = 'The 6487 cannot measure capacitance. Give instrument = "4200", or no [cv].'
        sweep = self._sweep(table, "4200's CVU") or Sweep((0.0,))
        with self._checking("cable_length"):
            cable = table.cable_length if table.cable_length is not None or not self._top.cviv else "cviv-2w"
            Cabling.of(cable, four_wire=bool(table.four_wire))
        with self._checking("correction"):
            check_corrections(table.correction or ())
        with self._checking("hold" if table.hold > table.delay else "delay"):
            within("sum of the delay and the hold time", table.delay + table.hold, 0, 999, "s")
        curves: list[IV | CV] = []
        by_label = {
            f"{hertz / 1e6:g}MHz" if hertz >= 1e6 else f"{hertz / 1e3:g}kHz": hertz for hertz in table.frequency
        }
        for label, hertz in by_label.items():
            curve = CV(sweep, frequency_Hz=hertz, options=self._options(table, _CV_OPTIONS))
            curves += _repeated(curve, f"{name} {label}", table.repeats)
        return Planned(self._key, tuple(curves), table.prompt)

    def _check_6487(self, curve: IV) -> None:
        range_V = choose_source_range([max(curve.sweep.voltages_V, key=abs)])
        with self._checking("step" if "step" in self._values else self._shape_keys()[0]):
            choose_source_range(curve.sweep.voltages_V)
        with self._checking("compliance"):
            limit_A, _ = choose_limit(curve.compliance_A, range_V)
            with self._checking("highest_range" if "highest_range" in self._values else "current_range"):
                choose_highest_range(limit_A, *map(curve.options.get, ("current_range_A", "highest_range_A")))
            curve.check_ramp_on_6487(limit_A)

    def _check_4200(self, curve: IV) -> None:
        """What holds for every 4200. The SMUs that this one has are known only once it is connected."""
        with self._checking("compliance"):
            within("compliance", curve.compliance_A, 0.999999e-10, 1.05, "A")
        with self._checking("nplc"):
            within("integration time", curve.options.get("nplc", 1), 0.01, 10, "line cycles")
        with self._checking("system_mode"):
            curve.check_mode()

    def _sweep(self, table: SweepTable, source: str | None) -> Sweep | None:
        """The sweep, unless its voltages are at fault."""
        shapes = self._shape_keys()
        if len(shapes) > 1:
            self._refuse(shapes[1], "Give only one of: start, stop and step; voltages; or segments.")
            return None
        count, voltages_V = len(self._problems), None
        if table.voltages is not None:
            voltages_V = tuple(table.voltages)
            for place, volts in enumerate(voltages_V, 1):
                self._check_voltage(f"voltages[{place}]", volts, source)
        elif table.segments is not None:
            parts = [self._segment(values, f"segments[{n}]", source) for n, values in enumerate(table.segments, 1)]
            if all(parts):
                with self._checking("segments"):
                    voltages_V = Sweep.segments(filter(None, parts)).voltages_V
        elif shapes[0] in _ENDS and (part := self._ends(table, self._values, "", source)):
            voltages_V = Sweep.linear(*part).voltages_V
        if voltages_V is None or len(self._problems) > count:
            return None
        sweep = Sweep(voltages_V, **self._pace(table))
        return sweep.there_and_back() if table.there_and_back else sweep

    def _shape_keys(self) -> list[str]:
        linear = [key for key in _ENDS if key in self._values][:1]
        return linear + [key for key in ("voltages", "segments") if key in self._values] or ["start"]

    def _segment(self, values: Any, key: str, source: str | None) -> tuple[float, float, float] | None:
        if not isinstance(values, Mapping):
            self._refuse(key, f'It is {values!r}; give a table, such as {{start = 0, stop = 1, step = "10mV"}}.')
            return None
        return self._ends(read_table(Segment, values, f"{self._key}.{key}.", self._problems), values, f"{key}.", source)

    def _ends(
        self, table: Segment, values: Mapping[str, Any], prefix: str, source: str | None
    ) -> tuple[float, float, float] | None:
        for key in _ENDS:
            if key not in values:
                self._refuse(prefix + key, "It is missing. A sweep needs start, stop and step.")
            elif key != "step" and getattr(table, key) is not None:
                self._check_voltage(prefix + key, getattr(table, key), source)
        if table.start is not None and table.stop is not None and table.step is not None:
            with self._checking(prefix + "step"):
                Sweep.linear(table.start, table.stop, table.step)
                return table.start, table.stop, table.step
        return None

    def _check_voltage(self, key: str, volts: float, source: str | None) -> None:
        if self._top.max_voltage is not None and abs(volts) > self._top.max_voltage:
            self._refuse(key, f"It is {volts:g} V, beyond max_voltage; keep within ±{self._top.max_voltage:g} V.")
        elif source is not None:
            with self._checking(key):
                peak_voltage([volts], _PEAK_V[source], source)

    def _options(self, table: SweepTable, names: Mapping[str, str]) -> dict[str, Any]:
        options = {name: getattr(table, key) for key, name in names.items()} | {"cviv": self._top.cviv}
        return {name: value for name, value in options.items() if value is not None}

    def _pace(self, table: SweepTable) -> dict[str, Any]:
        return {
            "delay_s": table.delay,
            "hold_s": table.hold,
            "settle_s": table.settle,
            "settle_tolerance": table.settle_tolerance / 100,
            "ramp_V_per_s": self._top.ramp_rate,
            "max_voltage_V": self._top.max_voltage,
        }

    def _refuse(self, key: str, message: str) -> None:
        self._problems.setdefault(f"{self._key}.{key}", message)

    @contextmanager
    def _checking(self, key: str) -> Iterator[None]:
        try:
            yield
        except (InputError, SettingError) as error:
            self._refuse(key, str(error))


def refusals(planned: Planned, instrument: Driver) -> Problems:
    """What the connected instrument refuses of a table, by key. Its output stays off.

    The driver names only the first fault, so after one the settings are offered to it one at a time.
    """
    wanted = planned.curves[0]
    try:
        wanted.prepare(instrument)
        return {}
    except SettingError as error:
        fallback = {planned.key: str(error)}
    if isinstance(wanted, CV):
        return fallback
    keys = {name: key for names in _IV_OPTIONS.values() for key, name in names.items()}

    def option(name: str) -> Callable[[IV], IV]:
        return lambda curve: replace(curve, options={**curve.options, name: wanted.options[name]})

    # The SMUs go first, since the limits are theirs.
    changes = {
        keys.get(name, name): option(name) for name in sorted(wanted.options, key=lambda name: "smu" not in name)
    }
    changes["compliance"] = lambda curve: replace(curve, compliance_A=wanted.compliance_A)
    changes["system_mode"] = lambda curve: replace(curve, system_mode=wanted.system_mode)
    accepted, problems = IV(wanted.sweep), {}
    for key, change in changes.items():
        try:
            change(accepted).prepare(instrument)
            accepted = change(accepted)
        except SettingError as error:
            problems[f"{planned.key}.{key}"] = str(error)
    return problems or fallback


def _repeated(curve: IV | CV, name: str, repeats: int) -> tuple[IV | CV, ...]:
    return tuple(replace(curve, name=f"{name} #{n}" if repeats > 1 else name) for n in range(1, repeats + 1))
