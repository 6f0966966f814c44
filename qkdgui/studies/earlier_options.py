"""Formats 1 and 2 did not store a study's controls. This reads what a run's curves show of them."""

from typing import Any

from engine.lab.project import RunRecord
from engine.model.accountings import ACCOUNTINGS
from qkdgui.studies.curve_names import STRATEGY_CURVES, CurveName, name_of

#: As formats 1 and 2 label the bars of a comparison. These never change with today's wording.
_SUBJECT_BY_LABEL: dict[str, str] = {
    **dict.fromkeys(("QPSK", "8PSK"), "states"),
    **dict.fromkeys(("Trusted", "Untrusted"), "detector"),
    **dict.fromkeys(map(str, ACCOUNTINGS), "accounting"),
}


def options_of(run: RunRecord) -> dict[str, Any]:
    """The run's options, as far as they are known."""
    curves = [curve for curve in run.curves if curve.role in ("bound", "unproved") and curve.points]
    if run.options or not curves:
        return dict(run.options)
    names = {name_of(curve) for curve in curves}
    fullest = max(curves, key=lambda curve: len(curve.points))
    points = fullest.points
    span = {"from": points[0].x, "to": points[-1].x, "points": len(points)}
    settings = {"settings": "optimise" if CurveName.REOPTIMISED in names else "hold"}
    overlay = {"published": {curve.role for curve in curves} == {"bound", "unproved"}}
    match run.study:
        case "compare":
            return {"subject": _SUBJECT_BY_LABEL.get(points[0].label, "strategy"), **overlay}
        case "pass-rate":
            drawn = (key for key, name in STRATEGY_CURVES.items() if name in names)
            return {"strategy": next(drawn, "radial"), **overlay}
        case "sweep":
            return {"parameter": fullest.plot.removeprefix("sweep:"), **span, **settings, **overlay}
        case "block":
            return span | settings
        case "distance":
            optimised = "all" if CurveName.RADIAL_ANGULAR in names else "radial"
            strategies = "held" if CurveName.SETTINGS_HELD in names else optimised
            return {"to": span["to"], "points": span["points"], "strategies": strategies, **overlay}
    return {}
