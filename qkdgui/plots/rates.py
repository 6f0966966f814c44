"""Runs' curves as series, and the plot that keeps its eye on the positive rates."""

from collections.abc import Sequence

import numpy as np

from engine.lab.project import Curve, Role
from qkdgui.plots.base import Plot
from qkdgui.plots.series import GREY, Series, Style

_STYLES: dict[Role, Style] = {
    "bound": "line",
    "value": "line",
    "landmark": "mark",
    "unproved": "dashed",
    "estimate": "faint",
    "reference": "dotted",
}
_ORDER: tuple[Role, ...] = ("bound", "value", "unproved", "landmark", "reference", "estimate")
#: Curves that keep their order, and so their colour, whichever point finishes first.
_FIRST = ("No postselection", "Radial", "Radial Δr", "Cross", "Cross Δc", "Radial and angular")


def series_of(runs: Sequence[tuple[str, Sequence[Curve]]], plot: str) -> list[Series]:
    """The curves that named runs have in one plot. With several runs, names tell them apart."""
    drawn = [(name, [c for c in curves if c.plot == plot]) for name, curves in runs]
    drawn = [(name, sorted(curves, key=_rank)) for name, curves in drawn if curves]
    series: list[Series] = []
    colors: dict[tuple[int, str], int] = {}
    for index, (run, curves) in enumerate(drawn):
        marks = 0
        for curve in curves:
            if index and curve.role in ("estimate", "reference"):
                continue
            if curve.role == "estimate":
                color = GREY
            elif curve.role == "landmark" and len(drawn) == 1:
                color, marks = (4, 1, 2, 3)[marks % 4], marks + 1
            else:  # A dashed twin takes the colour of the curve that it is named after.
                stem = curve.name.split(",")[0] if curve.role == "unproved" else curve.name
                color = colors.setdefault((index, stem), len(colors))
            name = f"{run}: {curve.name}" if len(drawn) > 1 else curve.name
            series.append(_series(curve, name, color))
    return series


def _rank(curve: Curve) -> tuple[int, int]:
    return _ORDER.index(curve.role), _FIRST.index(curve.name) if curve.name in _FIRST else 99


def _series(curve: Curve, name: str, color: int) -> Series:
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
    )


class RatePlot(Plot):
    """Signed rates. Where there is key, deeply negative bounds are left below the frame."""

    def draw_series(self) -> None:
        super().draw_series()
        self._frame_key()

    def fit(self) -> None:
        super().fit()
        self._frame_key()

    def _frame_key(self) -> None:
        rates = [rate for series in self.series for rate in series.y]
        top, bottom = max(rates, default=0), min(rates, default=0)
        if not self.log_y and top > 0 and bottom < -0.15 * top:
            self.box.setYRange(-0.15 * top, top, padding=0.08)
        else:
            self.box.enableAutoRange(y=True)
