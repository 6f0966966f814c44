"""The menu bar, the shortcuts, and when each action is available."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar

from qkdgui.panels.workspace import Workspace
from qkdgui.state.memory import THEMES
from qkdgui.state.session import Session
from qkdgui.widgets import prompts, theme
from qkdgui.window.commands import Commands
from qkdgui.window.project_files import EXAMPLE, ProjectFiles

Keys = QKeySequence.StandardKey
_TIPS = {
    "optimise": "Find the amplitude and thresholds that give the most key",
    "stop": "Stop what runs on this page, and keep the points so far",
    "export": "Write the settings for the receiver. Needs an up-to-date, certified key",
}


class Menus:
    def __init__(
        self,
        bar: QMenuBar,
        session: Session,
        files: ProjectFiles,
        commands: Commands,
        tabs: Workspace,
    ) -> None:
        self._session, self._files, self._commands, self._tabs = session, files, commands, tabs
        self.actions: dict[str, QAction] = {}
        self._file_menu(bar.addMenu("&File"))
        self.edit = bar.addMenu("&Edit")
        self._edit_menu(self.edit)
        self._run_menu(bar.addMenu("&Run"))
        self.view = bar.addMenu("&View")
        self._view_menu(self.view)
        menu = bar.addMenu("&Help")
        self.add(menu, "help", "&Help", partial(commands.help, self.actions.values()), "F1")
        self.add(menu, "about", "&About qkdgui", commands.about)
        for signal in (session.activity, session.document.changed, tabs.page_changed):
            signal.connect(self._enable)
        self._enable()

    def add(
        self, menu: QMenu, name: str, text: str, slot: Callable[[], Any], keys: Keys | str = ""
    ) -> QAction:
        """An entry of `menu`, kept in `actions` under `name`. `slot` may be a coroutine."""

        def run() -> None:
            if inspect.iscoroutine(outcome := slot()):
                prompts.spawn(outcome)

        action = QAction(text, menu)
        if isinstance(keys, str):
            action.setShortcuts([QKeySequence(each) for each in keys.split()])
        else:
            action.setShortcuts(keys)
        action.setToolTip(_TIPS.get(name, ""))
        action.triggered.connect(run)
        menu.addAction(action)
        if name:
            self.actions[name] = action
        return action

    def _file_menu(self, menu: QMenu) -> None:
        files, commands, add = self._files, self._commands, partial(self.add, menu)
        add("new", "&New", files.new, Keys.New)
        add("open", "&Open…", files.open, Keys.Open)
        self.recent = menu.addMenu("Open &recent")
        self.recent.aboutToShow.connect(self._list_recent)
        add("example", "Open the e&xample", partial(files.open, EXAMPLE))
        menu.addSeparator()
        add("save", "&Save", files.save, Keys.Save)
        add("save_as", "Save &as…", files.save_as, "Ctrl+Shift+S")
        menu.addSeparator()
        add("table", "&Import a measurement table…", commands.import_table, "Ctrl+I")
        add("estimate", "Estimate from recorded s&ymbols…", commands.estimate, "Ctrl+Shift+I")
        add("key_length", "&Key length of a recorded block…", commands.key_length)
        menu.addSeparator()
        add("export", "&Export hardware settings…", commands.export, "Ctrl+E")
        add("verify", "&Verify an exported file…", commands.verify)
        add("page", "Save a &PDF for the lab book…", commands.save_page, "Ctrl+P")
        menu.addSeparator()
        add("quit", "&Quit", commands.quit, "Ctrl+Q")

    def _edit_menu(self, menu: QMenu) -> None:
        document = self._session.document
        self.add(menu, "undo", "&Undo", document.undo, Keys.Undo)
        self.add(menu, "redo", "&Redo", document.redo, Keys.Redo)
        menu.addSeparator()
        self.add(menu, "settings", "&Settings…", self._commands.settings, "Ctrl+,")

    def _run_menu(self, menu: QMenu) -> None:
        tabs, session, add = self._tabs, self._session, partial(self.add, menu)
        add("optimise", "&Optimise", tabs.optimise, "Ctrl+Return Ctrl+Enter")
        add("solve", "Solve &again", session.live.solve, "F5")
        add("keep", "&Keep this result in the logbook", self._commands.keep_result, "Ctrl+K")
        menu.addSeparator()
        for key, page in tabs.pages.items():
            add(f"study:{key}", page.study.title, partial(tabs.run_study, key))
        menu.addSeparator()
        add("stop", "&Stop this page's job", tabs.stop, "Esc")
        add("stop_all", "Stop a&ll jobs", session.stop, "Shift+Esc")

    def _view_menu(self, menu: QMenu) -> None:
        tabs = self._tabs
        for index in range(tabs.count()):
            show = partial(tabs.setCurrentIndex, index)
            self.add(menu, f"tab:{index}", tabs.tabText(index), show, f"Ctrl+{index + 1}")
        menu.addSeparator()
        themes = menu.addMenu("&Theme")
        themes.aboutToShow.connect(self._tick_theme)
        group = QActionGroup(themes)
        for name in THEMES:
            choose = partial(self._choose_theme, name)
            action = self.add(themes, f"theme:{name}", f"&{name.title()}", choose)
            action.setCheckable(True)
            group.addAction(action)
        self.add(menu, "samples", "&Clear the samples", self._session.document.clear_samples)
        menu.addSeparator()

    def _choose_theme(self, name: str) -> None:
        self._session.preferences.set("theme", name)
        theme.apply_theme(name)

    def _tick_theme(self) -> None:
        self.actions[f"theme:{self._session.preferences.theme}"].setChecked(True)

    def _list_recent(self) -> None:
        self.recent.clear()
        for path in self._session.preferences.recent:
            text = str(path).replace("&", "&&")
            self.add(self.recent, "", text, partial(self._files.open, path))
        if self.recent.isEmpty():
            self.recent.addAction("No recent projects").setEnabled(False)

    def _enable(self) -> None:
        session = self._session
        valid = not session.document.problem
        available = {
            "optimise": valid,
            "solve": valid,
            "stop": self._tabs.is_running,
            "stop_all": session.is_busy,
            "samples": bool(session.document.samples),
            "undo": session.document.can_undo,
            "redo": session.document.can_redo,
        }
        for name, enabled in available.items():
            self.actions[name].setEnabled(enabled)
