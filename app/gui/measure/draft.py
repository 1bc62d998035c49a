"""A recipe being edited. Fields change it in place, so whatever has no field is run and saved as it came."""

import copy
import re
from collections.abc import Mapping
from typing import Any

from schottkylab.acquisition.recipe_format import FORMAT
from schottkylab.gui.measure.fields import FIELDS, Field
from schottkylab.instruments.models import models_for
from schottkylab.instruments.option import Kind

KINDS: tuple[Kind, ...] = ("iv", "cv")
_SIZE_KEYS = {"area", "diameter"}
_Place = tuple[str | int, ...]
_FIRST_SWEEPS = {
    "iv": {"start": -1, "stop": 1, "step": "10mV", "compliance": "2.5mA"},
    "cv": {"start": -3, "stop": 0, "step": "50mV", "frequency": "1MHz"},
}
FIRST_RECIPE = {"format": FORMAT, "instrument": models_for("iv")[0].name, "iv": _FIRST_SWEEPS["iv"]}
# A comma between two digits is a decimal one.
_LIST_SEPARATOR = re.compile(r";|,(?!\d)|(?<!\d),")


class Draft:
    """`kinds` are the sweeps that are ticked. One that is not keeps its values, but is left out of the recipe."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self.kinds: set[str] = {kind for kind in KINDS if kind in values}
        self.tables: dict[str, Any] = copy.deepcopy({**values, **{k: values.get(k, _FIRST_SWEEPS[k]) for k in KINDS}})
        self.tables.setdefault("sample", {})
        devices = self.tables.get("device", {})
        self.tables["device"] = devices if isinstance(devices, list) else [devices]
        self._places = {field: place for field in FIELDS if (place := self._place_of(field))}

    @property
    def values(self) -> dict[str, Any]:
        left_out = {*KINDS} - self.kinds
        return _pruned({key: value for key, value in self.tables.items() if key not in left_out})

    @property
    def beyond_the_fields(self) -> dict[str, Any]:
        """The part of the recipe that no field shows."""
        rest = copy.deepcopy(self.tables)
        for place in [*self._places.values(), ("format",), ("instrument",), *((k,) for k in {*KINDS} - self.kinds)]:
            _table(rest, place).pop(place[-1], None)
        return _pruned(rest)

    @property
    def has_several_devices(self) -> bool:
        return len(self.tables["device"]) > 1

    def remark(self, section: str) -> str:
        """Why a section lacks some of its fields."""
        if section == "device" and self.has_several_devices:
            return f"The {len(self.tables['device'])} devices are listed at the bottom. Their own values come first."
        if section in self.kinds and not all(self.shows(field) for field in FIELDS if field.section == section):
            return "The voltages are listed at the bottom."
        return ""

    def shows(self, field: Field) -> bool:
        return field in self._places

    def get(self, field: Field) -> str | bool:
        value = _table(self.tables, self._places[field]).get(field.key, "") if self.shows(field) else ""
        if field.is_switch:
            return str(value).lower() in ("true", "t", "yes", "y", "on", "1", "1.0")  # as the recipe reads it
        return ", ".join(map(str, value)) if isinstance(value, list) else str(value)

    def set(self, field: Field, typed: str | bool) -> None:
        value: Any = typed.strip() if isinstance(typed, str) else typed or ""
        if field.is_list:
            value = [part.strip() for part in _LIST_SEPARATOR.split(value) if part.strip()]
            value = value[0] if len(value) == 1 else value
        _table(self.tables, self._places[field])[field.key] = value

    def field_at(self, problem_key: str) -> Field | None:
        """The field that a key of `Recipe.problems` is about."""
        for field, place in self._places.items():
            key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place)[1:]
            if problem_key == key or problem_key.startswith(f"{key}["):
                return field
        return None

    def _place_of(self, field: Field) -> _Place | None:
        key = field.key
        if field.section in ("connection", "limits"):
            return (key,)
        if field.section == "device":
            if (key == "temperature" and "temperatures" in self.tables) or (key == "name" and self.has_several_devices):
                return None
            keys = _SIZE_KEYS if key in _SIZE_KEYS else {key}  # in one table, the two are checked against each other
            is_shared = keys & self.tables["sample"].keys() and not keys & self.tables["device"][0].keys()
            return ("sample", key) if is_shared or self.has_several_devices else ("device", 0, key)
        sweeps = self.tables[field.section]
        if isinstance(sweeps, list) and len(sweeps) > 1:
            return None
        place = (field.section, 0, key) if isinstance(sweeps, list) else (field.section, key)
        is_listed = {"voltages", "segments"} & _table(self.tables, place).keys()
        return None if is_listed and key in ("start", "stop", "step") else place


def _table(tables: Any, place: _Place) -> dict[Any, Any]:
    for part in place[:-1]:
        tables = tables[part]
    return tables


def _pruned(value: Any) -> Any:
    if isinstance(value, dict):
        items = {key: _pruned(item) for key, item in value.items()}
        return {key: item for key, item in items.items() if item not in ("", [], {}, [{}])}
    return [_pruned(item) for item in value] if isinstance(value, list) else value
