"""Runs the window as a program, so that however it is told to end, a measurement ends safely first."""

import signal
import sys
from functools import partial
from pathlib import Path
from types import TracebackType
from typing import cast

from pyqtgraph.util.garbage_collector import GarbageCollector
from PySide6.QtCore import QSettings, QTimer
from PySide6.QtWidgets import QApplication

from schottkylab.acquisition.interrupts import CLOSING_EVENTS, SIGNALS, console_handler, process_closing
from schottkylab.gui.measure.runner import Runner
from schottkylab.gui.window import MainWindow

_TICK_S = 0.1
# The window's thread waits this long for a busy worker, many times in each repaint.
SWITCH_INTERVAL_S = 0.0005


def run(paths: list[Path]) -> bool:
    """Show the window until it is closed. Returns whether a signal closed it."""
    application = cast(QApplication, QApplication.instance() or QApplication(["schottkylab"]))
    # Left to itself, Python may free Qt's objects in a worker's thread, which crashes. This timer also
    # lets Python's signal handlers run, which they cannot while Qt waits.
    collector = GarbageCollector(_TICK_S)
    sys.setswitchinterval(SWITCH_INTERVAL_S)
    window = MainWindow(QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "schottkylab", "window"))
    signals: list[int] = []

    def on_signal(number: int, _frame: object) -> None:
        signals.append(number)
        # A handler may interrupt any slot half-way.
        QTimer.singleShot(0, window.close_without_asking)

    def on_logoff() -> None:
        with process_closing():
            window.measure.stop_and_wait()

    def on_fault(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        window.faulted.emit(error)
        sys.__excepthook__(kind, error, trace)

    # An ignored signal, as under nohup, stays ignored.
    heeded = [number for number in SIGNALS if signal.getsignal(number) not in (signal.SIG_IGN, None)]
    handlers = {number: signal.signal(number, on_signal) for number in heeded}
    hook, sys.excepthook = sys.excepthook, on_fault
    application.aboutToQuit.connect(window.measure.stop_and_wait)
    # Logging off. Windows asks first, and waits longer for that answer than for the end itself.
    application.commitDataRequest.connect(on_logoff)
    try:
        window.show()
        if paths:
            window.open_files(paths)
        with console_handler(partial(on_console_event, window.measure.runner)):
            application.exec()
    finally:
        window.measure.stop_and_wait()
        collector.timer.stop()
        sys.excepthook = hook
        for number, handler in handlers.items():
            signal.signal(number, handler)
    return bool(signals)


def on_console_event(runner: Runner, event: int) -> bool:
    """Windows calls this in a thread of its own, and ends the process as soon as it returns."""
    if event in CLOSING_EVENTS:
        with process_closing():
            runner.halt()
    return event in CLOSING_EVENTS
