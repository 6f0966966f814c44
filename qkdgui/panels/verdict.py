"""The band's left card: how much key an export would state, and what kind of rate that is."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QSizePolicy, QVBoxLayout

from engine.model.result import KeyRate
from qkdgui.dialogs.checklist import ChecklistDialog
from qkdgui.dialogs.details import DetailsDialog
from qkdgui.state.live import Status
from qkdgui.state.notes import notes_of
from qkdgui.state.session import Session
from qkdgui.widgets import theme
from qkdgui.widgets.labels import link_button
from qkdgui.words import headline, wording
from qkdgui.words.text import at_most, per_second, tooltip

_STALE = {
    Status.SOLVING: ("Out of date: solving…", "muted"),
    Status.INVALID: ("Out of date: fix the input", "error"),
    Status.STOPPED: ("Out of date: press F5 to solve", "warning"),
    Status.FAILED: ("No result", "error"),
}
_BADGE_TIP = (
    "The headline is the rate that an export would state: a checked lower bound for your block"
    " length, in the worst case within your ±. A rate for infinite blocks is a limit that no real"
    " block reaches."
)
_THROUGHPUT_TIP = "At the symbol rate under Protocol, less any time for measuring the vacuum."
_COMPARED_TIP = (
    "In bit/symbol, with the same settings, and for comparison only. Central values leave out your"
    " ±. Infinite blocks leave out the block length as well."
)


class Verdict(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.setProperty("role", "card")
        self.throughput, self.rate = self._large_label(1.9, bold=True), self._large_label(1.1)
        self.throughput.setToolTip(tooltip(_THROUGHPUT_TIP))
        self.rate.setToolTip(tooltip("Key bits per sent symbol, pilots included, rounded down."))
        self.badge = theme.label()
        self.compared = theme.label(role="muted")
        self.compared.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.compared.setToolTip(tooltip(_COMPARED_TIP))
        self.badge.setToolTip(tooltip(_BADGE_TIP))
        self.conditions = theme.label(role="hint", wrap=True)
        self.claim = theme.label(role="hint", wrap=True)
        self.checklist_button = link_button("Checklist…")
        self.checklist_button.setToolTip("What your system must do for a block's key to be secure")
        self.checklist_button.clicked.connect(self._open_checklist)
        self.details_button = link_button("Assumptions…")
        self.details_button.setToolTip("All that this rate assumes, with every warning in full")
        self.details_button.clicked.connect(self._open_details)
        self._lay_out()

    def _lay_out(self) -> None:
        top, second = QHBoxLayout(), QHBoxLayout()
        top.setSpacing(6)
        top.addWidget(self.throughput)
        top.addWidget(self.rate)
        top.addWidget(self.compared, 1)
        self.rate.setMinimumWidth(1)
        # Where space is short, the comparisons are clipped at the left, so no number is cut off.
        self.compared.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        second.addWidget(self.badge)
        second.addStretch()
        second.addWidget(self.details_button)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(12, 5, 12, 3)
        layout.setSpacing(2)
        layout.addLayout(top)
        layout.addLayout(second)
        layout.addWidget(self.conditions)
        third = QHBoxLayout()
        third.addWidget(self.claim, 1)
        third.addWidget(self.checklist_button, 0, Qt.AlignmentFlag.AlignTop)
        layout.addLayout(third)
        layout.addStretch()

    def _large_label(self, scale: float, *, bold: bool = False) -> QLabel:
        label = theme.label(scale=scale)
        font = label.font()
        font.setBold(bold)
        label.setFont(font)
        label.setFixedHeight(round(2.3 * self.fontMetrics().height()))
        return label

    def refresh(self) -> None:
        live = self._session.live
        result = live.result
        self._show_numbers(result, live.status)
        text, role = self._badge()
        self.badge.setText(text)
        theme.set_role(self.badge, f"badge-{role}")
        self.compared.setText(self._comparisons())
        self.conditions.setText(headline.conditions(result) if result else "")
        is_claimed = role in ("good", "info")
        self.claim.setText(headline.claim(result) if result and is_claimed else "")
        self.checklist_button.setVisible(role == "good")
        self.details_button.setEnabled(live.current is not None)

    def _show_numbers(self, result: KeyRate | None, status: Status) -> None:
        texts = ("–" if result is None else "No key", "")
        if result is not None and result.lower_bound > 0:
            texts = per_second(result.bits_per_second), f"{at_most(result.lower_bound)} bit/symbol"
        is_struck_out = result is not None and status in (Status.INVALID, Status.STOPPED)
        for label, text in zip((self.throughput, self.rate), texts, strict=True):
            label.setText(text)
            label.setEnabled(status in (Status.READY, Status.FOLLOWING))
            if (font := label.font()).strikeOut() != is_struck_out:
                font.setStrikeOut(is_struck_out)
                label.setFont(font)

    def _badge(self) -> tuple[str, str]:
        session, live = self._session, self._session.live
        if session.is_optimising:
            return "Optimising…", "muted"
        if live.review.is_checking_export:
            return "Checking for export…", "muted"
        if live.review.obstacle is not None:
            case = ", worst case" if live.is_worst_case else ""
            return f"⚠ An export would be refused{case}", "warning"
        if live.current is not None:
            return headline.badge(live.current, live.is_worst_case)
        if live.status == Status.FOLLOWING and live.result is not None:
            if not live.result.is_secure_bound:
                return headline.badge(live.result, False)
            text = f"Dragging: {wording.blocks_text(live.result.scenario)}"
            if session.document.inputs.tolerances:
                text += ", last worst case" if live.is_worst_case else ", central values"
            return text, "muted"
        if live.status == Status.SOLVING and (live.central or not live.result):
            return "Finding the worst case…" if live.central else "Solving…", "muted"
        return _STALE[live.status]

    def _comparisons(self) -> str:
        live, inputs = self._session.live, self._session.document.inputs
        if live.central is None or live.status in (Status.INVALID, Status.STOPPED):
            return ""
        parts = [headline.compared("central values", live.central)] if inputs.tolerances else []
        infinite = live.review.advice.infinite
        if inputs.scenario.block_length and (infinite or live.is_busy):
            parts.append(headline.compared("infinite blocks", infinite))
        return "\n".join(parts)

    def _open_details(self) -> None:
        session = self._session
        if (result := session.live.current) is not None:
            DetailsDialog(result, session.document.inputs, notes_of(session), self.window()).open()

    def _open_checklist(self) -> None:
        ChecklistDialog(self._session.document.scenario, self.window()).show()
