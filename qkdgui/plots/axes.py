"""Plot axes that show plain numbers, with no hidden scale factor."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtGui import QFont

from qkdgui.widgets.theme import Colors
from qkdgui.words.text import number


def on_axis(values: Sequence[float], log: bool) -> NDArray[np.float64]:
    """Where values are drawn. NaN stands for those that the axis cannot show."""
    places = np.asarray(values, float)
    places = np.where(np.isfinite(places), places, np.nan)
    return np.log10(np.where(places > 0, places, np.nan)) if log else places


class Axis(pg.AxisItem):
    """No SI prefix, one style of number, and only decades on a wide log scale."""

    def __init__(self, side: str, font: QFont) -> None:
        super().__init__(side, maxTickLength=4)
        self.enableAutoSIPrefix(False)
        self.setStyle(tickFont=font, maxTickLevel=0, maxTextLevel=0, tickTextOffset=4)
        self.label.setFont(font)

    def restyle(self, text: str, colors: Colors) -> None:
        """Set the axis's title and colours."""
        self.setPen(colors.border)
        self.setTickPen(colors.muted)
        self.setTextPen(colors.muted)
        self.setLabel(text, color=colors.muted)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[Any, list[float]]]:
        low, high = sorted((low, high))
        pixels_per_tick = 50 if self.orientation == "bottom" else 20
        most = min(max(size / pixels_per_tick, 3), 10)
        if not self.logMode:
            return [(1, _round_values(low, high, most))]
        if high - low < 1.5:
            return [(1, [math.log10(v) for v in _round_values(10**low, 10**high, most)])]
        step = math.ceil((high - low) / most)
        return [(1, [k for k in range(math.ceil(low), math.floor(high) + 1) if k % step == 0])]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [number(10.0**value if self.logMode else value, 6) for value in values]


def _round_values(low: float, high: float, most: float) -> list[float]:
    """At most about `most` multiples of 1, 2 or 5 times a power of ten."""
    least_step = (high - low) / most
    if not 0 < least_step < math.inf:
        return []
    decade = 10.0 ** math.floor(math.log10(least_step))
    step = next(m * decade for m in (1, 2, 5, 10, 20) if m * decade >= least_step)
    return [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]
