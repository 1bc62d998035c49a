"""The curve as it arrives, in front of the earlier ones."""

from collections import deque
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from schottkylab.acquisition import Point
from schottkylab.analysis.core.plot import Scale
from schottkylab.gui.plots import ThemedPlot
from schottkylab.gui.text import Label
from schottkylab.gui.theme import colours, theme
from schottkylab.storage import Flag

Values = NDArray[np.float64]

# Name: the kind of curve, the axis's title, and its scale.
_VIEWS: dict[str, tuple[str, str, Scale]] = {
    "I-V, log": ("iv", "|Current| (A)", "log"),
    "I-V, linear": ("iv", "Current (A)", "linear"),
    "C-V, linear": ("cv", "Capacitance (pF)", "linear"),
    "C-V, log": ("cv", "|Capacitance| (pF)", "log"),
}
# Flag: its shape in the plot, and in the key.
_MARKS = {
    Flag.COMPLIANCE: ("t1", "▲ in compliance"),
    Flag.OVERFLOW: ("s", "■ over range"),
    Flag.INVALID: ("x", "✕ invalid or not settled"),
}
_EMPTY_RANGES = {
    ("iv", "log"): (-12, -2),
    ("iv", "linear"): (0, 1e-3),
    ("cv", "linear"): (0, 100),
    ("cv", "log"): (0, 3),
}
_MOST_EARLIER = 12
_MOST_SYMBOLS = 400
_MOST_VERTICES = 2000


class Trace:
    """One curve's points."""

    def __init__(self, first: Point, voltages_V: Sequence[float]) -> None:
        self.kind = "iv" if first.reading.capacitance_F is None else "cv"
        self.span_V = min(voltages_V), max(voltages_V)
        self.count = 0
        self._volts, self._readings = np.empty(first.total), np.empty(first.total)
        self._flags = np.zeros(first.total, dtype=int)

    def add(self, point: Point) -> None:
        reading, index = point.reading, point.index
        self._volts[index] = reading.voltage_V
        self._readings[index] = reading.current_A if reading.capacitance_F is None else reading.capacitance_F * 1e12
        self._flags[index] = point.flags
        self.count = max(self.count, index + 1)

    def points(self, scale: Scale) -> tuple[Values, Values]:
        """What cannot be drawn is NaN."""
        readings = self._readings[: self.count]
        return self._volts[: self.count], np.where(readings != 0, abs(readings), np.nan) if scale == "log" else readings

    def flagged(self, flag: Flag) -> NDArray[np.intp]:
        return np.flatnonzero(self._flags[: self.count] & flag.value)


