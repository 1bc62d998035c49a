"""Runs a system-mode test on the SMUs, and hands out its buffer."""

import re

from schottkylab.sim.instrument import CommandError
from schottkylab.sim.k4200.options import Options4200
from schottkylab.sim.k4200.pages import Pages
from schottkylab.sim.k4200.smus import Output, Reading, Smus
from schottkylab.sim.k4200.syntax import (
    BAD_ARGUMENT,
    BAD_SETUP,
    MOST_READINGS,
    TEST_RUNNING,
    Arguments,
    Handler,
    StatusByte,
    spell_list,
    spell_number,
)
from schottkylab.sim.timeline import Job, Timeline

_REPEAT, _APPEND, _ABORT = 2, 3, 4
_NAME_WITH_SUFFIX = 7


class Sweeper:
    def __init__(self, timeline: Timeline, smus: Smus, pages: Pages, options: Options4200, status: StatusByte) -> None:
        self._timeline, self._smus, self._pages = timeline, smus, pages
        self._options, self._status = options, status
        self._points: list[tuple[float, dict[str, Reading]]] = []
        self._exits_on_compliance = False
        self._running = False

    def clear(self) -> None:
        self._points.clear()

    def reset(self) -> None:
        self.clear()
        self._exits_on_compliance = False

    def common_commands(self) -> dict[str, Handler]:
        return {"DO": self._output_all, "RD": self._output_one, "EC": self._set_exit_on_compliance}

    def measure(self, arguments: Arguments) -> None:
        action = arguments.expect(1).whole(0, 1, 4)
        if action == _ABORT and self._running:
            self._timeline.stop()
            if self._options.abort_removes_bias:
                self._smus.switch_all_off()
        elif self._timeline.busy:
            raise CommandError(TEST_RUNNING)
        elif action != _ABORT:
            steps = self._pages.steps()
            if len(steps) + len(self._points) * (action == _APPEND) > MOST_READINGS:
                raise CommandError(BAD_SETUP)
            if action != _APPEND:
                self.clear()
            self._timeline.start(self._run(steps, repeats=action == _REPEAT))

    def _run(self, steps: list[dict[int, Output]], *, repeats: bool) -> Job:
        self._running, self._timeline.endless = True, repeats
        try:
            yield from self._status.begin_test()
            yield from self._sweep(steps)
            while repeats:
                self._status.announce_end_of_test()
                self.clear()
                yield from self._sweep(steps)
        finally:
            self._running = False
        for number in steps[0]:
            if self._pages.standby[number]:
                self._smus.switch_off(number)
        self._status.announce_end_of_test()

    def _sweep(self, steps: list[dict[int, Output]]) -> Job:
        smus, pages, started_s = self._smus, self._pages, self._timeline.now_s
        measured = {name: where for name, where in pages.names().items() if name in pages.measured_names}
        hold_s, delay_s = (pages.times_s[key] for key in (("WT", "IN") if pages.sampling else ("HT", "DT")))
        smus.apply(steps[0])
        yield hold_s
        for outputs in steps:
            smus.apply(outputs)
            yield delay_s + smus.reading_time_s
            terminals = smus.terminals()
            readings = {}
            for name, (number, quantity) in pages.names().items():
                if name in measured:
                    readings[name] = smus.measure(number, quantity, terminals)
                forced_V = quantity == outputs[number].quantity == "V"
                if forced_V and (name not in measured or not self._options.buffer_voltage_measured):
                    # A sourced voltage is known without being measured.
                    letter = readings[name].letter if name in measured else "N"
                    readings[name] = Reading(letter, outputs[number].level)
            self._points.append((self._timeline.now_s - started_s, readings))
            if self._exits_on_compliance and any(terminal.in_compliance for terminal in terminals.values()):
                return

    def _set_exit_on_compliance(self, arguments: Arguments) -> None:
        self._exits_on_compliance = arguments.expect(1).flag(0)

    def _column(self, name: str, points: slice) -> list[Reading | None]:
        """Readings by name, or their times if the name has a T added. None where nothing was measured."""
        names = self._pages.names()
        if name in names:
            return [readings.get(name) for _, readings in self._points[points]]
        if re.fullmatch(r"CH[1-9]T", name) or (name.endswith("T") and name[:-1] in names):
            return [Reading("N", time_s) for time_s, _ in self._points[points]]
        raise CommandError(BAD_ARGUMENT)

    def _spell(self, value: float, plus_sign: str) -> str:
        engineering = self._options.engineering_buffer
        return spell_number(value, self._smus.digits or 6, plus_sign=plus_sign, engineering=engineering)

    def _output_all(self, arguments: Arguments) -> str:
        column = self._column(arguments.expect(1).name(0, _NAME_WITH_SUFFIX), slice(None))
        self._status.withdraw_data()
        options = self._options
        items = (
            letter * options.buffer_status_letters + self._spell(value, options.plus_sign)
            for letter, value in (reading or Reading("N", 0.0) for reading in column)
        )
        return spell_list(items, options)

    def _output_one(self, arguments: Arguments) -> str:
        index = arguments.expect(2).whole(1, 1, MOST_READINGS + 1)
        found = self._column(arguments.name(0, _NAME_WITH_SUFFIX), slice(index - 1, index))
        return self._spell(found[0].value, "") if found and found[0] else "0"
