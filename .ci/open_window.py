"""Run `schottkylab gui FILE` until it shows a result, and picture that: `python .ci/open_window.py FILE OUT.png`."""

import sys
import tempfile
import time

from PySide6.QtCore import QSettings, QTimer
from PySide6.QtWidgets import QApplication

from schottkylab.cli import app
from schottkylab.gui.window import MainWindow

_PATIENCE_S = 120


def shows_a_result(file: str, picture: str) -> bool:
    application, timer, deadline_s = QApplication([]), QTimer(), time.monotonic() + _PATIENCE_S
    saved = []

    def look() -> None:
        window = next(each for each in application.topLevelWidgets() if isinstance(each, MainWindow))
        session = window.analyse.session
        if session.outcome is not None and session.outcome.curves and not session.is_busy:
            saved.append(window.grab().save(picture))
        if saved or time.monotonic() > deadline_s:
            timer.stop()
            window.close_without_asking()

    timer.timeout.connect(look)
    timer.start(500)
    with tempfile.TemporaryDirectory() as settings:
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, settings)
        app(["gui", file], standalone_mode=False)
    return any(saved)


if __name__ == "__main__":
    if not shows_a_result(*sys.argv[1:]):
        sys.exit("The window showed no result.")
    print("The window opened, and analysed the file.")
