"""The keys of a recipe. Recipes in use hold them, so none is ever removed or given another meaning."""

import difflib
import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from schottkylab.acquisition.sweep import SLOWEST_RAMP_V_PER_S
from schottkylab.instruments.compensation import NAMED_CABLES
from schottkylab.storage import InputError, parse_quantity
from schottkylab.storage.units import DEVICE_OPTIONS

FORMAT = 1

Problems = dict[str, str]


def _number(unit: str, low: float = -math.inf, high: float = math.inf, *, whole: bool = False) -> BeforeValidator:
    def parse(typed: Any) -> float:
        value = parse_quantity(typed, unit, name="It")
        if unit == "%" and "%" not in str(typed):
            raise InputError(f'It is {typed!r}; give a percentage, such as "1%".')
        if not low <= value <= high or (whole and value % 1):
            span = f"{low:g} {unit}".strip() + " or more" if high == math.inf else f"{low:g} to {high:g} {unit}".strip()
            raise InputError(f"It is {typed!r}; give {'a whole number, ' * whole}{span}.")
        return value

    return BeforeValidator(parse)


def parse_cable(typed: Any, name: str = "It") -> float | str:
    """A length in m, a cable's name, or KXCI's code for one. With a unit it is always a length."""
    if (word := str(typed).strip().lower()) in NAMED_CABLES:
        return word
    with suppress(InputError):
        length_m = parse_quantity(typed, "m", name=name)
        if length_m not in NAMED_CABLES.values() or not word.endswith("m"):
            return length_m
    raise InputError(f"{name} is {typed!r}; give 0, 1.5m, 3m (which covers 2.5 to 5 m), {', '.join(NAMED_CABLES)}.")


_ONE_OR_MORE = BeforeValidator(lambda value: value if isinstance(value, list) else [value])
_Volts = Annotated[float, _number("V")]
_Seconds = Annotated[float, _number("s", 0, 86_400)]


class Table(BaseModel):
    """Every key is optional here, so that a table's sound keys can be checked further beside its faulty ones."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)


class Segment(Table):
    start: _Volts | None = None
    stop: _Volts | None = None
    step: _Volts | None = None


class SweepTable(Segment):
    voltages: list[_Volts] | None = None
    segments: list[Any] | None = None
    there_and_back: bool = False
    repeats: Annotated[int, _number("", 1, 1000, whole=True)] = 1
    hold: _Seconds = 0.0
    delay: _Seconds = 0.0
    settle: _Seconds = 0.0
    settle_tolerance: Annotated[float, _number("%", 0.001, 50)] = 1.0


class IvTable(SweepTable):
    compliance: Annotated[float, _number("A", 1e-15)] = 2.5e-3
    stop_at_compliance: bool = False
    nplc: Annotated[float, _number("", 0.01, 60)] | None = None
    current_range: Annotated[float, _number("A", 1e-15, 0.021)] | None = None
    highest_range: Annotated[float, _number("A", 1e-15, 0.021)] | None = None
    average: Annotated[int, _number("", 1, 100, whole=True)] | None = None
    damping: bool | None = None
    interlock: bool | None = None
    lowest_range: Annotated[float, _number("A", 1e-12, 1)] | None = None
    anode_smu: Annotated[int, _number("", 1, 9, whole=True)] | None = None
    cathode_smu: Annotated[int, _number("", 0, 9, whole=True)] | None = None
    system_mode: bool = False


class CvTable(SweepTable):
    frequency: Annotated[list[Annotated[float, _number("Hz", 1e3, 1e7)]], _ONE_OR_MORE] = [1e6]
    ac_voltage: Annotated[float, _number("V", 0.01, 0.1)] | None = None
    speed: Literal["fast", "normal", "quiet"] | None = None
    cable_length: Annotated[float | str, BeforeValidator(lambda typed: parse_cable(typed))] | None = None
    ac_terminal: Literal["high", "low"] | None = None
    four_wire: bool | None = None
    correction: Annotated[list[Literal["open", "short", "load", "none"]], _ONE_OR_MORE] | None = None
    prompt: bool = False


class Top(Table):
    format: Annotated[int, _number("", 1, whole=True)] | None = None
    instrument: Annotated[Literal["6487", "4200"], BeforeValidator(str)] | None = None
    address: str | None = None
    visa_library: str | None = None
    baud_rate: Annotated[int, _number("", 300, 57_600, whole=True)] | None = None
    timeout: Annotated[float, _number("s", 0.1, 3600)] | None = None
    cviv: list[Annotated[int, _number("", 1, 4, whole=True)]] | None = None
    temperatures: Annotated[list[Any], _ONE_OR_MORE] = []
    max_voltage: Annotated[float, _number("V", 1e-3)] | None = None
    ramp_rate: Annotated[float, _number("V/s", SLOWEST_RAMP_V_PER_S)] | None = None
    sample: Any = None
    device: Any = None
    iv: Any = None
    cv: Any = None


TableT = TypeVar("TableT", bound=Table)


def read_table(kind: type[TableT], values: Mapping[str, Any], within: str, problems: Problems) -> TableT:
    """The table of the sound keys. Each faulty one goes into `problems`."""
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        faulty = set()
        for problem in error.errors():
            name, *places = problem["loc"]
            faulty.add(name)
            is_item = places and isinstance(values[str(name)], list)
            key = f"{within}{name}" + (f"[{int(places[0]) + 1}]" if is_item else "")
            problems[key] = _explain(problem, kind)
        return kind.model_validate({key: value for key, value in values.items() if key not in faulty})


def unknown_key(key: str, known: list[str]) -> str:
    """What to say of a key that is not among `known`."""
    homes = {
        "at the top of the file, above the first table": Top.model_fields,
        "in [sample] or [[device]]": DEVICE_OPTIONS,
        "in [iv]": IvTable.model_fields,
        "in [cv]": CvTable.model_fields,
    }
    home = next((place for place, keys in homes.items() if key in keys), None)
    close = difflib.get_close_matches(key.lower().replace("-", "_"), known, n=1, cutoff=0.9 if home else 0.6)
    if close:
        return f"Unknown key. Did you mean {close[0]}?"
    return f"This key belongs {home}." if home else f"Unknown key. The keys here are {', '.join(known)}."


def _explain(problem: Any, kind: type[Table]) -> str:
    if problem["type"] == "extra_forbidden":
        return unknown_key(str(problem["loc"][0]), list(kind.model_fields))
    if problem["type"] == "value_error":
        return str(problem["ctx"]["error"])
    wanted = {"bool": "true or false", "list": "a list in square brackets", "string": "text in quotes"}
    expected = problem.get("ctx", {}).get("expected") or wanted.get(problem["type"].partition("_")[0], "another value")
    return f"It is {problem['input']!r}; give {expected}."
