"""A plot as the bytes of a PNG or SVG file, with its title above and its inputs below."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QCoreApplication, QEvent, QPoint, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QImage, QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QGraphicsItem, QGraphicsView

from qkdgui.plots.svg import portable
from qkdgui.widgets.theme import Colors

#: Is written into every picture, so that saving over an earlier one needs no backup.
MARK = "Plot by qkdgui"
PNG_SCALE = 2
_MARGIN = 8


@dataclass(frozen=True)
class Sheet:
    """A view, and the words around it."""

    view: QGraphicsView
    colors: Colors
    font: QFont
    title: str = ""
    caption: str = ""

    @property
    def top(self) -> int:
        """Where the view starts."""
        return self._height(self.title)

    @property
    def size(self) -> QSize:
        return self.view.size() + QSize(0, self.top + self._height(self.caption))

    def update_layout(self) -> None:
        """Draw a few times, since an axis learns its width, and moves the layout, when drawn."""
        for _ in range(3):
            self.view.grab()
            QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
            QCoreApplication.sendPostedEvents(None, QEvent.Type.GraphicsSceneResize)

    def paint(self, painter: QPainter) -> None:
        painter.fillRect(QRect(QPoint(), self.size), QColor(self.colors.surface))
        self._write(painter, self.title, 0, self.colors.text)
        self._write(painter, self.caption, self.top + self.view.height(), self.colors.muted)
        self.paint_view(painter)

    def paint_view(self, painter: QPainter) -> None:
        view, background = self.view, self.view.backgroundBrush()
        # Markers are drawn from cached bitmaps unless their items know of the export.
        items = [item for item in view.scene().items() if hasattr(item, "setExportMode")]
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        view.setBackgroundBrush(Qt.BrushStyle.NoBrush)
        for item in items:
            item.setExportMode(True, {"antialias": True})
        try:
            target = QRectF(view.rect().translated(0, self.top))
            view.render(painter, target, view.rect(), Qt.AspectRatioMode.IgnoreAspectRatio)
        finally:
            view.setBackgroundBrush(background)
            for item in items:
                item.setExportMode(False)

    def _text_box(self, top: int) -> QRect:
        return QRect(_MARGIN, top + _MARGIN // 2, self.view.width() - 2 * _MARGIN, 10_000)

    def _height(self, text: str) -> int:
        box = QFontMetrics(self.font).boundingRect(
            self._text_box(0), Qt.TextFlag.TextWordWrap, text
        )
        return box.height() + _MARGIN if text else 0

    def _write(self, painter: QPainter, text: str, top: int, color: str) -> None:
        painter.setFont(self.font)
        painter.setPen(QColor(color))
        painter.drawText(self._text_box(top), Qt.TextFlag.TextWordWrap, text)


def image(sheet: Sheet) -> QImage:
    """The sheet at twice its size on the screen."""
    sheet.update_layout()
    picture = QImage(sheet.size * PNG_SCALE, QImage.Format.Format_RGB32)
    picture.setDevicePixelRatio(PNG_SCALE)
    with QPainter(picture) as painter:
        sheet.paint(painter)
    return picture


def png_bytes(sheet: Sheet) -> bytes:
    """`image`, as a file."""
    buffer, picture = QBuffer(), image(sheet)
    picture.setText("Software", MARK)
    picture.setText("Comment", sheet.caption)
    picture.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def svg_bytes(sheet: Sheet) -> bytes:
    """The sheet as vectors. pyqtgraph's own SVG exporter fails on current Qt."""
    sheet.update_layout()
    items = sheet.view.scene().items()
    boxes = [item for item in items if isinstance(item, pg.ViewBox) and item.isVisible()]
    with _unpainted([box.childGroup for box in boxes]):
        background = _drawing(sheet, sheet.paint)
    layers = []
    for box in reversed(boxes):
        data = box.childGroup
        others = [
            i for i in items if not (i is data or i.isAncestorOf(data) or data.isAncestorOf(i))
        ]
        frame = box.mapRectToScene(box.rect()).translated(0, sheet.top)
        with _unpainted(others):
            sides = frame.x(), frame.y(), frame.width(), frame.height()
            layers.append((_drawing(sheet, sheet.paint_view), sides))
    return portable(background, layers)


@contextlib.contextmanager
def _unpainted(items: Sequence[QGraphicsItem]) -> Iterator[None]:
    """Make the items transparent for a while. Hiding them would change the layout."""
    opacities = [item.opacity() for item in items]
    for item in items:
        item.setOpacity(0)
    try:
        yield
    finally:
        for item, opacity in zip(items, opacities, strict=True):
            item.setOpacity(opacity)


def _drawing(sheet: Sheet, paint: Callable[[QPainter], None]) -> bytes:
    buffer, generator = QBuffer(), QSvgGenerator()
    generator.setOutputDevice(buffer)
    generator.setResolution(sheet.view.logicalDpiX())
    generator.setSize(sheet.size)
    generator.setViewBox(QRect(QPoint(), sheet.size))
    generator.setTitle(sheet.title)
    generator.setDescription(f"{MARK}. {sheet.caption}")
    with QPainter(generator) as painter:
        paint(painter)
    return bytes(buffer.data().data())
