"""Runs' curves as series, and the plots that frame the rates that matter."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg

from engine.lab.project import Inputs, PlotCurve, Role, RunRecord
from qkdgui.plots.base import Plot
from qkdgui.plots.series import GREY, Series, Style
from qkdgui.studies.cases import case_of_curves, inputs_as_used
from qkdgui.studies.curve_names import CurveName, name_of

_STYLES: dict[Role, Style] = {
    "bound": "line",
    "value": "line",
    "landmark": "mark",
    "unproved": "dashed",
    "estimate": "faint",
    "reference": "dotted",
}
_ORDER: tuple[Role, ...] = ("bound", "value", "unproved", "landmark", "reference", "estimate")
#: Curves that share a plot differ in colour, and keep theirs whichever point finishes first.
_COLORS: dict[CurveName | None, int] = {
    CurveName.NO_POSTSELECTION: 0,
    CurveName.RADIAL: 1,
    CurveName.CROSS: 2,
    CurveName.RADIAL_ANGULAR: 3,
    CurveName.NO_GAIN: GREY,
    CurveName.ALONG_DELTA_R: 0,
    CurveName.ALONG_DELTA_C: 1,
    CurveName.UPPER_BOUND: 0,
    CurveName.LOWER_BOUND: 1,
    CurveName.VALUE_LOWERED: 0,
    CurveName.VALUE_RAISED: 1,
    CurveName.VALUE_UNKNOWN: 2,
    CurveName.BUDGET_KEY: 0,
    CurveName.BUDGET_LOSS: 1,
    CurveName.BUDGET_START: 2,
    CurveName.BUDGET_START_OF_FORMAT_2: 2,
    CurveName.BUDGET_SHORTFALL: 3,
    CurveName.CHOSEN_PASS_RATE: 2,
    CurveName.BREAK_EVEN: 3,
    CurveName.YOUR_LINK: 1,
    CurveName.HIGHEST_XI: 2,
    CurveName.YOUR_BLOCK: 1,
    CurveName.INFINITE_BLOCKS: 2,
    CurveName.REPEATERLESS: 4,
    CurveName.GAUSSIAN: 5,
    CurveName.LOSS_ONLY_4: 6,
    CurveName.LOSS_ONLY_8: 1,
    CurveName.LOSS_ONLY_16: 2,
    CurveName.LOSS_ONLY_32: 3,
}
_LANDMARK_COLOR = 4


class Drawn(NamedTuple):
    """What a plot needs of a run."""

    name: str
    curves: Sequence[PlotCurve]
    inputs: Inputs
    case: str = ""


def drawn(run: RunRecord) -> Drawn:
    return Drawn(run.name, run.curves, inputs_as_used(run), case_of_curves(run))


def series_of(runs: Sequence[Drawn], plot: str) -> list[Series]:
    """The curves that runs have in one plot. With several runs, names tell them apart.

    Only the first run's estimates and references are drawn.
    """
    series: list[Series] = []
    for index, run in enumerate(runs):
        for curve in sorted((c for c in run.curves if c.plot == plot), key=_rank):
            if index == 0 or curve.role not in ("estimate", "reference"):
                color = GREY if _color(curve) == GREY else _color(curve) + 2 * index
                name = f"{run.name}: {curve.name}" if len(runs) > 1 else curve.name
                series.append(_series(curve, name, color, run))
    return series


def _color(curve: PlotCurve) -> int:
    """A curve that is no security bound has the colour of the secure one of the same name."""
    if curve.role == "estimate":
        return GREY
    usual = {"landmark": _LANDMARK_COLOR, "reference": GREY}.get(curve.role, 0)
    return _COLORS.get(name_of(curve), usual)


def _rank(curve: PlotCurve) -> tuple[int, bool, int, str]:
    return _ORDER.index(curve.role), _color(curve) == GREY, _color(curve), curve.name


def _series(curve: PlotCurve, name: str, color: int, run: Drawn) -> Series:
    points = curve.points
    columns = dict.fromkeys(column for point in points for column in point.extra)
    return Series(
        name,
        [point.x for point in points],
        [point.y for point in points],
        color,
        _STYLES[curve.role],
        [point.label for point in points] if any(point.label for point in points) else (),
        {column: [point.extra.get(column, np.nan) for point in points] for column in columns},
        run.name,
        run.inputs,
        run.case,
    )


class RatePlot(Plot):
    """Signed rates. Where there is key, deeply negative bounds are left below the frame."""

    @cached_property
    def _zero(self) -> Any:
        line = pg.InfiniteLine(0, angle=0)
        self.box.addItem(line, ignoreBounds=True)
        return line

    def draw_series(self) -> None:
        super().draw_series()
        self._zero.setPen(self.colors.muted)
        self._zero.setVisible(not self.log_y and not self.is_empty)

    def frame(self) -> None:
        self.box.enableAutoRange(x=True)
        rates = [rate for series in self.series for rate in series.y]
        top, bottom = max(rates, default=0), min(rates, default=0)
        low, high = self._rates_to_show(top)
        if not self.log_y and low < high and (bottom < low or high < top):
            self.box.setYRange(max(low, bottom), high, padding=0.08)
        else:
            self.box.enableAutoRange(y=True)

    def _rates_to_show(self, top: float) -> tuple[float, float]:
        """The lowest and the highest rate."""
        return -0.15 * top, top
