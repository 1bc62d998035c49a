"""The keys of a recipe. Recipes in use hold them, so none is ever removed or given another meaning.

The classes hold the keys of every recipe. `top_table`, `iv_table` and `cv_table` add what the instruments declare.
"""

import difflib
import math
from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, create_model

from schottkylab.acquisition.options import parse_option
from schottkylab.acquisition.sweep import SLOWEST_RAMP_V_PER_S
from schottkylab.instruments.model import Model
from schottkylab.instruments.models import MODELS, all_options, models_for
from schottkylab.instruments.option import Kind, Option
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


_ONE_OR_MORE = BeforeValidator(lambda value: value if isinstance(value, list) else [value])
_Volts = Annotated[float, _number("V")]
_Seconds = Annotated[float, _number("s", 0, 86_400)]


class Table(BaseModel):
    """Every key is optional here, so that a table's good keys can be checked further beside its faulty ones."""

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


class CvTable(SweepTable):
    frequency: list[float] = [1e6]
    prompt: bool = False


class Top(Table):
    format: Annotated[int, _number("", 1, whole=True)] | None = None
    instrument: str | None = None
    address: str | None = None
    visa_library: str | None = None
    baud_rate: int | None = None
    timeout: Annotated[float, _number("s", 0.1, 3600)] | None = None
    temperatures: Annotated[list[Any], _ONE_OR_MORE] = []
    max_voltage: Annotated[float, _number("V", 1e-3)] | None = None
    ramp_rate: Annotated[float, _number("V/s", SLOWEST_RAMP_V_PER_S)] | None = None
    sample: Any = None
    device: Any = None
    iv: Any = None
    cv: Any = None


TableT = TypeVar("TableT", bound=Table)


def top_table() -> type[Top]:
    rates = [rate for model in MODELS.values() if model.serial for rate in model.serial.baud_rates]
    return _top_table(tuple(MODELS), min(rates), max(rates), tuple(whole_recipe_options()))


def iv_table(model: Model | None = None) -> type[IvTable]:
    """With every model's options, so that another model's can be refused by name. Those of `model` have its ranges."""
    return _iv_table(_table_options("iv", model))


def cv_table(model: Model | None = None) -> type[CvTable]:
    """As `iv_table`, for a model that measures capacitance."""
    ability = (model or models_for("cv")[0]).cv
    assert ability is not None
    return _cv_table(ability.frequencies_Hz, _table_options("cv", model))


def whole_recipe_options() -> list[Option]:
    return [option for option in all_options("iv").values() if option.is_for_the_whole_recipe]


def _table_options(kind: Kind, model: Model | None) -> tuple[Option, ...]:
    return tuple(option for option in all_options(kind, model).values() if not option.is_for_the_whole_recipe)


# The form checks its recipe at each keystroke, and a table takes milliseconds to make.
@cache
def _top_table(names: tuple[str, ...], least_baud: int, most_baud: int, options: tuple[Option, ...]) -> type[Top]:
    instrument = Annotated[_one_of(names), BeforeValidator(str)]  # type: ignore[valid-type]
    baud_rate = Annotated[int, _number("", least_baud, most_baud, whole=True)]
    return _extended(Top, options, instrument=(instrument, None), baud_rate=(baud_rate, None))


@cache
def _iv_table(options: tuple[Option, ...]) -> type[IvTable]:
    return _extended(IvTable, options)


@cache
def _cv_table(frequencies_Hz: tuple[float, float], options: tuple[Option, ...]) -> type[CvTable]:
    frequency = Annotated[list[Annotated[float, _number("Hz", *frequencies_Hz)]], _ONE_OR_MORE]
    return _extended(CvTable, options, frequency=(frequency, CvTable().frequency))


def _extended(base: type[TableT], options: tuple[Option, ...], **fields: Any) -> type[TableT]:
    fields |= {option.key: (_annotation(option), None) for option in options}
    return create_model(base.__name__, __base__=base, **fields)


def _annotation(option: Option) -> Any:
    one: Any = _one_of(option.choices) if option.choices else option.type
    if option.parse is not None:
        one = Annotated[Any, BeforeValidator(lambda typed: parse_option(option, typed, "It"))]
    elif option.type in (float, int):
        one = Annotated[one, _number(option.unit, option.low, option.high, whole=option.type is int)]
    return Annotated[list[one], _ONE_OR_MORE] if option.is_list else one


def _one_of(choices: tuple[str, ...]) -> Any:
    return Literal[choices]


def read_table(kind: type[TableT], values: Mapping[str, Any], within: str, problems: Problems) -> TableT:
    """The table of the good keys. Each faulty one goes into `problems`."""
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
        "at the top of the file, above the first table": top_table().model_fields,
        "in [sample] or [[device]]": DEVICE_OPTIONS,
        "in [iv]": iv_table().model_fields,
        "in [cv]": cv_table().model_fields,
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
