"""A block's tests against their expectation, cell by cell on the phase plane."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF

from engine.lab.blocks.block_key import BlockKey
from engine.lab.blocks.expectation import cell_text
from engine.model.result import Array, Cell
from qkdgui.plots.base import Plot
from qkdgui.plots.series import Series
from qkdgui.plots.shading import Shading
from qkdgui.widgets.inputs import Choice

_PIXELS = 600
#: The outermost cell has no outer edge. It is drawn this wide, in natural units.
_OUTER_CELL_WIDTH = 0.4
_MEASURES = {"count": "Count − expected (std. dev.)", "bits": "Score gained (bits)"}
#: The colour scale reaches at least this far, so that statistical scatter stays pale.
_LEAST_SPAN = {"count": 5.0, "bits": 1.0}


def _deviations(counts: Array, expected: Array) -> Array:
    """Counts less their expectation, in standard deviations.

    The Anscombe transform keeps a single count in a rare cell from looking significant.
    """
    return 2 * (np.sqrt(counts + 3 / 8) - np.sqrt(expected + 3 / 8))


class CellMap(Plot):
    """Outcomes are rotated so that Alice's state lies on the x axis, and mirrored about it."""

    def __init__(self) -> None:
        super().__init__(
            "Tests against expectation",
            "Along Alice's state (natural units)",
            "Across Alice's state (natural units)",
            "Measured and expected counts appear here.",
            tip="Each test outcome is rotated so that Alice's state lies on the horizontal axis. "
            "Point at a cell to see its count.",
        )
        self._cells: tuple[Cell, ...] = ()
        self._counts = self._expected = self._bits = np.zeros(0)
        self._shading = Shading(self)
        self._borders = pg.PlotCurveItem(antialias=True)
        self.box.addItem(self._borders, ignoreBounds=True)
        self.axes.showGrid(x=False, y=False)
        self.box.setAspectLocked()
        self.measure = Choice(
            "Colour", {"count": "Counts", "bits": "Score"}, "What the colours show."
        )
        self.measure.activated.connect(lambda _: self.redraw())
        self.header.insertWidget(2, self.measure)

    def show_key(self, key: BlockKey | None) -> None:
        """Draw a block, or nothing."""
        self._cells = key.block.cells if key else ()
        self.set_series([self._series(key)] if key else [])
        self.fit()

    def draw_series(self) -> None:
        if not self._cells:
            self._shading.hide()
            self._borders.clear()
            return
        measure, radius = self.measure.value, self._area().right()
        values = self._bits if measure == "bits" else _deviations(self._counts, self._expected)
        side = (np.arange(_PIXELS) + 0.5) * (2 * radius / _PIXELS) - radius
        plane = side + 1j * side[:, None]
        image = np.where(np.abs(plane) < radius, values[self._cell_indices(plane)], np.nan)
        span, colors = max(*np.abs(values), _LEAST_SPAN[measure]), self.colors
        stops = [colors.accent, colors.surface, colors.error]
        if measure == "bits":  # Red is for lost score, as it is for too many counts.
            stops.reverse()
        shades = pg.ColorMap([0, 0.5, 1], stops)
        self._shading.show(image, self._area(), (-span, span), shades, _MEASURES[measure])
        outline = self._outline()
        self._borders.setData(outline.real, outline.imag, connect="finite", pen=colors.border)

    def frame(self) -> None:
        if self._cells:
            self.box.setRange(self._area(), padding=0.01)

    def legend_entries(self) -> list[Series]:
        """None, since the colour scale is the legend."""
        return []

    def describe(self, point: QPointF) -> str:
        index = self._cell_indices(np.array([complex(point.x(), point.y())]))[0]
        count, expected = self._counts[index], self._expected[index]
        decimals = 1 if expected < 100 else 0
        return (
            f"{self._label(index)}\n{count:,} where {expected:,.{decimals}f} were "
            f"expected, {self._bits[index]:+,.0f} bits"
        )

    def _label(self, index: int) -> str:
        return f"cell {index} ({cell_text(self._cells[index])})"

    def _series(self, key: BlockKey) -> Series:
        """One point in the middle of each cell, for a saved table."""
        size = len(self._cells)
        self._counts = np.array(key.counts.cells)
        self._expected, self._bits = key.expected.expected_counts[:size], key.expected.bits[:size]
        middles = [
            ((low + (high or low + _OUTER_CELL_WIDTH)) / 2) * np.exp(0.5j * (start + end))
            for low, high, start, end in self._cells
        ]
        columns = {"count": self._counts, "expected": self._expected, "bits": self._bits}
        return Series(
            "Tests",
            list(np.real(middles)),
            list(np.imag(middles)),
            labels=[self._label(index) for index in range(size)],
            extra={name: values.tolist() for name, values in columns.items()},
        )

    def _area(self) -> QRectF:
        radius = self._cells[-1][0] + _OUTER_CELL_WIDTH
        return QRectF(-radius, -radius, 2 * radius, 2 * radius)

    def _cell_indices(self, y: np.ndarray) -> np.ndarray:
        """The cell of each point. Cells are in order of their ring, and then of their angle."""
        rings = np.unique([cell[0] for cell in self._cells])
        # Angles are at most π, so 4 × ring + angle sorts by ring first.
        starts = [4 * np.searchsorted(rings, cell[0]) + cell[2] for cell in self._cells]
        keys = 4 * (np.searchsorted(rings, np.abs(y), "right") - 1) + np.abs(np.angle(y))
        return np.searchsorted(starts, keys, "right") - 1

    def _outline(self) -> np.ndarray:
        circle = np.append(np.exp(1j * np.linspace(0, math.tau, 181)), np.nan)
        radii = {self._area().right(), *(cell[0] for cell in self._cells)}
        lines = [radius * circle for radius in radii]
        for low, high, start, _ in self._cells:
            if start:
                outer = high or low + _OUTER_CELL_WIDTH
                spoke = np.array([low, outer, np.nan]) * np.exp(1j * start)
                lines += [spoke, spoke.conj()]
        return np.concatenate(lines)
