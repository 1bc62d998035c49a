"""KXCI, the remote interface of the Keithley 4200: framing, the status byte, errors and tests."""

import re
import time
from collections.abc import Callable, Iterator, Sized
from contextlib import suppress
from typing import Any, ClassVar

from pymeasure.adapters import Adapter
from pyvisa.errors import VisaIOError

from schottkylab.instruments.errors import InstrumentError
from schottkylab.instruments.k4200.kxci_replies import Smu, parse_options, parse_rpms
from schottkylab.instruments.k4200.rules import USUAL_GPIB_NUMBER
from schottkylab.instruments.link import LinkedInstrument, is_timeout
from schottkylab.instruments.opening import wire_log
from schottkylab.instruments.protocols import Wait

_DATA_READY, _SYNTAX_ERROR, _BUSY = 1, 2, 16
_POLL_S = 0.01
_ACK_S = 0.1
# A status of 0 means "not begun" or "ended". After this long the data are asked for, to tell which.
# The shorter time is for a system whose last test ended without its data-ready bit.
_ANNOUNCEMENT_S, _UNANNOUNCED_S = 2.0, 0.1
_ROUTINE_S = 300.0  # compensation goes through every frequency and range
_MOST_SMUS = 8
_MOST_STRAY_REPLIES = 3


def number(value: float) -> str:
    """A number within KXCI's 12 characters."""
    return f"{value + 0.0:.6g}"


