"""Unpacks a workbook with calamine, in a process of its own: bytes on standard input, JSON on standard output.

calamine allocates a sheet's whole rectangle at once and aborts if it cannot, so one far cell or one damaged
byte would take the caller down. This script imports nothing of the project, so that it starts quickly.
"""

import contextlib
import io
import json
import struct
import sys
from typing import Any

# On standard error while calamine has the file. Only a death between the two is the file's doing.
OPENING, OPENED = "<opening>", "<opened>"
_EXTENDED_LIMIT_INFORMATION = 9
_LIMIT_PROCESS_MEMORY = 0x100


def job_limits(limit_bytes: int) -> bytes:
    """Windows' JOBOBJECT_EXTENDED_LIMIT_INFORMATION: basic limits, I/O counters, and four sizes of memory."""
    basic = struct.pack("qqINNINII0q", 0, 0, _LIMIT_PROCESS_MEMORY, 0, 0, 0, 0, 0, 0)
    return basic + bytes(struct.calcsize("6Q")) + struct.pack("4N", limit_bytes, 0, 0, 0)


def cap_memory(limit_bytes: int) -> None:
    """Make larger allocations fail. Where the system refuses the cap, the process still shields its caller."""
    if sys.platform == "win32":
        import ctypes

        limits = job_limits(limit_bytes)
        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateJobObjectW.restype = kernel.GetCurrentProcess.restype = ctypes.c_void_p
        job = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
        if kernel.SetInformationJobObject(job, _EXTENDED_LIMIT_INFORMATION, limits, len(limits)):
            kernel.AssignProcessToJobObject(job, ctypes.c_void_p(kernel.GetCurrentProcess()))
    else:
        import resource

        for kind, limit in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_DATA, limit_bytes)):
            with contextlib.suppress(ValueError, OSError):
                resource.setrlimit(kind, (limit, limit))


def unpack(content: bytes, most_cells: int, most_characters: int) -> dict[str, Any]:
    import python_calamine as calamine

    sheets = []
    print(OPENING, file=sys.stderr, flush=True)
    try:
        workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        for index, about in enumerate(workbook.sheets_metadata):
            if about.typ != calamine.SheetTypeEnum.WorkSheet:
                continue
            sheet = workbook.get_sheet_by_index(index)
            height, width = (last + 1 for last in sheet.end or (-1, -1))
            if (most_cells := most_cells - height * width) < 0:
                return {"fault": "cells", "detail": f"sheet {about.name!r} reaches row {height:,} and column {width:,}"}
            rows = sheet.to_python(skip_empty_area=False) if height else []
            most_characters -= sum(len(cell) for row in rows for cell in row if isinstance(cell, str))
            if most_characters < 0:
                return {"fault": "text"}
            sheets.append([about.name, about.visible != calamine.SheetVisibleEnum.Visible, rows])
    except calamine.PasswordError:
        return {"fault": "password"}
    except calamine.CalamineError as error:
        return {"fault": "damaged", "detail": str(error)}
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # Rust's, which cannot be imported
            raise
        return {"fault": "damaged", "detail": str(error)}
    finally:
        print(OPENED, file=sys.stderr, flush=True)
    return {"sheets": sheets}


if __name__ == "__main__":
    memory_bytes, cells, characters = map(int, sys.argv[1:4])
    sys.path += sys.argv[4:]
    cap_memory(memory_bytes)
    # Dates and times become text.
    sys.stdout.write(json.dumps(unpack(sys.stdin.buffer.read(), cells, characters), default=str))
