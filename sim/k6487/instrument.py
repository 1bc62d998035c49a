"""The simulated 6487 as a whole: its input queue, and the commands that concern every part."""

import math
import re
from collections import deque
from dataclasses import dataclass, field, replace
from functools import partial

from schottkylab.sim.bench import Bench
from schottkylab.sim.faults import Send
from schottkylab.sim.instrument import CommandError, SimulatedInstrument, split_unquoted
from schottkylab.sim.k6487.ammeter import Ammeter
from schottkylab.sim.k6487.options import Options6487
from schottkylab.sim.k6487.pulses import Pulse
from schottkylab.sim.k6487.readings import Readings
from schottkylab.sim.k6487.scpi import BOOLEAN, CommandTable, Handler, Number, parse_command, single
from schottkylab.sim.k6487.settings import Settings
from schottkylab.sim.k6487.source import Source
from schottkylab.sim.k6487.status import ERROR_TEXTS, Status
from schottkylab.sim.k6487.trigger import TriggerModel
from schottkylab.sim.timeline import Job

_IDENTITY = ("KEITHLEY INSTRUMENTS INC.", "MODEL 6487", "0000000", "A06   Jun 20 2006 15:08:40/A02  /C/G")
_INPUT_BUFFER_BYTES = 2048
_BITS_PER_BYTE = 10  # with the start and stop bits
_CLEAR_BYTES = b"\x03\x18"
_ACTS_WHILE_MEASURING = re.compile(r":?(ABORT?|\*RST|\*RCL|\*TRG|SYST(EM)?:PRES(ET)?)(\s|$)", re.IGNORECASE)
_SET_BY_CONFIGURE = (
    *("nplc", "range_A", "autorange", "lowest_range_A", "highest_range_A", "damping", "ohms", "autozero"),
    *("average", "average_type", "average_count", "median", "median_rank"),
    *("arm_source", "arm_count", "trigger_source", "trigger_count", "trigger_delay_s"),
)


@dataclass
class _Message:
    commands: deque[str]
    send: Send
    path: str = ""
    replies: list[str] = field(default_factory=list)
    blocked: bool = False  # by a command of its own that nothing but a device clear interrupts
    then_fetch: bool = False


