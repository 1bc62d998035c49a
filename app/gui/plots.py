"""A pair of axes in the theme's colours, with the report's ticks."""

import math
from typing import Any

import pyqtgraph as pg
from PySide6.QtGui import QMouseEvent

from schottkylab.analysis.core.plot import Scale
from schottkylab.analysis.report.ticks import tick_marks
from schottkylab.gui.text import as_rich
from schottkylab.gui.theme import colours, theme

_LARGEST_POWER = 300.0


class _Axis(pg.AxisItem):
    """Each label carries its own power of ten, so the unit in the axis's title is always the true one."""

    def __init__(self, orientation: str) -> None:
        super().__init__(orientation)
        self.enableAutoSIPrefix(False)
        self.setStyle(tickLength=-4, tickTextOffset=5, hideOverlappingLabels=orientation == "bottom")
        self._labels: dict[float, str] = {}

    def tickValues(self, minVal: float, maxVal: float, size: float) -> list[tuple[float, list[float]]]:
        low, high = sorted((float(minVal), float(maxVal)))
        if self.logMode:
            low, high = (10.0 ** max(-_LARGEST_POWER, min(edge, _LARGEST_POWER)) for edge in (low, high))
        if not 0 < high - low < math.inf:
            return []
        most = max(3, min(8, int(size / (75 if self.orientation == "bottom" else 40))))
        marks = zip(*tick_marks(low, high, log=self.logMode, most=most), strict=True)
        self._labels = {math.log10(at) if self.logMode else at: text for at, text in marks if at or not self.logMode}
        return [(1.0, list(self._labels))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [self._labels.get(value, "") for value in values]


class ThemedPlot(pg.PlotWidget):
    """Drag to pan, scroll to zoom, double-click to see everything.

    Items made by `plot()` follow a log scale by themselves; others are placed at log10 of their values.
    A subclass recolours its own items by extending `restyle`, which is not called while it is being built.
    """

    def __init__(self) -> None:
        super().__init__(axisItems={side: _Axis(side) for side in ("left", "bottom")}, enableMenu=False)
        self.setAntialiasing(True)
        # A file dropped on a plot is for the window.
        self.setAcceptDrops(False)
        self.plotItem.hideButtons()
        self.plotItem.showGrid(x=True, y=True, alpha=0.12)
        self.plotItem.layout.setContentsMargins(4, 10, 14, 4)
        ThemedPlot.restyle(self)
        theme.changed.connect(self.restyle)

    def set_axes(self, x_label: str, y_label: str, x_scale: Scale = "linear", y_scale: Scale = "linear") -> None:
        """Labels are plain text and carry their units, such as `Current (A)`."""
        for side, label in (("bottom", x_label), ("left", y_label)):
            self.plotItem.getAxis(side).setLabel(as_rich(label))
        self.plotItem.setLogMode(x=x_scale == "log", y=y_scale == "log")

    def restyle(self) -> None:
        look = colours()
        self.setBackground(look.paper)
        for side in ("left", "bottom"):
            self.plotItem.getAxis(side).setPen(look.soft)
            self.plotItem.getAxis(side).setTextPen(look.ink)

    def show_everything(self) -> None:
        self.plotItem.enableAutoRange()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> Any:
        self.show_everything()
        event.accept()
