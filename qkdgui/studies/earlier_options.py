"""Formats 1 and 2 did not store a study's controls. This reads what a run's curves show of them."""

from typing import Any

from engine.lab.project import RunRecord
from engine.model.accountings import ACCOUNTINGS

#: As the released window labelled its bars and curves.
_SUBJECT_BY_LABEL: dict[str, str] = {
    **dict.fromkeys(("QPSK", "8PSK"), "states"),
    **dict.fromkeys(("Trusted", "Untrusted"), "detector"),
    **dict.fromkeys(map(str, ACCOUNTINGS), "accounting"),
}
_STRATEGY_BY_CURVE = {"Radial": "radial", "Cross": "cross", "Radial and angular": "radial-angular"}


def options_of(run: RunRecord) -> dict[str, Any]:
    """The run's options, as far as they are known."""
    curves = [curve for curve in run.curves if curve.role in ("bound", "unproved") and curve.points]
    if run.options or not curves:
        return dict(run.options)
    names = {curve.name.split(",")[0] for curve in curves}
    first = max(curves, key=lambda curve: len(curve.points))
    span = {"from": first.points[0].x, "to": first.points[-1].x, "points": len(first.points)}
    settings = {"settings": "optimise" if "Re-optimised" in names else "hold"}
    overlay = {"published": {curve.role for curve in curves} == {"bound", "unproved"}}
    match run.study:
        case "compare":
            return {"subject": _SUBJECT_BY_LABEL.get(first.points[0].label, "strategy"), **overlay}
        case "pass-rate":
            return {"strategy": _STRATEGY_BY_CURVE.get(min(names), "radial"), **overlay}
        case "sweep":
            return {"parameter": first.plot.removeprefix("sweep:"), **span, **settings, **overlay}
        case "block":
            return span | settings
        case "distance":
            many = "all" if "Radial and angular" in names else "radial"
            strategies = "held" if "Settings held" in names else many
            return {"to": span["to"], "points": span["points"], "strategies": strategies, **overlay}
    return {}
