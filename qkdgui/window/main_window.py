"""The main window: it lays the panels out, and is the dialogs' `Host`."""

from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import QMimeData, Qt, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import QDockWidget, QMainWindow, QVBoxLayout, QWidget

from engine.model.resources import resource_path
from qkdgui.form.form import Form
from qkdgui.panels.band import Band
from qkdgui.panels.inputs import InputsPanel
from qkdgui.panels.logbook import LogbookPanel
from qkdgui.panels.queue import QueuePanel
from qkdgui.panels.status import StatusBar
from qkdgui.panels.workspace import Workspace
from qkdgui.state.session import Session
from qkdgui.widgets import prompts
from qkdgui.window.commands import Commands
from qkdgui.window.host import SessionHost
from qkdgui.window.menus import Menus
from qkdgui.window.project_files import ProjectFiles

_LAYOUT_VERSION = 2
#: In a window of less height the logbook starts folded away, which leaves the height to the plots.
_HEIGHT_FOR_RUNS = 880
#: In a narrower window the list of jobs opens with the logbook only if it has any.
_WIDTH_FOR_JOBS = 1480
Area = Qt.DockWidgetArea


class MainWindow(QMainWindow, SessionHost):
    #: The window has closed for good, and its jobs have ended.
    closed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setWindowIcon(QIcon(str(resource_path("icon.svg"))))
        self.setAcceptDrops(True)
        self._may_close = self._asking = self._is_closed = False
        self.session = session = Session(self)
        self.files = ProjectFiles(session, self)
        self.form = Form(session.document)
        self.band = Band(session)
        self.verdict, self.hardware = self.band.verdict, self.band.hardware
        self.tabs = Workspace(session, self)
        self.overview, self.pages = self.tabs.overview, self.tabs.pages
        self.runs = LogbookPanel(session)
        self.queue = QueuePanel(session.jobs)
        self.status = StatusBar(session)
        self.commands = Commands(session, self, self, self.files, self.runs)
        self.menus = Menus(self.menuBar(), session, self.files, self.commands, self.tabs)
        self.inputs = InputsPanel(self.form, self.menus.actions, session)
        add, edit, view = self.menus.add, self.menus.edit, self.menus.view
        add(edit, "copy", "&Copy the hardware settings", self.hardware.copy, "Ctrl+Shift+C")
        add(view, "runs", "&Logbook and jobs", self.status.runs_button.click, "Ctrl+R")
        add(view, "reset", "&Reset the layout", self.reset_layout)
        #: By the name under which stored layouts know each dock.
        self.docks: dict[str, QDockWidget] = {}
        self._add_dock("Link", "Link", self.inputs)
        self._add_dock("Runs", "Logbook", self.runs)
        self._add_dock("Jobs", "Jobs", self.queue)
        self.docks["Runs"].setTitleBarWidget(self.runs.title_bar)
        self._build_centre()
        self._connect()
        self._restore_layout()
        self._retitle()
        self._order_tab_stops()
        self.form.reveal("eta_d")
        session.live.solve()

    def reset_layout(self) -> None:
        link, runs, jobs = self.docks.values()
        self.setCorner(Qt.Corner.BottomLeftCorner, Area.LeftDockWidgetArea)
        for dock in self.docks.values():
            self.removeDockWidget(dock)
            dock.setFloating(False)
        self.addDockWidget(Area.LeftDockWidgetArea, link)
        self.addDockWidget(Area.BottomDockWidgetArea, runs)
        self.splitDockWidget(runs, jobs, Qt.Orientation.Horizontal)
        link.show()
        self.resizeDocks([link], [self.form.minimumWidth()], Qt.Orientation.Horizontal)
        self._show_runs(self.height() >= _HEIGHT_FOR_RUNS)
        self.overview.reset_sizes()

    def close_now(self) -> None:
        """Close without asking about unsaved changes."""
        self._may_close = True
        self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._is_closed:
            return
        if not self._may_close and self.files.is_modified:
            event.ignore()
            prompts.spawn(self._close_if_agreed())
            return
        self._is_closed = True
        preferences = self.session.preferences
        preferences.set("geometry", self.saveGeometry())
        preferences.set("docks", self.saveState(_LAYOUT_VERSION))
        preferences.set("overview", self.overview.saveState())
        preferences.flush()
        self.hide()
        self.tabs.monitor.stop()
        self.session.close()
        self.files.close()
        self.closed.emit()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped_file(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if path := _dropped_file(event.mimeData()):
            event.acceptProposedAction()
            prompts.spawn(self.commands.take_file(path))

    async def _close_if_agreed(self) -> None:
        if self._asking:
            return
        self._asking = True
        try:
            if await self.files.may_discard():
                self.close_now()
        finally:
            self._asking = False

    def _connect(self) -> None:
        self.runs.picked.connect(self.tabs.show_run)
        self.runs.page_wanted.connect(lambda entry: prompts.spawn(self.commands.save_page(entry)))
        self.tabs.improve.report_wanted.connect(
            lambda entry: prompts.spawn(self.commands.save_report(entry))
        )
        self.files.example_opened.connect(self.tabs.monitor.show_example)
        self.files.changed.connect(self._retitle)
        self.band.field_wanted.connect(self._show_field)
        self.status.runs_button.clicked.connect(self._show_runs)
        self.docks["Runs"].toggleViewAction().toggled.connect(self.status.runs_button.setChecked)
        self.queue.failed.connect(self.docks["Jobs"].show)

    def _show_field(self, name: str) -> None:
        self.docks["Link"].show()
        self.form.reveal(name)

    def _show_runs(self, shown: bool) -> None:
        runs, jobs = self.docks["Runs"], self.docks["Jobs"]
        runs.setVisible(shown)
        jobs.setVisible(shown and (self.width() >= _WIDTH_FOR_JOBS or bool(self.queue.rows)))
        width = self.width() - self.form.minimumWidth()
        self.resizeDocks([runs, jobs], [max(width - 200, 1), 200], Qt.Orientation.Horizontal)
        self.resizeDocks([runs], [self.runs.wanted_height], Qt.Orientation.Vertical)

    def _build_centre(self) -> None:
        self.setStatusBar(self.status)
        centre = QWidget()
        layout = QVBoxLayout(centre)
        layout.setContentsMargins(0, 6, 6, 4)
        layout.setSpacing(2)
        layout.addWidget(self.band)
        layout.addWidget(self.tabs, 1)
        self.setCentralWidget(centre)

    def _add_dock(self, name: str, title: str, panel: QWidget) -> None:
        dock = self.docks[name] = QDockWidget(title, self)
        dock.setObjectName(name)
        dock.setWidget(panel)
        self.menus.view.addAction(dock.toggleViewAction())

    def _restore_layout(self) -> None:
        preferences = self.session.preferences
        if not self.restoreGeometry(preferences.layout("geometry")):
            screen = self.screen().availableGeometry()
            self.resize(min(screen.width(), 1500), min(screen.height() - 40, 920))
        self.reset_layout()
        self.restoreState(preferences.layout("docks"), _LAYOUT_VERSION)
        self.overview.restoreState(preferences.layout("overview"))

    def _order_tab_stops(self) -> None:
        """Down the form, then its buttons, the answer, the plots and the runs."""
        areas = (self.inputs, self.band, self.tabs, self.docks["Runs"], self.status)
        stops = [stop for area in areas for stop in _tab_stops(area)]
        for before, after in pairwise(stops):
            self.setTabOrder(before, after)

    def _retitle(self) -> None:
        self.setWindowTitle(f"{self.files.name}[*] – qkdgui")
        self.setWindowModified(self.files.is_modified)


def _tab_stops(area: QWidget) -> list[QWidget]:
    """The widgets that Tab reaches in `area`, in the order in which they were put there."""
    return [
        widget
        for widget in area.findChildren(QWidget)
        if widget.focusPolicy() & Qt.FocusPolicy.TabFocus and widget.window() is area.window()
    ]


def _dropped_file(data: QMimeData) -> Path | None:
    files = [url.toLocalFile() for url in data.urls() if url.isLocalFile()]
    return Path(files[0]) if files else None
