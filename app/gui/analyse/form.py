"""The fields in which the user corrects the device, and how a file is read."""

from collections.abc import Collection, Mapping
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QFrame,
    QGridLayout,
    QLabel,
    QLineEdit,
    QMenu,
    QScrollArea,
    QTabWidget,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from schottkylab.analysis.core.quantities import quantity
from schottkylab.analysis.core.rounding import number
from schottkylab.gui.analyse.files import Target
from schottkylab.gui.text import Label, as_rich, write
from schottkylab.gui.theme import SYMBOLS
from schottkylab.gui.wording import DEVICE_FIELDS, SETTINGS
from schottkylab.storage import Device
from schottkylab.storage.read_options import READ_OPTIONS, READING_SETTINGS


class CorrectionForm(QWidget):
    """`edited` gives the column, the text, and whom it is for: `curve`, `file` or `all`."""

    edited = Signal(str, str, str)

    def __init__(self) -> None:
        super().__init__()
        self.fields: dict[str, QLineEdit] = {}
        self.share_buttons: dict[str, QToolButton] = {}
        self.problem = Label(tone="error")
        self.problem.hide()
        self._target: Target | None = None
        self._has_other_files = False
        self._refused: dict[str, str] = {}
        self.pages = QTabWidget()
        self.pages.addTab(self._page(DEVICE_FIELDS), "Device")
        self.pages.addTab(self._page(READING_SETTINGS), "Columns and units")
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.pages)
        column.addWidget(self.problem)

    def present(self, target: Target | None, cells: Mapping[str, str], device: Device, files: int) -> None:
        """Typed values are text. Those that the file gave stand in grey, and examples where there is neither."""
        moved = target is None or self._target is None or _place(target) != _place(self._target)
        self._target, self._has_other_files = target, files > 1
        self.setEnabled(target is not None)
        if moved:
            self._refused.clear()
            self._show_problems()
        known = device.known()
        for name, field in self.fields.items():
            if moved or not (field.isModified() or name in self._refused):
                write(field, cells.get(name, ""))
            key = DEVICE_FIELDS[name].field if name in DEVICE_FIELDS else ""
            example = f"e.g. {SETTINGS[name].example}"
            field.setPlaceholderText(_value_text(key, known[key]) if key in known else example)
            self.share_buttons[name].setVisible(files > 1 or self._has_other_curves(name))

    def turn_to_remedy(self, settings: Collection[str]) -> None:
        """Show the page with the fields that a reader's error asks for."""
        self.pages.setCurrentIndex(int(DEVICE_FIELDS.keys().isdisjoint(settings)))

    def refuse(self, name: str, problem: str) -> None:
        self._refused[name] = problem
        self._show_problems()

    def finish_typing(self) -> list[str]:
        """Apply what has been typed. Returns the labels of the fields whose text is not in use."""
        for name in self.fields:
            self._finish(name)
        return [self.fields[name].accessibleName() for name in self._refused]

    def _page(self, names: Collection[str]) -> QScrollArea:
        page = QWidget()
        grid = QGridLayout(page)
        grid.setContentsMargins(6, 6, 6, 6)
        grid.setSpacing(4)
        for row, name in enumerate(names):
            label = SETTINGS[name].label
            field = self.fields[name] = QLineEdit()
            field.setAccessibleName(label)
            field.setAcceptDrops(False)
            field.setToolTip(as_rich(SETTINGS[name].help))
            field.editingFinished.connect(partial(self._finish, name))
            share = self.share_buttons[name] = QToolButton()
            share.setText("All")
            share.setToolTip("Give this value to all the curves")
            share.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            share.setEnabled(False)
            field.textChanged.connect(partial(self._allow_sharing, name))
            share.clicked.connect(partial(self._share, name))
            for place, widget in enumerate((QLabel(label), field, share)):
                grid.addWidget(widget, row, place)
        grid.setRowStretch(len(names), 1)
        scroll = QScrollArea()
        scroll.setWidget(page)
        scroll.setWidgetResizable(True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        return scroll

    def _allow_sharing(self, name: str, text: str) -> None:
        # An empty field is shared only just after the user has emptied it, since that wipes the others' values.
        self.share_buttons[name].setEnabled(bool(text) or self.fields[name].isModified())

    def _has_other_curves(self, name: str) -> bool:
        return self._target is not None and self._target.count > 1 and name not in READ_OPTIONS

    def _finish(self, name: str) -> None:
        if self.fields[name].isModified():
            self._send(name, "curve")

    def _share(self, name: str, _checked: bool = False) -> None:
        if not (self._has_other_files and self._has_other_curves(name)):
            self._send(name, "all")
            return
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("All curves of this file", partial(self._send, name, "file"))
        menu.addAction("All open files", partial(self._send, name, "all"))
        button = self.share_buttons[name]
        menu.popup(button.mapToGlobal(button.rect().bottomLeft()))

    def _send(self, name: str, whom: str) -> None:
        self.fields[name].setModified(False)
        self._refused.pop(name, None)
        self._show_problems()
        self.edited.emit(name, self.fields[name].text().strip(), whom)

    def _show_problems(self) -> None:
        self.problem.say("\n".join(f"{SYMBOLS['error']} Not used: {text}" for text in self._refused.values()), "error")
        self.problem.setVisible(bool(self._refused))


def _place(target: Target) -> tuple[str, int]:
    return target.file, target.number


def _value_text(key: str, value: str | float) -> str:
    if isinstance(value, str):
        return value
    if key == "diameter_cm":
        return f"{number(10 * value)} mm"
    return f"{number(value, digits=5)} {quantity(key).unit}"
