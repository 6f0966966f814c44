"""A legend above the axes, where it covers no data. It wraps to the plot's width."""

from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from pyqtgraph.graphicsItems.ScatterPlotItem import drawSymbol
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter

from qkdgui.plots.series import Series
from qkdgui.widgets.theme import LIGHT, Colors

_SWATCH = 18
_SPACE = 10
_MAX_ROWS = 4


def _looks(series: Sequence[Series]) -> list[tuple[object, ...]]:
    return [(each.name, each.color, each.style, len(each.x)) for each in series]


class Legend(pg.GraphicsWidget):
    def __init__(self, font: QFont) -> None:
        super().__init__()
        self._font = font
        self._metrics = QFontMetricsF(font)
        self._series: Sequence[Series] = ()
        self._colors = LIGHT
        self.setMinimumWidth(0)

    def show_series(self, series: Sequence[Series], colors: Colors) -> None:
        """List the series that have a name."""
        named = [each for each in series if each.name]
        if (_looks(named), colors) != (_looks(self._series), self._colors):
            self._series, self._colors = named, colors
            self._fit()
            self.update()

    def resizeEvent(self, event: Any) -> None:
        self._fit()

    def paint(self, painter: QPainter, *_: Any) -> None:
        painter.setFont(self._font)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for series, box in self._places():
            self._paint_swatch(painter, series, QPointF(box.left() + _SWATCH / 2, box.center().y()))
            painter.setPen(QColor(self._colors.text))
            text_box = box.adjusted(_SWATCH + 4, 0, _SPACE, 0)
            text = self._metrics.elidedText(
                series.name, Qt.TextElideMode.ElideMiddle, text_box.width()
            )
            painter.drawText(text_box, Qt.AlignmentFlag.AlignVCenter, text)

    def _paint_swatch(self, painter: QPainter, series: Series, centre: QPointF) -> None:
        look = series.look(self._colors)
        painter.save()
        painter.translate(centre)
        if series.style == "area":
            painter.fillRect(QRectF(-6, -5, 12, 10), look["symbolBrush"])
        elif look["pen"] is not None:
            painter.setPen(look["pen"])
            painter.drawLine(QPointF(-_SWATCH / 2, 0), QPointF(_SWATCH / 2, 0))
        else:
            size = min(look["symbolSize"] + 1, 12)
            drawSymbol(painter, look["symbol"], size, look["symbolPen"], look["symbolBrush"])
        painter.restore()

    def _places(self) -> list[tuple[Series, QRectF]]:
        places = []
        row_width, height = max(self.size().width() - _SPACE, 100), self._metrics.height() + 2
        left, row = 0.0, 0
        for series in self._series:
            width = min(_SWATCH + 4 + self._metrics.horizontalAdvance(series.name), row_width)
            if left and left + width > row_width:
                left, row = 0.0, row + 1
            if row == _MAX_ROWS:
                break
            places.append((series, QRectF(left + 4, row * height, width, height)))
            left += width + _SPACE
        return places

    def _fit(self) -> None:
        places = self._places()
        self.setFixedHeight(places[-1][1].bottom() if places else self._metrics.height() + 2)
