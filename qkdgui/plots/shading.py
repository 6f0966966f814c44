"""An image under a plot's axes, with the colour scale that explains it."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QRectF

from qkdgui.plots.axes import Axis
from qkdgui.plots.base import Plot


class Shading:
    def __init__(self, plot: Plot) -> None:
        self._plot = plot
        self._image = pg.ImageItem(axisOrder="row-major")
        self._image.setZValue(-10)
        plot.box.addItem(self._image, ignoreBounds=True)
        self._strip = pg.ImageItem(np.linspace(0, 1, 256)[:, None], axisOrder="row-major")
        self._scale = pg.ViewBox(enableMouse=False, enableMenu=False)
        self._scale.setFixedWidth(10)
        self._scale.addItem(self._strip)
        self._axis = Axis("right", plot.small_font)
        self._axis.linkToView(self._scale)
        plot.axes.layout.addItem(self._scale, 2, 4)
        plot.axes.layout.addItem(self._axis, 2, 5)
        plot.axes.layout.setColumnFixedWidth(3, 8)
        self.hide()

    def show(
        self,
        values: NDArray[np.float64],
        area: QRectF,
        levels: tuple[float, float],
        color_map: Any,
        label: str,
    ) -> None:
        """Draw rows of `values` upwards over `area`. NaN is left clear."""
        table = color_map.getLookupTable(nPts=256, alpha=True)
        self._image.setImage(values, levels=levels, lut=table)
        self._image.setRect(area)
        self._strip.setImage(levels=(0, 1), lut=table)
        self._strip.setRect(QRectF(0, levels[0], 1, levels[1] - levels[0]))
        self._scale.setRange(xRange=(0, 1), yRange=levels, padding=0)
        self._axis.restyle(label, self._plot.colors)
        self._set_visible(True)

    def hide(self) -> None:
        self._set_visible(False)

    def _set_visible(self, visible: bool) -> None:
        for item in (self._image, self._scale):
            item.setVisible(visible)
        if visible:
            self._axis.show()
        else:
            self._axis.hide()
