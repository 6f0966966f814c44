"""A frame for content that may not fit a short window."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QScrollArea, QSplitter, QWidget


class ScrollWhenLow(QScrollArea):
    """Its content fills it, and scrolls only below its own minimum size."""

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def show_content(self, content: QWidget) -> None:
        # Qt would give content with wrapped text its preferred height. A splitter prevents that.
        holder = QSplitter()
        holder.addWidget(content)
        self.setWidget(holder)
