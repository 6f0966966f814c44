"""The rate over a grid of two thresholds."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from qkdgui.plots.base import Plot
from qkdgui.plots.series import GREY, Series
from qkdgui.plots.shading import Shading
from qkdgui.studies.curve_names import RATE_COLUMN
from qkdgui.words.wording import RATE_AXIS

_MAX_SIDE = 200


class HeatMap(Plot):
    """Colours each point by its `RATE_COLUMN`. A cell with no key shows a grey dot."""

    snap_pixels = np.inf

    def __init__(self, title: str, x_label: str, y_label: str, empty_text: str) -> None:
        super().__init__(title, x_label, y_label, empty_text)
        self._shading = Shading(self)
        self._area = QRectF(0, 0, 1, 1)
        self.axes.showGrid(x=False, y=False)

    def draw_series(self) -> None:
        x, y, rate = self._cells()
        self.draw_lines(self._overlays())
        columns, rows = np.unique(x), np.unique(y)
        if not 0 < max(len(columns), len(rows)) <= _MAX_SIDE:
            self._shading.hide()
            return
        # Cells arrive in any order, so place them by the grid's step and not by rank.
        dx, dy = (np.diff(v).min() if len(v) > 1 else v[0] or 0.1 for v in (columns, rows))
        i, j = np.rint((y - rows[0]) / dy), np.rint((x - columns[0]) / dx)
        if not max(i.max(), j.max()) <= _MAX_SIDE:
            self._shading.hide()
            return
        grid = np.full((int(i.max()) + 1, int(j.max()) + 1), np.nan)
        grid[i.astype(int), j.astype(int)] = np.where(rate > 0, rate, np.nan)
        area = QRectF(columns[0] - dx / 2, rows[0] - dy / 2, grid.shape[1] * dx, grid.shape[0] * dy)
        self._area = area
        if np.isnan(grid).all():
            self._shading.hide()
            return
        low, high = np.nanmin(grid), np.nanmax(grid)
        levels = (low if low < high else 0, high)
        self._shading.show(grid, area, levels, pg.colormap.get("viridis"), RATE_AXIS)

    def frame(self) -> None:
        self.box.setRange(self._area, padding=0)

    def legend_entries(self) -> Sequence[Series]:
        """The colour scale explains the cells, unless they need a caveat."""
        return [*(s for s in self.series if s.style == "dashed"), *self._overlays()]

    def _cells(self) -> np.ndarray:
        """Three rows, with each cell's x, y and rate."""
        cells = [
            cell
            for series in self.series
            if series.style != "mark"
            for cell in zip(series.x, series.y, series.extra.get(RATE_COLUMN, ()), strict=False)
        ]
        return np.array(cells, float).reshape(-1, 3).T

    def _overlays(self) -> list[Series]:
        x, y, rate = self._cells()
        overlays, no_key = [s for s in self.series if s.style == "mark"], rate <= 0
        if no_key.any():
            overlays.append(Series("No key", x[no_key], y[no_key], GREY, "points"))
        return overlays
