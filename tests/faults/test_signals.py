"""Signals between commands, the way down from a high voltage, and Windows' closing console."""

import _thread
import ctypes
import random
import signal
import subprocess
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest

from schottkylab import acquisition, instruments, storage
from schottkylab.acquisition import IV, Sweep, interrupts
from schottkylab.sim import Fault, Options4200
from tests.faults.judge import check_ramp, judge, stored
from tests.faults.mishaps import MISHAPS
from tests.faults.trial import SCENARIOS, Scenario, trial_of

WATCHED = (*(str(Path(package.__file__).parent) for package in (acquisition, instruments, storage)), "contextlib.py")
SLOW = IV(Sweep((-2.0, -2.1), ramp_V_per_s=0.4))


def ctrl_c_at_line(name, line, path):
    """Counts lines from when the output is about to go on. Returns how many there were."""
    lines, before = 0, sys.gettrace()

    def trace(frame, *_):
        nonlocal lines
        if not any(part in frame.f_code.co_filename for part in WATCHED):
            return None
        lines += bool(trial.outputs)
        if lines == line:
            signal.raise_signal(signal.SIGINT)
        return trace

    with trial_of(SCENARIOS[name], path) as trial:
        sys.settrace(trace)
        try:
            trial.run()
        finally:
            sys.settrace(before)
        judge(trial, MISHAPS["Ctrl-C" if line > 0 else "split reply"])
    return lines


@pytest.mark.slow
@pytest.mark.parametrize("name", ["6487", "user mode", "system mode", "C-V"])
def test_ctrl_c_between_any_two_lines(name, tmp_path):
    lines = ctrl_c_at_line(name, -1, tmp_path / "whole.h5")
    # The very last lines come after the engine has handed the signals back.
    for line in random.Random(name).sample(range(1, lines - 200), 15):
        ctrl_c_at_line(name, line, tmp_path / f"{line}.h5")


def test_a_ctrl_c_that_a_callback_swallows_still_ends_the_run(tmp_path):
    def swallow(_point):
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)

    with trial_of(SCENARIOS["6487"], tmp_path / "run.h5") as trial:
        trial._on_point = swallow
        trial.run()
        judge(trial, MISHAPS["Ctrl-C"])
    assert len(stored(trial.path)[2]) == 1


@pytest.mark.parametrize(
    ("number", "at", "is_cut"),
    [(signal.SIGINT, "-1.8000", False), (signal.SIGINT, "-0.8000", True), (signal.SIGTERM, "-0.8000", False)],
)
def test_only_a_later_ctrl_c_cuts_the_way_down_short(number, at, is_cut, tmp_path):
    with trial_of(Scenario("6487", SLOW, ctrl_c_at=0), tmp_path / "run.h5") as trial:
        trial.at(f"SOUR:VOLT {at}", lambda: signal.raise_signal(number), skip=1)
        trial.run()
        history = trial.server.instrument.history
        assert isinstance(trial.error, KeyboardInterrupt) and not trial.server.instrument.output_on
    assert "takes 5 s or more. To go there at once, press Ctrl-C again" in trial.notes[0]
    if is_cut:
        assert history[-2].voltage_V == -0.8
        assert trial.notes[1] == "The output went to 0 V faster than the ramp rate: Ctrl-C was pressed again."
    else:
        check_ramp(history, 0.4)


@pytest.mark.parametrize("name", ["6487", "user mode"])
def test_an_opened_interlock_waits_for_no_ramp(name, tmp_path):
    with trial_of(SCENARIOS[name], tmp_path / "run.h5") as trial:
        trial.server.inject(Fault("interlock", at="-24"))
        trial.run()
        judge(trial, MISHAPS["opened interlock"])
        assert "interlock" in str(trial.error) and "the interlock is open" in trial.notes[0]
        assert abs(trial.server.instrument.history[-2].voltage_V) > 19


def test_an_smu_that_has_gone_off_is_not_switched_on_to_ramp_down(tmp_path):
    options = Options4200(disconnect_removes_bias=True)
    with trial_of(Scenario("4200", SLOW), tmp_path / "run.h5", options=options) as trial:
        trial.server.inject(Fault("drop", at="TI1"))
        trial.run()
        assert [step.voltage_V for step in trial.server.instrument.history[-2:]] == [-2, 0]


@pytest.fixture
def console(monkeypatch):
    """The handlers that a stand-in for Windows' kernel32 holds."""
    handlers = []
    kernel32 = SimpleNamespace(SetConsoleCtrlHandler=lambda f, add: handlers.append(f) if add else handlers.remove(f))
    windows = {"WINFUNCTYPE": ctypes.CFUNCTYPE, "windll": SimpleNamespace(kernel32=kernel32)}
    monkeypatch.setattr(interrupts, "ctypes", SimpleNamespace(**vars(ctypes) | windows))
    monkeypatch.setattr(interrupts, "sys", SimpleNamespace(platform="win32"))
    return handlers


@pytest.mark.parametrize("scenario", [SCENARIOS["system mode"], SCENARIOS["C-V"], Scenario("6487", SLOW)])
def test_a_closing_console_is_held_until_the_output_is_off(console, scenario, tmp_path):
    with trial_of(scenario, tmp_path / "run.h5") as trial:
        simulated, seen = trial.server.instrument, []

        def close(handler):
            seen.append(trial.time.monotonic())
            seen.append((handler(2), simulated.output_on, stored(trial.path)[:2], trial.time.monotonic()))
            answered.set()

        def at_first_point(_point):
            if not seen:
                assert not console[0](0)  # Ctrl-C is left to Python
                # No Thread object: one that is interrupted in its own methods can pass for ended.
                _thread.start_new_thread(close, tuple(console))
                while not answered.is_set():
                    pass

        answered, trial._on_point, trial.signalled = threading.Event(), at_first_point, True
        trial.run()
        assert answered.wait(60)
    started_s, (handled, output_on, ending, ended_s) = seen
    assert (handled, output_on, ending) == (True, False, ("interrupted", "The console was closed"))
    assert ended_s - started_s < 3  # simulated seconds; Windows allows 5
    assert console == []


# It gets a console of its own, so that the event reaches no other process.
WITH_A_CONSOLE = """
import ctypes, time
from schottkylab.acquisition import interrupts
interrupts.CLOSING_EVENTS = ({closing})
kernel32 = ctypes.windll.kernel32
kernel32.SetConsoleCtrlHandler(None, False)  # a test runner may have passed on that Ctrl-C is ignored
try:
    with interrupts.Interrupts() as held, held.allowed():
        assert kernel32.GenerateConsoleCtrlEvent(0, 0)
        for _ in range(6000):
            time.sleep(0.01)
except KeyboardInterrupt as reason:
    print(reason)
"""


@pytest.mark.skipif(sys.platform != "win32", reason="needs Windows' console events")
@pytest.mark.parametrize(("closing", "reason"), [("", "SIGINT was received"), ("0,", "The console was closed")])
def test_windows_delivers_console_events_to_the_run(closing, reason):
    """No program can send the event of a closing console, so Ctrl-C also stands in for that."""
    command = [sys.executable, "-c", WITH_A_CONSOLE.format(closing=closing)]
    done = subprocess.run(command, capture_output=True, text=True, creationflags=subprocess.CREATE_NO_WINDOW)
    assert done.stdout.strip() == reason, done.stderr
