"""The plot that all others build on."""

import html
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QEvent, QObject, QPointF, Qt, Signal
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QFrame, QGraphicsItem, QHBoxLayout, QMenu, QToolButton, QVBoxLayout

from engine.model.errors import QkdError
from engine.model.notices import Notice
from qkdgui.plots import export, files
from qkdgui.plots.axes import Axis, on_axis
from qkdgui.plots.legend import Legend
from qkdgui.plots.series import Series
from qkdgui.studies.curve_names import RATE_COLUMN
from qkdgui.widgets import prompts, theme
from qkdgui.widgets.labels import ClippedLabel
from qkdgui.words.messages import saved_text
from qkdgui.words.text import at_most, number, tooltip


class Plot(QFrame):
    """Titled axes with a legend, a cursor read-out, an empty state, and PNG, SVG and CSV export.

    Give it data with `set_series`. It follows the theme by itself.
    """

    #: A file has been written: what to tell the user.
    saved = Signal(str)
    #: The read-out describes data up to this far from the cursor.
    snap_pixels: float = 20

    def __init__(
        self,
        title: str,
        x_label: str,
        y_label: str,
        empty_text: str,
        *,
        log_x: bool = False,
        log_y: bool = False,
        tip: str = "",
    ) -> None:
        super().__init__()
        self.title, self.x_label, self.y_label = title, x_label, y_label
        self.log_x, self.log_y = log_x, log_y
        self.series: Sequence[Series] = ()
        #: Once the user has zoomed or panned, new data leave the view where it is.
        self._is_zoomed = False
        self._lines: Sequence[Series] = ()
        self.colors = self._screen_colors()
        self._items: list[pg.PlotDataItem] = []
        self.small_font = QFont(self.font())
        self.small_font.setPointSizeF(self.font().pointSizeF() * 0.9)
        self.setProperty("role", "card")
        self.setAccessibleName(title)
        self.setMinimumSize(200, 110)
        self._build_axes()
        self._build_frame(empty_text, tip)
        self._restyle()
        theme.current.changed.connect(self._follow_theme)

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to draw."""
        return not any(np.isfinite(self._drawn_y(series)).any() for series in self.series)

    def set_series(self, series: Sequence[Series]) -> None:
        """Replace what is drawn."""
        if series != self.series:
            self.series = series
            self.redraw()

    def set_axes(self, x_label: str, y_label: str, *, log_y: bool = False) -> None:
        """Rename the axes, or change the scale."""
        if (x_label, y_label, log_y) != (self.x_label, self.y_label, self.log_y):
            self.x_label, self.y_label, self.log_y = x_label, y_label, log_y
            self.set_colors(self.colors)

    def set_note(self, text: str, tip: str = "") -> None:
        """A short caution beside the title, or none."""
        self.note.show_text(text, tip if text else "")

    def set_colors(self, colors: theme.Colors) -> None:
        """Draw in other colours than the theme's, as for print."""
        self.colors, self._lines = colors, ()
        self._restyle()
        self.redraw()

    def keep_pixels(self, kept: bool) -> None:
        """Repaint axes and points from pixmaps, for a drag. Turn this off before saving an SVG."""
        modes = QGraphicsItem.CacheMode
        for item in self.view.scene().items():
            if isinstance(item, Axis | Legend | pg.ScatterPlotItem | pg.PlotCurveItem):
                item.setCacheMode(modes.DeviceCoordinateCache if kept else modes.NoCache)

    def redraw(self) -> None:
        """Bring the picture up to date with `series`."""
        self.draw_series()
        if not self._is_zoomed:
            self.frame()
        self.legend.show_series(self.legend_entries(), self.colors)
        self._show_emptiness(self.is_empty)

    def draw_series(self) -> None:
        """Other kinds of plot override this."""
        self.draw_lines(self.series)

    def draw_lines(self, lines: Sequence[Series]) -> None:
        """Draw series as lines and points, in place of those drawn before."""
        while len(self._items) > len(lines):
            self.box.removeItem(self._items.pop())
        while len(self._items) < len(lines):
            self._items.append(pg.PlotDataItem(antialias=True, dynamicRangeLimit=None))
            self.box.addItem(self._items[-1])
        before, self._lines = self._lines, lines
        for index, (item, series) in enumerate(zip(self._items, lines, strict=True)):
            if index < len(before) and before[index] is series:
                continue
            x, y = self._drawn_x(series), self._drawn_y(series)
            if not np.isfinite(y).any():
                x, y = x[:0], y[:0]
            item.setData(x, y, connect="finite", **series.look(self.colors))
            item.setZValue({"ring": 4, "mark": 3, "faint": 0}.get(series.style, 1))

    def fit(self) -> None:
        """Show all the data again, after the user has zoomed."""
        self._is_zoomed = False
        self.frame()

    def frame(self) -> None:
        """Choose the view that suits the data."""
        self.box.enableAutoRange()

    def legend_entries(self) -> Sequence[Series]:
        """What the legend lists."""
        return self.series

    def describe(self, point: QPointF) -> str:
        """The read-out for a point of the axes: the data nearest to it, or else the point."""
        nearest = self.snap_pixels
        width, height = self.box.viewPixelSize()
        y = 10 ** min(point.y(), 300) if self.log_y else point.y()
        x = 10 ** min(point.x(), 300) if self.log_x else point.x()
        text = f"{self.x_label}: {number(x)}\n{self.y_label}: {number(y)}"
        for series in self.series:
            across = (self._drawn_x(series) - point.x()) / width
            away = np.hypot(across, (self._drawn_y(series) - point.y()) / height)
            if np.isfinite(away).any() and np.nanmin(away) <= nearest:
                nearest = np.nanmin(away)
                text = self.describe_point(series, int(np.nanargmin(away)))
        return text

    def describe_point(self, series: Series, index: int) -> str:
        """The read-out for one data point."""
        lines = [
            " · ".join([series.name, *series.labels[index : index + 1]]),
            f"{self.x_label}: {number(series.x[index])}",
            f"{self.y_label}: {at_most(series.y[index])}",
            self.describe_extra(series, index),
        ]
        return "\n".join(line for line in lines if line)

    @staticmethod
    def describe_extra(series: Series, index: int) -> str:
        """A point's further columns, without those that are zero."""
        values = {name: column[index] for name, column in series.extra.items() if column[index]}
        return ", ".join(
            f"{name} {at_most(value) if name == RATE_COLUMN else number(value, 3)}"
            for name, value in values.items()
        )

    def table(self) -> files.Table:
        """The header and rows of the CSV export, one row for each point."""
        return files.table_of(self.series, self.x_label, self.y_label)

    def save(self, path: Path) -> tuple[Notice, ...]:
        """Write a PNG, SVG or CSV file with the inputs. Returns any notice of a backup."""
        colors, caption = self.colors, files.caption_of(self.series)
        sheet = export.Sheet(self.view, colors, self.small_font, self.title, caption)
        is_png = path.suffix.lower() == ".png"
        self.set_colors(replace(colors, stroke=export.PNG_SCALE if is_png else 1))
        try:
            return files.save(path, sheet, files.with_inputs(self.table(), self.series))
        finally:
            self.set_colors(colors)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Leave:
            self.readout.hide()
        elif event.type() == QEvent.Type.MouseButtonDblClick:
            self.fit()
        return False

    def _build_axes(self) -> None:
        self.view = pg.GraphicsLayoutWidget()
        self.view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.view.ci.setContentsMargins(2, 0, 8, 2)
        self.view.ci.setSpacing(4)
        self.legend = Legend(self.small_font)
        self.view.addItem(self.legend, 0, 0)
        axes = {side: Axis(side, self.small_font) for side in ("left", "bottom")}
        self.axes = self.view.addPlot(1, 0, axisItems=axes, enableMenu=False)
        self.axes.hideButtons()
        self.axes.showGrid(x=True, y=True, alpha=0.15)
        self.box = self.axes.getViewBox()
        self.box.sigRangeChangedManually.connect(self._note_zoom)
        self.view.scene().sigMouseMoved.connect(self._show_readout)
        self.view.viewport().installEventFilter(self)

    def _build_frame(self, empty_text: str, tip: str) -> None:
        heading = self.heading = theme.label(self.title, "heading")
        heading.setToolTip(tooltip(f"{tip}\nScroll to zoom, double-click to fit.".strip()))
        self.note = ClippedLabel("warning")
        self._save_button = QToolButton()
        self._save_button.setText("Save…")
        self._save_button.setProperty("role", "quiet")
        self._save_button.setToolTip("Save this plot as PNG or SVG, or its data as CSV")
        self._save_button.clicked.connect(self._offer_formats)
        #: The title row, to which a subclass may add controls.
        self.header = QHBoxLayout()
        self.header.setContentsMargins(6, 0, 2, 0)
        self.header.setSpacing(8)
        self.header.addWidget(heading)
        self.header.addWidget(self.note, 1)
        self.header.addWidget(self._save_button)
        self.empty = theme.label(empty_text, "muted", wrap=True)
        self.empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        overlay = QVBoxLayout(self.view)
        overlay.setContentsMargins(44, 10, 20, 30)
        overlay.addWidget(self.empty)
        self.readout = theme.label(role="readout")
        self.readout.setParent(self.view)
        self.readout.setFont(self.small_font)
        self.readout.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.readout.hide()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 5, 4, 3)
        layout.setSpacing(2)
        layout.addLayout(self.header)
        layout.addWidget(self.view, 1)
        self._show_emptiness(True)

    def _restyle(self) -> None:
        self.view.setBackground(self.colors.surface)
        self.axes.getAxis("left").setLogMode(self.log_y)
        self.axes.getAxis("bottom").setLogMode(self.log_x)
        for side, text in (("bottom", self.x_label), ("left", self.y_label)):
            self.axes.getAxis(side).restyle(html.escape(text), self.colors)

    def _follow_theme(self) -> None:
        self.set_colors(self._screen_colors())

    def _screen_colors(self) -> theme.Colors:
        ratio = self.devicePixelRatioF()
        return theme.current.colors if ratio == 1 else replace(theme.current.colors, stroke=ratio)

    def _show_emptiness(self, empty: bool) -> None:
        self.empty.setVisible(empty)
        self._save_button.setEnabled(not empty)
        for side in ("left", "bottom"):
            axis = self.axes.getAxis(side)
            if axis.style["showValues"] == empty:
                axis.setStyle(showValues=not empty, tickAlpha=0 if empty else None)

    def _note_zoom(self) -> None:
        self._is_zoomed = True

    def _drawn_x(self, series: Series) -> NDArray[np.float64]:
        return on_axis(series.x, self.log_x)

    def _drawn_y(self, series: Series) -> NDArray[np.float64]:
        return on_axis(series.y, self.log_y)

    def _show_readout(self, position: QPointF) -> None:
        area = self.box.sceneBoundingRect()
        is_dragging = self.view.scene().dragItem is not None
        inside = not is_dragging and area.contains(position) and not self.is_empty
        self.readout.setVisible(inside)
        if inside:
            self.readout.setText(self.describe(self.box.mapSceneToView(position)))
            self.readout.adjustSize()
            is_cursor_above = position.y() < area.center().y()
            top = area.bottom() - self.readout.height() - 2 if is_cursor_above else area.top()
            self.readout.move(max(int(area.right()) - self.readout.width(), 0), int(top))

    def _offer_formats(self) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for suffix, name in files.FORMATS.items():
            menu.addAction(f"{name}…").setData(suffix)
        menu.triggered.connect(lambda action: prompts.spawn(self._save_as(action.data())))
        menu.popup(self._save_button.mapToGlobal(self._save_button.rect().bottomLeft()))

    async def _save_as(self, suffix: str) -> None:
        filters = f"{files.FORMATS[suffix]} (*.{suffix})"
        name = f"{self.title}.{suffix}"
        if path := await prompts.choose_file(self, "Save plot", filters, save_as=name):
            try:
                self.saved.emit(saved_text(path, self.save(path)))
            except QkdError as error:
                prompts.tell(self, "The plot was not saved", error)
