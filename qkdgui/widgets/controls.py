"""Standard widgets, set up as the dialogs need them."""

from collections.abc import Callable

from PySide6.QtWidgets import QPlainTextEdit, QPushButton

from qkdgui.words.text import tooltip


def button(text: str, tip: str, action: Callable[[], object]) -> QPushButton:
    """A button that Enter does not press unless it is made the default."""
    widget = QPushButton(text, autoDefault=False)
    widget.setToolTip(tooltip(tip))
    widget.clicked.connect(lambda: action())
    return widget


def text_panel(name: str) -> QPlainTextEdit:
    """Plain text of any length, which scrolls and can be copied."""
    panel = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
    panel.setAccessibleName(name)
    return panel
