"""What a plot draws, and how each kind of line looks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from engine.lab.project import Inputs
from qkdgui.studies.cases import WORST
from qkdgui.widgets.theme import Colors

#: "dashed" is kept for values that are no security bound, and "dotted" for reference curves.
Style = Literal["line", "dashed", "dotted", "points", "faint", "mark", "ring", "area"]
#: A `Series.color` for what is only background.
GREY = -1
#: More points than this are drawn small, or as a bare line.
_MANY_POINTS = 200
_MARKS = ("star", "d", "s", "t1")


@dataclass(frozen=True)
class Series:
    """Named points. NaN leaves a gap, and so does a value ≤ 0 on a log axis."""

    name: str
    x: Sequence[float]
    y: Sequence[float]
    #: An index into the theme's series colours, or `GREY`.
    color: int = 0
    style: Style = "line"
    #: A name for each point, and further columns, for the read-out and the CSV.
    labels: Sequence[str] = ()
    extra: Mapping[str, Sequence[float]] = field(default_factory=dict)
    #: The name of the run that it belongs to, and what that was made from.
    run: str = ""
    inputs: Inputs | None = None
    #: Which case its figures are, in words. Without it, any ± of `inputs` means the worst case.
    case: str = ""

    @property
    def case_text(self) -> str:
        """Which case its figures are, if it has inputs."""
        if self.case or self.inputs is None:
            return self.case
        return WORST if self.inputs.tolerances else "central values"

    def qcolor(self, colors: Colors) -> QColor:
        """The colour under a theme."""
        palette = colors.series
        return QColor(colors.muted if self.color == GREY else palette[self.color % len(palette)])

    def _dot_size(self, is_on_a_line: bool) -> int:
        if len(self.x) > _MANY_POINTS:
            return 3
        if is_on_a_line:
            return 4
        return 6 if self.style == "points" else 5

    def look(self, colors: Colors) -> dict[str, Any]:
        """Pen and symbol, as options of a pyqtgraph `PlotDataItem`."""
        color = self.qcolor(colors)
        lines = {
            "line": Qt.PenStyle.SolidLine,
            "dashed": Qt.PenStyle.DashLine,
            "dotted": Qt.PenStyle.DotLine,
        }
        width = 1.6 * colors.stroke
        pen = pg.mkPen(color, width=width, style=lines[self.style]) if self.style in lines else None
        if self.style == "faint":
            color.setAlpha(110)
        if self.style == "ring":
            ring = {
                "symbolPen": pg.mkPen(colors.text, width=2 * colors.stroke),
                "symbolBrush": pg.mkBrush(None),
            }
            return {"pen": None, "symbol": "o", "symbolSize": 17, **ring}
        marked = self.style == "mark"
        symbol = _MARKS[self.color % len(_MARKS)] if marked else "o"
        bare = self.style == "dotted" or (pen is not None and len(self.x) > _MANY_POINTS)
        mark_size = 16 if symbol == "star" else 11
        return {
            "pen": pen,
            "symbol": None if bare else symbol,
            "symbolSize": mark_size if marked else self._dot_size(pen is not None),
            "symbolBrush": pg.mkBrush(color),
            # Black in either theme: a mark may lie on the brightest cell of a heat map.
            "symbolPen": pg.mkPen("black" if marked else None),
        }
