"""Offline help: the shipped page, then the inputs and shortcuts as the program declares them."""

import html
from collections.abc import Iterable

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QWidget

from engine.model.parameters import PARAMETERS
from engine.model.resources import resource_path
from qkdgui.dialogs.page import PageDialog
from qkdgui.words.wording import axis_label


def _table(rows: Iterable[tuple[str, str]]) -> str:
    cells = (f"<tr><td><b>{html.escape(a)}</b></td><td>{html.escape(b)}</td></tr>" for a, b in rows)
    return f"<table cellpadding='4'>{''.join(cells)}</table>"


class HelpDialog(PageDialog):
    def __init__(self, actions: Iterable[QAction], parent: QWidget) -> None:
        native = QKeySequence.SequenceFormat.NativeText
        keys = [(action.shortcut().toString(native), action.iconText()) for action in actions]
        markup = (
            resource_path("help", "index.html").read_text(encoding="utf-8")
            + "<h2>Inputs</h2>"
            + _table((axis_label(name), parameter.help) for name, parameter in PARAMETERS.items())
            + "<h2>Shortcuts</h2>"
            + _table(pair for pair in keys if pair[0])
        )
        super().__init__("qkdgui help", markup, parent)
