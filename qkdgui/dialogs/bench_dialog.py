"""What the dialogs for lab data share: a row with the status, the progress and the buttons."""

from PySide6.QtWidgets import (
    QHBoxLayout,
    QProgressBar,
    QPushButton,
    QWidget,
)

from qkdgui.dialogs.base import JobDialog
from qkdgui.dialogs.host import Host
from qkdgui.widgets.controls import button

_TITLE_BAR_HEIGHT = 40


class BenchDialog(JobDialog):
    """A dialog for data from the lab, whose job shows its progress and can be stopped."""

    def __init__(self, host: Host, title: str, parent: QWidget | None) -> None:
        super().__init__(host, title, parent)
        self._bar = QProgressBar(maximum=100, textVisible=False)
        self._bar.setFixedSize(140, 10)
        self.stop_button = button("Stop", "Stop the calculation.", self.stop)

    def resize_within_screen(self, width: int, height: int) -> None:
        """Take this size, or less where the buttons would lie below the screen's edge."""
        screen = self.screen().availableGeometry()
        self.resize(min(width, screen.width()), min(height, screen.height() - _TITLE_BAR_HEIGHT))

    def footer(self, *buttons: QPushButton) -> QHBoxLayout:
        """The status, the progress, `buttons` and Close."""
        row = QHBoxLayout()
        row.addWidget(self.status, 1)
        close = button("Close", "", self.reject)
        for widget in (self._bar, self.stop_button, *buttons, close):
            row.addWidget(widget)
        return row

    def refresh(self) -> None:
        self._bar.setVisible(self.is_busy)
        self.stop_button.setVisible(self.is_busy)
        self._bar.setValue(round(100 * (self.job.fraction or 0)) if self.job else 0)