class Kxci(LinkedInstrument):
    """The conversation with KXCI. On Ethernet each command is answered ACK; on GPIB none is."""

    FRAMING: ClassVar = {
        "socket": {"write_termination": "\0", "read_termination": "\0"},
        # A list may hold line feeds, so only EOI ends a reply.
        "gpib": {"write_termination": "\n", "read_termination": None},
    }
    CONNECTION_HINT = (
        "Addresses look like TCPIP0::HOST::1225::SOCKET or GPIB0::17::INSTR. Check that KXCI is running on "
        "the instrument, with Clarius or KITE closed, and that KCon selects that interface and port."
    )
    _USUAL_GPIB_NUMBER = USUAL_GPIB_NUMBER

    def __init__(self, adapter: Adapter | str | int, name: str, **options: Any) -> None:
        self.smus: dict[int, Smu] = {}
        self.has_cvu = False
        self._rpms: list[str] = []
        self._lacks: set[str] = set()  # commands that this system has turned out not to know
        self._test_may_run = False
        self._announces_the_end = True
        self._may_be_on = True  # whoever came before may have left an output on
        self._resets = 0  # a reset undoes the set-up of the SMUs and the CVU alike
        self._other_channels: list[str] = []  # cards that KCon maps as plain sources or voltmeters
        self._has_error_query = False
        self._error_bit_stuck = False
        self._abort_commands = ["ME4", ":CVU:TEST:ABORT"]  # an earlier client may have left either running
        super().__init__(adapter, name, **options)

    def write(self, command: str, **kwargs: Any) -> None:
        """Send a command. ACK only means received: `command` also checks that it was accepted."""
        with self._exchange(command):
            super().write(command, **kwargs)
            if self.interface == "socket" and (reply := self.read()) not in ("ACK", ""):
                raise InstrumentError(f"The 4200 answered {command[:60]!r} with {reply[:60]!r}, not ACK.")

    def read(self, **kwargs: Any) -> str:
        with self._exchange("a read"):
            reply, in_time = super().read(**kwargs), self._in_time()
            while self.interface == "gpib" and reply == "ACK" and in_time():  # HiSLIP may acknowledge, or not
                reply = super().read(**kwargs)
            return reply

    def command(self, *commands: str) -> None:
        """Send each command, and raise InstrumentError at the first that the instrument refuses."""
        for command in commands:
            self.write(command)
            self._raise_errors(command)

    @property
    def status(self) -> int:
        """Get the status byte. Reading it clears the data-ready and error bits."""
        with self._exchange("SP"):
            if self.interface == "gpib":
                status = int(self.adapter.connection.read_stb())
                wire_log.debug("%s -> serial poll %d", self.name, status)
                return status
            if not re.fullmatch("[0-9]{1,3}", reply := self.ask("SP")):
                raise InstrumentError(f"{self.address} sent {reply[:60]!r} where a 4200's status belongs.")
            return int(reply)

    def check_errors(self) -> list[str]:
        """Return the latest error, if there is one, and clear it."""
        flagged = self._status_once_parsed() & _SYNTAX_ERROR and not self._error_bit_stuck
        # Some bad arguments set no status bit, and only Clarius 1.13 and later can be asked.
        text = self.ask(":ERROR:LAST:GET") if self._has_error_query else ""
        if re.match("no error", text, re.IGNORECASE):
            text = ""
        if not (flagged or text):
            return []
        self._forget_errors()
        return [text or "the KXCI console on the instrument says why"]

    def reset(self) -> None:
        """Restore the defaults, in the 4200's own command set."""
        self._resets += 1
        if self._error_bit_stuck and not self._has_error_query:
            self._unstick_error_bit()
            if self._error_bit_stuck:
                self.write("*RST")
                self._forget_errors()
            if self._error_bit_stuck:
                raise InstrumentError("The 4200 holds an old error, which would hide new ones. Restart KXCI.")
        self.command("BC")
        # Every setting that a sweep relies on is also made by itself.
        self._try("*RST")
        self._try("EM 1,0")

    def run_test(
        self,
        trigger: str,
        abort: str,
        patience_s: float,
        wait: Wait,
        progress: Sized = (),
        has_all_data: Callable[[], bool] = lambda: True,
    ) -> Iterator[None]:
        """Start a test, and yield after each poll that does not find it ended. Left early, it runs on.

        It has ended when the data-ready bit says so. Where the status says nothing, `has_all_data` decides.
        It fails once `progress`, the points fetched so far, has not grown for `patience_s`.
        """
        self.command("BC")  # or an old data-ready bit would end the wait at once
        self._abort_commands, self._may_be_on, self._test_may_run = [abort], True, True
        self.write(trigger)  # no error query here: it may be refused while the test runs
        progressed_s, fetched, asked_too_early = time.monotonic(), 0, False
        ask_at_s = progressed_s + (_ANNOUNCEMENT_S if self._announces_the_end else _UNANNOUNCED_S)
        while True:
            status = self.status
            if status & _SYNTAX_ERROR and not (self._error_bit_stuck or asked_too_early):
                errors = [] if status & _BUSY else self.check_errors()
                raise InstrumentError(f"The 4200 reported an error after {trigger!r}. {' '.join(errors)}")
            if status & _BUSY:
                ask_at_s = 0.0
                yield
            elif status & _DATA_READY:
                break
            elif time.monotonic() >= ask_at_s:
                yield
                if has_all_data():
                    break
                asked_too_early, ask_at_s = True, time.monotonic() + _ANNOUNCEMENT_S
            if len(progress) > fetched:
                progressed_s, fetched = time.monotonic(), len(progress)
            if time.monotonic() - progressed_s > patience_s:
                raise InstrumentError("The 4200's test takes far longer than it should. See the KXCI console.")
            wait(_POLL_S)
        self._test_may_run, self._announces_the_end = False, bool(status & _DATA_READY)
        if asked_too_early:
            self._forget_errors()
        self._raise_errors(trigger)

    def wait_until_idle(self, wait: Wait = time.sleep) -> None:
        """Let a short test run to its end."""
        deadline = time.monotonic() + 2 * self._timeout_s
        while self.status & _BUSY:
            if time.monotonic() > deadline:
                raise InstrumentError("The 4200 does not end its test. Abort it in the KXCI console.")
            wait(_POLL_S)

    def _run_routine(self, command: str, abort: str, wait: Wait = time.sleep) -> None:
        """A slow command that gives no data. It may show as busy, hold back the next reply, or refuse a query."""
        announced = self._announces_the_end
        with self._exchange(command), self._timeout(_ROUTINE_S):
            for _ in self.run_test(command, abort, _ROUTINE_S, wait, (), lambda: bool(self._ask_unless_refused("ID"))):
                pass
        self._announces_the_end = announced

    def _try(self, command: str) -> bool:
        """Send a command that some systems lack, unless this one is known to."""
        if command in self._lacks or not self._accepts(command):
            self._lacks.add(command)
        return command not in self._lacks

    def _accepts(self, command: str) -> bool:
        """Sent again if refused, since one refusal may be a garbled byte."""
        for _ in range(2):
            self.write(command)
            if not self.check_errors():
                return True
            self._unstick_error_bit()
        return False

    def _try_query(self, query: str) -> str | None:
        """As `_try`, for a query. Its reply is fetched twice."""
        for _ in range(2 * (query not in self._lacks)):
            if (reply := self._ask_unless_refused(query)) is not None:
                return self._ask_twice(query, reply)
        self._lacks.add(query)
        return None

    def _ask_unless_refused(self, query: str) -> str | None:
        """KXCI meets a query that it refuses with ACK, or with silence and its error bit."""
        with self._exchange(query):
            try:
                if (reply := self.ask(query)) not in ("ACK", ""):
                    return reply
            except VisaIOError as error:
                if not (is_timeout(error) and self.status & _SYNTAX_ERROR):
                    raise
            self._forget_errors()
            return None

    def _status_once_parsed(self) -> int:
        """On GPIB a serial poll can overtake the commands before it. The reply to a query cannot."""
        status = self.status
        if self.interface != "gpib" or status & _BUSY or self._test_may_run:
            return status
        with self._exchange("ID"):
            reply = self.ask("ID")
            for _ in range(_MOST_STRAY_REPLIES):  # one example has *RST answered
                if re.search("4200|4145", reply):
                    return status | self.status
                reply = self.read()
            raise InstrumentError(f"The 4200 sent {reply[:60]!r} where its name belongs.")

    def _unstick_error_bit(self) -> None:
        """Where a poll does not clear the bit, it would hide every later error. This empties the buffer."""
        if self._error_bit_stuck:
            self.write("BC")
            self._forget_errors()

    def _write_unconfirmed(self, command: str) -> None:
        super()._write_unconfirmed(command)
        if self.interface == "socket":  # closing a socket on unread replies may discard the commands too
            with self._timeout(_ACK_S), suppress(VisaIOError):
                self.adapter.read()

    def _raise_errors(self, command: str) -> None:
        if errors := self.check_errors():
            raise InstrumentError(f"The 4200 refused {command[:60]!r}: {errors[0]}")

    def _forget_errors(self) -> None:
        if self._has_error_query:
            self.write(":ERROR:LAST:CLEAR")
        self._error_bit_stuck = bool(self._status_once_parsed() & _SYNTAX_ERROR and self.status & _SYNTAX_ERROR)

    def _abort_test(self) -> None:
        if not (self.status & _BUSY or self._test_may_run):  # one that has yet to begin does not show as busy
            return
        for command in self._abort_commands:  # with no page command first, which would be refused
            self.write(command)
        self.wait_until_idle(time.sleep)
        self._test_may_run = False

    def _identify(self) -> None:
        self._abort_test()  # queries are refused while one runs
        self._test_may_run = True
        if (identity := self._ask_unless_refused("ID")) is None:  # so one runs that the status does not show
            self._abort_test()
            identity = self.ask("ID")
        self._test_may_run = False
        if "4145" in identity:
            self.write("EM 1,0")
            identity = self.ask("ID")
        if not re.search(r"(?<!\d)4200(?!\d)", identity):
            raise self._other_instrument(identity, "4200")
        self.identity = identity
        self._forget_errors()
        version = re.search(r"4200A\D*(\d+)\.(\d+)", identity)
        if version and (int(version[1]), int(version[2])) >= (1, 13):
            self.write(":ERROR:LAST:CLEAR")
            self._has_error_query = self._error_bit_stuck or not self._status_once_parsed() & _SYNTAX_ERROR
            self._has_error_query = self._has_error_query and self.ask(":ERROR:LAST:GET") != "ACK"
            self._forget_errors()
        self._find_cards()

    def _find_cards(self) -> None:
        """A card that is missed would never be switched off, so what is not listed is tried for."""
        options = self._try_query("*OPT?")
        self.smus, self.has_cvu = parse_options(options or "")
        self._other_channels = re.findall(r"\bV[SM]\d\b", options or "")
        self._rpms = parse_rpms(options or "")
        if options is None or not self.has_cvu:
            self._unstick_error_bit()
            self.has_cvu = self._accepts(":CVU:DCV 0")
        if options is None:
            self.command("US")
            plainest = Smu(high_power=False, preamp=False)
            self.smus = {n: plainest for n in range(1, _MOST_SMUS + 1) if self._accepts(f"DV{n}")}

    def _resynchronise(self) -> None:
        if self.interface == "gpib":
            wire_log.debug("%s <- device clear", self.name)
            self.adapter.connection.clear()
        elif self.identity and self._owns_adapter:
            self.reconnect()  # a late reply goes to the old socket
        elif self.identity:
            self._discard_input(self._timeout_s / 2)
