"""The Analyse tab's commands, and the line in which it reports."""

from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QAction, QDesktopServices, QKeySequence
from PySide6.QtWidgets import QHBoxLayout, QMenu, QPushButton, QSizePolicy, QToolButton, QVBoxLayout, QWidget

from schottkylab.gui.text import Label
from schottkylab.gui.theme import SYMBOLS, Tone

_MOST_MESSAGES = 3


class Toolbar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.open_files = self._action("&Open files…", "Ctrl+O")
        self.open_folder = self._action("Open &folder…", "Ctrl+Shift+O")
        self.reload = self._action("Read &again", "F5")
        self.close_file = self._action("&Close file", "Ctrl+W")
        self.close_all = self._action("Close a&ll", "Ctrl+Shift+W")
        self.save_report = self._action("&Save report…", "Ctrl+S")
        self.export_results = self._action("Export &results…")
        self.export_figures = self._action("Export fi&gures…")
        self.export_points = self._action("Export &points…")
        self.exports = [self.export_results, self.export_figures, self.export_points]
        self.progress = Label(tone="soft", wrap=False)
        self.progress.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.message = Label()
        self.message.hide()
        self.export = QPushButton("Export")
        menu = QMenu(self.export)
        menu.addActions(self.exports)
        self.export.setMenu(menu)
        self.show_report = QPushButton("Open the saved report")
        self.show_report.hide()
        self.show_report.clicked.connect(self._open_report)
        self._report = Path()

        row = QHBoxLayout()
        for action in (self.open_files, self.open_folder, self.close_file, self.close_all):
            row.addWidget(_button(action))
        row.addWidget(self.progress, 1)
        for widget in (self.show_report, _button(self.save_report), self.export):
            row.addWidget(widget)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addLayout(row)
        column.addWidget(self.message)

    def say(self, text: str, tone: Tone) -> None:
        lines = [f"{SYMBOLS[tone]} {line}" for line in text.splitlines()]
        more = [f"And {len(lines) - _MOST_MESSAGES} more."] if len(lines) > _MOST_MESSAGES else []
        self.message.say("\n".join([*lines[:_MOST_MESSAGES], *more]), tone)
        self.message.setVisible(bool(text))

    def offer(self, report: Path) -> None:
        self._report = report
        self.show_report.show()

    def allow(self, *, has_files: bool, has_curves: bool, has_choice: bool) -> None:
        for action in (self.reload, self.close_all):
            action.setEnabled(has_files)
        for action in (self.save_report, *self.exports):
            action.setEnabled(has_curves)
        self.export.setEnabled(has_curves)
        self.close_file.setEnabled(has_choice)

    def _action(self, text: str, keys: str = "") -> QAction:
        action = QAction(text, self)
        action.setIconText(text.replace("&", ""))
        action.setShortcut(QKeySequence(keys))
        return action

    def _open_report(self) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(self._report)):
            self.say(f"No browser could be started. The report is {self._report}.", "warning")


def _button(action: QAction) -> QToolButton:
    button = QToolButton()
    button.setDefaultAction(action)
    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
    button.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
    return button
