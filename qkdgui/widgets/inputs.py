"""Input widgets that never clamp a value, and ignore a stray scroll wheel."""

import math
import re
from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QComboBox, QLineEdit

from engine.model.numerals import NumberError
from qkdgui.widgets import theme
from qkdgui.words.text import number, parse_number, rounded_to_error, tooltip

#: Fields show this many digits. They keep the exact value until the user edits the text.
DIGITS = 6
_Keys = QKeySequence.StandardKey
#: The only Ctrl shortcuts that a field handles itself. On X11, Qt would also give it Ctrl+E,
#: Ctrl+K and others that the window needs.
_EDITING_KEYS = (_Keys.Copy, _Keys.Cut, _Keys.Paste, _Keys.SelectAll)
_PLAIN = re.compile(r"\s*[-+−]?[0-9.,]*(e[-+−]?[0-9]+)?\s*", re.IGNORECASE)


class NumberEdit(QLineEdit):
    """A line for one number. It never clamps the value, and passes Undo on to the window."""

    def __init__(self, name: str, tip: str, characters: int = 8) -> None:
        super().__init__()
        self._shown: tuple[str, float] | None = None
        self.setAccessibleName(name)
        self.setToolTip(tooltip(tip))
        self.setAcceptDrops(False)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * characters) + 16)

    def show_number(self, value: float | None, error: float = 0) -> None:
        """Show a value, or nothing. With an `error`, the text is rounded to match that error."""
        text = ""
        if value is not None:
            text = rounded_to_error(value, error) if error else number(value, DIGITS)
        self._shown = None if value is None else (text, value)
        self.show_text(text)

    def show_text(self, text: str) -> None:
        if text != self.text():
            self.setText(text)
            self.setCursorPosition(0)
            if self.window().focusWidget() is self:  # The next keystroke replaces the text.
                self.selectAll()

    @property
    def shown_number(self) -> float | None:
        """The exact value behind the text, until the user types over it."""
        return self._shown[1] if self._shown and self._shown[0] == self.text() else None

    def read(self, low: float = -math.inf, high: float = math.inf, unit: str = "") -> float:
        """The value. Raises `NumberError` if the text is no number, or is out of range."""
        if (value := self.shown_number) is None:
            value = parse_number(self.text(), unit)
        if not low <= value <= high:
            span = (
                "at least {low:number}"
                if math.isinf(high)
                else "from {low:number} to {high:number}"
            )
            template = f"must be {span} {{unit}}" if unit else f"must be {span}"
            raise NumberError.of("out-of-range", template, low=low, high=high, unit=unit, got=value)
        return value

    @property
    def is_blank(self) -> bool:
        return not self.text().strip()

    @property
    def is_plain(self) -> bool:
        """Whether there is no unit, ± or word in the text."""
        return self.shown_number is not None or bool(_PLAIN.fullmatch(self.text()))

    def mark(self, bad: bool) -> None:
        theme.set_role(self, "error" if bad else "")

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if self.text().isalpha():  # A word such as "infinite" is only ever replaced.
            self.selectAll()

    def event(self, event: QEvent) -> bool:
        is_shortcut = event.type() == QEvent.Type.ShortcutOverride
        if is_shortcut and isinstance(event, QKeyEvent) and _is_for_the_window(event):
            return False
        return super().event(event)


def _is_for_the_window(event: QKeyEvent) -> bool:
    is_letter = Qt.Key.Key_A <= event.key() <= Qt.Key.Key_Z
    modifiers = event.modifiers() & ~Qt.KeyboardModifier.ShiftModifier
    is_command = is_letter and modifiers == Qt.KeyboardModifier.ControlModifier
    is_undo = event.matches(_Keys.Undo) or event.matches(_Keys.Redo)
    return is_undo or (is_command and not any(map(event.matches, _EDITING_KEYS)))


class Choice(QComboBox):
    """A drop-down list of values, which a stray scroll wheel does not turn."""

    def __init__(self, name: str, texts: Mapping[Any, str], tip: str = "") -> None:
        super().__init__()
        self.set_values(texts)
        self.setAccessibleName(name)
        self.setToolTip(tooltip(tip))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMaxVisibleItems(20)

    @property
    def value(self) -> Any:
        return self._values[self.currentIndex()]

    def set_values(self, texts: Mapping[Any, str]) -> None:
        """Replace the list. `texts` gives the words for each value."""
        self._values = list(texts)
        self.clear()
        self.addItems(list(texts.values()))

    def show_value(self, value: Any) -> None:
        """Select a value, or the first if it is unknown. `activated` is not emitted."""
        self.setCurrentIndex(self._values.index(value) if value in self._values else 0)

    def shrinkable(self) -> None:
        """Let the box be narrower than its list."""
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(5)
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 32)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()
