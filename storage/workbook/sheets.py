"""A workbook's bytes to its sheets' values, within stated limits."""

import importlib.util
import io
import json
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from pathlib import Path

from schottkylab.storage.errors import InputError
from schottkylab.storage.tabular.grid import MAX_CELLS, Value
from schottkylab.storage.workbook import worker

MAX_UNPACKED_BYTES = 128 * 2**20
MAX_CHARACTERS = 32 * 2**20
MAX_SHEETS = 1000
MAX_SECONDS = 60

# The worker may use this much memory, and more in proportion to what the file really holds.
_BASE_BYTES = 128 * 2**20
_BYTES_PER_UNPACKED_BYTE = {"zip": 8, "xls": 24}
_MAIN_PARTS = ("workbook.xml", "workbook.bin", "content.xml")
_REMEDY = "Copy it again, or open it in a spreadsheet and save it as xlsx or CSV."
_TRIM = "Delete any stray cells far from the data, or save the sheet with the data as CSV."


@dataclass(frozen=True)
class Sheet:
    """`rows` start at cell A1, and an empty cell is an empty text."""

    name: str
    hidden: bool
    rows: list[list[Value]]


def load_sheets(content: bytes) -> list[Sheet]:
    if content.startswith(b"PK"):
        memory_bytes = _BYTES_PER_UNPACKED_BYTE["zip"] * _unpacked_bytes(content)
    else:
        memory_bytes = _BYTES_PER_UNPACKED_BYTE["xls"] * len(content)
    answer = json.loads(_run_worker(content, _BASE_BYTES + memory_bytes))
    match answer.get("fault"):
        case "cells":
            raise InputError(f"{answer['detail']}, past the workbook's limit of {MAX_CELLS:,} cells. {_TRIM}")
        case "text":
            raise InputError(f"its cells hold more than {MAX_CHARACTERS // 2**20} MB of text. {_TRIM}")
        case "password":
            raise InputError("this workbook has a password. Save a copy without one.")
        case "damaged" if "Cell limit" in answer["detail"]:
            raise InputError(f"a sheet spans more than the workbook's limit of {MAX_CELLS:,} cells. {_TRIM}")
        case "damaged":
            raise InputError(f"this is not a workbook, or is damaged or cut short ({answer['detail']:.80}). {_REMEDY}")
    if len(answer["sheets"]) > MAX_SHEETS:
        raise InputError(f"it has more than {MAX_SHEETS} sheets. Split it into smaller files.")
    return [Sheet(*sheet) for sheet in answer["sheets"]]


def _unpacked_bytes(content: bytes) -> int:
    """The size that the archive declares. If that is a lie, the worker's cap on memory still holds."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OverflowError):
        raise InputError(f"this workbook or archive is damaged or cut short. {_REMEDY}") from None
    if not any(member.filename.lower().endswith(_MAIN_PARTS) for member in members):
        raise InputError("this is an archive or a document, not a workbook. Unpack it, or save the data as CSV.")
    if (size := sum(member.file_size for member in members)) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"it unpacks to {size // 2**20:,} MB, past the limit of {MAX_UNPACKED_BYTES // 2**20} MB. {_TRIM}"
        )
    return size


def _run_worker(content: bytes, memory_bytes: int) -> bytes:
    library = importlib.util.find_spec("python_calamine")
    if library is None or library.origin is None:
        raise InputError("workbooks need a missing package. Run: pip install python-calamine")
    limits = map(str, (memory_bytes, MAX_CELLS, MAX_CHARACTERS))
    # Without site packages Python starts in half the time, so the worker is told where calamine is.
    script, packages = worker.__file__, Path(library.origin).parents[1]
    try:
        done = subprocess.run(
            [sys.executable, "-I", "-S", str(script), *limits, str(packages)],
            input=content,
            capture_output=True,
            timeout=MAX_SECONDS,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"this workbook did not open in {MAX_SECONDS} s, and may be damaged. {_REMEDY}") from None
    except OSError as error:
        raise InputError(f"the reader of workbooks could not start ({error}). Save the data as CSV.") from None
    if done.returncode == 0:
        return done.stdout
    said = done.stderr.decode(errors="replace")
    if worker.OPENING in said and ("memory allocation" in said or "MemoryError" in said):
        raise InputError(f"this workbook is damaged, or a sheet spans too many cells for the data in it. {_TRIM}")
    if worker.OPENING in said and worker.OPENED not in said:
        raise InputError(f"the reader of workbooks stopped within this file, which may be damaged. {_REMEDY}")
    if "ImportError" in said or "ModuleNotFoundError" in said:
        raise InputError("the package that reads workbooks is broken. Run: pip install -U python-calamine")
    last_words = said.strip().rpartition("\n")[2] or f"exit status {done.returncode}"
    raise RuntimeError(f"the reader of workbooks crashed, through no fault of the file: {last_words}")
