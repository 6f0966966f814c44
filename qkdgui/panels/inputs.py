"""The form, with the buttons Optimise, Stop and Export below it."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from qkdgui.form.form import Form
from qkdgui.state.session import Session


class InputsPanel(QWidget):
    def __init__(self, form: Form, actions: dict[str, QAction], session: Session) -> None:
        super().__init__()
        self._session = session
        self.buttons: dict[str, QPushButton] = {}
        row = QHBoxLayout()
        row.setSpacing(6)
        row.setContentsMargins(10, 4, 6, 4)
        for name, text in (("optimise", "Optimise"), ("stop", "Stop"), ("export", "Export…")):
            action, button = actions[name], QPushButton(text)
            button.setToolTip(f"{action.toolTip()} ({action.shortcut().toString()})")
            button.setEnabled(action.isEnabled())
            button.clicked.connect(action.trigger)
            action.enabledChanged.connect(button.setEnabled)
            row.addWidget(button)
            self.buttons[name] = button
        self.buttons["optimise"].setProperty("role", "primary")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(form, 1)
        layout.addLayout(row)
        session.activity.connect(self._enable_export)
        self._enable_export()

    def _enable_export(self) -> None:
        """The shortcut can wait for a solve, but the button shows whether there is a key."""
        self.buttons["export"].setEnabled(self._session.exportable is not None)
