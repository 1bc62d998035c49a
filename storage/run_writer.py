"""Writes a run file so that a kill or a full disk loses no point that was stored.

The HDF5 structure never changes in place. It is built in memory, with room for every point, and put
on disk whole. A point then only replaces bytes in that room, so the file is valid at every moment.
"""

import io
import json
import math
import os
import struct
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from types import TracebackType
from typing import Any, Literal, Self

import numpy as np

from schottkylab.storage.curve import Flag
from schottkylab.storage.device import Device
from schottkylab.storage.durable_file import NO_SPACE, DurableFile
from schottkylab.storage.errors import InputError
from schottkylab.storage.run_format import (
    DATASETS,
    FORMAT_NAME,
    FORMAT_VERSION,
    SAMPLE_DATASETS,
    UNFINISHED,
    curve_group,
)
from schottkylab.storage.version import __version__

# Each kind's columns, with its reading first.
_COLUMNS = {
    "iv": ("current_A", "voltage_V", "time_s"),
    "cv": ("capacitance_F", "voltage_V", "conductance_S", "frequency_Hz", "time_s"),
}
# Bytes kept free for the end of the run. The outcome is written last.
_ENDING_BYTES = {"message": 4096, "end_time": 40, "outcome": 32}


class RunWriter:
    """A new run file, as a context manager. It never overwrites a file, and creates missing folders.

    `instrument`, `recipe` and a curve's `settings` are stored as JSON. `truth` marks the run as
    simulated. An exception that leaves the block before `finish` is recorded as the outcome.
    If another program replaces or holds the file, the run goes on in a new one, and `path` changes.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        device: Device,
        instrument: Mapping[str, Any],
        recipe: Mapping[str, Any],
        truth: Mapping[str, float] | None = None,
    ) -> None:
        import h5py

        self._curves = self._points = self._capacity = 0
        self._columns: tuple[str, ...] = ()
        self._offsets: dict[str, int] = {}
        self._finished = False
        image = io.BytesIO()
        with h5py.File(image, "w") as root:
            _describe_run(root, device, instrument, recipe, truth)
            self._ending_offsets = {name: root["entry"][name].id.get_offset() for name in _ENDING_BYTES}
        self._file = _create(Path(path), image.getvalue())

    @property
    def path(self) -> Path:
        """Where the run is now."""
        return self._file.path

    @property
    def mishap(self) -> str:
        """What another program did to the file, and where the points are. Empty if it was left alone."""
        return self._file.mishap

    def begin_curve(self, name: str, kind: Literal["iv", "cv"], capacity: int, *, settings: Mapping[str, Any]) -> None:
        """Start a curve, and reserve disk space for `capacity` points. More than that still fit."""
        if kind not in _COLUMNS:
            raise InputError(f"A curve's kind is 'iv' or 'cv', not {kind!r}.")
        columns, capacity = _COLUMNS[kind], max(capacity, 1)
        with self._rebuilding() as root:
            group = _group(root, curve_group(self._curves + 1), "NXdata")
            group.attrs.update(signal=DATASETS[columns[0]][0], axes="voltage", voltage_indices=0, kind=kind)
            group.attrs.update(start_time=_now(), settings=_json(settings))
            group["title"] = _storable(name)
            group["points"] = np.array(0, "<i8")
            root["entry"].attrs["default"] = curve_group(1).removeprefix("entry/")
            offsets = _reserve(group, columns, capacity)
        self._curves += 1
        self._columns, self._offsets, self._capacity, self._points = columns, offsets, capacity, 0

    def append(
        self,
        *,
        voltage_V: float,
        current_A: float | None = None,
        capacitance_F: float | None = None,
        conductance_S: float | None = None,
        frequency_Hz: float | None = None,
        time_s: float | None = None,
        flags: int = 0,
    ) -> None:
        """Add a point to the latest curve. It is on disk when this returns. None is stored as NaN."""
        if not self._columns:
            raise InputError("Call begin_curve before append.")
        given = {
            "voltage_V": voltage_V,
            "current_A": current_A,
            "capacitance_F": capacitance_F,
            "conductance_S": conductance_S,
            "frequency_Hz": frequency_Hz,
            "time_s": time_s,
        }
        values = {column: value for column, value in given.items() if value is not None}
        if foreign := values.keys() - self._columns:
            raise InputError(f"This curve holds {', '.join(self._columns)}; it has no {min(foreign)}.")
        if self._points == self._capacity:
            with self._rebuilding() as root:
                offsets = _reserve(root[curve_group(self._curves)], self._columns, 2 * self._capacity)
            self._offsets, self._capacity = offsets, 2 * self._capacity
        changes = [
            (self._offsets[column] + 8 * self._points, struct.pack("<d", values.get(column, math.nan)))
            for column in self._columns
        ]
        changes.append((self._offsets["flags"] + 2 * self._points, struct.pack("<H", flags)))
        # The count goes last, so that it never covers a point that is half written.
        changes.append((self._offsets["points"], struct.pack("<q", self._points + 1)))
        self._file.patch(changes)
        self._points += 1

    def set_flags(self, index: int, flags: int) -> None:
        """Replace the flags of a stored point of the latest curve, for an instrument that reports them late."""
        if not 0 <= index < self._points:
            raise InputError(f"There is no point {index} to flag; the curve holds {self._points}.")
        self._file.patch([(self._offsets["flags"] + 2 * index, struct.pack("<H", flags))])

    def finish(self, outcome: str, message: str = "") -> None:
        """Record how the run ended: completed, stopped, interrupted or failed. Needs no new disk space."""
        texts = {"message": message, "end_time": _now(), "outcome": outcome}
        self._file.patch(
            (self._ending_offsets[name], _storable(texts[name]).encode()[:size].ljust(size, b"\0"))
            for name, size in _ENDING_BYTES.items()
        )
        self._file.verify()
        self._finished = True

    def close(self) -> None:
        """Let go of the file. Without `finish`, it reads as unfinished."""
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        try:
            if error is not None and not self._finished and not self._file.closed:
                # A disk that has failed must not hide the error that ended the run.
                with suppress(OSError):
                    self.finish("failed" if isinstance(error, Exception) else "interrupted", str(error))
        finally:
            self.close()

    @contextmanager
    def _rebuilding(self) -> Iterator[Any]:
        """A copy of the file to change in memory, which then takes the file's place in one step."""
        import h5py

        image = io.BytesIO(self._file.contents)
        with h5py.File(image, "r+") as root:
            yield root
        self._file.replace(image.getvalue())


