"""A user at the Measure tab, and a simulator whose side of the story the tests read."""

import threading
import time
from contextlib import ExitStack
from itertools import count
from types import SimpleNamespace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFileDialog

from schottkylab.instruments import Keithley4200, Keithley6487, link
from schottkylab.sim import Fault, serve
from schottkylab.storage import read
from tests.gui.analysing import PATIENCE_MS

# The command that takes a reading, and how many of them store no point. The 6487 reads the first point twice.
_READING = {"6487": (r"^READ\?", 2), "4200": (r"^TI", 0)}


class Bench:
    def __init__(self, qtbot, window, folder, monkeypatch, stack):
        self.qtbot, self.folder = qtbot, folder
        self.opened = []
        self.server = None
        self._monkeypatch, self._stack = monkeypatch, stack
        self._look_at(window)
        self.setup.folder.setText(str(folder))
        monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: self.opened.append(url.toLocalFile()) or True)
        # A reading that a test withholds must not time out, however slow the machine.
        for driver in (Keithley6487, Keithley4200):
            monkeypatch.setitem(driver.__init__.__kwdefaults__, "timeout_s", PATIENCE_MS / 1000)
        # A report takes seconds to draw, so only the tests that read one have it drawn.
        self._reports = stack.enter_context(pytest.MonkeyPatch.context())
        self._reports.setattr("schottkylab.analysis.report.write_report", lambda analysis, path: path)

    def _look_at(self, window):
        self.window, self.tab = window, window.measure
        self.setup, self.run, self.bar = self.tab.setup, self.tab.run, self.tab.safety_bar
        self.form = self.setup.form

    def sit_at(self, window):
        """Go on in another window, as after a restart."""
        self.qtbot.addWidget(window, before_close_func=lambda window: window.measure.stop_and_wait())
        window.show()
        self._look_at(window)

    def draw_reports(self):
        self._reports.undo()

    def click(self, button):
        assert button.isVisible()
        assert button.isEnabled()
        button.click()

    def type(self, texts):
        for name, text in texts.items():
            field = self.form.inputs[name]
            assert field.isVisible(), name
            field.selectAll()
            self.qtbot.keyClick(field, Qt.Key.Key_Delete)
            self.qtbot.keyClicks(field, text)

    def choose(self, box, data):
        assert box.findData(data) >= 0 or data is None
        box.setCurrentIndex(0 if data is None else box.findData(data))
        box.activated.emit(box.currentIndex())

    def connect(self, model, diode="ideal"):
        """The simulator stands at an address, as an instrument would."""
        self.server, self.model = self._stack.enter_context(serve(model, diode)), model
        self.choose(self.form.instrument, model)
        self.choose(self.form.source, None)
        self.type({"connection.address": self.server.address})

    def load(self, path):
        self._monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
        self.click(self.setup.load_button)

    def save(self, path):
        self._monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
        self.click(self.setup.save_button)

    def start(self):
        self.click(self.setup.start_button)

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def finish(self):
        self.until(lambda: not self.tab.runner.is_running)

    def give_up_soon(self):
        """The driver makes its least number of attempts to switch off, and does not go on until its timeout."""
        line, leaps = self.server.instrument.line, count(step=PATIENCE_MS)
        clock = SimpleNamespace(monotonic=lambda: time.monotonic() + line.refusing * next(leaps), sleep=time.sleep)
        self._monkeypatch.setattr(link, "time", clock)

    def strike_after(self, points, kind, **details):
        command, before = _READING[self.model]
        if kind == "refuse":
            self.give_up_soon()
        self.server.inject(Fault(kind, at=command, skip=before + points, **details))

    def pause_after(self, points, begin=None):
        """The simulator withholds the next reading until the event that is returned is set."""
        go_on = threading.Event()
        self._stack.callback(go_on.set)
        self.strike_after(points, "call", callback=go_on.wait)
        (begin or self.start)()
        self.until(lambda: self.run.progress.value() == points)
        return go_on

    def answer(self, answer):
        self.until(lambda: self.run.prompt.question)
        assert not self.server.instrument.output_on
        assert self.indicator == "Output off"
        self.click(self.run.prompt.buttons[answer])

    @property
    def indicator(self):
        return self.bar.indicator.text()[1:].strip()

    @property
    def files(self):
        return sorted(self.folder.rglob("*.h5"))

    @property
    def curve(self):
        (file,) = self.files
        return read(file)[0]

    @property
    def states(self):
        queue = self.run.queue
        return [queue.topLevelItem(row).text(1) for row in range(queue.topLevelItemCount())]


@pytest.fixture
def bench(qtbot, window, tmp_path, monkeypatch):
    with ExitStack() as stack:
        yield Bench(qtbot, window, tmp_path / "runs", monkeypatch, stack)
