"""An estimate's figures, and the texts that say what the form will get from it."""

from collections.abc import Callable, Mapping

from PySide6.QtWidgets import QFrame, QGridLayout

from engine.lab.recordings.hand_over import HandOver
from engine.lab.recordings.link_estimate import QUANTITIES, Estimate
from engine.model.figures import number, percent, to_error, with_error
from engine.model.parameters import PARAMETERS
from qkdgui.dialogs.recordings.level_plots import DriftPlot, SpectrumPlot
from qkdgui.widgets import theme
from qkdgui.widgets.controls import text_panel
from qkdgui.words.text import tooltip

_TIPS = {
    "transmittance": "Of the channel alone, without the detector's efficiency.",
    "xi": PARAMETERS["xi"].help,
    "nu_el": PARAMETERS["nu_el"].help,
    "fourth_moment": "E|y − mean|⁴ / (E|y − mean|²)². Bursts and spikes raise it. The accounting "
    "cutoff-free takes the top of its interval.",
    "phase": "The angle by which Bob's constellation is rotated from Alice's.",
    "shot_sigma": "Standard deviation of the shot noise alone in one raw quadrature. An export "
    "needs it to give thresholds in counts.",
}


class EstimateTable(QFrame):
    """Each quantity with its ± and its interval."""

    def __init__(self) -> None:
        super().__init__()
        theme.set_role(self, "card")
        grid = QGridLayout(self)
        grid.setHorizontalSpacing(14)
        for column, title in enumerate(("", "Estimate", "Interval")):
            grid.addWidget(theme.label(title, "heading"), 0, column)
        grid.setColumnMinimumWidth(1, self.fontMetrics().horizontalAdvance("0.0000 ± 0.0000"))
        grid.setColumnMinimumWidth(2, self.fontMetrics().horizontalAdvance("0.0000 to 0.0000"))
        self.figures = {name: (theme.label(), theme.label()) for name in QUANTITIES}
        for row, (name, title) in enumerate(QUANTITIES.items(), 1):
            for column, label in enumerate((theme.label(title), *self.figures[name])):
                label.setToolTip(tooltip(_TIPS[name]))
                grid.addWidget(label, row, column)

    def show_estimate(self, estimate: Estimate | None) -> None:
        """Show an estimate, or dashes."""
        for name, labels in self.figures.items():
            texts = getattr(estimate, name).as_text() if estimate else ("–", "–")
            for label, text in zip(labels, texts, strict=True):
                label.setText(text)


class EstimateView(QGridLayout):
    """The table, the plots, the columns read and the remarks. `tell` announces a saved plot."""

    def __init__(self, tell: Callable[[str], None]) -> None:
        super().__init__()
        self.table, self.spectrum, self.drift = EstimateTable(), SpectrumPlot(), DriftPlot()
        self.columns = text_panel("Columns", "The columns that were read appear here.")
        self.remarks = text_panel("Remarks", "Warnings about the recording appear here.")
        for column, widget in enumerate((self.table, self.spectrum, self.drift)):
            self.addWidget(widget, 0, column)
            self.setColumnStretch(column, min(column, 1))
        self.addWidget(self.columns, 1, 0)
        self.addWidget(self.remarks, 1, 1, 1, 2)
        self.setRowStretch(0, 6)
        self.setRowStretch(1, 5)
        for plot in (self.spectrum, self.drift):
            plot.saved.connect(tell)

    def show_estimate(self, estimate: Estimate | None, titles: Mapping[str, str]) -> None:
        """Show an estimate, or nothing. `titles` names each trace."""
        for part in (self.table, self.spectrum, self.drift):
            part.show_estimate(estimate)
        read = estimate.read.items() if estimate else ()
        self.columns.setPlainText("\n".join(f"{titles[role]} from {what}" for role, what in read))


def values_text(estimate: Estimate, handed: HandOver) -> str:
    """The link's values with their ±, as they enter the form."""
    shown = []
    for name, spread in handed.tolerances.items():
        parameter, value = PARAMETERS[name], handed.values[name]
        is_limit = name == "xi" and not estimate.xi_is_resolved
        figure = with_error(value, spread) if spread else number(value)
        limit = " (an upper limit)" if is_limit else ""
        shown.append(f"{parameter.symbol} = {figure} {parameter.unit}{limit}")
    return ", ".join(shown)


def larger_text(handed: HandOver) -> str:
    """The user's ± and vacuum margin, where they are larger than the estimate's."""
    return ", ".join(
        f"the vacuum margin of {percent(value)}"
        if name == "vacuum_margin"
        else f"the ± of {PARAMETERS[name].symbol} ({number(value)} {PARAMETERS[name].unit})"
        for name, value in handed.larger.items()
    )


def hand_over_text(estimate: Estimate, handed: HandOver) -> str:
    """All that "Use in the form" will change."""
    values = handed.values
    shown = [values_text(estimate, handed)]
    shown.append(f"κ = {number(values['fourth_moment'])} (an upper limit)")
    if "vacuum_samples" in values:
        shown.append(f"{values['vacuum_samples']:,} vacuum values")
    if "vacuum_margin" in values:
        shown.append(f"a vacuum margin of {percent(values['vacuum_margin'])}")
    if values.get("adc_sigma"):
        shown.append(f"a converter with σ = {number(values['adc_sigma'])} codes and dither")
    calibration = f"the phase offset {to_error(estimate.phase_offset, estimate.phase.reach)} rad"
    if handed.shot_sigma:
        calibration += f" and σ = {to_error(handed.shot_sigma, estimate.shot_sigma.reach)} counts"
    elif not estimate.sigma_in_counts and not values.get("adc_sigma"):
        calibration += ", and no σ, since Bob's samples are not in a receiver's counts"
    return (
        f"The form will get {', '.join(shown)}, and the α and η_d above. The project's "
        f"calibration will be {calibration}"
    )
