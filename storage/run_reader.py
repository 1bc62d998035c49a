"""Reads a run file of any released format version."""

import io
import json
import re
import struct
import traceback
from typing import Any

import numpy as np

from schottkylab.storage.curve import Curve
from schottkylab.storage.device import Device
from schottkylab.storage.errors import InputError
from schottkylab.storage.finding import Finding, warning
from schottkylab.storage.run_format import (
    DATASETS,
    FORMAT_NAME,
    FORMAT_VERSION,
    SAMPLE_DATASETS,
    UNFINISHED,
    curve_group,
)

_LONGEST_TEXT_BYTES = 2**24
_HEAP = re.compile(b"GCOL\x01")
_HEAP_OBJECT = struct.Struct("<H6xQ")


class _Damage(ValueError):
    """What one of the checks here has found."""


def read_run(content: bytes, source: str) -> list[Curve]:
    """The curves that have points. Reading from bytes takes no lock, so a run in progress can be read."""
    import h5py

    try:
        with h5py.File(io.BytesIO(_without_broken_heaps(content)), "r") as root:
            _check_format(root)
            return _curves(root, source, len(content))
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError, AttributeError) as error:
        remedy = "Copy it again from where it was recorded."
        modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_tb(error.__traceback__))
        if isinstance(error, _Damage) or any(module.startswith("h5py") for module in modules):
            raise InputError(f"this HDF5 file is damaged or cut short ({error}). {remedy}") from None
        # HDF5 made no complaint, so odd contents and a mistake of ours look alike.
        raise InputError(
            f"this run cannot be read ({type(error).__name__}: {error}). If it may be damaged: {remedy} "
            "Otherwise this is a fault in schottkylab. Please report it."
        ) from error


def _without_broken_heaps(content: bytes) -> bytes:
    """HDF5 loops for ever in a damaged heap of texts. With its signature blanked, it reports an error instead."""
    broken = [match.start() for match in _HEAP.finditer(content) if not _is_whole_heap(content, match.start())]
    if not broken:
        return content
    copy = bytearray(content)
    for start in broken:
        copy[start] = 0
    return bytes(copy)


def _is_whole_heap(content: bytes, start: int) -> bool:
    """Whether the objects of a global heap fill it exactly. Object 0 is the free space, its header included."""
    end = start + int.from_bytes(content[start + 8 : start + 16], "little")
    place = start + _HEAP_OBJECT.size
    while place + _HEAP_OBJECT.size <= end <= len(content):
        index, size = _HEAP_OBJECT.unpack_from(content, place)
        if index == 0:
            return bool(place + size == end)
        place += _HEAP_OBJECT.size + (size + 7) // 8 * 8
    return place <= end <= len(content)


def _check_format(root: Any) -> None:
    is_single = "format" in root.attrs and root.attrs.get_id("format").shape == ()
    if not is_single or str(_attribute(root, "format")) != FORMAT_NAME:
        raise InputError(
            "this is an HDF5 file, but not a schottkylab run. "
            "Save its voltage and current as CSV with the program that wrote it."
        )
    if (version := int(_attribute(root, "format_version"))) > FORMAT_VERSION:
        raise InputError(
            f"this run has format version {version}, and this schottkylab reads up to version "
            f"{FORMAT_VERSION}. Upgrade schottkylab."
        )


def _curves(root: Any, source: str, file_bytes: int) -> list[Curve]:
    entry = root["entry"]
    run = {
        "instrument": _note(entry["instrument"]),
        "recipe": _note(entry["recipe"]),
        **{name: _text(entry[name]) for name in ("start_time", "end_time", "outcome", "message")},
        "simulated": bool(_scalar(entry["simulated"])),
        "software_version": str(_attribute(root, "creator_version")),
        "format_version": int(_attribute(root, "format_version")),
    }
    device = _device(entry["sample"])
    truth = _note(entry["truth"]) if "truth" in entry else None
    curves, number = [], 1
    while (group := root.get(curve_group(number))) is not None:
        number += 1
        points = int(_scalar(group["points"]))
        if not 0 <= points <= min(len(group["voltage"]), file_bytes):
            raise _Damage(f"a curve claims {points} points")
        if points:
            curves.append(
                Curve(
                    **_columns(group, points),
                    device=device,
                    name=_text(group["title"]),
                    source=source,
                    warnings=_warnings(run["outcome"], run["message"]),
                    metadata={**run, "settings": json.loads(_attribute(group, "settings"))},
                    truth=truth,
                )
            )
    if not curves:
        ending = " ".join(found.text() for found in _warnings(run["outcome"], run["message"]))
        raise InputError(f"this run holds no points. {ending}".strip())
    return curves


def _columns(group: Any, points: int) -> dict[str, Any]:
    columns = {field: _series(group[name], points) for field, (name, _) in DATASETS.items() if name in group}
    for optional in ("conductance_S", "frequency_Hz", "time_s"):
        if optional in columns and np.isnan(columns[optional]).all():
            del columns[optional]
    return {**columns, "flags": _series(group["flags"], points)}


def _device(sample: Any) -> Device:
    values: dict[str, Any] = {
        field: float(_scalar(sample[name])) if unit else _text(sample[name])
        for field, (name, unit) in SAMPLE_DATASETS.items()
        if name in sample
    }
    return Device(**values, origins=dict.fromkeys(values, "run file"))


def _warnings(outcome: str, message: str) -> tuple[Finding, ...]:
    if outcome == "completed":
        return ()
    if outcome == UNFINISHED:
        return (
            warning(
                "run_unfinished",
                "The run was never finished, so points may be missing.",
                "It is still going, or was killed.",
            ),
        )
    reason = f"The reason: {message.rstrip('.')}." if message else ""
    return (warning("run_ended_early", f"The run ended early ({outcome}).", reason),)


def _attribute(owner: Any, name: str) -> Any:
    _check_single(owner.attrs.get_id(name), name)
    return owner.attrs[name]


def _scalar(dataset: Any) -> Any:
    _check_single(dataset, dataset.name)
    return dataset[()]


def _check_single(item: Any, name: str) -> None:
    """Checked before reading: an item may declare any size without storing it, and a damaged type crashes HDF5."""
    import h5py

    is_plain = item.dtype.kind in "fiub" or h5py.check_string_dtype(item.dtype)
    if item.shape != () or not is_plain or item.dtype.itemsize > _LONGEST_TEXT_BYTES:
        raise _Damage(f"{name} is not one number or text")


def _series(dataset: Any, points: int) -> Any:
    if dataset.ndim != 1 or dataset.dtype.kind not in "fiu":
        raise _Damage(f"{dataset.name} is not a column of numbers")
    return dataset[:points]


def _text(dataset: Any) -> str:
    # A long message may have been cut in the middle of a character.
    return str(_scalar(dataset).decode(errors="ignore"))


def _note(group: Any) -> Any:
    return json.loads(_text(group["data"]))
