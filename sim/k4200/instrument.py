"""The simulated 4200-SCS as a whole: framing, pages, the status byte and errors."""

import re
from collections import deque
from collections.abc import Callable
from functools import partial

from schottkylab.sim.bench import Bench
from schottkylab.sim.faults import Send
from schottkylab.sim.instrument import CommandError, SimulatedInstrument
from schottkylab.sim.k4200 import syntax
from schottkylab.sim.k4200.cvu import COMPENSATION_S, Cvu
from schottkylab.sim.k4200.options import Options4200
from schottkylab.sim.k4200.pages import Pages
from schottkylab.sim.k4200.smus import Smus
from schottkylab.sim.k4200.sweeper import Sweeper
from schottkylab.sim.k4200.switches import Switches
from schottkylab.sim.k4200.syntax import Arguments, Handler, without_arguments
from schottkylab.sim.timeline import Job

_ALLOWED_WHEN_BUSY = {"SP", "RD", "ME", ":CVU:TEST:ABORT", ":CVU:TEST:COMPLETE?"}
_QUERY = re.compile(r"(ID|DO|TI|TV|:ERROR:LAST:GET|\S*\?)")
_LONGEST_MESSAGE_BYTES = 1 << 20
_SLOTS = 8


class Simulated4200(SimulatedInstrument):
    """A Keithley 4200-SCS running KXCI, with SMU1 and the CVU's high terminal on the diode's anode."""

    ERROR_CODES = syntax.ERROR_TEXTS.keys()
    USUAL_ERROR = syntax.UNKNOWN_COMMAND

    def __init__(self, bench: Bench, options: Options4200) -> None:
        super().__init__(bench)
        self.options = options
        self._page = ""
        self._last_error = ""
        self._messages: deque[tuple[float, str, Send]] = deque()  # each with the time when it is parsed
        self._replying = False
        self._status = syntax.StatusByte(options)
        self._switches = Switches(bench.timeline, options, self._status)
        self._smus = Smus(bench, options, self._status, self._switches)
        self._pages = Pages(self._smus, options)
        self._sweeper = Sweeper(bench.timeline, self._smus, self._pages, options, self._status)
        self._cvu = Cvu(bench, options, self._status, self._switches)
        self._smus.on_change = self._cvu.on_change = lambda: bench.note_voltage(self.output_voltage_V)
        self._handlers = self._collect_handlers()

    @property
    def output_on(self) -> bool:
        return bool(self._smus.outputs) or self._cvu.on

    @property
    def output_voltage_V(self) -> float:
        return max(self._smus.voltage_V, self._cvu.voltage_V, key=abs)

    def serial_poll(self) -> int:
        """The status byte as a GPIB controller would read it, which clears the bits that latch."""
        byte, self._status.bits = self._status_byte(), 0
        return byte

    def disconnected(self, send: Send) -> None:
        super().disconnected(send)
        if self.options.disconnect_removes_bias:
            self._bench.timeline.stop()
            self._replying = False
            self._smus.switch_all_off()
            self._cvu.switch_off()

    def _receive(self, unread: bytearray, send: Send) -> None:
        # On Ethernet only NUL ends a message: a client that sends LF is never answered.
        while end := re.search(b"[\0\r\n]" if self.options.gpib else b"\0", unread):
            due_s = self._bench.timeline.now_s + self.options.parser_lag_s * self._bench.timeline.real_time
            self._messages.append((due_s, unread[: end.start()].decode("ascii", "replace"), send))
            del unread[: end.end()]
            self.advance()
            if self.line.hung_up:
                unread.clear()
        del unread[_LONGEST_MESSAGE_BYTES:]

    def _note_outputs(self) -> None:
        self._smus.apply(self._smus.outputs)

    def _advance(self) -> float:
        while True:
            wait_s = self._bench.timeline.advance()
            if self._replying or not self._messages:
                return wait_s
            if (lag_s := self._messages[0][0] - self._bench.timeline.now_s) > 0:
                return min(wait_s, lag_s)
            self._answer(*self._messages.popleft()[1:])

    def _answer(self, message: str, send: Send) -> None:
        """One reply for each message: its last data, or else ACK, whether or not it was accepted."""
        data, measuring_s = None, 0.0
        for command in syntax.split_message(message):
            try:
                if not self._take_up(command):
                    return
                mnemonic, arguments = syntax.parse_command(command, long_numbers=self.options.long_numbers)
                result = self._look_up(mnemonic)(arguments)
            except CommandError as error:
                self._report(error.code, command)
                if error.code == syntax.TEST_RUNNING and self.options.silent_when_busy and _QUERY.match(command):
                    return
                break
            data = data if result is None else result
            if mnemonic.startswith(":CVU:CABLE") and not self.options.compensation_shows_busy:
                measuring_s += COMPENSATION_S
            if mnemonic in ("TI", "TV", ":CVU:MEASZ?"):
                measuring_s += (self._smus if mnemonic[0] == "T" else self._cvu).reading_time_s
        if measuring_s and not self._bench.timeline.busy:
            self._replying = True
            self._bench.timeline.start(self._reply_after(measuring_s, data, send))
        else:
            self._reply(data, send)

    def _reply_after(self, wait_s: float, data: str | None, send: Send) -> Job:
        yield wait_s
        self._replying = False
        self._reply(data, send)

    def _reply(self, data: str | None, send: Send) -> None:
        terminator = self.options.data_terminator
        if not self.options.gpib:
            text, end = ("" if self.options.empty_ack else "ACK", "\0") if data is None else (data, terminator + "\0")
            self.line.transmit(send, text.encode("ascii"), end.encode(), in_pieces=self.options.split_replies)
        elif data is not None:
            self.line.transmit(send, data.encode("ascii"), (terminator or "\n").encode())

    def _look_up(self, mnemonic: str) -> Handler:
        if mnemonic not in self._handlers or mnemonic in self.options.unknown_commands:
            raise CommandError(syntax.UNKNOWN_COMMAND)
        allowed = mnemonic in _ALLOWED_WHEN_BUSY or (
            mnemonic.startswith(":ERROR") and self.options.error_query_when_busy
        )
        if self._bench.timeline.busy and not allowed:
            raise CommandError(syntax.TEST_RUNNING)
        page, handler = self._handlers[mnemonic]
        if page in ("", self._page):
            return handler
        if page == "US":
            raise CommandError(syntax.NOT_IN_SYSTEM_MODE)
        raise CommandError(syntax.NOT_IN_USER_MODE if self._page == "US" else syntax.WRONG_PAGE)

    def _report(self, code: int, command: str) -> None:
        self.errors.append((code, command))
        self._last_error = f"{syntax.ERROR_TEXTS[code]} ({code})"
        self._status.announce_error(code)

    def _collect_handlers(self) -> dict[str, tuple[str, Handler]]:
        """Each command with the page that it belongs to, or an empty one if it is valid on any."""
        plain: dict[str, Callable[[], str | None]] = {
            **{page: partial(setattr, self, "_page", page) for page in syntax.PAGES},
            "ID": self._identity,
            "SP": self._poll,
            "BC": self._clear_buffer,
            "*RST": self._reset,
            "*OPT?": self._installed,
        }
        if not self.options.legacy:
            plain["*IDN?"] = lambda: f"KEITHLEY INSTRUMENTS,KI4200A,0000000,{self._version()}"
            if self.options.error_query:
                plain[":ERROR:LAST:GET"] = lambda: self._last_error
                plain[":ERROR:LAST:CLEAR"] = partial(setattr, self, "_last_error", "")
        anywhere: dict[str, Handler] = {
            **{mnemonic: without_arguments(action) for mnemonic, action in plain.items()},
            "DR": self._set_service_request,
            "EM": self._set_command_set,
            **self._smus.common_commands(),
            **self._sweeper.common_commands(),
            **(self._cvu.commands() if self.options.cvu else {}),
        }
        pages = self._pages.commands()
        by_page: dict[str, dict[str, Handler]] = {
            **pages,
            "SS": pages["SS"] | {"RP": self._switches.set_rpm},
            "UL": {"EX": self._switches.run_module},
            "": anywhere | pages[""],
            "US": self._smus.user_commands(),
            "MD": {"ME": self._sweeper.measure},
        }
        return {name: (page, handler) for page, table in by_page.items() for name, handler in table.items()}

    def _version(self) -> str:
        return "V9.1-SP1" if self.options.legacy else "V1.14" if self.options.error_query else "V1.12"

    def _identity(self) -> str:
        if self._smus.emulates_4145:
            return "ID HP4145B 1.1,1.0"
        return f"{'KI4200' if self.options.legacy else 'KI4200A'} {self._version()}"

    def _installed(self) -> str:
        options = self.options
        kind = "HP" * options.high_power + "SMU" + "PA" * options.preamps
        fields = [f"{kind}{number}" for number in range(1, options.smu_count + 1)]
        fields += [""] * (_SLOTS - options.smu_count) * options.empty_option_fields
        fields += ["PMU1RPM1-2"] * options.rpms
        return ",".join(fields + ["CVU1"] * bool(options.cvu and options.lists_cvu))

    def _status_byte(self) -> int:
        is_busy = self._bench.timeline.busy and self.options.busy_bit and not self._status.hides_busy
        return self._status.bits | syntax.BUSY * is_busy

    def _poll(self) -> str:
        return str(self.serial_poll() if self.options.poll_clears_status else self._status_byte())

    def _clear_buffer(self) -> None:
        self._sweeper.clear()
        self._cvu.clear()
        self._status.withdraw_data()
        if not self.options.poll_clears_status:
            self._status.bits = 0  # or nothing could ever clear an error's bit

    def _reset(self) -> str | None:
        self._switches.reset()
        self._smus.reset()
        self._pages.reset(factory_channels=self.options.reset_restores_channels)
        self._sweeper.reset()
        self._cvu.reset()
        self._status.withdraw_data()
        self._status.requests_service = self.options.requests_service
        return "DONE" if self.options.answers_reset and self.options.gpib else None

    def _set_service_request(self, arguments: Arguments) -> None:
        self._status.requests_service = arguments.expect(1).flag(0)

    def _set_command_set(self, arguments: Arguments) -> None:
        arguments.expect(2).flag(1)
        self._smus.emulates_4145 = not arguments.flag(0)