class LivePlot(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.trace: Trace | None = None
        self._traces: dict[str, deque[Trace]] = {kind: deque(maxlen=_MOST_EARLIER + 1) for kind in ("iv", "cv")}
        self._is_simulated = False
        self._last_views = {"iv": "I-V, log", "cv": "C-V, linear"}
        self.plot = ThemedPlot()
        self.earlier = self.plot.plot(connect="finite", antialias=False)
        self.line = self.plot.plot(connect="finite")
        self.marks = {
            flag: self.plot.plot(pen=None, symbol=shape, symbolSize=10) for flag, (shape, _) in _MARKS.items()
        }
        self.view = QComboBox()
        self.view.addItems(list(_VIEWS))
        self.key = Label(tone="soft")
        self.clear_button = QPushButton("Clear earlier curves")
        row = QHBoxLayout()
        row.addWidget(self.view)
        row.addWidget(self.key, 1)
        row.addWidget(self.clear_button)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addLayout(row)
        column.addWidget(self.plot, 1)
        self.view.currentTextChanged.connect(self._change_view)
        self.clear_button.clicked.connect(self.clear_earlier)
        theme.changed.connect(self._restyle)
        self._restyle()
        self._change_view()

    def end_curve(self) -> None:
        self.trace = None

    def add(self, point: Point, voltages_V: Sequence[float]) -> None:
        """Take a point of the sweep through these voltages. `draw` shows it."""
        if is_new := self.trace is None:
            self.trace = Trace(point, voltages_V)
            self._traces[self.trace.kind].append(self.trace)
        assert self.trace is not None
        self.trace.add(point)
        if is_new:
            self.view.setCurrentText(self._last_views[self.trace.kind])
            self._change_view()

    def clear_earlier(self) -> None:
        for traces in self._traces.values():
            while len(traces) > 1:
                traces.popleft()
        self._change_view()

    def set_simulated(self, is_simulated: bool) -> None:
        """Simulated and measured curves are never shown together."""
        if is_simulated != self._is_simulated:
            self._is_simulated = is_simulated
            for traces in self._traces.values():
                traces.clear()
            self._change_view()

    def draw(self) -> None:
        kind, _, scale = _VIEWS[self.view.currentText()]
        traces = self._traces[kind]
        volts, readings = traces[-1].points(scale) if traces else (np.empty(0), np.empty(0))
        is_short = len(volts) <= _MOST_SYMBOLS
        _set(self.line, *_thinned(volts, readings), symbol="o" if is_short else None, antialias=is_short)
        keys = ["Simulated"] * (self._is_simulated and bool(traces)) + ["— earlier"] * (len(traces) > 1)
        for flag, item in self.marks.items():
            flagged = traces[-1].flagged(flag) if traces else np.empty(0, dtype=int)
            shown = flagged[:: 1 + len(flagged) // _MOST_SYMBOLS]
            _set(item, volts[shown], _bridged(readings)[shown] if len(shown) else readings[shown])
            keys += [f"{_MARKS[flag][1]} ({len(flagged)})"] * bool(len(flagged))
        self.key.setText("     ".join(keys))

    def _change_view(self) -> None:
        kind, title, scale = _VIEWS[self.view.currentText()]
        self._last_views[kind] = self.view.currentText()
        for item in (self.earlier, self.line, *self.marks.values()):
            item.setData([], [])
        self.plot.set_axes("Voltage (V)", title, y_scale=scale)
        # One item holds them all, with a gap between curves.
        earlier = [np.c_[_thinned(*trace.points(scale)), [np.nan] * 2] for trace in list(self._traces[kind])[:-1]]
        if earlier:
            _set(self.earlier, *np.hstack(earlier))
        self.clear_button.setEnabled(bool(earlier))
        self.draw()
        if not self._traces[kind]:
            self.plot.setRange(xRange=(-1, 1), yRange=_EMPTY_RANGES[kind, scale])
        else:
            self.plot.show_everything()
            self.plot.setXRange(*self._traces[kind][-1].span_V)  # steady while the points arrive

    def _restyle(self) -> None:
        look = colours()
        faint = pg.mkColor(look.soft)
        faint.setAlphaF(0.55)
        self.earlier.setPen(faint)
        self.line.setPen(look.accent)
        self.line.setSymbolPen(None)
        self.line.setSymbolBrush(look.accent)
        self.line.setSymbolSize(5)
        for item in self.marks.values():
            item.setSymbolPen(look.paper)
            item.setSymbolBrush(look.warning)


def _set(item: pg.PlotDataItem, volts: Values, readings: Values, **style: object) -> None:
    has_any = np.isfinite(volts + readings).any()
    item.setData(volts if has_any else [], readings if has_any else [], **style)


def _thinned(volts: Values, readings: Values) -> tuple[Values, Values]:
    """The lowest and highest point of each stretch, so that a long sweep is drawn fast and still shows its spikes."""
    if len(volts) <= _MOST_VERTICES:
        return volts, readings
    stretch = -(-2 * len(volts) // _MOST_VERTICES)
    whole = len(volts) // stretch * stretch
    rows, firsts = readings[:whole].reshape(-1, stretch), np.arange(0, whole, stretch)
    lowest, highest = np.nan_to_num(rows, nan=np.inf).argmin(1), np.nan_to_num(rows, nan=-np.inf).argmax(1)
    kept = np.unique(np.r_[0, firsts + lowest, firsts + highest, whole - 1 : len(volts)])
    return volts[kept], readings[kept]


def _bridged(readings: Values) -> Values:
    """A point without a reading is marked level with its neighbours."""
    known = np.flatnonzero(np.isfinite(readings))
    return np.interp(np.arange(len(readings)), known, readings[known]) if len(known) else readings
