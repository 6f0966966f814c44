"""The plot that each kind of study is drawn in."""

from collections.abc import Sequence

from engine.model.parameters import PARAMETERS
from qkdgui.plots.axes import Axis
from qkdgui.plots.bars import BarPlot
from qkdgui.plots.base import Plot
from qkdgui.plots.heat_map import HeatMap
from qkdgui.plots.rates import Drawn, RatePlot, series_of
from qkdgui.studies.curve_names import LOAD_COLUMN
from qkdgui.studies.study import Study
from qkdgui.words.wording import NO_BOUND, axis_label

_LINES = (
    "Points on solid lines are checked bounds, and a rate below zero means no key. Dashed lines"
    f" are {NO_BOUND}. Dotted lines are for comparison, and are not rates of your link."
)


class PassRatePlot(RatePlot):
    """Above the share of symbols kept, a second axis gives the throughput that it needs."""

    def __init__(self, title: str, x_label: str, y_label: str, empty_text: str, tip: str) -> None:
        super().__init__(title, x_label, y_label, empty_text, tip=tip)
        self.load_axis = Axis("top", self.small_font)
        self.axes.layout.removeItem(self.axes.getAxis("top"))
        self.axes.layout.addItem(self.load_axis, 1, 1)
        self.load_axis.hide()
        self._load_per_percent = 0.0
        self.box.sigXRangeChanged.connect(self._align)

    def draw_series(self) -> None:
        super().draw_series()
        first = next((s for s in self.series[:1] if LOAD_COLUMN in s.extra and s.x[0] > 0), None)
        self._load_per_percent = first.extra[LOAD_COLUMN][0] / first.x[0] if first else 0.0
        self.load_axis.restyle("Decoder throughput needed (MBd)", self.colors)
        self.load_axis.setVisible(self._load_per_percent > 0)
        self._align()

    def _align(self) -> None:
        if self._load_per_percent > 0:
            self.load_axis.setRange(*(self._load_per_percent * x for x in self.box.viewRange()[0]))


def study_plot(study: Study) -> Plot:
    """An empty plot of the right kind."""
    texts = (study.heading, study.x_label, study.y_label, study.question)
    if study.plot == "bars":
        return BarPlot(*texts)
    if study.plot == "map":
        return HeatMap(*texts)
    tip = f"{study.question}\n{_LINES}"
    if study.plot == "pass rate":
        return PassRatePlot(*texts, tip)
    return RatePlot(*texts, log_x=study.plot == "log x", log_y=study.plot == "log y", tip=tip)


def show_runs(plot: Plot, study: Study, runs: Sequence[Drawn]) -> None:
    """Draw the first run, and over it those others that have the same axes."""
    key = next((c.plot for c in runs[0].curves), study.key) if runs else study.key
    swept = key.removeprefix("sweep:")
    if study.key == "sweep" and swept in PARAMETERS:
        plot.set_axes(axis_label(swept), study.y_label, log_y=swept == "length_km")
    else:
        key = study.curves_key or study.key
    plot.set_series(series_of(runs[:1] if key in ("map", "budget") else runs, key))
