"""Questions and messages that never block the event loop."""

import asyncio
from collections.abc import Coroutine, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFileDialog, QMessageBox, QWidget

from qkdgui.words.messages import Message, sentence

EXPORT_FILTERS = "Exports (*.json *.toml *.h *.py);;All files (*)"
_tasks: set[asyncio.Task[Any]] = set()


def spawn(coroutine: Coroutine[Any, Any, Any]) -> None:
    """Start a coroutine from a slot, and keep it alive until it ends."""
    task = asyncio.ensure_future(coroutine)
    _tasks.add(task)
    task.add_done_callback(_tasks.discard)


async def finished(dialog: QDialog) -> int:
    """Open a dialog and wait for its result. `exec` would stall every other task."""
    future: asyncio.Future[int] = asyncio.get_event_loop().create_future()
    dialog.finished.connect(lambda code: None if future.done() else future.set_result(code))
    dialog.open()
    try:
        return await future
    finally:
        dialog.deleteLater()


def _box(parent: QWidget, icon: QMessageBox.Icon, title: str, text: str) -> QMessageBox:
    box = QMessageBox(icon, title, text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    return box


def tell(parent: QWidget, title: str, reason: Message) -> None:
    """Say why something could not be done."""
    text = reason if isinstance(reason, str) else sentence(reason)
    box = _box(parent, QMessageBox.Icon.Warning, title, text)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()


async def ask(parent: QWidget, title: str, text: str, answers: Sequence[str]) -> str:
    """Return the answer chosen. The first is the default, and Escape chooses the last."""
    box = _box(parent, QMessageBox.Icon.Question, title, text)
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.ActionRole) for answer in answers]
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(buttons[-1])
    chosen = [answers[-1]]
    box.buttonClicked.connect(lambda button: chosen.append(answers[buttons.index(button)]))
    await finished(box)
    return chosen[-1]


async def choose_file(
    parent: QWidget, title: str, filters: str, *, save_as: str | None = None
) -> Path | None:
    """A file to open, or to write when `save_as` suggests a name. None if cancelled."""
    dialog = QFileDialog(parent, title, filter=filters)
    if save_as is None:
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    else:
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(Path(save_as).suffix.lstrip("."))
        dialog.selectFile(save_as)
    return await _chosen_path(dialog)


async def choose_files(parent: QWidget, title: str, filters: str) -> list[str]:
    """The paths of one or more files to open. Empty if cancelled."""
    dialog = QFileDialog(parent, title, filter=filters)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
    chosen: list[str] = []
    dialog.filesSelected.connect(chosen.extend)
    await finished(dialog)
    return chosen


async def choose_folder(parent: QWidget, title: str) -> Path | None:
    """An existing folder. None if cancelled."""
    dialog = QFileDialog(parent, title)
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    return await _chosen_path(dialog)


async def _chosen_path(dialog: QFileDialog) -> Path | None:
    chosen: list[str] = []
    dialog.fileSelected.connect(chosen.append)
    await finished(dialog)
    return Path(chosen[-1]) if chosen else None
