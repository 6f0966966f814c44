"""Horizontal bars: one row for each label, and in it one bar for each series."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QBrush, QFontMetrics

from qkdgui.plots.base import Plot
from qkdgui.plots.files import Table
from qkdgui.plots.series import Series
from qkdgui.studies.curve_names import BAR_START_COLUMN
from qkdgui.words.text import at_most

#: The share of a row's height that its bars fill.
_BARS_HEIGHT = 0.64
#: The height of the legend and the lower axis, in lines of text.
_OTHER_LINES = 5
#: The frame leaves space for this beside the longest bar.
_WIDEST_VALUE = "-0.0088888 "


def _start(series: Series, index: int) -> float:
    return series.extra[BAR_START_COLUMN][index] if BAR_START_COLUMN in series.extra else 0.0


class BarPlot(Plot):
    """The series' `labels` name the rows, and their `y` are the lengths.

    The rows are in order of `x`. A bar starts at 0, or at its `BAR_START_COLUMN`.
    """

    def __init__(self, title: str, rows_label: str, value_label: str, empty_text: str) -> None:
        super().__init__(title, value_label, rows_label, empty_text)
        self._drawn: list[Any] = []
        self.box.invertY()
        self.box.setMouseEnabled(y=False)
        self.axes.showGrid(x=True, y=False)
        self.box.sigResized.connect(self._reframe)

    def draw_series(self) -> None:
        while self._drawn:
            self.box.removeItem(self._drawn.pop())
        for series, index, centre, height in self._bars():
            value, color = series.y[index], series.qcolor(self.colors)
            start = _start(series, index)
            hatched = series.style == "dashed"
            pattern = Qt.BrushStyle.BDiagPattern if hatched else Qt.BrushStyle.SolidPattern
            pen = series.look(self.colors)["pen"] if hatched else pg.mkPen(None)
            bar = pg.BarGraphItem(
                x0=[start + min(value, 0)],
                x1=[start + max(value, 0)],
                y=[centre],
                height=0.92 * height,
                brush=QBrush(color, pattern),
                pen=pen,
            )
            leftwards = value < 0 and not start
            text = pg.TextItem(at_most(value), self.colors.text, anchor=(int(leftwards), 0.5))
            text.setFont(self.small_font)
            text.setPos(value if leftwards else start + max(value, 0), centre)
            self._drawn += [bar, text]
        for item in self._drawn:
            self.box.addItem(item)
        rows = self._rows()
        self.axes.getAxis("left").setTicks([list(enumerate(rows))])
        self.view.setMinimumHeight(
            (len(rows) + _OTHER_LINES) * QFontMetrics(self.small_font).height()
        )

    def frame(self) -> None:
        ends = [(_start(series, i), series.y[i]) for series, i, *_ in self._bars()]
        values = [0.0, *(end for start, length in ends for end in (start, start + length))]
        low, high = min(values), max(values)
        # Whether there are values to print on the left, and on the right.
        sides = int(low < 0), int(high > 0 or low == 0)
        pixels = QFontMetrics(self.small_font).horizontalAdvance(_WIDEST_VALUE)
        share = min(pixels / max(self.box.width(), 1), 0.35)
        margin = share / (1 - share * sum(sides)) * (high - low) or 1
        across = (low - margin * sides[0], high + margin * sides[1])
        self.box.setRange(xRange=across, yRange=(-0.6, len(self._rows()) - 0.4), padding=0)

    def legend_entries(self) -> Sequence[Series]:
        return [s if s.style == "dashed" else replace(s, style="area") for s in self.series]

    def describe(self, point: QPointF) -> str:
        bars = list(self._bars())
        if not bars:
            return ""
        series, index, *_ = min(bars, key=lambda bar: abs(bar[2] - point.y()))
        lines = [f"{series.name} · {series.labels[index]}"]
        lines.append(f"{self.x_label}: {at_most(series.y[index])}")
        return "\n".join([*lines, self.describe_extra(series, index)]).strip()

    def table(self) -> Table:
        header, rows = super().table()
        header = ["Series", self.y_label, self.x_label, *header[4:]]
        return header, (row[:2] + row[3:] for row in rows)

    def _reframe(self) -> None:
        if not self._is_zoomed:
            self.frame()

    def _restyle(self) -> None:
        """The rows name themselves, so their axis needs no title."""
        super()._restyle()
        self.axes.getAxis("left").showLabel(False)

    def _rows(self) -> list[str]:
        rows = [
            pair for series in self.series for pair in zip(series.x, series.labels, strict=False)
        ]
        return list(dict.fromkeys(label for _, label in sorted(rows, key=lambda row: row[0])))

    def _bars(self) -> Iterator[tuple[Series, int, float, float]]:
        """Each bar's series and index in it, and its centre and height."""
        for row, label in enumerate(self._rows()):
            present = [series for series in self.series if label in series.labels]
            height = _BARS_HEIGHT / len(present)
            for place, series in enumerate(present):
                centre = row - _BARS_HEIGHT / 2 + (place + 0.5) * height
                yield series, series.labels.index(label), centre, height
