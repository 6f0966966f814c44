"""A plot against time with an interval at each point. It stays fast with thousands of points."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, Qt, QTimer, Signal

from engine.lab.monitor.table import local_time
from qkdgui.plots.axes import Axis
from qkdgui.plots.base import Plot
from qkdgui.plots.series import Series
from qkdgui.words.text import at_most, number

Values = NDArray[np.float64]
#: The visible span is cut into this many strips, and each shows its lowest and highest point.
_STRIPS = 150
_CLICK_PIXELS = 12
_DAY = 86400
_TICK_SECONDS = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10800, 21600, 43200)


def extremes(x: Values, y: Values, start: float, end: float) -> NDArray[np.intp]:
    """The indices of the points to draw between `start` and `end`. `x` must be sorted.

    Where there are many points, only the lowest and the highest of each strip are kept.
    """
    first, last = np.searchsorted(x, (start, end))
    indices = np.arange(max(first - 1, 0), min(last + 1, len(x)))
    indices = indices[np.isfinite(y[indices])]
    if len(indices) <= 2 * _STRIPS:
        return indices
    strip = np.floor((x[indices] - start) * (_STRIPS / max(end - start, 1e-9)))
    order = np.lexsort((y[indices], strip))
    lowest = np.flatnonzero(np.diff(strip[order], prepend=-np.inf))
    return np.unique(indices[order[np.append(lowest, lowest - 1)]])


class TimeAxis(Axis):
    """POSIX seconds as local clock times, with the date at midnight."""

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[Any, list[float]]]:
        least = (high - low) / max(size / 55, 2)
        step = next((s for s in _TICK_SECONDS if s >= least), _DAY * math.ceil(least / _DAY))
        zone = local_time(low).utcoffset()
        offset = zone.total_seconds() if zone else 0
        steps = range(math.ceil((low + offset) / step), math.floor((high + offset) / step) + 1)
        return [(step, [k * step - offset for k in steps])]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        clock = "%H:%M:%S" if spacing < 60 else "%H:%M"
        return [
            time.strftime(clock if spacing < _DAY and (time.hour or time.minute) else "%d %b")
            for time in map(local_time, values)
        ]


class TimePlot(Plot):
    """Series are sorted by time. Their `extra` may hold "low", "high", and each point's "row"."""

    #: The number of the row that was clicked.
    picked = Signal(int)
    #: The user wants to see all blocks again.
    fit_requested = Signal()
    starts_at_zero = False

    def __init__(self, title: str, unit: str, empty_text: str, tip: str) -> None:
        self._arrays: list[dict[str, Values]] = []
        self._drawn: list[tuple[pg.PlotCurveItem, pg.PlotDataItem]] = []
        super().__init__(title, "Time", unit, empty_text, tip=f"{tip}\nClick a block to open it.")
        self.setMinimumSize(170, 110)
        self.view.removeItem(self.legend)
        self.legend.hide()
        self.axes.setAxisItems({"bottom": TimeAxis("bottom", self.small_font)})
        self.axes.showGrid(x=False, y=True, alpha=0.15)
        self.box.setMouseEnabled(y=False)
        self.box.disableAutoRange()
        self._redraw_timer = QTimer(self, singleShot=True, interval=60)
        self._redraw_timer.timeout.connect(self.draw_visible)
        self.box.sigXRangeChanged.connect(lambda: self._redraw_timer.start())
        self.view.scene().sigMouseClicked.connect(self._pick)
        self.set_colors(self.colors)

    @property
    def is_empty(self) -> bool:
        return not any(len(each.get("row", ())) for each in self._arrays)

    def show_blocks(self, series: Sequence[Series], *, simulated: bool) -> None:
        """Replace what is drawn. The title of a saved picture says if the data are simulated."""
        self.title = self.heading.text() + (" (simulated data)" if simulated else "")
        self.set_series(series)

    def fit(self) -> None:
        self.fit_requested.emit()

    def show_all(self) -> None:
        """Forget the zoom."""
        super().fit()

    def show_span(self, start: float, end: float) -> None:
        """Follow another plot's zoom."""
        self._is_zoomed = True
        self.box.setXRange(start, end, padding=0)

    def draw_series(self) -> None:
        self._arrays = [
            {name: np.asarray(v, float) for name, v in {"x": s.x, "y": s.y, **s.extra}.items()}
            for s in self.series
        ]
        while len(self._drawn) < len(self.series):
            self._drawn.append((pg.PlotCurveItem(), pg.PlotDataItem(dynamicRangeLimit=None)))
            for item in self._drawn[-1]:
                self.box.addItem(item, ignoreBounds=True)
        if self._is_zoomed:
            self.draw_visible()

    def frame(self) -> None:
        if times := [each["x"] for each in self._arrays if len(each["x"])]:
            start, end = min(x[0] for x in times), max(x[-1] for x in times)
            margin = max(0.03 * (end - start), 1)
            self.box.setXRange(start - margin, end + margin, padding=0)
        self.draw_visible()

    def legend_entries(self) -> Sequence[Series]:
        """None, to leave the height to the data. The title's tip says what is drawn."""
        return []

    def describe(self, point: QPointF) -> str:
        found = self._nearest(point)
        if found is None:
            return f"{local_time(point.x()):%d %b %H:%M:%S}"
        series, index = self.series[found[0]], found[1]
        text = f"{series.labels[index]}\n{at_most(series.y[index])} {self.y_label}"
        if "low" in series.extra:
            low, high = (number(series.extra[end][index], 3) for end in ("low", "high"))
            return f"{text} ({low} to {high})"
        return f"{text}, ε = {series.extra['ε'][index]:.6g}" if "ε" in series.extra else text

    def _restyle(self) -> None:
        super()._restyle()
        self.axes.getAxis("bottom").showLabel(False)

    def draw_visible(self) -> None:
        """Draw the points in view, thinned by `extremes`, and fit the y axis to them."""
        self._redraw_timer.stop()
        start, end = self.box.viewRange()[0]
        shown = []
        for index, (bars, points) in enumerate(self._drawn):
            if index >= len(self._arrays) or self.is_empty:
                bars.clear()
                points.clear()
                continue
            series, data = self.series[index], self._arrays[index]
            indices = extremes(data["x"], data["y"], start, end)
            x, y = data["x"][indices], data["y"][indices]
            ends = np.column_stack([data.get(side, data["y"])[indices] for side in ("low", "high")])
            faint = series.qcolor(self.colors)
            faint.setAlpha(110)
            pen = pg.mkPen(faint, width=self.colors.stroke)
            count = 2 * len(x) if "low" in data else 0
            bars.setData(np.repeat(x, 2)[:count], ends.ravel()[:count], connect="pairs", pen=pen)
            points.setData(x, y, **replace(series, x=x.tolist()).look(self.colors))
            shown.append(ends.ravel())
        self._fit_height(np.concatenate([[], *shown]))

    def _fit_height(self, values: Values) -> None:
        if len(values):
            low, high = 0 if self.starts_at_zero else values.min(), values.max()
            margin = 0.12 * (high - low) or 0.05 * abs(high) or 1
            self.box.setYRange(low - margin, high + margin, padding=0)

    def _nearest(self, point: QPointF) -> tuple[int, int] | None:
        """The series and the index of the block at this point, if there is one."""
        width, height = self.box.viewPixelSize()
        found, nearest = None, float(_CLICK_PIXELS)
        for index, data in enumerate(self._arrays):
            if "row" in data and np.isfinite(data["y"]).any():
                pixels = np.hypot((data["x"] - point.x()) / width, (data["y"] - point.y()) / height)
                closest = int(np.nanargmin(pixels))
                if pixels[closest] <= nearest:
                    found, nearest = (index, closest), pixels[closest]
        return found

    def _pick(self, event: Any) -> None:
        if event.button() != Qt.MouseButton.LeftButton or event.double():
            return
        if found := self._nearest(self.box.mapSceneToView(event.scenePos())):
            self.picked.emit(int(self._arrays[found[0]]["row"][found[1]]))
