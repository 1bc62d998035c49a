"""Warnings and errors, under the plot."""

from html import escape

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QTextBrowser

from schottkylab.gui.theme import SYMBOLS, Tone, colours, theme

_TALLEST_PX = 150


class Notes(QTextBrowser):
    """As tall as its text, up to a limit, and hidden without any. The latest stands first."""

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.hide()
        self._notes: list[tuple[Tone, str]] = []
        self.document().setDocumentMargin(6)
        theme.changed.connect(self._write)

    def warn(self, text: str) -> None:
        self._add("warning", text)

    def fail(self, text: str) -> None:
        self._add("error", text)

    def clear(self) -> None:
        self._notes = []
        self._write()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _add(self, tone: Tone, text: str) -> None:
        self._notes = list(dict.fromkeys([(tone, text), *self._notes]))
        self._write()

    def _write(self) -> None:
        style = "margin: 2px 0; white-space: pre-wrap"
        self.setHtml(
            "".join(
                f"<p style='{style}; color: {colours().of(tone)}'>{SYMBOLS[tone]} {escape(text)}</p>"
                for tone, text in self._notes
            )
        )
        self.setVisible(bool(self._notes))
        self._fit()

    def _fit(self) -> None:
        self.setFixedHeight(min(_TALLEST_PX, round(self.document().size().height()) + 2 * self.frameWidth() + 2))