class Simulated6487(SimulatedInstrument):
    """A Keithley 6487 whose source drives the diode's anode and whose input takes the cathode."""

    ERROR_CODES = ERROR_TEXTS.keys() - {0}
    USUAL_ERROR = -200

    def __init__(self, bench: Bench, options: Options6487) -> None:
        super().__init__(bench)
        self.options = options
        self.host_baud_rate: int | None = options.baud_rate
        self._defaults = Settings(nplc=options.line_frequency_Hz / 10)
        self._factory = replace(self._defaults, arm_count=math.inf, byte_order="SWAP")
        self._settings = settings = self._factory.snapshot()
        self._saved = [self._factory] * 3
        self._panel_locked = False
        self._messages: deque[_Message] = deque()
        self._status = Status(settings, options)
        self._source = Source(bench, settings, options, self._status)
        self._ammeter = Ammeter(bench, settings, options, self._source)
        self._readings = Readings(settings, options, self._status)
        self._trigger = TriggerModel(
            bench.timeline, settings, self._status, self._source, self._ammeter, self._readings
        )
        self._table = CommandTable(self._defaults)
        self._add_commands(self._table)
        if options.free_runs_at_power_on:
            self._trigger.initiate()

    @property
    def output_on(self) -> bool:
        return self._source.on

    @property
    def output_voltage_V(self) -> float:
        return self._source.voltage_V

    @property
    def level_V(self) -> float:
        """The programmed level, which an output that is off would apply when next switched on."""
        return self._settings.level_V

    @property
    def zero_check(self) -> bool:
        return self._settings.zero_check

    @property
    def pulses(self) -> list[Pulse]:
        """What switching zero check or the range has put on the device, with the source on or off."""
        return list(self._ammeter.pulses)

    def _receive(self, unread: bytearray, send: Send) -> None:
        if unread and self.options.baud_rate not in (None, self.host_baud_rate):
            unread.clear()
            self._report(-362, "<bytes at another baud rate>")
        ends = _CLEAR_BYTES + (b"\r\n" if self.options.lf_ends_command else b"\r")
        while end := re.search(b"[" + ends + b"]", unread):
            text, last_byte = unread[: end.start()].decode("ascii", "replace"), unread[end.start()]
            del unread[: end.end()]
            self.skip(self._transfer_s(len(text) + 1))
            if self.line.hung_up:
                unread.clear()
            elif last_byte in _CLEAR_BYTES:
                self._device_clear(send)
            elif len(text) > _INPUT_BUFFER_BYTES:
                self._report(-363, text[:40])
            elif commands := deque(filter(None, split_unquoted(text, ";"))):
                self._messages.append(_Message(commands, send))
                self.advance()
        del unread[_INPUT_BUFFER_BYTES + 1 :]

    def _note_outputs(self) -> None:
        self._source.check_interlock()
        self._source.note_output()

    def _transfer_s(self, byte_count: int) -> float:
        return byte_count * _BITS_PER_BYTE / (self.options.baud_rate or math.inf)

    def _advance(self) -> float:
        while True:
            wait_s = self._bench.timeline.advance()
            if not self._messages or self._must_wait(self._messages[0]):
                return wait_s
            self._step(self._messages[0])

    def _must_wait(self, message: _Message) -> bool:
        if not self._bench.timeline.busy or not (message.commands or message.blocked):
            return False
        if message.blocked:
            return True
        if self.options.answers_during_sweep and self._source.sweep_points_V:
            return not (_ACTS_WHILE_MEASURING.match(message.commands[0]) or _only_asks(message.commands[0]))
        return not _ACTS_WHILE_MEASURING.match(message.commands[0])

    def _step(self, message: _Message) -> None:
        """Carry out the message's next command, or send its replies if it has none left."""
        fetch, message.blocked, message.then_fetch = message.then_fetch, False, False
        if fetch:
            message.replies.append(self._trigger.fetch())
        if not message.commands:
            self._messages.popleft()
            if message.replies and self.options.gpib and self._messages:
                self._report(-410, self.commands[-1])  # on GPIB a new message discards an unread reply
            elif message.replies:
                self._reply(message.send, ";".join(message.replies))
            return
        command = message.commands.popleft()
        try:
            if not self._take_up(command):
                message.commands.clear()
                message.replies.clear()
                return
            handler, parameters = self._look_up(command, message)
            if (reply := handler(parameters)) is not None:
                message.replies.append(reply)
        except CommandError as error:
            self._report(error.code, command)
            message.commands.clear()
        self._source.note_output()
        self._ammeter.note_switching()

    def _look_up(self, command: str, message: _Message) -> tuple[Handler, list[str]]:
        for path in (message.path, "") if self.options.lenient_paths else (message.path,):
            header, parameters, message.path = parse_command(command, path)
            if handler := self._table.find(header):
                return handler, parameters
        raise CommandError(-113)

    def _reply(self, send: Send, text: str) -> None:
        end = self.options.reply_terminator.encode()
        if self.options.sends_xon_xoff:
            text = f"\x13{text[:3]}\x11{text[3:]}"
        transfer_s = self._transfer_s(len(text) + len(end))
        self.skip(transfer_s)
        self.line.transmit(send, text.encode("ascii"), end, transfer_s * self._bench.timeline.real_time)

    def _report(self, code: int, command: str) -> None:
        self.errors.append((code, command))
        self._status.report(code)

    def _device_clear(self, send: Send) -> None:
        try:
            if not self._take_up("<device clear>"):
                return
        except CommandError as error:
            self._report(error.code, "<device clear>")  # but nothing can refuse it
        self._messages.clear()
        self._bench.timeline.stop()
        if self.options.clear_replies_dcl:
            self._reply(send, "DCL")

    def _add_commands(self, table: CommandTable) -> None:
        self._status.add_commands(table, self._refresh_conditions)
        self._source.add_commands(table)
        self._ammeter.add_commands(table, self._readings.refuse_during_storage)
        self._readings.add_commands(table, self._source.refuse_during_sweep)
        self._trigger.add_commands(table)
        slot = Number(0, len(self._saved) - 1, "d")
        table.plain("*IDN?", lambda: (", " if self.options.spaces_after_commas else ",").join(_IDENTITY))
        table.plain("*RST", lambda: self._recall(self._defaults))
        table.plain("SYSTem:PRESet", lambda: self._recall(self._factory))
        table.add("*RCL", lambda parameters: self._recall(self._saved[int(slot.parse(single(parameters)))]))
        table.add("*SAV", lambda parameters: self._save(int(slot.parse(single(parameters)))))
        for header, reply in {"*OPC?": "1", "*TST?": "0", "*OPT?": "0", "SYSTem:VERSion?": "1996.0"}.items():
            table.plain(header, partial(str, reply))
        table.plain("*WAI", lambda: None)
        table.plain("READ?", self._read)
        table.plain("MEASure:[CURRent]:[DC]?", self._measure)
        table.plain("CONFigure:[CURRent]:[DC]", self._configure)
        table.plain("CONFigure?", lambda: '"CURR:DC"')
        for node in ("LOCal", "REMote", "RWLock"):
            table.plain(f"SYSTem:{node}", self._refuse_on_gpib)
        table.setting("SYSTem:KLOCk", self, "_panel_locked", BOOLEAN)
        table.setting("DISPlay:ENABle", self._settings, "display", BOOLEAN)
        table.setting("DISPlay:DIGits", self._settings, "display_digits", Number(4, 7, "d"))

    def _refresh_conditions(self) -> None:
        self._source.check_interlock()
        self._source.operating_point()

    def _refuse_on_gpib(self) -> None:
        if self.options.gpib:
            raise CommandError(700)

    def _save(self, slot: int) -> None:
        self._saved[slot] = self._settings.snapshot()

    def _recall(self, settings: Settings) -> None:
        self._trigger.reset()
        self._source.reset()
        self._ammeter.reset()
        self._settings.restore(settings)
        self._messages[0].blocked = True
        self._bench.timeline.start(self._resetting())

    def _resetting(self) -> Job:
        yield self.options.reset_duration_s

    def _read(self) -> None:
        self._trigger.initiate_finite()
        self._messages[0].blocked = self._messages[0].then_fetch = True

    def _configure(self) -> None:
        self._source.refuse_during_sweep()
        for name in _SET_BY_CONFIGURE:
            setattr(self._settings, name, getattr(self._defaults, name))
        self._readings.feed_control = "NEV"
        self._ammeter.reset()
        if self.options.configure_ends_zero_check:
            self._settings.zero_check = False
        if self.options.configure_turns_source_off:
            self._source.switch(False)

    def _measure(self) -> None:
        self._configure()
        self._read()


def _only_asks(command: str) -> bool:
    """Whether this is a query that neither starts a measurement nor waits for one."""
    return "?" in command and not re.match(r":?(READ|MEAS|FETC|\*OPC)", command, re.IGNORECASE)
