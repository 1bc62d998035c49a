"""The connection under every driver: opening it, keeping replies in step, and the safe state."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from pymeasure.adapters import Adapter, PrologixAdapter
from pymeasure.instruments import Instrument
from pyvisa.constants import StatusCode
from pyvisa.errors import Error as VisaError
from pyvisa.errors import VisaIOError

from schottkylab.instruments.address import parse_address
from schottkylab.instruments.claim import Claim
from schottkylab.instruments.errors import (
    CannotOpenError,
    InstrumentError,
    LinkError,
    OtherInstrumentError,
    SettingError,
    UnreadableError,
)
from schottkylab.instruments.opening import open_adapter, steady, wire_log
from schottkylab.instruments.reading import within

_Parsed = TypeVar("_Parsed")

# XON and XOFF turn up anywhere in a reply if only the instrument has flow control on.
_FLOW_CONTROL = str.maketrans("", "", "\x11\x13")
# Terminators, and the stray NULs of GPIB adapters.
_PADDING = "".join(map(chr, range(33)))
LINK_FAILURES = (VisaError, OSError)
_LONGEST_GREETING_BYTES = 4096
_LEAST_ATTEMPTS_TO_SWITCH_OFF = 3
_RETRY_PAUSE_S = 0.2
# The framings to try on each kind of address. Nothing says which of the two an instrument speaks over HiSLIP.
_INTERFACES = {
    "gpib": ("gpib",),
    "serial": ("serial",),
    "socket": ("socket",),
    "gateway": ("socket",),
    "hislip": ("gpib", "socket"),
}


class LinkedInstrument(Instrument):
    """A PyMeasure instrument that never pairs a late reply with the wrong query.

    An exchange that does not finish (a timeout, Ctrl-C) marks the link as out of step, and the next
    one resynchronises first. Subclasses say how, and how to identify and switch off their instrument.
    Until it is closed, a driver keeps other programs on this computer off its address, unless not `exclusive`.
    """

    MODEL: ClassVar[str]
    # PyVISA's options for each kind of interface.
    FRAMING: ClassVar[dict[str, dict[str, Any]]]
    CONNECTION_HINT: ClassVar[str]
    _USUAL_GPIB_NUMBER: ClassVar[int]

    def __init__(
        self,
        adapter: Adapter | str | int,
        name: str,
        *,
        visa_library: str,
        timeout_s: float,
        exclusive: bool = True,
        **options: Any,
    ) -> None:
        self.name = name
        self.identity = ""
        self._timeout_s = within("timeout", timeout_s, 1e-3, 3600, "s")
        self._visa_library = visa_library
        self._options = options
        self._in_step = False
        self._exchanging = False
        self._last_written = ""
        if isinstance(adapter, int):
            adapter = f"GPIB0::{adapter}::INSTR"
        if isinstance(adapter, PrologixAdapter):
            raise SettingError("Give a Prologix by its address, such as PRLGX-ASRL::COM3::INTFC::22.")
        self._owns_adapter = isinstance(adapter, str)
        self.address = adapter if isinstance(adapter, str) else str(getattr(adapter, "resource_name", ""))
        self._place = place = parse_address(self.address)
        if place and place.is_prologix and place.gpib_number is None:
            self._place = replace(place, gpib_number=self._USUAL_GPIB_NUMBER)
        self.interface, *other_interfaces = self._interfaces()
        self._is_exclusive = exclusive
        self._claim: Claim | None = None
        self._is_in_a_run = False
        try:
            self._take_claim()
            super().__init__(self._open() if isinstance(adapter, str) else steady(adapter), name, includeSCPI=False)
            self._greet(other_interfaces if self._owns_adapter else [])
        except BaseException:
            self.close()
            raise

    @contextmanager
    def reserved_for(self, run: Path) -> Iterator[None]:
        """While entered, any other driver at this address is refused, and is told the name of the run."""
        with self._claim.for_run(run) if self._claim else nullcontext():
            try:
                self._is_in_a_run = True
                yield
            finally:
                self._is_in_a_run = False

    def make_safe(self) -> None:
        """Bring every output to 0 V and off, over a new connection if the present one fails.

        It tries at least three times, and for as long as the timeout, since a link may take a moment to return.
        """
        self._exchanging = False  # Ctrl-C can strike where an exchange cannot tidy up
        deadline_s = time.monotonic() + self._timeout_s
        for attempt in count(1):
            try:
                if attempt > 1:
                    self.reconnect()
                self._switch_off()
                return
            except Exception:  # an unplugged adapter raises whatever its back end likes
                self._in_step = False
                if attempt > 1:
                    with suppress(Exception):
                        self._switch_off_unconfirmed()
                    if attempt >= _LEAST_ATTEMPTS_TO_SWITCH_OFF and time.monotonic() > deadline_s:
                        raise
                    time.sleep(_RETRY_PAUSE_S)

    def reconnect(self) -> None:
        """Open the address afresh. An adapter that the caller supplied is kept."""
        self._in_step = False
        self._take_claim()
        if self._owns_adapter:
            self._hang_up()
            self.adapter = self._open()

    def close(self) -> None:
        """Close the connection, if this driver opened it, and leave the outputs as they are."""
        try:
            self._hang_up()
        finally:
            if self._claim is not None and not self._is_in_a_run:  # a run reconnects to switch off
                self._claim.release()
                self._claim = None

    def shutdown(self) -> None:
        """Make the instrument safe and close the connection. A `with` block ends with this."""
        if self.isShutdown:
            return
        try:
            self.make_safe()
        finally:
            self.close()
        super().shutdown()

    def write(self, command: str, **kwargs: Any) -> None:
        with self._exchange(command):
            wire_log.debug("%s <- %r", self.name, command)
            self._last_written = command
            self.adapter.write(command, **kwargs)

    def read(self, **kwargs: Any) -> str:
        with self._exchange("a read"):
            if not self.identity and self._owns_adapter and self.interface != "gpib":
                reply = self._read_line(self.adapter.connection.read_termination.encode())[:-1].decode("latin-1")
            else:
                reply = self.adapter.read(**kwargs)
        wire_log.debug("%s -> %r", self.name, reply)
        return reply.translate(_FLOW_CONTROL).strip(_PADDING)

    def ask(self, command: str, query_delay: float | None = None) -> str:
        with self._exchange(command):
            LinkedInstrument.write(self, command)
            self.wait_for(query_delay)
            return self.read()

    def values(self, command: str, *args: Any, **kwargs: Any) -> list[Any]:
        with self._exchange(command):
            return list(super().values(command, *args, **kwargs))

    @property
    def id(self) -> str:
        """Get the identification that the instrument gave on connecting."""
        return self.identity

    def _identify(self) -> None:
        raise NotImplementedError

    def _resynchronise(self) -> None:
        raise NotImplementedError

    def _switch_off(self) -> None:
        raise NotImplementedError

    def _switch_off_unconfirmed(self) -> None:
        """Send the commands without relying on any reply: an instrument that cannot be heard may still listen."""
        raise NotImplementedError

    def _write_unconfirmed(self, command: str) -> None:
        wire_log.debug("%s <- %r", self.name, command)
        self.adapter.write(command)

    def _ask_for(self, query: str, parse: Callable[[str], _Parsed]) -> _Parsed:
        """A reply that `parse` refuses leaves the link out of step, since the rest of it may yet come."""
        with self._exchange(query):
            return parse(self.ask(query))

    def _ask_twice(self, query: str, first: str | None = None) -> str:
        """For data that can be fetched again: a garbled digit shows only as a difference."""
        with self._exchange(query):
            first = self.ask(query) if first is None else first
            if (second := self.ask(query)) != first:
                raise self._garbled(first, second)
            return first

    def _garbled(self, first: str, second: str) -> InstrumentError:
        return InstrumentError(
            f"The {self.name} sent {first[:60]!r}, and for the same data {second[:60]!r}. "
            "A reply was garbled: check the cable and its shield."
        )

    def _read_line(self, ends: bytes) -> bytes:
        """Up to and with one of `ends`, byte by byte, since PyVISA drops what has come when it times out."""
        line, in_time = b"", self._in_time()
        while len(line) < _LONGEST_GREETING_BYTES and (in_time() or not line):
            try:
                line += self.adapter.connection.read_bytes(1)
            except VisaError as error:
                if not (is_timeout(error) and line.strip()):
                    raise
                break
            if line[-1] in ends:
                return line
        wire_log.debug("%s -> %r, with no terminator", self.name, line)
        raise UnreadableError(
            f"{self.address} sent {line[:60]!r}, but not the terminator that ends a {self.name}'s replies. "
            f"{self.CONNECTION_HINT}"
        )

    def _in_time(self) -> Callable[[], bool]:
        """Says whether the timeout, counted from now, has yet to pass: a port that keeps sending never times out."""
        deadline_s = time.monotonic() + self._timeout_s
        return lambda: time.monotonic() < deadline_s

    def _discard_input(self, quiet_s: float) -> None:
        """Until nothing has come for `quiet_s`."""
        stale, in_time = bytearray(), self._in_time()
        with self._timeout(quiet_s), suppress(VisaIOError):
            while in_time() or not stale:
                stale += self.adapter.connection.read_bytes(1)
            raise UnreadableError(f"{self.address} keeps sending, as in {bytes(stale[-60:])!r}. {self.CONNECTION_HINT}")
        if stale:
            wire_log.debug("%s -> %r, discarded", self.name, bytes(stale[:200]))

    def _other_instrument(self, identity: str, model: str) -> OtherInstrumentError:
        error = OtherInstrumentError(f"{self.address} is {identity!r}, not a Keithley {model}. Check the address.")
        error.identity = identity
        return error

    @contextmanager
    def _exchange(self, command: str) -> Iterator[None]:
        """One command and its reply. Only the outermost of nested exchanges counts."""
        if self._exchanging:
            yield
            return
        try:
            self._exchanging = True
            if not self._in_step:
                self._resynchronise()
            self._in_step = False
            yield
            self._in_step = True
        except Exception as error:
            if not (isinstance(error, LINK_FAILURES) or self._is_hislip_failure(error)):
                raise
            wire_log.debug("%s failed: %s", self.name, error)
            what = (
                "did not answer in time"
                if is_timeout(error)
                else f"cannot be reached ({getattr(error, 'strerror', None) or error})"
            )
            detail = f"The command was {command[:60]!r}." if self.identity else self.CONNECTION_HINT
            kind = CannotOpenError if isinstance(error, ConnectionRefusedError) else LinkError
            raise kind(f"The {self.name} at {self.address} {what}. {detail}") from error
        finally:
            self._exchanging = False

    def _is_hislip_failure(self, error: Exception) -> bool:
        """pyvisa-py has no class of its own for these."""
        return type(error) is RuntimeError and self._place is not None and self._place.kind == "hislip"

    @contextmanager
    def _timeout(self, seconds: float) -> Iterator[None]:
        """Another timeout for a while. Use it inside an exchange, which may first replace the connection."""
        connection = self.adapter.connection
        before = connection.timeout
        connection.timeout = 1000 * seconds
        try:
            yield
        finally:
            connection.timeout = before

    def _ask_patiently(self, command: str, extra_s: float) -> str:
        with self._exchange(command), self._timeout(self._timeout_s + extra_s):
            return self.ask(command)

    def _interfaces(self) -> tuple[str, ...]:
        if self._place is None and not self._owns_adapter:
            return ("gpib",)
        kind = self._place and ("gpib" if self._place.is_gpib else self._place.kind)
        if not (interfaces := tuple(each for each in _INTERFACES.get(kind or "", ()) if each in self.FRAMING)):
            raise SettingError(f"The {self.name} cannot use the address {self.address!r}. {self.CONNECTION_HINT}")
        return interfaces

    def _take_claim(self) -> None:
        if self._is_exclusive and self._place and not self._claim:
            self._claim = Claim(self._place)

    def _open(self) -> Adapter:
        assert self._place is not None
        # Latin-1 decodes any byte, so line noise reaches the parsers, which refuse it.
        options = {"encoding": "latin-1", "timeout": 1000 * self._timeout_s}
        options |= self.FRAMING[self.interface] | self._options
        return open_adapter(self._place, self._visa_library, options, name=self.name, hint=self.CONNECTION_HINT)

    def _greet(self, other_interfaces: list[str]) -> None:
        for other in other_interfaces:
            with suppress(LinkError):
                return self._identify()
            self.interface = other
            self.reconnect()
        return self._identify()

    def _hang_up(self) -> None:
        if self._owns_adapter and hasattr(self, "adapter"):
            with suppress(*LINK_FAILURES):
                self.adapter.close()


def is_timeout(error: BaseException) -> bool:
    return getattr(error, "error_code", None) == StatusCode.error_timeout
