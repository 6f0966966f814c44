"""Bob's outcomes: the states, the kept and discarded regions, and handles to drag them."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFontMetrics, QPainterPath
from PySide6.QtWidgets import QGraphicsPathItem

from engine.lab.project import Inputs
from engine.model.parameters import PARAMETERS
from engine.model.scenario import THRESHOLDS, Scenario
from qkdgui.form.fields import why_no_threshold
from qkdgui.plots import handles, regions
from qkdgui.plots.base import Plot
from qkdgui.plots.files import Table
from qkdgui.plots.pacing import DragPacer
from qkdgui.plots.series import GREY, Series, Style
from qkdgui.plots.shading import Shading
from qkdgui.widgets.controls import checkbox
from qkdgui.words.text import number, percent, tooltip

_TIP = (
    "Bob's outcomes in natural units, where the vacuum has variance ½ per quadrature, turned by the"
    " receiver's phase offset as the export is. The numbers are the symbols. Each circle"
    " holds 63 % of a state's outcomes. Those on grey are discarded, and the rest are kept. With"
    " soft decisions, the rings and slices that grade them are drawn. Drag a handle to move its"
    " threshold. The picture is for the central values."
)
#: The side of the map of bit errors.
_PIXELS = 161
_GRADE_COLOR = 2
#: How far each label lies above its handle, in pixels.
_LABEL_RISE = {"delta_r": 12, "delta_a": 0, "delta_c": 14}


@dataclass(frozen=True)
class Picture:
    """What the physics adds to the regions: state 0's distribution, and the bit errors."""

    states: int
    mean: float
    variance: float
    #: The view's radius. `errors` reaches twice as far.
    radius: float
    errors: NDArray[np.float64]


def phase_offset(inputs: Inputs) -> float:
    """The angle of symbol 0, as an export has it."""
    offset = inputs.calibration.phase_offset
    return math.pi / inputs.scenario.states if offset is None else offset


def picture_of(inputs: Inputs) -> Picture:
    """Compute the picture. This is slow only the first time, when it imports SciPy."""
    from engine.proofs.inputs import bit_error_map, outcome_distribution

    scenario, back = inputs.scenario, cmath.rect(1, -phase_offset(inputs))
    mean, variance = outcome_distribution(scenario)
    extent = max(
        abs(mean) + 1.4 * math.sqrt(variance), scenario.ring_edges[-1], 2 * scenario.delta_c
    )
    radius = math.ceil(2 * extent + 0.2) / 2
    side = np.linspace(-2 * radius, 2 * radius, _PIXELS)
    errors = bit_error_map(scenario, (side[None, :] + 1j * side[:, None]) * back)
    return Picture(scenario.states, abs(mean), variance, radius, errors)


