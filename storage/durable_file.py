"""A new file whose bytes stay on disk, whatever other programs do to it meanwhile.

The contents are kept in memory too. If the file is deleted, replaced or held, as sync programs and virus
scanners do, they are written again whole: under the old name if that is free, and else under another.
"""

import errno
import io
import os
import secrets
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import TypeVar

RESCUED = "_rescued"
_SPARE_FOLDER = "schottkylab-rescued"  # in the user's home, for when the file's own folder fails
NO_SPACE = (errno.ENOSPC, errno.EDQUOT)
# A scanner holds a new file for a moment. Waiting longer than these 2 s would keep the bias on for nothing.
_ATTEMPTS, _PAUSE_S = 20, 0.1
# Past the end of any run, and within the reach of a 32-bit offset.
_LOCKED_BYTE = 2**31 - 2

_Value = TypeVar("_Value")


class DurableFile:
    """Raises FileExistsError if `path` is taken: no other file is ever replaced or written to.

    `path` is where the contents are now, and `mishap` says why they had to be written again, if so.
    """

    def __init__(self, path: Path, contents: bytes) -> None:
        self._given = path
        self._place = self._wanted = path.absolute()  # the working folder may change
        self.contents = bytearray(contents)
        self.mishap = ""
        self._drafts: list[Path] = []  # those that another program held when they were due to go
        self._stamp: tuple[int, int] | None = None
        self.closed = False
        with self._naming_the_file():
            self._create(self._wanted)

    @property
    def path(self) -> Path:
        """Spelled as it was given, while that still leads to the file."""
        with suppress(OSError):  # the working folder is gone
            if self._given.absolute().parent == self._place.parent:
                return self._given.with_name(self._place.name)
        return self._place

    def patch(self, changes: Iterable[tuple[int, bytes]]) -> None:
        """Overwrite the bytes at each offset, in order. They are on disk when this returns."""
        changes = list(changes)
        with self._naming_the_file():
            trouble = self._trouble()
            for offset, data in changes:
                self.contents[offset : offset + len(data)] = data
            self._attempt(lambda: self._write(changes), unless=trouble)

    def replace(self, contents: bytes) -> None:
        """Swap the whole file for a new one, in one step."""
        with self._naming_the_file():
            trouble = self._trouble()
            before, self.contents = self.contents, bytearray(contents)
            try:
                self._attempt(self._swap, unless=trouble)
            except OSError:
                self.contents = before
                raise

    def verify(self) -> None:
        """Compare every byte, since a change can escape the file's time stamp."""
        self._stamp = None
        self.patch(())

    def close(self) -> None:
        self.closed = True
        self._file.close()
        for draft in self._drafts:
            with suppress(OSError):
                draft.unlink(missing_ok=True)

    def _attempt(self, store: Callable[[], None], *, unless: str) -> None:
        trouble = unless
        if not trouble:
            try:
                store()
                trouble = self._trouble()
            except OSError as error:
                if error.errno in NO_SPACE:
                    raise
                trouble = f"could not be written ({error.strerror or error})"
        if trouble:
            self._rescue(trouble)

    def _trouble(self) -> str:
        """What has become of the file since the last write, or nothing."""
        if self.closed:
            raise ValueError(f"{self.path} is closed.")
        if self._file.closed:  # by a rescue that failed
            return "could not be written"
        try:
            named, held = self._place.stat(), os.fstat(self._file.fileno())
            if self._has_identity and not os.path.samestat(named, held):
                return "was replaced by another program"
            if _stamp(held) != self._stamp:
                self._file.seek(0)
                if self._file.readall() != self.contents:
                    return "was changed by another program"
        except FileNotFoundError:
            return "was deleted or moved"
        except OSError as error:
            return f"could not be reached ({error.strerror})"
        return ""

    def _write(self, changes: list[tuple[int, bytes]]) -> None:
        for offset, data in changes:
            _put(self._file, offset, data)
        os.fsync(self._file.fileno())
        self._stamp = _stamp(os.fstat(self._file.fileno()))

    def _swap(self) -> None:
        with self._draft_for(self._place) as draft:
            self._file.close()  # Windows cannot replace an open file.
            _patiently(lambda: draft.replace(self._place))
        self._open(self._place)

    def _rescue(self, trouble: str) -> None:
        with suppress(OSError):
            self._file.close()
        lost = self.path
        try:
            self._create_in(self._wanted.parent)
        except OSError:
            self._create_in(Path.home() / _SPARE_FOLDER)
        place = "It was written again, with every point." if self.path == lost else f"Every point is in {self.path}."
        self.mishap = f"{lost} {trouble} during the run. {place}"

    def _create_in(self, folder: Path) -> None:
        """Under the first free name of: run.h5, run_rescued.h5, run_rescued2.h5, …"""
        folder.mkdir(parents=True, exist_ok=True)
        marks = (RESCUED * (number > 0) + str(number) * (number > 1) for number in count())
        paths = (folder / f"{self._wanted.stem}{mark}{self._wanted.suffix}" for mark in marks)
        self._create(next(path for path in paths if not os.path.lexists(path)))

    def _create(self, path: Path) -> None:
        """The file gets its name only once it is whole."""
        with self._draft_for(path) as draft:
            try:
                os.link(draft, path)
            except FileExistsError:
                raise
            except OSError:  # FAT and some network drives have no links, so the name is claimed with an empty file.
                path.touch(exist_ok=False)
                _patiently(lambda: draft.replace(path))
        self._open(path)

    def _open(self, path: Path) -> None:
        self._file, self._place = _patiently(lambda: _open_in_place(path)), path
        held = os.fstat(self._file.fileno())
        # Some cloud and network drives give one file two identities.
        self._has_identity = os.path.samestat(path.stat(), held)
        self._stamp = _stamp(held)

    @contextmanager
    def _draft_for(self, path: Path) -> Iterator[Path]:
        # A new name each time: a draft that could not be deleted may still be a link to the file itself.
        draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
        try:
            _write_whole(draft.open("xb"), self.contents)
            yield draft
        finally:
            try:
                _patiently(lambda: draft.unlink(missing_ok=True))
            except OSError:
                self._drafts.append(draft)

    @contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        """A failed write says neither which file it was for, nor what to do."""
        try:
            yield
        except OSError as error:
            if error.errno and not error.filename:
                error.filename = str(self.path)
            if error.errno in NO_SPACE:
                error.add_note("Free some space, or choose another drive.")
            raise


def _stamp(status: os.stat_result) -> tuple[int, int]:
    return status.st_size, status.st_mtime_ns


def _patiently(action: Callable[[], _Value]) -> _Value:
    """On Windows, a file that another program has open can be neither renamed nor deleted."""
    for _ in range(_ATTEMPTS - 1):
        with suppress(PermissionError):
            return action()
        time.sleep(_PAUSE_S)
    return action()


def _put(file: io.FileIO, offset: int, data: bytes) -> None:
    file.seek(offset)
    if file.write(data) != len(data):
        raise OSError(errno.EIO, "the disk took only part of a write")


def _write_whole(file: io.BufferedWriter, contents: bytearray) -> None:
    with file:
        file.write(contents)
        file.flush()
        os.fsync(file.fileno())


def _open_in_place(path: Path) -> io.FileIO:
    file = io.FileIO(path, "r+")
    with suppress(OSError):  # Some network drives can do neither of these.
        if sys.platform == "win32":
            import msvcrt

            # An HDF5 viewer's lock would block our writes. Holding a byte past the end keeps it off.
            file.seek(_LOCKED_BYTE)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            # The file's name must survive a power cut too.
            folder = os.open(path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
    return file
