"""The six plots of the Monitor tab, which share their time axis."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QWidget

from engine.lab.blocks.link_fit import CONFIDENCE
from engine.lab.monitor.history import HistoryEntry
from engine.lab.project import Inputs
from engine.verify.document import Document
from qkdgui.monitor.time_plot import TimePlot
from qkdgui.plots.series import GREY, Series, Style

_BARS = f"The bars are {CONFIDENCE:.0%} intervals, and the dotted line is the export's value."
_KEY_TIP = (
    "The dotted line is the planned key. Orange blocks have less key than planned, and grey ones "
    "are damaged or refused."
)
#: By name: the title, the unit and the tip.
_PLOTS = {
    "key": ("Key per block", "bits", _KEY_TIP),
    "total": ("Total key", "bits", "Point at a block to see the ε of the total key so far."),
    "transmittance": ("Transmittance", "η", f"Of the channel, without the detector. {_BARS}"),
    "xi": ("Excess noise", "SNU", f"ξ at the channel input. {_BARS}"),
    "phase_error": (
        "Phase error",
        "degrees",
        f"Its magnitude; the counts do not show its sign. {_BARS}",
    ),
    "vacuum_level": ("Vacuum level", "%", f"How far the variance is from the export's. {_BARS}"),
}
_SCALES: dict[str, Callable[[float], float]] = {
    "transmittance": float,
    "xi": float,
    "phase_error": math.degrees,
    "vacuum_level": lambda level: 100 * (level - 1),
}
_ORANGE = 1


def _series(
    name: str,
    entries: Sequence[HistoryEntry],
    values: Sequence[float],
    color: int = 0,
    style: Style = "points",
    **extra: Sequence[float],
) -> Series:
    rows = [entry.row for entry in entries]
    extra["row"] = [row.number for row in rows]
    times, names = [row.timestamp for row in rows], [row.name for row in rows]
    return Series(name, times, values, color, style, names, extra)


def _fitted(name: str, entries: Sequence[HistoryEntry]) -> Series:
    entries = [entry for entry in entries if getattr(entry.row, name) and not entry.error]
    scale, fitted = _SCALES[name], [getattr(entry.row, name) for entry in entries]
    value, low, high = ([scale(each[part]) for each in fitted] for part in range(3))
    return _series(_PLOTS[name][0], entries, value, low=low, high=high)


def chart_series(entries: Sequence[HistoryEntry], document: Document) -> dict[str, list[Series]]:
    """What each plot draws."""
    if not entries:
        return {name: [] for name in _PLOTS}
    span = [entries[0].row.timestamp, entries[-1].row.timestamp]
    link = document.nominal
    central = Inputs(scenario=link)
    # The planned key is that of the worst case, and a saved plot says so.
    widths = document.worst_case.plus_minus if document.worst_case else {}

    def planned(value: float, inputs: Inputs = central) -> Series:
        return Series("Plan", span, [value, value], GREY, "dotted", inputs=inputs)

    def key_lengths(name: str, blocks: Sequence[HistoryEntry], color: int = 0) -> Series:
        return _series(name, blocks, [entry.key_length or 0 for entry in blocks], color)

    counted = [entry for entry in entries if entry.original is None]
    with_length = [entry for entry in counted if entry.key_length is not None]
    with_lost_key = [entry for entry in with_length if entry.row.cause]
    refused = [entry for entry in counted if entry.row.error]
    totals = [entry.total_bits for entry in counted]
    return {
        "key": [
            key_lengths("Key", with_length),
            planned(document.result.key_length or 0, central.replace(tolerances=widths)),
            key_lengths("Lost key", with_lost_key, _ORANGE),
            _series("Error", refused, [0] * len(refused), GREY),
        ],
        "total": [
            _series("Total", counted, totals, style="line", ε=[e.total_epsilon for e in counted])
        ],
        **{
            name: [_fitted(name, counted), planned(value)]
            for name, value in zip(_SCALES, (link.transmittance, link.xi, 0, 0), strict=True)
        },
    }


class MonitorCharts(QWidget):
    """Zooming one plot zooms all."""

    #: The number of the row that was clicked.
    picked = Signal(int)
    #: The message for the user, after a plot has been saved.
    saved = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(4)
        self.plots: dict[str, TimePlot] = {}
        for index, (name, (title, unit, tip)) in enumerate(_PLOTS.items()):
            empty = "No block has a vacuum measurement." if name == "vacuum_level" else ""
            plot = self.plots[name] = TimePlot(title, unit, empty, tip)
            plot.starts_at_zero = name not in _SCALES
            plot.picked.connect(self.picked)
            plot.saved.connect(self.saved)
            plot.box.sigRangeChangedManually.connect(partial(self._share_zoom, plot))
            plot.fit_requested.connect(self.fit)
            grid.addWidget(plot, index % 2, index // 2)

    def show_history(self, entries: Sequence[HistoryEntry], document: Document) -> None:
        """Draw the blocks, which are in order of time."""
        simulated = any(entry.row.simulated for entry in entries)
        for name, series in chart_series(entries, document).items():
            self.plots[name].show_blocks(series, simulated=simulated)

    def clear(self) -> None:
        """Draw nothing, and forget the zoom."""
        for plot in self.plots.values():
            plot.show_blocks([], simulated=False)
        self.fit()

    def fit(self) -> None:
        """Show all the blocks again."""
        for plot in self.plots.values():
            plot.show_all()

    def _share_zoom(self, source: TimePlot, *_: object) -> None:
        for plot in self.plots.values():
            if plot is not source:
                plot.show_span(*source.box.viewRange()[0])
