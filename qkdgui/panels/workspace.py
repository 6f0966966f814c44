"""The five tabs. One with several studies lists them at the right of the tab bar."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QButtonGroup,
    QHBoxLayout,
    QStackedWidget,
    QTabWidget,
    QToolButton,
    QWidget,
)

from qkdgui.dialogs.host import Host
from qkdgui.panels.decoder import DecoderPage
from qkdgui.panels.improve import ImprovePage
from qkdgui.panels.monitor import MonitorPage
from qkdgui.panels.overview import Overview
from qkdgui.panels.study_page import StudyPage
from qkdgui.state.history import BENCH_TITLES, Entry, page_key
from qkdgui.state.session import Session
from qkdgui.studies.catalogue import CURVES_TAB, DECODER, IMPROVE, IMPROVE_TAB, OPTIMISE, STUDIES
from qkdgui.widgets import theme

_CURVES_QUESTION = "How does the rate depend on the distance, the block length or any other value?"


class StudyTab(QStackedWidget):
    """The pages of one tab, with a button for each."""

    def __init__(self, pages: Sequence[StudyPage]) -> None:
        super().__init__()
        self.buttons = QButtonGroup(self)
        for page in pages:
            button = QToolButton()
            button.setText(page.study.title)
            button.setToolTip(page.study.question)
            button.setCheckable(True)
            self.buttons.addButton(button, self.addWidget(page))
        self.buttons.button(0).setChecked(True)
        self.buttons.idClicked.connect(self.setCurrentIndex)
        self.currentChanged.connect(lambda index: self.buttons.button(index).setChecked(True))


class Workspace(QTabWidget):
    #: Another page has come forward.
    page_changed = Signal()

    def __init__(self, session: Session, host: Host) -> None:
        super().__init__()
        self._session = session
        self.overview, self.monitor = Overview(session), MonitorPage(session, host)
        self.overview.setContentsMargins(0, 6, 0, 0)
        self.improve, self.decoder = ImprovePage(session), DecoderPage(session)
        special = {page.study.key: page for page in (self.improve, self.decoder)}
        self.pages = {s.key: special.get(s.key) or StudyPage(s, session) for s in STUDIES}
        self._tabs = improve, curves, decoder = [
            StudyTab([self.pages[study.key] for study in studies])
            for studies in (IMPROVE_TAB, CURVES_TAB, (DECODER,))
        ]
        for tab, title, question in (
            (self.overview, "Overview", "How much key, and what do I set?"),
            (improve, "Improve", IMPROVE.question),
            (curves, "Curves", _CURVES_QUESTION),
            (decoder, "Decoder", DECODER.question),
            (self.monitor, "Monitor", "How is the link doing today?"),
        ):
            self.setTabToolTip(self.addTab(tab, title), question)
        self._selector = QWidget()
        row = QHBoxLayout(self._selector)
        row.setContentsMargins(0, 2, 0, 2)
        row.setSpacing(4)
        row.addStretch()
        for each in self._tabs:
            each.currentChanged.connect(self.page_changed)
            for button in each.buttons.buttons():
                row.addWidget(button)
        self.setCornerWidget(self._selector)
        self.currentChanged.connect(self._show_selector)
        self.currentChanged.connect(self.page_changed)
        theme.current.changed.connect(self._restyle)
        self._restyle()
        self._show_selector()

    @property
    def study(self) -> str:
        """The key of the study whose runs the present page shows."""
        tab = self.currentWidget()
        page = tab.currentWidget() if isinstance(tab, StudyTab) else None
        return page.study.key if isinstance(page, StudyPage) else OPTIMISE.key

    @property
    def is_running(self) -> bool:
        """Whether `stop` has anything to stop."""
        if self.currentWidget() is self.monitor:
            return self.monitor.is_running
        return self._session.is_running(self.study)

    def optimise(self) -> None:
        self.setCurrentWidget(self.overview)
        self._session.optimise()

    def show_page(self, key: str) -> StudyPage:
        page = self.pages[key]
        tab = next(tab for tab in self._tabs if tab.indexOf(page) >= 0)
        tab.setCurrentWidget(page)
        self.setCurrentWidget(tab)
        return page

    def run_study(self, key: str) -> Entry | None:
        return self.show_page(key).run()

    def stop(self) -> None:
        """Stop what runs on the present page, and nothing else."""
        if self.currentWidget() is self.monitor:
            self.monitor.stop()
        else:
            self._session.stop_study(self.study)

    def show_run(self, entry: Entry) -> None:
        """Bring forward the page of a logbook's entry. A bench event has none."""
        if (key := page_key(entry.run)) in self.pages:
            self.pages[key].pick(entry)
            self.show_page(key)
        elif key not in BENCH_TITLES:
            self._session.history.focus(entry)
            self.setCurrentWidget(self.overview)

    def _show_selector(self) -> None:
        for tab in self._tabs:
            for button in tab.buttons.buttons():
                button.setVisible(tab is self.currentWidget() and tab.count() > 1)

    def _restyle(self) -> None:
        c = theme.current.colors
        self._selector.setStyleSheet(f"""
            QToolButton {{
                color: {c.text}; background: {c.surface}; border: 1px solid {c.border};
                border-radius: 10px; padding: 2px 6px; }}
            QToolButton:hover, QToolButton:focus {{ border-color: {c.text}; }}
            QToolButton:checked {{ color: {c.on_accent}; background: {c.accent}; }}""")
