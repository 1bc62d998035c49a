"""From a recipe's [iv] and [cv] tables to the curves that they ask for, checked against the instrument's limits."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from typing import Any

from schottkylab.acquisition.measurements import CV, IV
from schottkylab.acquisition.recipe_format import Problems, Segment, SweepTable, Top, cv_table, iv_table, read_table
from schottkylab.acquisition.sweep import Sweep
from schottkylab.instruments import SettingError
from schottkylab.instruments.model import Ability, Model, Request
from schottkylab.instruments.models import MODELS, all_options, cannot_measure, models_for, owners
from schottkylab.instruments.option import Kind
from schottkylab.instruments.protocols import Driver
from schottkylab.instruments.reading import peak_voltage, within
from schottkylab.storage import InputError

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
        model = self._able_model("iv")
        table = read_table(iv_table(model), self._values, f"{self._key}.", self._problems)
        ability = model.iv if model else None
        sweep = self._sweep(table, ability) or Sweep((0.0,), **self._pace(table))
        options = self._options("iv", table, model)
        curve = IV(
            sweep,
            compliance_A=table.compliance,
            stop_at_compliance=table.stop_at_compliance,
            system_mode=options.pop("system_mode", False),
            options=options,
        )
        if ability is not None:
            ability.check(_request(sweep, options, curve.compliance_A), self._blame)
        with self._checking("system_mode"):
            curve.check_mode()
        return Planned(self._key, _repeated(curve, name, table.repeats))

    def cv(self, name: str) -> Planned:
        # With no model that can, the table's other mistakes are still worth knowing.
        model = self._able_model("cv") or models_for("cv")[0]
        table = read_table(cv_table(model), self._values, f"{self._key}.", self._problems)
        ability = model.cv
        assert ability is not None
        sweep = self._sweep(table, ability) or Sweep((0.0,))
        options = self._options("cv", table, model)
        ability.check(_request(sweep, options), self._blame)
        with self._checking("hold" if table.hold > table.delay else "delay"):
            within("sum of the delay and the hold time", table.delay + table.hold, 0, ability.longest_delay_s, "s")
        curves: list[IV | CV] = []
        by_label = {
            f"{hertz / 1e6:g}MHz" if hertz >= 1e6 else f"{hertz / 1e3:g}kHz": hertz for hertz in table.frequency
        }
        for label, hertz in by_label.items():
            curve = CV(sweep, frequency_Hz=hertz, options=options)
            curves += _repeated(curve, f"{name} {label}", table.repeats)
        return Planned(self._key, tuple(curves), table.prompt)

    def _able_model(self, kind: Kind) -> Model | None:
        model = MODELS.get(self._top.instrument or "")
        if model is not None and model.ability(kind) is None:
            self._problems[self._key] = f"{cannot_measure(kind, model.name)} Give that instrument, or no [{kind}]."
            return None
        return model

    def _sweep(self, table: SweepTable, ability: Ability[Any] | None) -> Sweep | None:
        """The sweep, unless its voltages are at fault."""
        shapes = self._shape_keys()
        if len(shapes) > 1:
            self._refuse(shapes[1], "Give only one of: start, stop and step; voltages; or segments.")
            return None
        count, voltages_V = len(self._problems), None
        if table.voltages is not None:
            voltages_V = tuple(table.voltages)
            for place, volts in enumerate(voltages_V, 1):
                self._check_voltage(f"voltages[{place}]", volts, ability)
        elif table.segments is not None:
            parts = [self._segment(values, f"segments[{n}]", ability) for n, values in enumerate(table.segments, 1)]
            if all(parts):
                with self._checking("segments"):
                    voltages_V = Sweep.segments(filter(None, parts)).voltages_V
        elif shapes[0] in _ENDS and (part := self._ends(table, self._values, "", ability)):
            voltages_V = Sweep.linear(*part).voltages_V
        if voltages_V is None or len(self._problems) > count:
            return None
        sweep = Sweep(voltages_V, **self._pace(table))
        return sweep.there_and_back() if table.there_and_back else sweep

    def _shape_keys(self) -> list[str]:
        linear = [key for key in _ENDS if key in self._values][:1]
        return linear + [key for key in ("voltages", "segments") if key in self._values] or ["start"]

    def _segment(self, values: Any, key: str, ability: Ability[Any] | None) -> tuple[float, float, float] | None:
        if not isinstance(values, Mapping):
            self._refuse(key, f'It is {values!r}; give a table, such as {{start = 0, stop = 1, step = "10mV"}}.')
            return None
        return self._ends(
            read_table(Segment, values, f"{self._key}.{key}.", self._problems), values, f"{key}.", ability
        )

    def _ends(
        self, table: Segment, values: Mapping[str, Any], prefix: str, ability: Ability[Any] | None
    ) -> tuple[float, float, float] | None:
        for key in _ENDS:
            if key not in values:
                self._refuse(prefix + key, "It is missing. A sweep needs start, stop and step.")
            elif key != "step" and getattr(table, key) is not None:
                self._check_voltage(prefix + key, getattr(table, key), ability)
        if table.start is not None and table.stop is not None and table.step is not None:
            with self._checking(prefix + "step"):
                Sweep.linear(table.start, table.stop, table.step)
                return table.start, table.stop, table.step
        return None

    def _check_voltage(self, key: str, volts: float, ability: Ability[Any] | None) -> None:
        if self._top.max_voltage is not None and abs(volts) > self._top.max_voltage:
            self._refuse(key, f"It is {volts:g} V, beyond max_voltage; keep within ±{self._top.max_voltage:g} V.")
        elif ability is not None:
            with self._checking(key):
                peak_voltage([volts], ability.peak_V, ability.source)

    def _options(self, kind: Kind, table: SweepTable, model: Model | None) -> dict[str, Any]:
        """The model's own that are given, by the driver's keywords. Another model's are refused."""
        if model is None:
            return {}
        own, found = model.options_for(kind), {}
        for key, option in all_options(kind, model).items():
            value = getattr(self._top if option.is_for_the_whole_recipe else table, key)
            if key in own and value is not None:
                found[option.argument] = value
            elif value and not option.is_for_the_whole_recipe:
                self._refuse(key, foreign_option(kind, key, model))
        return found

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

    def _blame(self, key: str) -> AbstractContextManager[None]:
        """Where the voltages are listed, a fault of the step is the list's."""
        return self._checking(self._shape_keys()[0] if key == "step" and key not in self._values else key)

    @contextmanager
    def _checking(self, key: str) -> Iterator[None]:
        try:
            yield
        except (InputError, SettingError) as error:
            self._refuse(key, str(error))


def foreign_option(kind: Kind, key: str, model: Model) -> str:
    return f"This is a setting of the {' and the '.join(owners(kind, key))}. Leave it out for the {model.name}."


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
    declared = {option.argument: option for option in all_options("iv").values()}

    def option(name: str) -> Callable[[IV], IV]:
        return lambda curve: replace(curve, options={**curve.options, name: wanted.options[name]})

    # The wiring goes first, since the limits are those of the unit that it chooses.
    names = sorted(wanted.options, key=lambda name: not declared[name].is_wiring)
    changes = {declared[name].key: option(name) for name in names}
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


def _request(sweep: Sweep, options: Mapping[str, Any], compliance_A: float = 0.0) -> Request:
    is_ramped = bool(sweep.ramp_V_per_s)
    return Request(voltages_V=sweep.voltages_V, options=options, is_ramped=is_ramped, compliance_A=compliance_A)


def _repeated(curve: IV | CV, name: str, repeats: int) -> tuple[IV | CV, ...]:
    return tuple(replace(curve, name=f"{name} #{n}" if repeats > 1 else name) for n in range(1, repeats + 1))
