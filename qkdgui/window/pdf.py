"""Text and plots on one A4 page."""

import html
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, Qt
from PySide6.QtGui import QFont, QPageSize, QPainter, QPdfWriter, QTextDocument

from engine.lab.recognisers import marked
from engine.version import __version__
from qkdgui.plots import export
from qkdgui.plots.base import Plot
from qkdgui.plots.printable import printable
from qkdgui.widgets import theme

#: Whether a file is one of these pages. Qt writes the name of the creator in UTF-16.
IS_PAGE = marked(b"%PDF", b"/Creator (\xfe\xff" + "qkdgui".encode("utf-16-be"))
_DPI = 96
_MAX_TEXT = 700
#: The text is shrunk if it would take more of the page's height than this.
_TEXT_SHARE = 0.6
#: A plot with less height than this, in pixels, is drawn at this height and scaled down.
_LEAST_PLOT_HEIGHT = 300


def paragraph(text: str, tag: str = "p") -> str:
    """Plain text as HTML. A very long one is cut short."""
    short = text if len(text) <= _MAX_TEXT else text[:_MAX_TEXT] + "…"
    return f"<{tag} style='margin: 4px 0'>{html.escape(short)}</{tag}>" if text else ""


def table(pairs: Iterable[tuple[str, str]]) -> str:
    """Labels with their values, in two columns."""
    cell = "<td>{}</td><td style='white-space: nowrap'><b>{}</b>&nbsp;&nbsp;&nbsp;</td>"
    cells = [cell.format(html.escape(label[:120]), html.escape(text[:60])) for label, text in pairs]
    half = (len(cells) + 1) // 2
    rows = ("<tr>" + "".join(cells[row::half]) + "</tr>" for row in range(half))
    return f"<table width='100%' cellpadding='1'>{''.join(rows)}</table>"


def one_page(title: str, body: str, plots: Sequence[Plot]) -> bytes:
    """The PDF file with the HTML `body` above the plots. The plots are closed afterwards."""
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(40, 36, 40, 36), writer.pageLayout().Unit.Point)
    writer.setResolution(_DPI)
    writer.setTitle(printable(title[:200]))
    writer.setCreator(f"qkdgui {__version__}")
    width, height = writer.width(), writer.height()
    document = _document(body, width)
    scale = 1.0
    while scale * document.size().height() > _TEXT_SHARE * height:
        scale *= 0.95
        document.setTextWidth(width / scale)
    top = scale * document.size().height() + 10
    with QPainter(writer) as painter:
        painter.save()
        painter.scale(scale, scale)
        document.drawContents(painter)
        painter.restore()
        _paint_plots(
            painter, [p for p in plots if not p.is_empty], QRectF(0, top, width, height - top)
        )
    for plot in plots:
        plot.close()
        plot.deleteLater()
    return bytes(buffer.data().data())


def _document(body: str, width: int) -> QTextDocument:
    document = QTextDocument()
    font = QFont(document.defaultFont())
    font.setPixelSize(11)
    document.setDefaultFont(font)
    document.setHtml(f"<body style='color: black'>{printable(body)}</body>")
    document.setTextWidth(width)
    return document


def _paint_plots(painter: QPainter, plots: Sequence[Plot], area: QRectF) -> None:
    columns = 1 if len(plots) < 2 else 2 if len(plots) < 5 else 3
    width = area.width() / columns
    height = min(area.height() / max(math.ceil(len(plots) / columns), 1), width)
    zoom = max(_LEAST_PLOT_HEIGHT / height, 1.35 if columns > 1 else 1)
    for index, plot in enumerate(plots):
        plot.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        plot.set_colors(replace(theme.LIGHT, stroke=export.PNG_SCALE))
        plot.resize(int(zoom * width), int(zoom * height))
        plot.show()
        image = export.image(export.Sheet(plot.view, theme.LIGHT, plot.small_font, plot.title))
        size = image.size().toSizeF().scaled(width, height, Qt.AspectRatioMode.KeepAspectRatio)
        row, column = divmod(index, columns)
        corner = area.left() + column * width, area.top() + row * height
        painter.drawImage(QRectF(*corner, size.width(), size.height()), image)