def _create(path: Path, image: bytes) -> DurableFile:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileExistsError):
            return DurableFile(path, image)
    except OSError as error:
        if error.errno in NO_SPACE:
            raise
        raise InputError(f"Cannot create {path}: {error.strerror}. Choose another place.") from None
    raise InputError(f"{path} exists already, and a run is never overwritten. Choose another name.")


def _describe_run(
    root: Any,
    device: Device,
    instrument: Mapping[str, Any],
    recipe: Mapping[str, Any],
    truth: Mapping[str, float] | None,
) -> None:
    root.attrs.update(NX_class="NXroot", default="entry", format=FORMAT_NAME, format_version=FORMAT_VERSION)
    root.attrs.update(creator="schottkylab", creator_version=__version__)
    entry = _group(root, "entry", "NXentry")
    entry["start_time"] = _now()
    entry["simulated"] = np.uint8(truth is not None)
    for name, size in _ENDING_BYTES.items():
        entry[name] = np.array(UNFINISHED if name == "outcome" else "", f"S{size}")
    for name, values in (("instrument", instrument), ("recipe", recipe), ("truth", truth)):
        if values is not None:
            note = _group(entry, name, "NXnote")
            note["type"], note["data"] = "application/json", _json(values)
    sample = _group(entry, "sample", "NXsample")
    for field, value in device.known().items():
        name, unit = SAMPLE_DATASETS[field]
        sample[name] = float(value) if unit else _storable(value)
        if unit:
            sample[name].attrs["units"] = unit


def _reserve(group: Any, columns: tuple[str, ...], capacity: int) -> dict[str, int]:
    """Give each column room for `capacity` points, keeping those that it has. Returns their file offsets."""
    offsets = {"points": group["points"].id.get_offset()}
    for column in (*columns, "flags"):
        name, unit = DATASETS.get(column, (column, None))
        room = np.full(capacity, np.nan, "<f8") if unit else np.full(capacity, Flag.INVALID, "<u2")
        if name in group:
            room[: len(group[name])] = group[name]
            del group[name]
        group[name] = room
        if unit:
            group[name].attrs["units"] = unit
        else:
            group[name].attrs["meaning"] = ", ".join(f"{flag.value}: {flag.name}".lower() for flag in Flag)
        offsets[column] = group[name].id.get_offset()
    return offsets


def _group(parent: Any, name: str, nexus_class: str) -> Any:
    group = parent.create_group(name)
    group.attrs["NX_class"] = nexus_class
    return group


def _now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


def _storable(text: str) -> str:
    """HDF5 text can hold neither NUL nor the lone surrogates of an undecodable argument."""
    return str(text).replace("\0", " ").encode(errors="replace").decode()


def _json(values: Mapping[str, Any]) -> str:
    def plain(value: Any) -> Any:
        if isinstance(value, Mapping):
            return dict(value)
        return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)

    return _storable(json.dumps(values, default=plain, ensure_ascii=False))
