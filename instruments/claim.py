"""One program at a time on an instrument. The system drops the lock of a program that is killed."""

import getpass
import hashlib
import logging
import os
import sys
import tempfile
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

from filelock import FileLock, Timeout

from schottkylab.instruments.address import Address
from schottkylab.instruments.errors import BusyError

log = logging.getLogger(__name__)

# Names a folder that takes the place of the usual ones, for locks and for records of compensation.
STATE_VARIABLE = "SCHOTTKYLAB_STATE"
_LONGEST_DESCRIPTION = 300


def file_stem(address: Address) -> str:
    return hashlib.sha256(address.key.encode(errors="replace")).hexdigest()[:16]


class _Hold:
    """This process's lock on one instrument, which counts its claims."""

    def __init__(self, path: Path) -> None:
        self.lock = FileLock(path, timeout=0, mode=0o666, thread_local=False)
        self.label = path.with_suffix(".txt")
        self.holder = ""
        self.run = ""

    def announce(self) -> None:
        with suppress(OSError, KeyError):  # the lock holds without it
            who = f"process {os.getpid()} of {getpass.getuser()}, since {datetime.now():%Y-%m-%d %H:%M}"
            self.label.unlink(missing_ok=True)  # in a shared folder, never write through what is there
            with self.label.open("x", encoding="utf-8", errors="replace") as file:
                file.write(f"{(self.run or self.holder)[:_LONGEST_DESCRIPTION]} ({who})")

    def announced(self) -> str:
        with suppress(OSError):
            if text := self.label.read_text(encoding="utf-8", errors="replace"):
                return text
        return "another program on this computer"


_holds: dict[Path, _Hold] = {}
_guard = threading.RLock()


class Claim:
    """Keeps other processes off an instrument until `release`. Raises BusyError if one has it.

    Within one process claims add up, so that a script may keep an idle driver. A run keeps those off too.
    """

    def __init__(self, address: Address, holder: str = "") -> None:
        self._address = address
        path = _folder() / f"{file_stem(address)}.lock"
        with _guard:
            self._hold = hold = _holds.setdefault(path, _Hold(path))
            self._refuse_during_a_run()
            is_first = not hold.lock.is_locked
            try:
                _make_for_all_users(path.parent)
                hold.lock.acquire()
            except Timeout:
                raise self._busy(hold.announced()) from None
            except OSError as error:
                log.warning("Cannot lock %s (%s). Take care that no other program uses it.", address.text, error)
            self.release = weakref.finalize(self, _release, hold)
            if is_first or holder:
                hold.holder = holder or f"the command `{' '.join([Path(sys.argv[0]).name, *sys.argv[1:]])}`"
                hold.announce()

    @contextmanager
    def for_run(self, path: Path) -> Iterator[None]:
        with _guard:
            self._refuse_during_a_run()
            self._hold.run = f"the run {path.absolute()}"
        try:
            self._hold.announce()
            yield
        finally:
            self._hold.run = ""
            self._hold.announce()

    def _refuse_during_a_run(self) -> None:
        if self._hold.run:
            raise self._busy(f"{self._hold.run}, in this program")

    def _busy(self, holder: str) -> BusyError:
        return BusyError(f"{self._address.text} is in use by {holder}. Wait for that to end, or stop it.")


def _release(hold: _Hold) -> None:
    with _guard:
        hold.lock.release()


def _folder() -> Path:
    """One that all users of the computer share. Windows gives each a temporary folder of their own."""
    shared = os.environ.get(STATE_VARIABLE) or os.environ.get("PUBLIC") or tempfile.gettempdir()
    return Path(shared, "schottkylab-locks")


def _make_for_all_users(folder: Path) -> None:
    with suppress(FileExistsError):
        folder.mkdir(parents=True)
        folder.chmod(0o777)
