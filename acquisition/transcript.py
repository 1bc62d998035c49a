"""A text file of everything said to and by an instrument, to send with a report of a problem."""

import logging
import os
import platform
import queue
import shutil
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from importlib import metadata
from pathlib import Path
from typing import BinaryIO

from schottkylab.instruments.opening import wire_log
from schottkylab.storage import InputError
from schottkylab.storage.version import __version__

__all__ = ["save_transcript"]

log = logging.getLogger(__name__)

_MARK = "# schottkylab transcript"
_PACKAGES = ("pyvisa", "pyvisa-py", "pyserial", "pymeasure", "numpy", "h5py")
# Runs and their results take these, and must find their names free.
_RESERVED_SUFFIXES = (".h5", ".hdf5", ".nxs", ".json", ".html", ".csv", ".toml")
_MOST_WAITING_LINES = 100_000
_CLOSING_S = 5.0
# The transcript must not be what fills the disk that the run needs.
_SPARE_BYTES = 100_000_000
_LINES_BETWEEN_LOOKS = 100


@contextmanager
def save_transcript(
    path: str | os.PathLike[str], *, title: str = "", on_note: Callable[[str], None] | None = None
) -> Iterator[None]:
    """Write each command and reply of every instrument to `path`, with its time, while the block runs.

    An earlier transcript there is continued; any other file is refused with InputError. `title` goes in the
    heading. If the disk is nearly full, fails or stalls, the measurement goes on, and at the end `on_note` (by
    default a logged warning) is told that the transcript is incomplete.
    """
    writer = _Writer(_open(Path(path)), Path(path).resolve().parent)
    for line in _heading(title):
        writer.add(line)
    ending = "in order."
    try:
        with _listening(writer):
            yield
    except BaseException as error:
        status = getattr(error, "exit_code", None)
        cause = f"{type(error).__name__}: {error}" if status is None else f"exit status {status}"
        ending = " ".join(["with", cause.removesuffix(".") + ".", *getattr(error, "__notes__", ())])
        raise
    finally:
        writer.add(f"# Ended {ending}")
        if failure := writer.finish():
            with suppress(OSError):  # standard error may be on the same full disk
                (on_note or log.warning)(f"The transcript {path} is incomplete: {failure}.")


def _open(path: Path) -> BinaryIO:
    if path.suffix.lower() in _RESERVED_SUFFIXES:
        raise InputError(f"{path} cannot be the transcript's name. Give one such as transcript.txt.")
    try:
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            return path.open("xb")
        if path.is_file():
            with path.open("rb") as file:
                start = file.read(len(_MARK))
            if start in (_MARK.encode(), b""):
                return path.open("ab")
    except OSError as error:
        raise InputError(f"Cannot write the transcript {path}: {error.strerror}. Choose another place.") from None
    raise InputError(f"{path} exists already and is no transcript, so it is left alone. Choose another name.")


def _heading(title: str) -> list[str]:
    versions = [f"schottkylab {__version__}"]
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions.append(f"{package} {metadata.version(package)}")
    return [
        f"{_MARK}, {datetime.now().astimezone().isoformat(timespec='seconds')}",
        *([f"# {title}"] if title else []),
        f"# {', '.join(versions)}",
        f"# Python {platform.python_version()} on {platform.platform()}",
        "# Seconds since the start; <- goes to the instrument, and -> comes from it.",
    ]


class _Writer(logging.Handler):
    """Writes in a thread of its own, so that a stalled disk cannot hold up the command that switches off."""

    def __init__(self, file: BinaryIO, folder: Path) -> None:
        super().__init__()
        self._file = file
        self._folder = folder
        self._started_s = time.perf_counter()
        self._lines: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._failure = ""
        self._thread = threading.Thread(target=self._write, name="transcript", daemon=True)
        self._thread.start()

    def emit(self, record: logging.LogRecord) -> None:
        self.add(f"{time.perf_counter() - self._started_s:10.4f}  {record.getMessage()}")

    def add(self, line: str) -> None:
        if self._lines.qsize() > _MOST_WAITING_LINES:
            self._failure = "the disk did not keep up"
        if not self._failure:
            self._lines.put(line)

    def finish(self) -> str:
        """Why the file is incomplete, or nothing."""
        self._lines.put(None)
        with suppress(KeyboardInterrupt):  # it would take the place of the warning of a live output
            self._thread.join(_CLOSING_S)
        return "the disk does not answer" if self._thread.is_alive() else self._failure

    def _write(self) -> None:
        try:
            with self._file:
                for number, line in enumerate(iter(self._lines.get, None)):
                    if number % _LINES_BETWEEN_LOOKS == 0 and _is_nearly_full(self._folder):
                        self._failure = f"it leaves the last {_SPARE_BYTES / 1e6:g} MB of the disk to the run"
                        return
                    self._file.write((" ".join(line.splitlines()) + "\n").encode("utf-8", "backslashreplace"))
                    self._file.flush()
        except OSError as error:
            self._failure = error.strerror or str(error)


def _is_nearly_full(folder: Path) -> bool:
    with suppress(OSError):  # some network drives do not say
        return shutil.disk_usage(folder).free < _SPARE_BYTES
    return False


_listeners_lock = threading.Lock()
_before_listeners = (logging.NOTSET, True)


@contextmanager
def _listening(writer: _Writer) -> Iterator[None]:
    """Open the wire's logger for the writer, without flooding a program that logs at a higher level."""
    global _before_listeners

    def none_listens() -> bool:
        return not any(isinstance(handler, _Writer) for handler in wire_log.handlers)

    with _listeners_lock:
        if none_listens():
            _before_listeners = wire_log.level, wire_log.propagate
            wire_log.propagate = wire_log.propagate and wire_log.isEnabledFor(logging.DEBUG)
            wire_log.setLevel(logging.DEBUG)
        wire_log.addHandler(writer)
    try:
        yield
    finally:
        with _listeners_lock:
            wire_log.removeHandler(writer)
            if none_listens():
                level, wire_log.propagate = _before_listeners
                wire_log.setLevel(level)
