"""Faults that strike a simulated instrument, or its link, at a chosen command."""

import math
import re
import time
from collections import deque
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal, get_args

Send = Callable[[bytes], None]
FaultKind = Literal[
    "ignore", "no_reply", "late", "garble", "split", "drop", "refuse", "interlock", "error", "call", "close"
]
FAULT_KINDS: tuple[FaultKind, ...] = get_args(FaultKind)

_SPOIL_A_REPLY = ("no_reply", "late", "garble", "split")
_KINDS_THAT_TAKE = {"delay_s": ("late", "split"), "rewrite": ("garble",), "code": ("error",), "callback": ("call",)}
_SPLIT_GAP_S, _PACKET_GAP_S = 0.005, 0.0005
_UNTIL_NEXT_MESSAGE = math.inf


@dataclass(eq=False)
class Fault:
    """A fault to give to `Server.inject`. The manual's page on the simulators explains each kind.

    `at` is an index into the instrument's `commands`, or a regular expression to search each command for,
    in any letter case. The first `skip` matches pass. A `lasting` fault strikes at every later match too,
    and for an index at every later command. `hits` lists the index of each command that it struck.
    """

    kind: FaultKind
    at: int | str = ""
    _: KW_ONLY
    skip: int = 0
    lasting: bool = False
    delay_s: float | None = None
    rewrite: Callable[[bytes], bytes] | None = None
    code: int | None = None
    callback: Callable[[], object] | None = None
    hits: list[int] = field(default_factory=list, init=False)
    _matches: int = field(default=0, init=False, repr=False)

    def __post_init__(self) -> None:
        if self.kind not in FAULT_KINDS:
            raise ValueError(f"The fault's kind is {self.kind!r}; choose one of {', '.join(FAULT_KINDS)}.")
        for name, kinds in _KINDS_THAT_TAKE.items():
            if getattr(self, name) is not None and self.kind not in kinds:
                raise ValueError(f"A {self.kind!r} fault takes no {name}; that is for {' and '.join(kinds)}.")
        if self.kind == "call" and self.callback is None:
            raise ValueError("A 'call' fault needs a callback.")
        numbers = {"at": 0 if isinstance(self.at, str) else self.at, "skip": self.skip, "delay_s": self.delay_s or 0}
        for name, value in numbers.items():
            if not 0 <= value < math.inf:
                raise ValueError(f"The fault's {name} is {value}; give 0 or more.")
        try:
            re.compile(str(self.at))
        except re.error as error:
            raise ValueError(f"{self.at!r} is no regular expression ({error}). Try re.escape.") from None

    def _strikes(self, index: int, command: str) -> bool:
        matches = re.search(self.at, command, re.IGNORECASE) if isinstance(self.at, str) else index >= self.at
        if not matches or (self.hits and not self.lasting):
            return False
        self._matches += 1
        if self._matches > self.skip:
            self.hits.append(index)
        return self._matches > self.skip


class Line:
    """The link as the instrument sees it: the faults that lie in wait, and the replies under way."""

    def __init__(self) -> None:
        self.faults: list[Fault] = []
        self.hung_up = False  # until the server has dropped its clients
        self.in_order = False  # whether it hangs up with an orderly close, instead of a reset
        self.refusing = False
        self._spoilers: list[Fault] = []
        self._under_way: dict[Send, deque[tuple[float, bytes]]] = {}

    def strike(self, index: int, command: str) -> list[Fault]:
        """The faults that strike this command. Those that spoil a reply wait for the next one."""
        struck = [fault for fault in tuple(self.faults) if fault._strikes(index, command)]
        for fault in struck:
            if fault.kind in _SPOIL_A_REPLY and fault not in self._spoilers:
                self._spoilers.append(fault)
            self.hung_up |= fault.kind in ("drop", "refuse", "close")
            self.in_order |= fault.kind == "close"
            self.refusing |= fault.kind == "refuse"
        return struck

    def restore(self) -> None:
        self.faults, self._spoilers, self.refusing = [], [], False

    def transmit(self, send: Send, text: bytes, end: bytes, after_s: float = 0.0, *, in_pieces: bool = False) -> None:
        """Send a reply and its terminator, never ahead of an earlier one to the same client."""
        spoilers, self._spoilers = {fault.kind: fault for fault in self._spoilers}, []
        if "no_reply" in spoilers:
            return
        if garble := spoilers.get("garble"):
            text = (garble.rewrite or _with_line_noise)(text)
        if late := spoilers.get("late"):
            after_s += _UNTIL_NEXT_MESSAGE if late.delay_s is None else late.delay_s
        pieces, gap_s = [text + end], _PACKET_GAP_S
        if (split := spoilers.get("split")) or in_pieces:
            pieces = [text[: len(text) // 2], text[len(text) // 2 :], end[:1], end[1:]]
        if split:
            gap_s = _SPLIT_GAP_S if split.delay_s is None else split.delay_s
        due_s = time.monotonic() + after_s
        queue = self._under_way.setdefault(send, deque())
        queue.extend((due_s + number * gap_s, piece) for number, piece in enumerate(filter(None, pieces)))
        self.deliver()

    def heard_from(self, send: Send) -> None:
        """The client has given up waiting and speaks again, which is the worst moment for a late reply."""
        if queue := self._under_way.get(send):
            self._under_way[send] = deque((0 if due == _UNTIL_NEXT_MESSAGE else due, data) for due, data in queue)
            self.deliver()

    def forget(self, send: Send) -> None:
        self._under_way.pop(send, None)

    def deliver(self) -> float:
        """Send what is due. Returns the seconds until more will be, which may be infinite."""
        now_s, next_s = time.monotonic(), math.inf
        for send, queue in list(self._under_way.items()):
            while queue and queue[0][0] <= now_s:
                send(queue.popleft()[1])
            if queue:
                next_s = min(next_s, queue[0][0])
            else:
                self.forget(send)
        return next_s - now_s


def _with_line_noise(text: bytes) -> bytes:
    middle = len(text) // 2
    return text[:middle] + b"\xbf" + text[middle + 1 :]
