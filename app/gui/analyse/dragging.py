"""A window in volts, dragged on a plot whose x may be a current, a conductance or an energy."""

import math
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QHideEvent

from schottkylab.analysis.core.plot import Plot
from schottkylab.analysis.core.result import FitRange
from schottkylab.gui.analyse.figure import Figure, placed, translucent
from schottkylab.gui.theme import colours
from schottkylab.physics.constants import FloatArray

# The labels of an x that is the windows' own voltage. Plain "Voltage (V)" is as measured, and may have either sign.
_FORWARD_LABELS = ("Forward voltage (V)", "Voltage (V), forward positive")
# Pure noise sets about ln N records. A conductance that saturates sets many more on its way up.
_ENOUGH_IN_ORDER = 15


def is_against_voltage(plot: Plot) -> bool:
    return plot.x_label in _FORWARD_LABELS


@dataclass(frozen=True, eq=False)
class Ruler:
    """Pairs rising voltages with their places on the x axis, which only rise or only fall."""

    volts: FloatArray
    places: FloatArray

    @classmethod
    def of(cls, plot: Plot) -> "Ruler | None":
        """None where x does not tell the voltage."""
        direct = is_against_voltage(plot)
        pairs = [(s.x, s.x if direct else s.voltage_V) for s in plot.series if direct or s.voltage_V is not None]
        if not pairs:
            return None
        x, volts = np.concatenate([np.array(pair, dtype=float) for pair in pairs], axis=1)
        places = placed(x, plot.x_scale)
        finite = np.isfinite(places + volts)
        volts, first = np.unique(volts[finite], return_index=True)
        places = places[finite][first]
        if volts.size < 2:
            return None
        # Noise folds x back on itself. A point counts if it lies beyond all those before it.
        onward = places * np.sign(places[-1] - places[0])
        in_order = np.concatenate([[True], onward[1:] > np.maximum.accumulate(onward)[:-1]])
        enough = in_order.sum() >= max(2, min(_ENOUGH_IN_ORDER, volts.size / 2))
        return cls(volts[in_order], places[in_order]) if enough else None

    def place(self, voltage_V: float) -> float:
        return float(np.interp(voltage_V, self.volts, self.places))

    def voltage_V(self, place: float) -> float:
        """Rounded to a thousandth of the sweep or less, so that the report's command stays readable."""
        step = 1 if self.places[-1] > self.places[0] else -1
        exact_V = float(np.interp(place, self.places[::step], self.volts[::step]))
        if exact_V in (self.volts[0], self.volts[-1]):
            return round(exact_V, 10) + 0.0
        return round(exact_V, max(3, 3 - math.floor(math.log10(np.ptp(self.volts)) + 0.5))) + 0.0


class WindowFigure(Figure):
    """A figure with a band that can be dragged by its edges or its middle."""

    dragged = Signal(object)
    released = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.ruler: Ruler | None = None
        self.is_dragging = False
        self._window_V: FitRange = (0.0, 0.0)
        self._start: dict[float, float] = {}
        self._placing = False
        self.band = pg.LinearRegionItem()
        self.band.setZValue(10)
        for line in self.band.lines:
            line.addMarker("<|>", 0.5, 8)
            line.setCursor(Qt.CursorShape.SizeHorCursor)
        self.band.hide()
        self.plotItem.vb.addItem(self.band, ignoreBounds=True)
        self.band.sigRegionChanged.connect(self._move)
        self.band.sigRegionChangeFinished.connect(self._release)
        self.restyle()

    def present(self, plot: Plot | None, window_V: FitRange | None, *, draggable: bool, keep_view: bool) -> None:
        """Draw the plot, and the band if the plot can carry one. With no window, the band spans the plot."""
        if not self.is_dragging:
            self.ruler = Ruler.of(plot) if plot is not None and draggable else None
        self.place_band(window_V)
        if plot is not self.shown or not keep_view:
            self.draw(plot, with_window=self.ruler is None, keep_view=keep_view or self.is_dragging)

    def place_band(self, window_V: FitRange | None) -> None:
        if self.is_dragging:
            return
        self.band.setVisible(self.ruler is not None)
        if (ruler := self.ruler) is None:
            return
        self._window_V = window_V or (ruler.voltage_V(ruler.places[0]), ruler.voltage_V(ruler.places[-1]))
        # An edge that is not moved keeps its exact voltage, and so its last point.
        self._start = {ruler.place(edge_V): edge_V for edge_V in self._window_V}
        self._placing = True
        self.band.setBounds((ruler.places.min(), ruler.places.max()))
        self.band.setRegion(sorted(map(ruler.place, self._window_V)))
        self._placing = False

    def restyle(self) -> None:
        super().restyle()
        accent = colours().accent
        self.band.setBrush(translucent(accent, 0.1))
        self.band.setHoverBrush(translucent(accent, 0.16))
        for line in self.band.lines:
            line.setPen(accent, width=2)
            line.setHoverPen(accent, width=4)

    def hideEvent(self, event: QHideEvent) -> None:
        # No release of the mouse reaches a hidden widget.
        QTimer.singleShot(0, self, self._release)
        super().hideEvent(event)

    def _edges_to_show(self) -> tuple[float, ...]:
        return () if self.ruler is None else self.band.getRegion()

    def _move(self) -> None:
        if self._placing or self.ruler is None:
            return
        self.is_dragging = True
        low_V, high_V = sorted(self._start.get(at, self.ruler.voltage_V(at)) for at in self.band.getRegion())
        if low_V < high_V:
            self._window_V = (low_V, high_V)
        self.dragged.emit(self._window_V)

    def _release(self) -> None:
        if self.is_dragging:
            self.is_dragging = False
            self.released.emit(self._window_V)
