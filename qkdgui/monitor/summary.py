"""The lines above the Monitor tab's plots: the total key, the status, warnings and advice."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout

from engine.lab.monitor.history import BlockHistory
from engine.model.notices import Notice
from engine.model.requirements import claim_of
from engine.verify.document import Document
from engine.verify.versions import SIMULATED
from qkdgui.monitor.watching import LinkAdvice
from qkdgui.widgets import theme
from qkdgui.widgets.controls import button
from qkdgui.widgets.labels import ClippedLabel, link_button
from qkdgui.words.messages import sentence
from qkdgui.words.text import tooltip


class MonitorSummary(QVBoxLayout):
    """`use_recent_link` is called when the user wants the recent link in the form."""

    def __init__(self, use_recent_link: Callable[[], None]) -> None:
        super().__init__()
        self.badge = theme.label("Simulated", "badge-warning")
        self.headline = theme.label(role="heading")
        self.checklist_button = link_button("Checklist…")
        self.caution = ClippedLabel("warning")
        self.status = theme.label(role="muted", wrap=True)
        self.advice_label = theme.label(wrap=True)
        self.use_button = button(
            "Use in the form",
            "Put this loss and noise into the form, with the export's detector.",
            use_recent_link,
        )
        theme.set_role(self.use_button, "small")
        totals, advice = QHBoxLayout(), QHBoxLayout()
        for widget, stretch in ((self.badge, 0), (self.headline, 0), (self.status, 1)):
            totals.addWidget(widget, stretch)
        totals.addWidget(self.checklist_button)
        totals.setSpacing(8)
        advice.addWidget(self.advice_label, 1)
        advice.addWidget(self.use_button)
        self.addLayout(totals)
        self.addWidget(self.caution)
        self.addLayout(advice)

    def say(self, text: str, role: str = "muted") -> None:
        """Set the status."""
        theme.set_text(self.status, text, role)

    def show_export(self, document: Document, notices: Sequence[Notice]) -> None:
        """Show the export's warnings, except the one for simulated data, which has the badge."""
        self.checklist_button.setToolTip(tooltip(claim_of(document.inputs)))
        notices = [each for each in notices if each.code != SIMULATED.code]
        self.caution.show_text(" ".join(map(sentence, notices)))
        self.caution.setVisible(bool(notices))

    def show_total(self, history: BlockHistory) -> None:
        self.headline.setText(history.headline)
        for widget in (self.headline, self.checklist_button):
            widget.setVisible(bool(history.rows))
        self.badge.setVisible(history.is_simulated)

    def show_advice(self, advice: LinkAdvice) -> None:
        notices = (advice.recent and advice.recent.notice, advice.gain)
        text = " ".join(sentence(notice) for notice in notices if notice)
        theme.set_text(self.advice_label, text, "good" if advice.gain else "muted")
        for widget in (self.advice_label, self.use_button):
            widget.setVisible(advice.recent is not None)
