"""Asks for files without ever locking the window while Stop may be needed."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QSettings, Qt, QTimer
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

REPORT = ("Report (*.html)",)
RESULTS = (
    "Excel workbook (*.xlsx)",
    "CSV table (*.csv)",
    "LaTeX tables (*.tex)",
    "JSON (*.json)",
    "SPICE (*.lib *.cir)",
)
POINTS = ("CSV table (*.csv)", "Excel workbook (*.xlsx)", "NeXus (*.nxs)")
_FOLDER = "analyse/folder"
_MOST_NAMES = 3


class Asker:
    """The system's own dialog is modal. While `is_measuring()`, Qt's stands in for it, which is not."""

    def __init__(self, parent: QWidget, settings: QSettings) -> None:
        self._parent, self._settings = parent, settings
        self.is_measuring: Callable[[], bool] = lambda: False
        self._question: QMessageBox | None = None

    def remember(self, folder: Path) -> None:
        self._settings.setValue(_FOLDER, str(folder))

    def for_files(self, then: Callable[[list[Path]], None]) -> None:
        self._ask(self._dialog("Open measurements or a manifest", QFileDialog.FileMode.ExistingFiles), then)

    def for_folder(self, title: str, then: Callable[[list[Path]], None]) -> None:
        self._ask(self._dialog(title, QFileDialog.FileMode.Directory), then)

    def for_output(self, title: str, stem: str, kinds: Sequence[str], then: Callable[[list[Path]], None]) -> None:
        dialog = self._dialog(title, QFileDialog.FileMode.AnyFile)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setNameFilters(kinds)
        dialog.setDefaultSuffix(_suffix(kinds[0]))
        dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(_suffix(kind)))
        dialog.selectFile(f"{stem}.{_suffix(kinds[0])}")
        self._ask(dialog, then)

    def before_losing(self, paths: Sequence[Path], save: Callable[[], None], discard: Callable[[], None]) -> None:
        """Ask what is to become of these files' windows and corrections."""
        if self._question is not None:
            self._question.reject()
        names = ", ".join(path.name for path in paths[:_MOST_NAMES])
        more = f" and {len(paths) - _MOST_NAMES} more" * (len(paths) > _MOST_NAMES)
        box = self._question = QMessageBox(QMessageBox.Icon.Question, "Unsaved changes", "", parent=self._parent)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setText(f"The fit ranges and corrections for {names}{more} will be lost.\n\nA saved report keeps them.")
        saving = box.addButton("Save report…", QMessageBox.ButtonRole.AcceptRole)
        # Queued, so that the box has gone before the next dialog comes or the window goes.
        saving.clicked.connect(lambda: QTimer.singleShot(0, self._parent, save))
        losing = box.addButton("Discard", QMessageBox.ButtonRole.DestructiveRole)
        losing.clicked.connect(lambda: QTimer.singleShot(0, self._parent, discard))
        box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.finished.connect(lambda: setattr(self, "_question", None))
        box.setWindowModality(Qt.WindowModality.NonModal if self.is_measuring() else Qt.WindowModality.WindowModal)
        box.show()

    def _dialog(self, title: str, mode: QFileDialog.FileMode) -> QFileDialog:
        dialog = QFileDialog(self._parent, title, str(self._settings.value(_FOLDER, "")))
        dialog.setOption(QFileDialog.Option.DontUseNativeDialog, self.is_measuring())
        # That question is modal too. The writers replace nothing but an earlier result.
        dialog.setOption(QFileDialog.Option.DontConfirmOverwrite, self.is_measuring())
        dialog.setOption(QFileDialog.Option.ReadOnly, self.is_measuring())  # as is the one about deleting
        dialog.setFileMode(mode)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        return dialog

    def _ask(self, dialog: QFileDialog, then: Callable[[list[Path]], None]) -> None:
        dialog.filesSelected.connect(lambda names: then([Path(name) for name in names]))
        if self.is_measuring():
            dialog.show()
        else:
            dialog.open()


def _suffix(kind: str) -> str:
    return kind.partition("*.")[2].split()[0].rstrip(")")
