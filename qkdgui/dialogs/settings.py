"""Settings of this machine. Each takes effect at once."""

from PySide6.QtWidgets import QFormLayout, QSpinBox, QWidget

from engine.model.errors import QkdError
from engine.model.parameters import PARAMETERS
from qkdgui.dialogs.base import SimpleDialog
from qkdgui.jobs import Report
from qkdgui.state.folder import state_folder
from qkdgui.state.memory import MAX_WORKERS, THEMES
from qkdgui.state.session import Session
from qkdgui.widgets import theme
from qkdgui.widgets.inputs import Choice
from qkdgui.words.messages import sentence
from qkdgui.words.text import tooltip

_SOLVERS = {"auto": "MOSEK if licensed, else Clarabel", "clarabel": "Clarabel", "mosek": "MOSEK"}
_LICENCE = {
    "licensed": "Installed and licensed.",
    "unlicensed": "Installed, but without a licence. Clarabel is used.",
    "not installed": "Not installed. Clarabel is used.",
}


def _mosek_status(report: Report) -> str:
    from engine.solver.backends import mosek_status

    return mosek_status()


class SettingsDialog(SimpleDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__("Settings", parent)
        self._session, preferences = session, session.preferences
        tip = f"SDP: semidefinite program. {PARAMETERS['sdp_solver'].help}"
        self.solver = Choice("SDP solver", _SOLVERS, tip)
        self.solver.show_value(preferences.sdp_solver)
        self.licence = theme.label("Checking…", "muted")
        self.workers = QSpinBox(minimum=1, maximum=MAX_WORKERS, value=preferences.workers)
        self.workers.setToolTip(tooltip("How many processes a sweep or a table may use."))
        self.theme = Choice("Theme", {name: name.title() for name in THEMES})
        self.theme.show_value(preferences.theme)
        folder = theme.label(str(state_folder()), "muted", selectable=True)
        layout = QFormLayout(self, verticalSpacing=10, horizontalSpacing=14)
        layout.addRow("SDP &solver", self.solver)
        layout.addRow("MOSEK", self.licence)
        layout.addRow("&Workers", self.workers)
        layout.addRow("&Theme", self.theme)
        layout.addRow("Settings and log", folder)
        layout.addRow(self.buttons)
        for signal in (self.solver.activated, self.workers.valueChanged, self.theme.activated):
            signal.connect(self._apply)
        probe = session.jobs.submit("MOSEK", _mosek_status, listed=False)
        probe.succeeded.connect(self._show_licence)
        probe.failed.connect(self._show_failure)

    def _show_licence(self, status: str) -> None:
        self.licence.setText(_LICENCE.get(status, status))

    def _show_failure(self, error: QkdError) -> None:
        self.licence.setText(sentence(error))

    def _apply(self) -> None:
        preferences = self._session.preferences
        preferences.set("sdp_solver", self.solver.value)
        preferences.set("workers", self.workers.value())
        preferences.set("theme", self.theme.value)
        self._session.document.use_sdp_solver(self.solver.value)
        theme.apply_theme(self.theme.value)
