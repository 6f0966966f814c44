"""A label that keeps its size whatever its text, a link button, and symbols with subscripts."""

import html
import re

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QLabel, QSizePolicy, QToolButton

from qkdgui.words.text import tooltip


class ClippedLabel(QLabel):
    """One line of plain text. A text that does not fit is cut at "…", and shown in the tooltip."""

    def __init__(self, role: str = "") -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.full_text = self._tip = ""
        self.setProperty("role", role)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        metrics = self.fontMetrics()
        self.setFixedHeight(max(metrics.lineSpacing(), metrics.height()) + 2)

    def show_text(self, text: str, tip: str = "") -> None:
        if (text, tip) != (self.full_text, self._tip):
            self.full_text, self._tip = text, tip
            self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _fit(self) -> None:
        metrics = self.fontMetrics()
        self.setText(metrics.elidedText(self.full_text, Qt.TextElideMode.ElideRight, self.width()))
        clipped_text = self.full_text if self.text() != self.full_text else ""
        self.setToolTip(tooltip(f"{clipped_text}\n\n{self._tip}".strip()))


def link_button(text: str) -> QToolButton:
    """A button that looks like a link."""
    button = QToolButton()
    button.setText(text)
    button.setProperty("role", "link")
    button.setCursor(Qt.CursorShape.PointingHandCursor)
    return button


def subscripted(symbol: str) -> str:
    """A symbol such as η_d, as markup."""
    return re.sub(r"_(\w+)", r"<sub>\1</sub>", html.escape(symbol))
