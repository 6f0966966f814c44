"""The band's lower part: warnings and advice in full, each with its link."""

import html
import math
from collections.abc import Sequence

from PySide6.QtCore import QUrl, Signal
from PySide6.QtWidgets import QTextBrowser

from qkdgui.state.notes import Note
from qkdgui.widgets import theme
from qkdgui.words.text import unbroken


class NotesPanel(QTextBrowser):
    """A note with a link or a warning has its own line. The others run on as one paragraph."""

    #: The `Action` whose link was clicked.
    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.notes: Sequence[Note] = ()
        self.setProperty("role", "card")
        self.setAccessibleName("Warnings and advice")
        self.document().setDocumentMargin(4)
        self.setViewportMargins(8, 0, 4, 0)
        self.anchorClicked.connect(self._choose)
        theme.current.changed.connect(self._write)

    def show_notes(self, notes: Sequence[Note]) -> None:
        if notes != self.notes:
            self.notes = notes
            self._write()

    def height_for_lines(self, lines: int) -> int:
        return self._with_frame(lines * self.fontMetrics().lineSpacing() + 8)

    @property
    def needed_height(self) -> int:
        """The height that shows all the text at the present width, without a scroll bar."""
        text = self.document().clone()
        text.setParent(None)  # Else PySide keeps each copy for as long as its original.
        text.setDocumentMargin(self.document().documentMargin())
        text.setTextWidth(self.maximumViewportSize().width())
        return self._with_frame(text.size().height())

    def _with_frame(self, height: float) -> int:
        return math.ceil(height) + 2 * self.frameWidth()

    def _write(self) -> None:
        colors, lines, paragraph = theme.current.colors, list[str](), list[str]()
        text_colors = {"error": colors.error, "warning": colors.warning, "": colors.text}
        for index, note in enumerate(self.notes):
            words = html.escape(unbroken(note.text))
            text = f"<span style='color: {text_colors[note.role]}'>{words}</span>"
            if note.action is not None:
                link = html.escape(note.action.text).replace(" ", "&nbsp;")
                text += f" <a href='{index}' style='color: {colors.accent}'>{link}</a>"
            (lines if note.role or note.action else paragraph).append(text)
        self.setHtml("<br>".join(filter(None, [*lines, " ".join(paragraph)])))

    def _choose(self, link: QUrl) -> None:
        self.chosen.emit(self.notes[int(link.toString())].action)