class PhaseSpace(Plot):
    #: The scenario with a threshold moved.
    dragged = Signal(object)
    released = Signal()

    def __init__(self, inputs: Inputs) -> None:
        super().__init__("Phase space", "I (natural units)", "Q (natural units)", "…", tip=_TIP)
        self._inputs = inputs
        self._picture: Picture | None = None
        self._samples: Sequence[tuple[float, float]] = ()
        self._radius = 2.0
        self._dragging = False
        self._numbers = [pg.TextItem(str(k), anchor=(0.5, 0.5)) for k in range(8)]
        self._shading = Shading(self)
        self._discarded, self._spreads, self.grades = (QGraphicsPathItem() for _ in range(3))
        for label in self._numbers:
            label.setFont(self.small_font)
        for item in (self._discarded, self.grades, self._spreads, *self._numbers):
            item.setZValue(0.5)
            self.box.addItem(item, ignoreBounds=True)
        self.handles = {name: self._add_handle(name) for name in THRESHOLDS}
        self.show_errors = checkbox(
            "Bit errors", "Shade each outcome by the share of its bits that differ from Alice's."
        )
        self.show_errors.toggled.connect(self.redraw)
        self.header.insertWidget(2, self.show_errors)
        self.axes.showGrid(x=False, y=False)
        self.box.setAspectLocked()
        # With a locked aspect ratio, fitting the axis to its labels would change the labels.
        metrics = QFontMetrics(self.small_font)
        width = metrics.horizontalAdvance("-0.00") + metrics.height() + 4
        self.axes.getAxis("left").setWidth(width)
        far = regions.FAR
        self.box.setLimits(xMin=-far, xMax=far, yMin=-far, yMax=far)
        self.view.setAntialiasing(True)
        self.pacer = DragPacer(self.view)
        self.fit()

    @property
    def _scenario(self) -> Scenario:
        return self._inputs.scenario

    @property
    def _turn(self) -> complex:
        return cmath.rect(1, phase_offset(self._inputs))

    def show_inputs(self, inputs: Inputs, samples: Sequence[tuple[float, float]] = ()) -> None:
        """Move the regions and the samples at once. The states follow with `show_picture`."""
        before, self._inputs = self._inputs, inputs
        is_turned = phase_offset(before) != phase_offset(inputs)
        is_regraded = before.scenario.is_soft != inputs.scenario.is_soft
        if samples is not self._samples or is_turned or is_regraded:
            self._samples = samples
            self._collect_series()
        self._draw_regions()

    def show_picture(self, picture: Picture) -> None:
        self._picture = picture
        if not self._dragging:
            self._radius = picture.radius
        self._collect_series()

    def frame(self) -> None:
        span = (-self._radius, self._radius)
        self.box.setRange(xRange=span, yRange=span, padding=0)

    def draw_series(self) -> None:
        super().draw_series()
        self._restyle_regions()
        self._draw_regions()
        picture, spreads = self._picture, QPainterPath()
        if picture is None:
            return
        for centre in self._centres(picture):
            spreads.addEllipse(regions.point(centre), *[math.sqrt(picture.variance)] * 2)
        self._spreads.setPath(spreads)
        self._spreads.setPen(pg.mkPen(self._tint(self.colors.series[0], 130)))
        if self.show_errors.isChecked():
            edge = 2 * picture.radius * _PIXELS / (_PIXELS - 1)
            warm = self.colors.series[3]
            scale = pg.ColorMap([0, 1], [self._tint(warm, 0), self._tint(warm, 110)])
            area, percents = QRectF(-edge, -edge, 2 * edge, 2 * edge), 100 * picture.errors
            levels = (min(10 * math.floor(percents.min() / 10), 40), 50)
            self._shading.show(percents, area, levels, scale, "Bit errors (%)")
        else:
            self._shading.hide()

    def legend_entries(self) -> Sequence[Series]:
        grades = [Series("Grades", (), (), _GRADE_COLOR)] if self._scenario.is_soft else []
        discarded = Series("Discarded", (), (), GREY, "area")
        return [*self.series, Series("Spread", (), ()), discarded, *grades]

    def describe(self, point: QPointF) -> str:
        seen, states = complex(point.x(), point.y()), self._scenario.states
        y = seen / self._turn
        symbol = round(cmath.phase(y) * states / (2 * math.pi)) % states
        kept = regions.kept_path(self._scenario).contains(regions.point(y))
        grade = f", grade {regions.grade_at(self._scenario, y)}" if self._scenario.is_soft else ""
        lines = [
            f"Kept as symbol {symbol}{grade}" if kept else "Discarded",
            f"|y| = {number(abs(y), 3)}, angle {number(cmath.phase(seen), 3)} rad",
        ]
        if self._picture is not None:
            from engine.proofs.inputs import bit_error_map

            lines.append(f"Bit errors {percent(bit_error_map(self._scenario, np.array([y]))[0])}")
        return "\n".join(lines)

    def table(self) -> Table:
        header, points = super().table()
        rows = [[*row, ""] for row in points]
        outline = [z * self._turn for z in regions.kept_outline(self._scenario)]
        rows += [["Outline of kept region 0", z.real, z.imag, ""] for z in outline]
        for index, line in enumerate(regions.grade_borders(self._scenario), 1):
            turned = (z * self._turn for z in line)
            rows += [[f"Grade border {index}", z.real, z.imag, ""] for z in turned]
        if self._picture is not None and self.show_errors.isChecked():
            side = np.linspace(-2, 2, _PIXELS) * self._picture.radius
            for (i, j), error in np.ndenumerate(self._picture.errors[::4, ::4]):
                rows.append(["Bit errors", float(side[4 * j]), float(side[4 * i]), float(error)])
        return [*header, "Bit error probability"], rows

    def _collect_series(self) -> None:
        central = self._inputs.replace(tolerances={})  # A saved picture names its case by these.

        def points(name: str, y: Any, color: int, style: Style) -> Series:
            return Series(name, y.real.tolist(), y.imag.tolist(), color, style, inputs=central)

        series = []
        if self._picture is not None:
            series.append(points("States", self._centres(self._picture), 0, "points"))
        if self._samples:
            name = "Simulated samples" if self._inputs.is_simulated else "Samples"
            series.append(points(name, np.array(self._samples) @ [1, 1j] * self._turn, 4, "faint"))
        self.series = series
        self.redraw()

    def _centres(self, picture: Picture) -> NDArray[np.complex128]:
        angles = 2 * np.pi * np.arange(picture.states) / picture.states
        return picture.mean * self._turn * np.exp(1j * angles)

    @staticmethod
    def _tint(color: str, alpha: int) -> QColor:
        tinted = QColor(color)
        tinted.setAlpha(alpha)
        return tinted

    def _restyle_regions(self) -> None:
        colors = self.colors
        self._discarded.setBrush(self._tint(colors.muted, 140))
        self._discarded.setPen(pg.mkPen(colors.muted))
        self.grades.setPen(pg.mkPen(self._tint(colors.series[_GRADE_COLOR], 170)))
        for label in self._numbers:
            label.setColor(colors.muted)
        for handle in self.handles.values():
            handle.setPen(pg.mkPen(colors.text, width=1.5))
            handle.setBrush(pg.mkBrush(colors.surface))
            handle.setHoverBrush(pg.mkBrush(colors.accent))
            opacity = 190 if self._samples else 0
            handle.label().fill = pg.mkBrush(self._tint(colors.surface, opacity))
            handle.label().setColor(colors.text)

    def _draw_regions(self) -> None:
        scenario, turn = self._scenario, self._turn
        self._discarded.setPath(regions.discarded_path(scenario))
        self.grades.setPath(regions.grades_path(scenario))
        for item in (self._discarded, self.grades):
            item.setRotation(math.degrees(cmath.phase(turn)))
        if not self._dragging:  # During a drag, `_drag` places them.
            self._place_handles()

    def _place_handles(self) -> None:
        scenario, turn = self._scenario, self._turn
        for name, place in handles.places(scenario, self._radius).items():
            handle = self.handles[name]
            handle.blockSignals(True)
            handle.setPos(regions.point(place * turn))
            handle.blockSignals(False)
            handle.setVisible(not why_no_threshold(name, scenario))
        for symbol, label in enumerate(self._numbers):
            place = cmath.rect(0.92 * self._radius, 2 * math.pi * symbol / scenario.states)
            label.setPos(regions.point(place * turn))
            label.setVisible(symbol < scenario.states)

    def _add_handle(self, name: str) -> Any:
        parameter = PARAMETERS[name]
        handle = pg.TargetItem(size=12, symbol="o", hoverPen=pg.mkPen(self.colors.accent))
        handle.setLabel(parameter.symbol, {"offset": (4, _LABEL_RISE[name])})
        handle.label().setFont(self.small_font)
        handle.setCursor(Qt.CursorShape.SizeAllCursor)
        handle.setToolTip(tooltip(f"Drag to set the {parameter.label.lower()}. {parameter.help}"))
        handle.setZValue(10)
        handle.sigPositionChanged.connect(partial(self._drag, name))
        handle.sigPositionChangeFinished.connect(self._release)
        self.box.addItem(handle, ignoreBounds=True)
        return handle

    def _drag(self, name: str, handle: Any) -> None:
        z = complex(handle.pos().x(), handle.pos().y()) / self._turn
        self._dragging = True
        self.readout.hide()
        self.dragged.emit(handles.dragged(self._scenario, name, z, self._radius))
        self._place_handles()

    def _release(self) -> None:
        self._dragging = False
        self._place_handles()
        self.released.emit()
