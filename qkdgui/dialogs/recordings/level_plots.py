"""The vacuum's spectrum, and the noise levels during a recording."""

import numpy as np

from engine.lab.recordings.level_profile import LevelProfile, Levels
from engine.lab.recordings.link_estimate import Estimate
from qkdgui.plots.base import Plot
from qkdgui.plots.series import Series, Style

_LEVEL_AXIS = "Deviation (%)"
_MARGIN_COLOR = 1


def _series(name: str, levels: Levels, span: float, color: int, style: Style = "line") -> Series:
    middles = span * (np.arange(len(levels)) + 0.5) / max(len(levels), 1)
    return Series(name, middles.tolist(), (100 * (levels - 1)).tolist(), color, style)


def _series_name(name: str, estimate: Estimate) -> str:
    return f"{name} (simulated)" if estimate.simulated else name


def _margin_line(profile: LevelProfile, span: float) -> list[Series]:
    level = -100 * profile.margin
    line = Series("Margin", [0, span], [level, level], _MARGIN_COLOR, "dotted")
    return [line] if profile.is_significant else []


class SpectrumPlot(Plot):
    """The vacuum's noise power against frequency, as its deviation from the mean."""

    def __init__(self) -> None:
        super().__init__(
            "Vacuum spectrum",
            "Frequency (share of the symbol rate)",
            _LEVEL_AXIS,
            "The vacuum's spectrum appears here.",
            tip="The vacuum's noise power, as its deviation from the mean. A block's proof needs "
            "the lowest point of the weakest quadrature, and not the mean. Purely statistical "
            "scatter needs no vacuum margin.",
        )

    def show_estimate(self, estimate: Estimate | None) -> None:
        """Draw an estimate, or nothing."""
        series = []
        if estimate:
            ripple, weakest = estimate.spectrum.ripple, estimate.spectrum.weakest
            series = [_series(_series_name("Mean", estimate), ripple.levels, 0.5, 0)]
            if ripple.is_significant:
                series.append(_series("Weakest", weakest, 0.5, 2))
            series += _margin_line(ripple, 0.5)
        self.set_series(series)
        self.fit()


class DriftPlot(Plot):
    """The noise level along each trace, as its deviation from that trace's mean."""

    def __init__(self) -> None:
        super().__init__(
            "Noise over time",
            "Position in the trace (%)",
            _LEVEL_AXIS,
            "Any drift appears here.",
            tip="The variance of the noise in each part of a trace, as its deviation from the "
            "mean. A vacuum level that falls below its calibration overstates the key.",
        )

    def show_estimate(self, estimate: Estimate | None) -> None:
        """Draw the vacuum's level, and that of another trace if it drifts."""
        series = []
        if estimate:
            drifts = estimate.drifts
            series = [_series(_series_name("Vacuum", estimate), drifts["vacuum"].levels, 100, 0)]
            series += [
                _series(name, drifts[role].levels, 100, color)
                for role, name, color in (("bob", "Bob", 2), ("dark", "Dark", 3))
                if drifts[role].is_significant
            ]
            series += _margin_line(drifts["vacuum"], 100)
        self.set_series(series)
        self.fit()
