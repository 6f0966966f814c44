"""The page that holds the Monitor tab, and keeps its folder and export in the project."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent

from engine.lab.project import MonitorSource
from qkdgui.dialogs.host import Host
from qkdgui.panels.scrolling import ScrollWhenLow
from qkdgui.state.session import Session

if TYPE_CHECKING:
    from qkdgui.monitor.tab import MonitorTab

_RETRY_MS = 50


class MonitorPage(ScrollWhenLow):
    """It scrolls in a short window, so that it takes no height from the logbook."""

    def __init__(self, session: Session, host: Host) -> None:
        super().__init__()
        self._session, self._host = session, host
        self._tab: MonitorTab | None = None
        self._wants_example = False
        session.loaded.connect(self._follow_project)

    @property
    def tab(self) -> "MonitorTab":
        """Built when it is first opened, which keeps the launch quick."""
        if self._tab is None:
            from qkdgui.monitor.tab import MonitorTab

            self._tab = MonitorTab(self._host)
            self._tab.source_changed.connect(self._remember)
            self._tab.running_changed.connect(self._session.activity)
            self.show_content(self._tab)
            self._show_source()
        return self._tab

    @property
    def is_running(self) -> bool:
        return self._tab is not None and self._tab.is_running

    def stop(self) -> None:
        if self._tab is not None:
            self._tab.stop()

    def show_example(self) -> None:
        """Show the simulated day, now or when the tab is first opened."""
        self._wants_example = True
        self._show_source()

    def showEvent(self, event: QShowEvent) -> None:
        self._open()

    def _open(self) -> None:
        """Build the tab, but not while a job may be importing the same packages as it does.

        Python can fail an import that two threads begin at different modules of one package.
        """
        live = self._session.live
        is_importing = (live.is_pending and live.central is None) or live.review.is_checking_export
        if self._tab is None and is_importing:
            QTimer.singleShot(_RETRY_MS, self, self._open)
        else:
            self.tab.show()

    def _follow_project(self) -> None:
        self._wants_example = False
        self._show_source()

    def _show_source(self) -> None:
        tab, source = self._tab, self._session.monitor_source
        if tab is None:
            return
        if self._wants_example:
            tab.show_example()
        else:
            tab.show_source(
                *(Path(path) if path else None for path in (source.folder, source.export))
            )

    def _remember(self, folder: Path | None, export: Path | None) -> None:
        folder_text, export_text = (
            str(path.absolute()) if path else "" for path in (folder, export)
        )
        self._session.set_monitor_source(MonitorSource(folder=folder_text, export=export_text))
