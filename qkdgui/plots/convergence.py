"""Frank-Wolfe's two bounds as they meet, with their gap on an axis of its own."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyqtgraph as pg

from qkdgui.plots.axes import Axis, on_axis
from qkdgui.plots.rates import Drawn, RatePlot, series_of
from qkdgui.plots.series import GREY, Series
from qkdgui.words.text import number
from qkdgui.words.wording import NO_BOUND, RATE_AXIS

WATCH = "Press Optimise to watch Frank-Wolfe's bounds meet."
_TIP = (
    "The exact rate lies between these bounds. The lower one is proved at each iteration; the"
    " upper one is what the best attack found so far would leave. Their gap has the right-hand"
    " axis. Optimise shows Frank-Wolfe, the paper's method, checking the faster Newton method."
)


class ConvergencePlot(RatePlot):
    def __init__(self) -> None:
        super().__init__("Frank-Wolfe", "Iteration", RATE_AXIS, WATCH, tip=_TIP)
        self.gap = Series("Gap", (), (), GREY, "dotted")
        self._gap_box = pg.ViewBox(enableMouse=False, enableMenu=False)
        self._gap_box.setZValue(-200)  # Under the main box, which takes the mouse.
        self._gap_line = pg.PlotDataItem(antialias=True)
        self._gap_box.addItem(self._gap_line)
        self._gap_axis = Axis("right", self.small_font)
        self._gap_axis.linkToView(self._gap_box)
        self._gap_axis.setLogMode(True)
        self._gap_axis.hide()
        self.axes.layout.addItem(self._gap_axis, 2, 3)
        self.view.scene().addItem(self._gap_box)
        self.box.sigXRangeChanged.connect(self._align)
        self.box.geometryChanged.connect(self._align)

    def show_iterations(self, run: Drawn, secure: bool) -> None:
        gaps = {p.x: p.y for curve in run.curves if curve.plot == "gap" for p in curve.points}
        self.gap = replace(self.gap, x=list(gaps), y=list(gaps.values()))
        series = [
            replace(each, extra={"gap": [gaps.get(x, np.nan) for x in each.x]})
            for each in series_of([run], "bounds")
        ]
        if not secure:
            series = [replace(s, name=f"{s.name}, {NO_BOUND}", style="dashed") for s in series]
        self.set_series(series)

    def draw_series(self) -> None:
        super().draw_series()
        logs = on_axis(self.gap.y, log=True)
        if np.isfinite(logs).any():
            self._gap_line.setData(self.gap.x, logs, connect="finite", **self.gap.look(self.colors))
            low, high = np.floor(np.nanmin(logs)), np.ceil(np.nanmax(logs))
            self._gap_box.setYRange(min(low, high - 2), high, padding=0.05)
            self._gap_axis.restyle("Gap (bit/symbol)", self.colors)
            self._gap_axis.show()
        else:
            self._gap_line.clear()
            self._gap_axis.hide()
        self._align()

    def frame(self) -> None:
        """Set the x range from 0, since a single point would keep the range of the run before."""
        super().frame()
        last = max((x for series in self.series for x in series.x), default=0)
        self.box.setXRange(0, max(last, 5), padding=0.02)

    def legend_entries(self) -> Sequence[Series]:
        if not self.gap.y:
            return self.series
        return [*self.series, replace(self.gap, name=f"Gap, down to {number(self.gap.y[-1], 1)}")]

    def _align(self) -> None:
        self._gap_box.setGeometry(self.box.sceneBoundingRect())
        self._gap_box.setXRange(*self.box.viewRange()[0], padding=0)

    def _rates_to_show(self, top: float) -> tuple[float, float]:
        """A range around the last bounds. The first ones may lie far outside it."""
        last = [series.y[-1] for series in self.series if series.y] or [top]
        lower, upper = min(last), max(last)
        top = min(top, upper + 2 * max(abs(upper), upper - lower))
        return lower - 2 * (top - lower), top
