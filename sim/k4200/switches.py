"""The switches between the cards and the diode: a 4225-RPM on each lead, and channels 1 and 2 of a CVIV."""

import re
from typing import Literal

from schottkylab.sim.instrument import CommandError
from schottkylab.sim.k4200.options import Options4200
from schottkylab.sim.k4200.syntax import BAD_ARGUMENT, NOT_MAPPED, Arguments, StatusByte
from schottkylab.sim.timeline import Timeline

_PULSE = 0
_RPM_MODES = {"SMU": {2}, "CVU": {1, 3}}
# Those of the anode's channel and the cathode's: SMU and SMU or ground, or CV high and CV low.
_CVIV_MODES = {"SMU": {(1, 1), (1, 5)}, "CVU": {(2, 3)}}
_CVIV_CONFIGURE = re.compile(r"cvivulib cviv_configure ?\(CVIV1, ?[01]((?:, ?\d{1,2}){4})(?:,[^,]+){5}, ?\)")
_SWITCHING_S = 0.05  # assumed


class Switches:
    def __init__(self, timeline: Timeline, options: Options4200, status: StatusByte) -> None:
        self._timeline, self._options, self._status = timeline, options, status
        self._cviv = (0, 0)
        self.reset()

    def reset(self) -> None:
        self._rpms = dict.fromkeys(("PMU1-1", "PMU1-2") * self._options.rpms, _PULSE)

    def connect(self, unit: Literal["SMU", "CVU"]) -> bool:
        through_cviv = not self._options.cviv or self._cviv in _CVIV_MODES[unit]
        return through_cviv and set(self._rpms.values()) <= _RPM_MODES[unit]

    def set_rpm(self, arguments: Arguments) -> None:
        if (name := arguments.expect(2).word(0, r"PMU\d-[12]")[0]) not in self._rpms:
            raise CommandError(NOT_MAPPED)
        self._rpms[name] = arguments.whole(1, 0, 3)

    def run_module(self, arguments: Arguments) -> None:
        """The one user module that is simulated."""
        if not (match := _CVIV_CONFIGURE.fullmatch(arguments.text)):
            raise CommandError(BAD_ARGUMENT)
        if not self._options.cviv:
            raise CommandError(NOT_MAPPED)
        anode, cathode, *_ = map(int, match[1].split(",")[1:])
        self._cviv = (anode, cathode)
        self._timeline.start(self._status.take_time(_SWITCHING_S))
