"""Chooses a table's voltage and reading columns, or says why it cannot."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from schottkylab.physics.constants import FloatArray
from schottkylab.storage.errors import InputError
from schottkylab.storage.finding import Finding, note, warning
from schottkylab.storage.tabular.grid import OVERFLOW_FROM
from schottkylab.storage.tabular.tables import READINGS, Table

_HOW_TO_CHOOSE = "Choose the columns by name or number."
_COLUMN_SETTINGS = ("voltage_column", "current_column", "capacitance_column")
_ASSUMED = note("columns_assumed", "The header does not name both columns: assumed.")
_SMALLEST_SWEEP_V = 0.02
_LISTED_COLUMNS = 24
_ONLY_A_TEMPERATURE = re.compile(r"(?:T ?= ?)?-?[\d.,]+ ?(?:K|°?C)")


@dataclass(frozen=True)
class Pair:
    """The columns of one curve, counted from 0. `quantity` is the reading's field in Curve."""

    voltage: int
    reading: int
    quantity: str
    findings: tuple[Finding, ...] = ()


def describe(table: Table, column: int) -> str:
    text = table.heading(column).text
    return f"column {column + 1} ({text})" if text else f"column {column + 1}"


def choose_pairs(table: Table, chosen: Mapping[str, str | int]) -> list[Pair]:
    """A pair for each curve in the table. `chosen` holds the user's columns, by field of Curve."""
    live = table.live_columns
    given = {quantity: _find(table, live, quantity, column) for quantity, column in chosen.items()}
    free = [column for column in live if column not in given.values()]
    if len(set(given.values())) < len(given):
        raise InputError("the same column is chosen twice. " + _HOW_TO_CHOOSE)
    if len(given) < 2:
        _check_alignment(table, live)
    voltages = [given["voltage_V"]] if "voltage_V" in given else _candidates(table, free, "voltage_V")
    readings = {quantity: [given[quantity]] for quantity in READINGS if quantity in given}
    if not readings:
        _check_not_transistor(table, live)
        readings = {quantity: found for quantity in READINGS if (found := _candidates(table, free, quantity))}
    if voltages and readings:
        return [
            Pair(voltage, reading, quantity)
            for quantity, columns in readings.items()
            for voltage, reading in _match(table, live, voltages, columns)
        ]
    others = [column for column in free if column not in voltages]
    if len(voltages) == 1 and others and all(_ONLY_A_TEMPERATURE.fullmatch(table.heading(c).text) for c in others):
        return [_assumed(table, voltages[0], column) for column in others]
    return [_guess(table, live, voltages, readings)]


def _refusal(table: Table, live: list[int], cause: str) -> InputError:
    found = ", ".join(describe(table, column) for column in live[:_LISTED_COLUMNS])
    return InputError(f"{cause}. It has numbers in {found or 'no column'}. {_HOW_TO_CHOOSE}", settings=_COLUMN_SETTINGS)


def _find(table: Table, live: list[int], quantity: str, choice: str | int) -> int:
    name = " ".join(str(choice).split()).casefold()
    texts = {column: table.heading(column).text.casefold() for column in live}
    if name.isdecimal() and len(name) < 9:
        matches = [column for column in live if column == int(name) - 1]
    else:
        matches = [column for column in live if texts[column] == name] or [
            column for column in live if texts[column].replace("[", "(").partition("(")[0].strip() == name
        ]
    if len(matches) != 1:
        count = "several columns" if matches else "no column of numbers"
        raise _refusal(table, live, f"the {quantity.partition('_')[0]} column {choice!r} matches {count}")
    return matches[0]


def _check_alignment(table: Table, live: list[int]) -> None:
    """More columns than headings is harmless, unless row numbers or decimal commas made them."""
    if table.headings and live and live[-1] >= len(table.headings):
        first = table.values[:, 0]
        if not (first[np.isfinite(first)] % 1).any():
            cause = f"its rows have more cells than its {len(table.headings)} headings"
            if table.grid.delimiter == ",":
                cause += " (if commas are also its decimal marks, save it with semicolons)"
            raise InputError(f"{cause}. {_HOW_TO_CHOOSE.replace('name or ', '')}", settings=_COLUMN_SETTINGS)


def _check_not_transistor(table: Table, live: list[int]) -> None:
    terminals = {table.heading(c).terminal.rstrip("0123456789") for c in live if table.heading(c).quantity}
    if terminals & {"gate", "g", "gs", "base"} and terminals & {"drain", "d", "ds", "collector"}:
        raise _refusal(table, live, "this looks like a transistor, not a diode")


