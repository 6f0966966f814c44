"""Standard widgets, set up as the dialogs need them."""

from collections.abc import Callable, Mapping

from PySide6.QtWidgets import (
    QCheckBox,
    QLineEdit,
    QPlainTextEdit,
    QPushButton,
    QScrollArea,
    QWidget,
)

from qkdgui.widgets import theme
from qkdgui.words.text import tooltip


def button(text: str, tip: str, action: Callable[[], object]) -> QPushButton:
    """A button that Enter does not press unless it is made the default."""
    widget = QPushButton(text, autoDefault=False)
    widget.setToolTip(tooltip(tip))
    widget.clicked.connect(lambda: action())
    return widget


def checkbox(text: str, tip: str, *, checked: bool = False) -> QCheckBox:
    box = QCheckBox(text)
    box.setToolTip(tooltip(tip))
    box.setChecked(checked)
    return box


def line_edit(name: str, placeholder: str, tip: str = "") -> QLineEdit:
    """A line of text. `name` is what a screen reader calls it."""
    edit = QLineEdit(placeholderText=placeholder)
    edit.setAccessibleName(name)
    edit.setToolTip(tooltip(tip))
    return edit


def text_panel(name: str, placeholder: str = "") -> QPlainTextEdit:
    """Plain text of any length, which scrolls and can be copied."""
    panel = QPlainTextEdit(readOnly=True, tabChangesFocus=True, placeholderText=placeholder)
    panel.setAccessibleName(name)
    return panel


def scroll_area(content: QWidget) -> QScrollArea:
    """A frameless area that `content` fills, and that scrolls when `content` is too large."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QScrollArea.Shape.NoFrame)
    area.setWidget(content)
    return area


def unquoted_text(edit: QLineEdit) -> str:
    """A typed path, without the quotes that Windows' "Copy as path" adds."""
    return edit.text().replace('"', "").strip()


def mark_wrong(edits: Mapping[str, QLineEdit], *wrong: str | None) -> None:
    """Outline the edits whose names are in `wrong`, and remove the outline from all others."""
    for name, edit in edits.items():
        theme.set_role(edit, "error" if name in wrong else "")
