"""The window's frame: the safety bar, the two tabs, the menus, and the one way of closing."""

import traceback
from pathlib import Path

from PySide6.QtCore import QByteArray, QEvent, QSettings, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QActionGroup, QCloseEvent, QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QDialog, QMainWindow, QMessageBox, QTabWidget, QVBoxLayout, QWidget

from schottkylab.gui.analyse import AnalyseTab
from schottkylab.gui.measure import MeasureTab
from schottkylab.gui.text import show_problem
from schottkylab.gui.theme import MODES, theme

_MODE_NAMES = {"system": "Follow the &system", "light": "&Light", "dark": "&Dark"}


class MainWindow(QMainWindow):
    # Emitted from any thread, and shown in the window's own.
    faulted = Signal(object)

    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        self._settings = settings
        self._fault_box: QMessageBox | None = None
        self._asks_before_closing = True
        self._closes_when_saved = False
        theme.set_mode(str(settings.value("window/theme", "system")))
        self.setWindowTitle("schottkylab")
        self.measure = MeasureTab(settings)
        self.analyse = AnalyseTab(settings)
        self.analyse.asker.is_measuring = lambda: self.measure.runner.is_running
        self.tabs = QTabWidget()
        self.tabs.setDocumentMode(True)
        self.tabs.addTab(self.measure, "Measure")
        self.tabs.addTab(self.analyse, "Analyse")
        centre = QWidget()
        column = QVBoxLayout(centre)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.measure.safety_bar)
        column.addWidget(self.tabs, 1)
        self.setCentralWidget(centre)
        self.setAcceptDrops(True)
        self._add_menus()
        self.analyse.session.opened.connect(self._show_analyse)
        self.analyse.session.saves_ended.connect(self._end_saves)
        self.measure.analyse_requested.connect(self.open_files)
        self.measure.ready_to_close.connect(self.close)
        self.faulted.connect(self._show_fault)
        geometry = settings.value("window/geometry")
        if not (isinstance(geometry, QByteArray) and self.restoreGeometry(geometry)):
            self.resize(self.screen().availableSize().boundedTo(QSize(1480, 920)) * 0.94)

    def open_files(self, paths: list[Path]) -> None:
        self._show_analyse()
        self.analyse.open_files(paths)

    def close_without_asking(self) -> None:
        """Unsaved windows and corrections are given up. A run is still stopped in order, and a report finished."""
        self._asks_before_closing = False
        for dialog in self.findChildren(QDialog):
            dialog.reject()
        self.close()

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.WindowBlocked and self.measure.runner.is_running:
            QTimer.singleShot(0, self, self._unblock)
        return super().event(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            # Never a move, after which the file manager would delete the originals.
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        self.open_files([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])

    def closeEvent(self, event: QCloseEvent) -> None:
        if not (self.measure.may_close() and self._may_leave_analysis()):
            event.ignore()
            return
        self.analyse.session.close()
        self._settings.setValue("window/geometry", self.saveGeometry())
        event.accept()

    def _unblock(self) -> None:
        """Qt's file dialog has modal messages of its own, such as for a missing file. They would lock Stop."""
        if isinstance(box := QApplication.activeModalWidget(), QMessageBox):
            self.analyse.toolbar.say(" ".join(box.text().split()), "warning")
            box.reject()

    def _may_leave_analysis(self) -> bool:
        session = self.analyse.session
        if session.is_saving and not self._closes_when_saved:
            self._closes_when_saved = True
            self._show_analyse()
            self.analyse.toolbar.say("The window will close when the file has been written.", "soft")
            return False
        return not self._asks_before_closing or self.analyse.may_lose(session.files, self.close_without_asking)

    def _end_saves(self, are_written: bool) -> None:
        closes, self._closes_when_saved = self._closes_when_saved, False
        # A run begun meanwhile says that the user has thought again.
        if closes and (are_written or not self._asks_before_closing) and not self.measure.runner.is_running:
            self.close()

    def _show_analyse(self) -> None:
        self.tabs.setCurrentWidget(self.analyse)

    def _add_menus(self) -> None:
        file_menu, bar = self.menuBar().addMenu("&File"), self.analyse.toolbar
        for actions in (
            [bar.open_files, bar.open_folder, bar.reload],
            [bar.save_report, *bar.exports],
            [bar.close_file, bar.close_all],
        ):
            file_menu.addActions(actions)
            file_menu.addSeparator()
        file_menu.addAction("&Quit", QKeySequence("Ctrl+Q"), self.close)
        view_menu = self.menuBar().addMenu("&View")
        group = QActionGroup(self)
        self.theme_actions: dict[str, QAction] = {}
        for mode in MODES:
            action = self.theme_actions[mode] = group.addAction(_MODE_NAMES[mode])
            action.setData(mode)
            action.setCheckable(True)
            action.setChecked(mode == theme.mode)
        view_menu.addActions(group.actions())
        group.triggered.connect(self._choose_theme)

    def _choose_theme(self, action: QAction) -> None:
        self._settings.setValue("window/theme", action.data())
        theme.set_mode(action.data())

    def _show_fault(self, error: BaseException) -> None:
        # One at a time: a fault in a timer or in painting would bury the window in boxes.
        if self._fault_box is not None:
            return
        text = f"A fault in schottkylab stopped that step ({type(error).__name__}: {error}). Please report it."
        self._fault_box = show_problem(self, "schottkylab", text, "".join(traceback.format_exception(error)))
        self._fault_box.finished.connect(self._forget_fault)

    def _forget_fault(self) -> None:
        self._fault_box = None