def _candidates(table: Table, free: list[int], quantity: str) -> list[int]:
    """The columns most likely to hold the measured `quantity`."""
    columns = [column for column in free if table.heading(column).quantity == quantity]
    if len(columns) > 1 and quantity == "voltage_V":
        # A terminal that is held still reads a few microvolts of noise.
        spans = {column: np.ptp(_real(table, column)) for column in columns}
        noise = min(_SMALLEST_SWEEP_V, 0.002 * max(spans.values()))
        columns = [column for column in columns if spans[column] > noise] or columns
    best = max((table.heading(column).rank for column in columns), default=0)
    return [column for column in columns if table.heading(column).rank >= best - 1]


def _real(table: Table, column: int) -> FloatArray:
    values = table.values[:, column]
    return values[np.abs(values) < OVERFLOW_FROM]


def _match(table: Table, live: list[int], voltages: list[int], readings: list[int]) -> list[tuple[int, int]]:
    if len(voltages) == len(readings):
        pairs = list(zip(voltages, readings, strict=True))
        side_by_side = all(max(left) < min(right) for left, right in pairwise(pairs))
        if side_by_side or all(table.heading(v).terminal == table.heading(r).terminal for v, r in pairs):
            return pairs
    if 1 in (len(voltages), len(readings)):
        pairs = [(voltage, reading) for voltage in voltages for reading in readings]
        shared = [(v, r) for v, r in pairs if table.heading(v).terminal == table.heading(r).terminal]
        if len(shared) == 1:
            return shared
        stems = {re.sub(r"[\d_]|[km]?hz", "", table.heading(reading).terminal) for reading in readings}
        if len(voltages) == 1 and len(stems) == 1:  # I1, I2 or I 300K, I 320K against one voltage
            return pairs
    raise _refusal(table, live, "several columns could be the voltage or the reading")


def _guess(table: Table, live: list[int], voltages: list[int], readings: dict[str, list[int]]) -> Pair:
    """The pair of a table that does not name both columns. Only a table of two can be guessed."""
    known = voltages + [column for columns in readings.values() for column in columns]
    unknown = [column for column in live if column not in known]
    if len(live) < 2:
        raise _refusal(table, live, "it has fewer than two columns of numbers")
    if len(live) != 2 or not unknown or any(_is_something_else(table, column) for column in unknown):
        raise _refusal(table, live, "its header does not say which columns are the voltage and the reading")
    warnings: tuple[Finding, ...] = ()
    if known:
        voltage, reading = (known[0], unknown[0]) if voltages else (unknown[0], known[0])
    elif _current_is_first(*(_real(table, column) for column in live)):
        reading, voltage = live
        warnings = (
            warning(
                "current_column_guessed",
                f"From their values, column {reading + 1} is taken as the current.",
                _HOW_TO_CHOOSE,
                settings=_COLUMN_SETTINGS,
            ),
        )
    else:
        voltage, reading = live
    if not known and any(re.search(r"[^\W\d_]{3}", table.heading(column).text) for column in live):
        taken = f"{describe(table, voltage)} is taken as the voltage, and {describe(table, reading)} as the current"
        warnings += (
            warning(
                "headings_unknown",
                "Neither heading is known, so the columns are guessed.",
                f"Here {taken}. {_HOW_TO_CHOOSE}",
                settings=_COLUMN_SETTINGS,
            ),
        )
    if readings:
        return Pair(voltage, reading, next(iter(readings)), (_ASSUMED,))
    return _assumed(table, voltage, reading, warnings)


def _assumed(table: Table, voltage: int, current: int, warnings: tuple[Finding, ...] = ()) -> Pair:
    if _may_be_capacitance(_real(table, current)):
        warnings += (
            warning(
                "current_may_be_capacitance",
                f"Column {current + 1} is read as a current.",
                "If it is a capacitance, choose it as one.",
                settings=["capacitance_column"],
            ),
        )
    return Pair(voltage, current, "current_A", (_ASSUMED, *warnings))


def _is_something_else(table: Table, column: int) -> bool:
    heading = table.heading(column)
    return bool(heading.quantity or heading.unit_text or heading.derived)


def _current_is_first(first: FloatArray, second: FloatArray) -> bool:
    tops = np.abs(first).max(), np.abs(second).max()
    if min(tops) < _SMALLEST_SWEEP_V <= max(tops):
        return bool(tops[0] < tops[1])
    steps = np.abs(np.diff(first))
    if not min(tops) or not steps.size or np.ptp(steps) < 0.05 * steps.max():
        return False
    # A diode's current stays far below its peak for most of a sweep; its voltage does not.
    return bool(1.5 * np.median(np.abs(first)) / tops[0] < np.median(np.abs(second)) / tops[1])


def _may_be_capacitance(values: FloatArray) -> bool:
    return bool(values.min() > 0 and values.max() < min(1e-6, 100 * values.min()))
