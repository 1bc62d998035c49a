"""What one method or study found."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

from schottkylab.analysis.core.plot import Plot
from schottkylab.analysis.core.printing import Printable
from schottkylab.analysis.core.rounding import with_error

FitRange = tuple[float, float]


class Status(StrEnum):
    """Whether a result can be published."""

    OK = "ok"
    DOUBTFUL = "doubtful"
    NOT_APPLICABLE = "not_applicable"


@dataclass(frozen=True, slots=True)
class Parameter:
    """A value and its standard error.

    `bias` is what the method itself gets wrong on this diode (value − truth), where that is known.
    """

    value: float
    stderr: float
    bias: float | None = None

    def __str__(self) -> str:
        return with_error(self.value, self.stderr)

    def to_dict(self) -> dict[str, float]:
        entry = {"value": float(self.value), "stderr": float(self.stderr)}
        return entry if self.bias is None else {**entry, "bias": float(self.bias)}


@dataclass(frozen=True)
class Table:
    """Rows that belong to a result. Column names carry their units; None is an empty cell."""

    title: str
    columns: tuple[str, ...]
    rows: tuple[tuple[str | float | None, ...], ...]

    def to_dict(self) -> dict[str, Any]:
        rows = [[_finite_or_none(cell) for cell in row] for row in self.rows]
        return {"title": self.title, "columns": list(self.columns), "rows": rows}


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Printable):
    """Numbers, status and plots of one method or study. `result["n"]` is a `Parameter`.

    A parameter that the data cannot give is left out, with a note. Anything but `ok` has a note that
    says why and what would help, and the first note is the one that decided the status.
    `window_V` is in forward-positive volts; `window_by_hand` says that the user chose it.
    """

    status: Status = Status.OK
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    window_V: FitRange | None = None
    window_by_hand: bool = False
    notes: tuple[str, ...] = ()
    plots: tuple[Plot, ...] = ()
    tables: tuple[Table, ...] = ()

    def __post_init__(self) -> None:
        lost = [key for key, item in self.parameters.items() if not math.isfinite(item.value + item.stderr)]
        if lost:
            kept = {key: item for key, item in self.parameters.items() if key not in lost}
            object.__setattr__(self, "parameters", kept)
            object.__setattr__(self, "notes", (*self.notes, f"The data do not fix {', '.join(lost)}."))
            if not kept:
                object.__setattr__(self, "status", Status.NOT_APPLICABLE)

    def __getitem__(self, name: str) -> Parameter:
        return self.parameters[name]

    def __contains__(self, name: str) -> bool:
        return name in self.parameters

    def noting(self, *notes: str) -> "Result":
        """This result with further notes, and the same status."""
        return replace(self, notes=(*self.notes, *notes)) if notes else self

    def doubting(self, *reasons: str) -> "Result":
        """This result marked doubtful, if there is any reason and it applies at all."""
        if not reasons or self.status is Status.NOT_APPLICABLE:
            return self
        notes = (*reasons, *self.notes) if self.status is Status.OK else (*self.notes, *reasons)
        return replace(self, status=Status.DOUBTFUL, notes=notes)

    def to_dict(self) -> dict[str, Any]:
        entry: dict[str, Any] = {
            "status": self.status.value,
            "window_V": None if self.window_V is None else [float(edge) for edge in self.window_V],
            "notes": list(self.notes),
            "parameters": {key: item.to_dict() for key, item in self.parameters.items()},
        }
        if self.window_by_hand:
            entry["window_by_hand"] = True
        if self.tables:
            entry["tables"] = [table.to_dict() for table in self.tables]
        return entry

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with a row for each parameter: its value, error, bias, unit and status."""
        return self._as_frame()


class NotApplicable(Exception):
    """Raised by a method or study that cannot use its data. The message says why and what would help."""


def not_applicable(reason: str, plots: tuple[Plot, ...] = ()) -> Result:
    return Result(status=Status.NOT_APPLICABLE, notes=(reason,), plots=plots)


def _finite_or_none(cell: str | float | None) -> str | float | None:
    if cell is None or isinstance(cell, str | int):
        return cell
    return float(cell) if math.isfinite(cell) else None
