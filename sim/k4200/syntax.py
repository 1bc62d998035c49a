"""KXCI's grammar, its error codes and status byte, and how it spells numbers."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator

from schottkylab.sim.instrument import DECIMAL_NUMBER, CommandError, split_unquoted
from schottkylab.sim.k4200.options import Options4200
from schottkylab.sim.timeline import Job

BAD_ARGUMENT, UNKNOWN_COMMAND, BAD_SETUP, WRONG_PAGE, NOT_MAPPED = -993, -992, -991, -989, -988
UNSUPPORTED, TEST_RUNNING, NO_SUCH_SMU, NOT_IN_SYSTEM_MODE, NOT_IN_USER_MODE = -986, -980, -979, -976, -975

# Only the text of -992 has been reported from an instrument.
ERROR_TEXTS = {
    BAD_ARGUMENT: "KXCI argument error.",
    UNKNOWN_COMMAND: "KXCI command error.",
    BAD_SETUP: "Illegal setup error.",
    WRONG_PAGE: "Command not valid on this page.",
    NOT_MAPPED: "Instrument not mapped.",
    UNSUPPORTED: "Unsupported command received.",
    TEST_RUNNING: "Command not valid during test execution.",
    NO_SUCH_SMU: "SMU not present in system.",
    NOT_IN_SYSTEM_MODE: "Command not valid in System Mode.",
    NOT_IN_USER_MODE: "Command not valid in User Mode.",
}

DATA_READY, SYNTAX_ERROR, BUSY, SERVICE_REQUEST = 1, 2, 16, 64
PAGES = ("DE", "SS", "SM", "MD", "US", "UL")
MOST_READINGS = 4096

_LONGEST_NUMBER = 12
_LONGEST_NAME = 6
_MNEMONIC = re.compile(r"\*[A-Z]+\??|:[A-Za-z:]+\??|[A-Z]{2}(?![A-Za-z])")


class Arguments:
    """A command's arguments, each checked as it is read."""

    def __init__(self, text: str, *, long_numbers: bool = False) -> None:
        self.text = text.strip()
        self._longest = len(text) if long_numbers else _LONGEST_NUMBER
        self._items = split_unquoted(text, ",") if text.strip() else []

    def __len__(self) -> int:
        return len(self._items)

    def expect(self, least: int, most: int | None = None) -> "Arguments":
        if not least <= len(self) <= (least if most is None else most):
            raise CommandError(BAD_ARGUMENT)
        return self

    def number(self, index: int, low: float, high: float) -> float:
        match = DECIMAL_NUMBER.fullmatch(self._items[index]) if index < len(self) else None
        if not match or len(match[0]) > self._longest or len((match["exponent"] or "").lstrip("+-")) > 2:
            raise CommandError(BAD_ARGUMENT)
        if not low <= float(match[0]) <= high:
            raise CommandError(BAD_ARGUMENT)
        return float(match[0])

    def signed(self, index: int, largest: float) -> float:
        return self.number(index, -largest, largest)

    def one_of(self, index: int, allowed: Collection[float]) -> float:
        if (value := self.number(index, min(allowed), max(allowed))) not in allowed:
            raise CommandError(BAD_ARGUMENT)
        return value

    def whole(self, index: int, low: int, high: int) -> int:
        return int(self.one_of(index, range(low, high + 1)))

    def flag(self, index: int) -> bool:
        return bool(self.whole(index, 0, 1))

    def word(self, index: int, pattern: str) -> re.Match[str]:
        if index >= len(self) or not (match := re.fullmatch(pattern, self._items[index])):
            raise CommandError(BAD_ARGUMENT)
        return match

    def name(self, index: int, longest: int = _LONGEST_NAME) -> str:
        return self.word(index, rf"'([^']{{1,{longest}}})'")[1]


Handler = Callable[[Arguments], str | None]
"""Returns the data if the command is a query."""


def split_message(message: str) -> Iterator[str]:
    """A message's commands. A semicolon parts them, and so does a space after a page command."""
    for command in filter(None, split_unquoted(message, ";")):
        while command[:2] in PAGES and command[2:3].isspace():
            yield command[:2]
            command = command[2:].lstrip()
        yield command


def parse_command(command: str, *, long_numbers: bool = False) -> tuple[str, Arguments]:
    if not (match := _MNEMONIC.match(command)):
        raise CommandError(UNKNOWN_COMMAND)
    return match[0].upper(), Arguments(command[match.end() :], long_numbers=long_numbers)


def without_arguments(action: Callable[[], str | None]) -> Handler:
    def handle(arguments: Arguments) -> str | None:
        arguments.expect(0)
        return action()

    return handle


def spell_number(value: float, digits: int, *, plus_sign: str = "", engineering: bool = False) -> str:
    """`-1.47470E-11`, or with the exponent a multiple of three, `-14.7470E-12`."""
    mantissa, exponent = f"{abs(value):.{digits - 1}E}".split("E")
    shift = int(exponent) % 3 if engineering else 0
    figures = mantissa.replace(".", "")
    sign = "-" if value < 0 else plus_sign
    return f"{sign}{figures[: shift + 1]}.{figures[shift + 1 :]}E{int(exponent) - shift:+03d}"


def spell_list(items: Iterable[str], options: Options4200) -> str:
    text = options.reading_delimiter.join(items)
    return text + options.reading_delimiter if text and options.trailing_delimiter else text


class StatusByte:
    """The bits that latch. Whether a test is running is the timeline's to say."""

    def __init__(self, options: Options4200) -> None:
        self.bits = 0
        self.hides_busy = False
        self.requests_service = options.requests_service
        self._options = options

    def begin_test(self) -> Job:
        """The time between a trigger and the start of its test, in which the status shows nothing."""
        self.hides_busy = True
        try:
            if self._options.start_delay_s:
                yield self._options.start_delay_s
        finally:
            self.hides_busy = False

    def take_time(self, seconds: float) -> Job:
        """A routine that gives no data, but ends as a test does."""
        yield seconds
        self.announce_end_of_test()

    def announce_data(self) -> None:
        self.bits |= DATA_READY | SERVICE_REQUEST * self.requests_service

    def announce_end_of_test(self) -> None:
        if self._options.data_ready_bit:
            self.announce_data()

    def withdraw_data(self) -> None:
        self.bits &= ~DATA_READY if self.bits & SYNTAX_ERROR else 0

    def announce_error(self, code: int) -> None:
        if code != BAD_ARGUMENT or self._options.argument_errors_set_bit:
            self.bits |= SYNTAX_ERROR | SERVICE_REQUEST
