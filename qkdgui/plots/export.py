"""A plot as the bytes of a PNG or SVG file."""

from PySide6.QtCore import QBuffer, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPaintDevice, QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QGraphicsView

_PNG_SCALE = 2


def _paint(view: QGraphicsView, device: QPaintDevice, background: str) -> None:
    scene = view.scene()
    # Markers are drawn from cached bitmaps unless their items know of the export.
    items = [item for item in scene.items() if hasattr(item, "setExportMode")]
    target = QRectF(view.rect())
    with QPainter(device) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(target, QColor(background))
        for item in items:
            item.setExportMode(True, {"antialias": True})
        try:
            view.render(painter, target, view.rect(), Qt.AspectRatioMode.IgnoreAspectRatio)
        finally:
            for item in items:
                item.setExportMode(False)


def image(view: QGraphicsView, background: str) -> QImage:
    """The view at twice its size on the screen."""
    picture = QImage(view.size() * _PNG_SCALE, QImage.Format.Format_RGB32)
    picture.setDevicePixelRatio(_PNG_SCALE)
    _paint(view, picture, background)
    return picture


def png_bytes(view: QGraphicsView, background: str) -> bytes:
    """`image`, as a file."""
    buffer = QBuffer()
    image(view, background).save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def svg_bytes(view: QGraphicsView, background: str, title: str) -> bytes:
    """The view as vectors. pyqtgraph's own SVG exporter fails on current Qt."""
    buffer = QBuffer()
    generator = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
    generator.setOutputDevice(buffer)
    generator.setResolution(view.logicalDpiX())
    generator.setSize(view.size())
    generator.setViewBox(view.rect())
    generator.setTitle(title)
    generator.setDescription("")
    _paint(view, generator, background)
    return bytes(buffer.data().data())
